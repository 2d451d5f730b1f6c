"""Which of a file's named arrays are the samples, and what the others say about them."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.waveforms.recording import MOST_CHANNELS, Recording
from rotorwatch_stream.mapping.dialect import Dialect
from rotorwatch_stream.mapping.names import squash

_VARIABLES = {
    "samples": ("samples", "vibration", "acceleration", "acc", "accg", "accmg", "waveform", "signal", "data", "gs"),
    "sample_rate": ("samplerate", "samplingrate", "samplingfrequency", "fs", "sr"),
    "shaft_speed": ("shaftspeed", "rpm"),
    "tach_times": ("tachtimes", "tach"),
    "tach_pulses_per_revolution": ("tachpulsesperrevolution", "ppr"),
    "offsets_s": ("ts",),
    **{key: (key,) for key in ("turbine", "sensor", "time", "unit", "power")},
}
_CWRU_CHANNEL = re.compile(r"X\d+_(DE|FE|BA)_time")
_RATE_IN_RASTER = re.compile(r"(\d+)(k?)Hz")


def flattened(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The members of structs at any depth, by their own names. Of two with one name, the deeper gets its path."""
    flat: dict[str, Any] = {}
    level = [("", variables)]
    while level:
        deeper: list[tuple[str, Mapping[str, Any]]] = []
        for path, struct in level:
            for name, value in struct.items():
                if isinstance(value, dict):
                    deeper.append((f"{path}{name}.", value))
                elif isinstance(value, list):
                    deeper.append((f"{path}{name}.", dict(_named_channels(value))))
                else:
                    flat[path + name if name in flat else name] = value
        level = deeper
    return flat


def _named_channels(items: list[Any]) -> Iterator[tuple[str, Any]]:
    """An array of structs with a `Name` and `Data` each, as dSPACE writes them and Paderborn's data have them."""
    channels = [it for it in items if isinstance(it, dict) and isinstance(it.get("Name"), str) and "Data" in it]
    durations_s = [
        (np.size(it["Data"]) / float(match[1]) / (1e3 if match[2] else 1))
        for it in channels
        if (match := _RATE_IN_RASTER.search(str(it.get("Raster")))) and int(match[1])
    ]
    for channel in channels:
        yield ("shaft_speed" if channel["Name"] == "speed" else channel["Name"]), channel["Data"]
        if durations_s and durations_s[0] and _is_named_like_samples(channel["Name"]):
            # All rasters span the same time, give or take a few samples, and the slow ones have their rate as a name.
            yield "raster_rate", float(f"{np.size(channel['Data']) / durations_s[0]:.3g}")


def _is_named_like_samples(name: str) -> bool:
    return squash(name).rstrip("0123456789") in _VARIABLES["samples"]


def _chosen(long: list[str], named: Mapping[str, str], source: Source, dialect: Dialect) -> list[str]:
    """The variables with the samples. Files of a series often have their own number in the name of each."""
    wanted = dialect.options.variable if source.format in ("mat", "npz", "hdf5") else None
    if wanted in long:
        return [str(wanted)]
    candidates = [name for name in long if name not in named.values()]
    if wanted:
        found = [name for name in long if fnmatchcase(name, wanted)]
        found = found or [name for name in long if re.sub(r"\d{2,}", "0", name) == re.sub(r"\d{2,}", "0", wanted)]
    elif "samples" in named:
        return [named["samples"]] if named["samples"] in long else []
    elif channels := [name for name in long if _CWRU_CHANNEL.fullmatch(name)]:
        of_sensor = [name for name in channels if f"_{dialect.options.sensor}_".upper() in name]
        return _of_this_file(of_sensor or channels, source)
    else:
        found = [name for name in candidates if _is_named_like_samples(name)] or candidates
    found = _of_this_file(found, source)
    return found if len(found) == 1 else []


def _of_this_file(names: list[str], source: Source) -> list[str]:
    numbers = {int(number) for number in re.findall(r"\d{2,9}", source.stem)}
    return [name for name in names if numbers & {*map(int, re.findall(r"\d{2,9}", name))}] or names


def _speed_rpm(arrays: Mapping[str, AnyArray], named: Mapping[str, str]) -> float | None:
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iuf" and array.size}
    if (name := named.get("shaft_speed")) in numeric:
        return float(numeric[str(name)].mean())
    for name, array in numeric.items():
        if array.size == 1 and re.fullmatch(r"x\d+rpm", squash(name)):
            return float(array.item())
        # Beside a sample rate, MFPT's `rate` is the shaft's, in Hz.
        if array.size == 1 and name == "rate" and "sample_rate" in named:
            return 60.0 * float(array.item())
    return None


def from_variables(variables: Mapping[str, Any], source: Source, dialect: Dialect) -> Recording:
    arrays = {name: np.asarray(it) for name, it in variables.items() if not isinstance(it, dict | list | bytes)}
    by_key = {squash(name): name for name in arrays}
    named = {key: by_key[found[0]] for key, it in _VARIABLES.items() if (found := [n for n in it if n in by_key])}
    long = [name for name, it in arrays.items() if it.dtype.kind in "iuf" and it.size > 1]
    chosen = _chosen(long, named, source, dialect)
    if len({arrays[name].shape for name in chosen}) != 1:
        advice = f"set input.variable to one of {', '.join(long)}" if long else "it has no array of real numbers"
        raise InputError(f"{source.name}: which of its variables holds the samples? {advice}")
    name = chosen[0]
    values = {key: arrays[variable] for key, variable in named.items() if key != "samples"}
    stated = {key: value.item() for key, value in values.items() if value.size == 1 and value.dtype.kind in "iufU"}
    stated.pop("offsets_s", None)
    # An array with a speed for each of several snapshots has no one mean.
    if (speed_rpm := _speed_rpm(arrays, named)) is not None and min(arrays[name].shape) in (1, arrays[name].size):
        stated["shaft_speed"] = speed_rpm
    if "tach_times" in values and values["tach_times"].dtype.kind == "f":
        stated["tach_times"] = values["tach_times"].ravel().tolist()
    if unit := {"accmg": "mg", "accg": "g"}.get(squash(name)):
        stated.setdefault("unit", unit)
    usual = {"sample_rate": arrays["raster_rate"].item()} if "raster_rate" in arrays else {}
    if len(chosen) > 1:
        labels = tuple(_CWRU_CHANNEL.sub(r"\1", each).lower() for each in chosen)
        return Recording(np.array([[arrays[each].ravel() for each in chosen]]), stated, usual, labels=labels)
    samples, offsets = arrays[name], values.get("offsets_s")
    if offsets is not None and not (
        offsets.dtype.kind in "iuf" and samples.ndim > 1 and offsets.shape == samples.shape[:1]
    ):
        offsets = None
    is_series = offsets is not None or (samples.ndim == 2 and min(samples.shape) > MOST_CHANNELS)
    if samples.ndim == 2 and is_series:
        samples = samples[:, None]
    elif samples.ndim <= 2:
        samples = np.atleast_2d(samples)
        samples = (samples.T if samples.shape[0] > samples.shape[1] else samples)[None]
    if samples.ndim != 3 or samples.shape[1] > MOST_CHANNELS:
        raise InputError(f"{source.name}: an array of shape {arrays[name].shape} is not (snapshot, channel, sample)")
    return Recording(samples, stated, usual, offsets)
