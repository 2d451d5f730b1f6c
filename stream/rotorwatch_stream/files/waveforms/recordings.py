"""Waveform files: WAV, .npy, .npz, .mat, and text without a header, as FEMTO and IMS published theirs."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.tables.formats import first_lines
from rotorwatch_stream.files.text import read_lines
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError
from rotorwatch_stream.mapping.names import squash

WAVEFORM_FORMATS = ("wav", "npy", "npz", "mat")
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ROW_OF_NUMBERS = re.compile(rf"(?>{_NUMBER})(?:[\s,;]++(?>{_NUMBER}))*+")
_FEMTO_NAME = re.compile(r".*acc_\d{5}")
_IMS_NAME = re.compile(r"\d{4}(\.\d\d){5}")
_MOST_CHANNELS = 32
_VARIABLES = {
    "samples": ("samples", "vibration", "acceleration", "acc", "accg", "accmg", "waveform", "signal", "data", "gs"),
    "sample_rate": ("samplerate", "samplingrate", "samplingfrequency", "fs", "sr"),
    "shaft_speed": ("shaftspeed", "rpm"),
    "tach_times": ("tachtimes", "tach"),
    "tach_pulses_per_revolution": ("tachpulsesperrevolution", "ppr"),
    "offsets_s": ("ts",),
    **{key: (key,) for key in ("turbine", "sensor", "time", "unit", "power")},
}


@dataclass
class Recording:
    """What a waveform file holds."""

    samples: AnyArray
    """By snapshot, channel and sample."""
    stated: dict[str, Any] = field(default_factory=dict)
    """Keys of the snapshot message that the file itself gives."""
    usual: dict[str, Any] = field(default_factory=dict)
    """Keys that its layout implies, unless the configuration differs."""
    offsets_s: AnyArray | None = None
    """Each snapshot's time since the recording began."""
    channels: tuple[str, ...] = ()
    usual_length: int | None = None


def is_waveform(source: Source, dialect: Dialect) -> bool:
    if source.format != "text":
        return source.format in WAVEFORM_FORMATS
    lines = [tidy for line in first_lines(source, dialect) if (tidy := _tidy(line))]
    # Elsewhere, words above the numbers are a table's header.
    searched = lines if _FEMTO_NAME.fullmatch(source.stem) or _IMS_NAME.fullmatch(source.stem) else lines[:1]
    return any(map(_ROW_OF_NUMBERS.fullmatch, searched))


def read_recording(source: Source, dialect: Dialect) -> Recording:
    if source.format == "text":
        return _text(source, dialect)
    with source.open() as stream:
        content = io.BytesIO(stream.read())
    try:
        variables = _variables(content, source)
    except NotImplementedError:
        raise InputError(f"{source.name} is a version 7.3 MAT-file; save it with -v7") from None
    except Exception as error:  # These parsers raise a dozen kinds of error on a damaged file.
        raise InputError(f"{source.name} cannot be read as a .{source.format} file: {error}") from None
    recording = _from_variables(variables, source, dialect)
    if source.format == "wav":
        recording.samples = _scaled(recording.samples, dialect.options.full_scale)
        if variables["samples"].dtype.kind != "f" and not dialect.options.full_scale:
            recording.stated["unit"] = None
            dialect.notes.info(source.name, "whole-number WAV samples are uncalibrated without input.full_scale")
    return recording


def _variables(content: io.BytesIO, source: Source) -> dict[str, Any]:
    if source.format == "wav":
        from scipy.io import wavfile

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)
            warnings.filterwarnings("error", "Reached EOF prematurely")
            rate, samples = wavfile.read(content)
        return {"samples": samples, "sample_rate": rate}
    if source.format == "mat":
        from scipy.io import loadmat

        variables = loadmat(content, simplify_cells=True)
        structures = [value for value in variables.values() if isinstance(value, dict)]
        return dict(chain(variables.items(), *(structure.items() for structure in structures)))
    loaded = np.load(content, allow_pickle=False)
    return {"samples": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)


def _scaled(samples: AnyArray, full_scale: float | None) -> AnyArray:
    if samples.dtype.kind == "f":
        return samples * full_scale if full_scale else samples
    half_range = 2.0 ** (8 * samples.dtype.itemsize - 1)
    centre = half_range if samples.dtype.kind == "u" else 0.0
    return (samples - centre) / half_range * (full_scale or 1.0)


def _from_variables(variables: Mapping[str, Any], source: Source, dialect: Dialect) -> Recording:
    arrays = {name: np.asarray(it) for name, it in variables.items() if not isinstance(it, dict | list | bytes)}
    by_key = {squash(name): name for name in arrays}
    named = {key: by_key[found[0]] for key, it in _VARIABLES.items() if (found := [n for n in it if n in by_key])}
    long = [name for name, it in arrays.items() if it.dtype.kind in "iuf" and it.size > 1]
    chosen = dialect.options.variable if source.format in ("mat", "npz") else None
    candidates = [name for name in long if name not in named.values()]
    name = chosen or named.get("samples") or (candidates[0] if len(candidates) == 1 else None)
    if name not in long:
        advice = f"set input.variable to one of {', '.join(long)}" if long else "it has no array of real numbers"
        raise InputError(f"{source.name}: which of its variables holds the samples? {advice}")
    values = {key: arrays[variable] for key, variable in named.items() if key != "samples"}
    stated = {key: value.item() for key, value in values.items() if value.size == 1 and value.dtype.kind in "iufU"}
    stated.pop("offsets_s", None)
    if "tach_times" in values and values["tach_times"].dtype.kind == "f":
        stated["tach_times"] = values["tach_times"].ravel().tolist()
    if unit := {"accmg": "mg", "accg": "g"}.get(squash(name)):
        stated.setdefault("unit", unit)
    samples, offsets = arrays[name], values.get("offsets_s")
    if offsets is not None and not (
        offsets.dtype.kind in "iuf" and samples.ndim > 1 and offsets.shape == samples.shape[:1]
    ):
        offsets = None
    is_series = offsets is not None or (samples.ndim == 2 and min(samples.shape) > _MOST_CHANNELS)
    if samples.ndim == 2 and is_series:
        samples = samples[:, None]
    elif samples.ndim <= 2:
        samples = np.atleast_2d(samples)
        samples = (samples.T if samples.shape[0] > samples.shape[1] else samples)[None]
    if samples.ndim != 3 or samples.shape[1] > _MOST_CHANNELS:
        raise InputError(f"{source.name}: an array of shape {arrays[name].shape} is not (snapshot, channel, sample)")
    return Recording(samples, stated, offsets_s=offsets)


def _text(source: Source, dialect: Dialect) -> Recording:
    if re.fullmatch(r"temp_\d+", source.stem):
        raise NotDataError(f"{source.name} holds a FEMTO rig's temperatures, which Rotorwatch does not use")
    columns = _columns(source, dialect)
    if len(columns) == 6 and _is_clock(columns[:3]):
        # FEMTO's clock has no date, and in some runs it jumps, so the file's number is the better guide.
        number = re.search(r"\d+$", source.stem)
        seconds = 10.0 * (int(number[0]) - 1) if number else columns[:3, 0] @ (3600, 60, 1)
        offsets = None if number and dialect.options.interval_seconds else np.array([seconds])
        usual = {"sample_rate": 25_600.0, "unit": "g"}
        return Recording(columns[None, 4:], {}, usual, offsets, ("horizontal", "vertical"), 2560)
    if _IMS_NAME.fullmatch(source.stem):
        # The publisher says 20 kHz, but a file is one second long and the fault lines fit 20,480 Hz.
        usual = {"sample_rate": 20_480.0, "unit": "g", "shaft_speed": 2000.0}
        axes = ("_x", "_y") if len(columns) == 8 else ("",)
        channels = tuple(
            f"bearing{number}{axis}" for number in range(1, len(columns) // len(axes) + 1) for axis in axes
        )
        return Recording(columns[None], {}, usual, None, channels, 20_480)
    if _FEMTO_NAME.fullmatch(source.stem) and dialect.options.sample_rate is None:
        raise InputError(f"{source.name} is not in FEMTO's layout: hour, minute, second, microsecond and two channels")
    if len(columns) > _MOST_CHANNELS or dialect.options.sample_rate is None:
        raise NotDataError(f"{source.name} has no row of column names; if it is a waveform, set input.sample_rate")
    return Recording(columns[None])


def _is_clock(columns: AnyArray) -> bool:
    return bool((columns == np.floor(columns)).all() and columns.min() >= 0 and columns.max() <= 60)


def _columns(source: Source, dialect: Dialect) -> AnyArray:
    lines = [_tidy(line) for line in chain.from_iterable(read_lines(source, dialect))]
    # A title is passed over, but a line with any number among its cells is a row, good or bad.
    start = next((at for at, line in enumerate(lines) if re.search(rf"(^|[,;\t]){_NUMBER}([,;\t ]|$)", line)), 0)
    first, decimal = lines[start] if lines else "", dialect.options.decimal
    delimiter = next((mark for mark in ";\t," if mark in first and mark != decimal), None)
    if delimiter == "," and not decimal and first.count(",") == 1 and not any("." in line for line in lines):
        raise InputError(f"{source.name}: {first!r:.40} may be one number or two; set input.decimal")
    rows = [line if delimiter == "," else line.replace(",", ".") for line in lines[start:]]
    try:
        columns = np.loadtxt(rows, delimiter=delimiter, ndmin=2).T
        if np.isfinite(columns).all():
            return columns
    except ValueError:
        pass
    cells = [row.split(delimiter) if row else [] for row in rows]
    width = Counter(len(row) for row in cells if row).most_common(1)[0][0]
    is_bad = (row and (len(row) != width or not all(re.fullmatch(_NUMBER, it.strip()) for it in row)) for row in cells)
    line = start + next((number for number, bad in enumerate(is_bad) if bad), 0)
    raise InputError(f"{source.name}:{line + 1}: {lines[line]!r:.60} is not a row of {width} numbers")


def _tidy(line: str) -> str:
    return line.replace('"', "").replace("\N{MINUS SIGN}", "-").rstrip(",; \t").lstrip(" ")
