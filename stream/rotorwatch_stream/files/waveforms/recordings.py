"""Sends each waveform file to the reader of its format."""

import io
import warnings
from typing import Any

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.waveforms import instruments
from rotorwatch_stream.files.waveforms.recording import Recording
from rotorwatch_stream.files.waveforms.text import is_text_waveform, read_text
from rotorwatch_stream.files.waveforms.variables import flattened, from_variables
from rotorwatch_stream.mapping.dialect import Dialect

_TRACES = {"uff": instruments.uff_traces, "tdms": instruments.tdms_traces}
_WAVEFORM_FORMATS = ("wav", "npy", "npz", "mat", "hdf5", *_TRACES)
_MAT_HEADER_BYTES = 128


def is_waveform(source: Source, dialect: Dialect) -> bool:
    return is_text_waveform(source, dialect) if source.format == "text" else source.format in _WAVEFORM_FORMATS


def read_recording(source: Source, dialect: Dialect) -> Recording:
    if source.format == "text":
        return read_text(source, dialect)
    with source.open() as stream:
        content = stream.read()
    try:
        if source.format in _TRACES:
            return instruments.from_traces(_TRACES[source.format](content, source), source, dialect)
        variables = _variables(content, source)
    except InputError:
        raise
    except Exception as error:  # These parsers raise a dozen kinds of error on a damaged file.
        raise InputError(f"{source.name} cannot be read as a .{source.format} file: {error}") from None
    recording = from_variables(variables, source, dialect)
    if source.format == "wav":
        recording.samples = _scaled(recording.samples, dialect.options.full_scale)
        if variables["samples"].dtype.kind != "f" and not dialect.options.full_scale:
            recording.stated["unit"] = None
            dialect.notes.info(source.name, "whole-number WAV samples are uncalibrated without input.full_scale")
    return recording


def _variables(content: bytes, source: Source) -> dict[str, Any]:
    if source.format == "wav":
        from scipy.io import wavfile

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)
            warnings.filterwarnings("error", "Reached EOF prematurely")
            rate, samples = wavfile.read(io.BytesIO(content))
        return {"samples": samples, "sample_rate": rate}
    # The header of a MAT-file ends with its version and byte order. Version 2 is MATLAB 7.3.
    if source.format == "hdf5" or content[:_MAT_HEADER_BYTES].endswith((b"\x00\x02IM", b"\x02\x00MI")):
        return flattened(instruments.hdf5_variables(content, source))
    if source.format == "mat":
        from scipy.io import loadmat

        return flattened(loadmat(io.BytesIO(content), simplify_cells=True))
    loaded = np.load(io.BytesIO(content), allow_pickle=False)
    return {"samples": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)


def _scaled(samples: AnyArray, full_scale: float | None) -> AnyArray:
    if samples.dtype.kind == "f":
        return samples * full_scale if full_scale else samples
    half_range = 2.0 ** (8 * samples.dtype.itemsize - 1)
    centre = half_range if samples.dtype.kind == "u" else 0.0
    return (samples - centre) / half_range * (full_scale or 1.0)
