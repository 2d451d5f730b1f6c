"""A vibration snapshot as producers send it."""

import array
import base64
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from rotorwatch.base.fields import LARGEST_NUMBER, Name, Number
from rotorwatch.base.numeric import AnyArray
from rotorwatch.messages.records import Record

STANDARD_GRAVITY_M_S2 = 9.80665
# Each unit that a producer may state, as a multiple of the one in which features are given.
_UNITS: dict[str, tuple[str | None, float]] = {
    "g": ("g", 1.0),
    "mg": ("g", 1e-3),
    "m/s2": ("g", 1 / STANDARD_GRAVITY_M_S2),
    "mm/s2": ("g", 1e-3 / STANDARD_GRAVITY_M_S2),
    "mm/s": ("mm/s", 1.0),
    "m/s": ("mm/s", 1e3),
    "in/s": ("mm/s", 25.4),
    "v": (None, 1.0),
    "mv": (None, 1e-3),
    "counts": (None, 1.0),
}


def _numbers(value: object) -> AnyArray:
    if isinstance(value, list | tuple):
        try:
            value = np.frombuffer(array.array("d", value))
        except (TypeError, OverflowError):
            raise ValueError("must hold only finite numbers") from None
    if not isinstance(value, np.ndarray) or value.ndim != 1 or value.dtype.kind not in "iuf":
        raise ValueError("must be a flat list of numbers")
    if len(value) and not max(abs(float(value.min())), abs(float(value.max()))) <= LARGEST_NUMBER:
        first = int(np.argmin(np.abs(value) <= LARGEST_NUMBER))
        raise ValueError(f"the value at index {first} is {value[first]}; each must be finite and within ±1e15")
    return value


def _waveform(value: object) -> AnyArray:
    if len(samples := _numbers(value)) == 0:
        raise ValueError("the waveform is empty")
    return samples


def _packed_waveform(value: object) -> AnyArray:
    if not isinstance(value, str):
        raise ValueError("must be base64 text")
    try:
        content = base64.b64decode("".join(value.split()), validate=True)
    except ValueError:
        raise ValueError("is not valid base64") from None
    if len(content) % 4:
        raise ValueError(f"a length of {len(content)} bytes is not a whole number of float32 samples")
    return _waveform(np.frombuffer(content, "<f4"))


def _pulse_times(value: object) -> AnyArray:
    times = _numbers(value).astype(np.float64)
    if (np.diff(times) <= 0).any():
        raise ValueError("the pulse times must rise")
    return times


def _unit_key(unit: str) -> str:
    return unit.lower().replace("²", "2").replace("^", "").replace(" ", "")


class Snapshot(Record):
    """One vibration measurement: a waveform in `samples` or `samples_f32`, or only its `features`."""

    sensor: Name
    samples: Annotated[AnyArray, PlainValidator(_waveform, json_schema_input_type=list[float])] | None = None
    samples_f32: Annotated[AnyArray, PlainValidator(_packed_waveform, json_schema_input_type=str)] | None = None
    """Base64 of little-endian float32."""
    sample_rate: Annotated[Number, Field(ge=1e-3, le=1e9)] | None = None
    """Hz. Required with a waveform."""
    sample_count: Annotated[int, Field(ge=0)] | None = None
    """The length of the waveform, so that one cut short on its way is refused."""
    unit: Name | None = None
    """Of the waveform: g, mg, m/s2, mm/s2, mm/s, m/s or in/s; V, mV, counts or none if it is not calibrated."""
    features: dict[Name, Number | None] | None = None
    """Scalars by any name; null is missing. Beside a waveform, they are added to its own."""
    shaft_speed: Number | None = None
    """rpm"""
    power: Number | None = None
    """kW"""
    tach_times: Annotated[AnyArray, PlainValidator(_pulse_times, json_schema_input_type=list[float])] | None = None
    """Tachometer pulses, in seconds from the first sample."""
    tach_pulses_per_revolution: Annotated[Number, Field(ge=1e-3, le=1e6)] = 1.0

    @property
    def waveform(self) -> AnyArray | None:
        return self.samples_f32 if self.samples is None else self.samples

    @property
    def given_features(self) -> dict[str, float]:
        return {name: value for name, value in (self.features or {}).items() if value is not None}

    @property
    def calibration(self) -> tuple[str | None, float]:
        """The unit of a waveform's features (`g`, `mm/s` or None), and the factor that brings samples to it."""
        return (None, 1.0) if self.unit is None else _UNITS[_unit_key(self.unit)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.samples is not None and self.samples_f32 is not None:
            raise ValueError("give samples or samples_f32, not both")
        if (waveform := self.waveform) is None:
            if not self.given_features:
                raise ValueError("the snapshot is empty: it needs samples, samples_f32 or features")
            return self
        if self.sample_rate is None:
            raise ValueError("sample_rate: required with a waveform, in Hz")
        if self.sample_count not in (None, len(waveform)):
            raise ValueError(f"sample_count: the stated length is {self.sample_count}, but {len(waveform)} came")
        if self.unit is not None and _unit_key(self.unit) not in _UNITS:
            raise ValueError(f"unit: {self.unit!r:.40} is none of {', '.join(_UNITS)}")
        return self
