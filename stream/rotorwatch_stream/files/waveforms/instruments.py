"""The formats of measuring instruments, each read by its own optional library: UFF 58, TDMS and HDF5."""

import importlib
import io
import re
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.waveforms.recording import MOST_CHANNELS, Recording, known_unit
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError

_UFF_FUNCTION, _UFF_TIME_RESPONSE, _UFF_TIME_AXIS = 58, 1, 17
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
_UFF_DATES = ("%d-%b-%y %H:%M:%S", "%d-%b-%Y %H:%M:%S", "%Y-%m-%d %H:%M:%S")
# LabVIEW writes its epoch, 1904, where a waveform has no time.
_EARLIEST_TDMS_TIME = np.datetime64("1971-01-01")


class Trace(NamedTuple):
    """One channel."""

    name: str
    samples: AnyArray
    step_s: float | None
    unit: str | None
    time: str | None


def _library(module: str, source: Source, what: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{source.name} is {what}, which needs {module}: pip install 'rotorwatch[waveforms]'"
        ) from None


def uff_traces(content: bytes, source: Source) -> list[Trace]:
    pyuff = _library("pyuff", source, "a Universal File")
    if not re.search(rb"\n +58b", content):
        # As an editor may have saved it. The library finds its delimiters only in their exact form.
        lines = content.decode("utf-16" if content[:2] in _UTF_16 else "utf-8-sig", "replace").splitlines()
        content = "".join(("    -1" if line.strip() == "-1" else line) + "\n" for line in lines).encode()
    if not content.rstrip().endswith(b"-1"):
        raise ValueError("it is cut short")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "copy.uff")).write_bytes(content)
        file = pyuff.UFF(str(path))
        sets = [file.read_sets(place) for place, kind in enumerate(file.get_set_types()) if kind == _UFF_FUNCTION]
    traces = []
    for each in sets:
        is_in_time = each["func_type"] == _UFF_TIME_RESPONSE or each["abscissa_spec_data_type"] == _UFF_TIME_AXIS
        if is_in_time and each["abscissa_spacing"] == 1 and not np.iscomplexobj(each["data"]):
            if len(each["data"]) != each["num_pts"]:
                raise ValueError(f"it has {len(each['data'])} of {each['num_pts']} samples")
            name = each["id1"] if each["id1"] not in ("", "NONE") else f"{each['rsp_node']}_{each['rsp_dir']}"
            unit = known_unit(each["ordinate_axis_units_lab"])
            traces.append(Trace(name, each["data"], each["abscissa_inc"], unit, _uff_time(each["id3"])))
    return traces


def _uff_time(text: str) -> str | None:
    for form in _UFF_DATES:
        try:
            return datetime.strptime(" ".join(text.split()), form).isoformat()  # noqa: DTZ007
        except ValueError:
            continue
    return None


def tdms_traces(content: bytes, source: Source) -> list[Trace]:
    file = _library("nptdms", source, "a TDMS file").TdmsFile.read(io.BytesIO(content))
    if file.file_status.incomplete_final_segment:
        raise ValueError("it is cut short")
    traces = []
    for channel in (channel for group in file.groups() for channel in group.channels()):
        if len(channel) > 1 and channel.dtype.kind in "iuf" and channel.name.lower() not in ("time", "time (s)"):
            facts, start = channel.properties, channel.properties.get("wf_start_time")
            time = f"{start}Z" if isinstance(start, np.datetime64) and start > _EARLIEST_TDMS_TIME else None
            unit = known_unit(facts.get("unit_string"))
            traces.append(Trace(channel.name, channel[:], facts.get("wf_increment"), unit, time))
    return traces


def from_traces(traces: list[Trace], source: Source, dialect: Dialect) -> Recording:
    wanted = dialect.options.variable
    chosen = [trace for trace in traces if trace.name == wanted] or traces
    if not chosen:
        raise NotDataError(f"{source.name} has no evenly sampled waveform; spectra are not read")
    if len({(len(trace.samples), trace.step_s, trace.time) for trace in chosen}) > 1 or len(chosen) > MOST_CHANNELS:
        names = ", ".join(trace.name for trace in chosen)
        problem = "its channels are too many, or differ in length, rate or time"
        raise InputError(f"{source.name}: {problem}; set input.variable to one of {names:.400}")
    first = chosen[0]
    # The step is stored with six digits.
    stated = {"sample_rate": float(f"{1 / first.step_s:.6g}") if first.step_s else None, "time": first.time}
    return Recording(
        np.array([[trace.samples for trace in chosen]]),
        {key: value for key, value in stated.items() if value},
        labels=tuple(trace.name for trace in chosen),
        units=tuple(trace.unit for trace in chosen),
    )


def hdf5_variables(content: bytes, source: Source) -> dict[str, Any]:
    """Datasets and attributes, with groups as structs. MATLAB 7.3 stores arrays transposed, and text as numbers."""
    h5py = _library("h5py", source, "HDF5, as a MATLAB 7.3 file is")
    variables: dict[str, Any] = {}

    def add(path: str, item: Any) -> None:
        if path.startswith("#"):
            return
        *groups, name = path.split("/")
        struct = variables
        for group in groups:
            struct = struct.setdefault(group, {})
        # A dataset may point into other files, which were not given.
        if isinstance(item, h5py.Dataset) and item.dtype.kind != "O" and not (item.external or item.is_virtual):
            value, matlab_class = np.asarray(item[()]), item.attrs.get("MATLAB_class")
            if matlab_class == b"char":
                struct[name] = "".join(map(chr, value.ravel()))
            else:
                struct[name] = _text_decoded(value.T.squeeze() if matlab_class else value)
        for key, value in item.attrs.items():
            if not key.startswith(("MATLAB_", "Python.")):
                struct.setdefault("unit" if key == "units" else key, _text_decoded(np.asarray(value)))

    with h5py.File(io.BytesIO(content), "r") as file:
        add("", file)
        file.visititems(add)
    return variables


def _text_decoded(value: AnyArray) -> AnyArray:
    return np.char.decode(value) if value.dtype.kind == "S" else value
