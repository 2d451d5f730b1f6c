"""The SCADA signals that Rotorwatch knows, with their units and possible ranges."""

from typing import Self

from pydantic import model_validator

from rotorwatch.base.fields import LARGEST_NUMBER, Section

CELSIUS = "°C"
STATISTICS = ("", "_std", "_min", "_max")
LOAD_SIGNALS = ("power", "rotor_speed", "generator_speed")


class Signal(Section):
    """What a signal measures. A reading outside `low` to `high` is impossible, and counts as missing."""

    unit: str = CELSIUS
    low: float = -LARGEST_NUMBER
    high: float = LARGEST_NUMBER

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be below high")
        return self


_MACHINE_TEMPERATURE = Signal(low=-50, high=180)

_BEARINGS = [f"{place}_bearing{second}" for place in ("main", "gearbox", "generator") for second in ("", "_2")]
BEARING_TEMPERATURES = {bearing: f"{bearing}_temp" for bearing in _BEARINGS}
"""The component that each bearing temperature gives without any configuration."""
COOLED_TEMPERATURES = {
    "generator": (*(f"generator_winding_{phase}_temp" for phase in "123"), "generator_slip_ring_temp"),
    "transformer": tuple(f"transformer_{phase}_temp" for phase in "123"),
    "converter": (*(f"converter_{phase}_temp" for phase in "123"), "converter_coolant_temp"),
    "gearbox": ("gearbox_oil_temp",),
    "hydraulics": ("hydraulic_oil_temp",),
}
"""The other components that need no configuration. When they run warm, it is mostly their cooling that has failed."""

STANDARD_SIGNALS = {
    "power": Signal(unit="kW", low=-2_000, high=30_000),
    "rotor_speed": Signal(unit="rpm", low=-5, high=100),
    "generator_speed": Signal(unit="rpm", low=-200, high=5_000),
    "pitch": Signal(unit="deg", low=-180, high=360),
    "wind_speed": Signal(unit="m/s", low=0, high=80),
    "brake_pressure": Signal(unit="bar", low=-5, high=500),
    "ambient_temp": Signal(low=-55, high=58),
    "nacelle_temp": Signal(low=-50, high=90),
    "brake_temp": Signal(low=-50, high=500),
    "gearbox_oil_temp": _MACHINE_TEMPERATURE,
    **dict.fromkeys(BEARING_TEMPERATURES.values(), _MACHINE_TEMPERATURE),
    **{signal: _MACHINE_TEMPERATURE for signals in COOLED_TEMPERATURES.values() for signal in signals},
}


def machine_temperature() -> Signal:
    """The description of a temperature that a component names and `[signals]` does not describe."""
    return _MACHINE_TEMPERATURE
