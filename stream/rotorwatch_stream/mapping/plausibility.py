"""Reports values that look as if they were in another unit."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from rotorwatch_stream.mapping.dialect import Dialect

_FEWEST_VALUES = 5
_MOST_VALUES = 2000
# No machine stays at these temperatures, and in Fahrenheit they are ordinary.
_HOTTEST_MEDIAN = {
    "ambient_temp": 43,
    "nacelle_temp": 62,
    "main_bearing_temp": 70,
    "main_bearing_2_temp": 70,
    "gearbox_oil_temp": 90,
    "gearbox_bearing_temp": 100,
    "gearbox_bearing_2_temp": 100,
    "generator_bearing_temp": 100,
    "generator_bearing_2_temp": 100,
}
WATCHED = ("power", "wind_speed", "rotor_speed", "generator_speed", *_HOTTEST_MEDIAN)
SHARES = ("share", "%")
_FEWEST_DISTINCT_SHARES = 20


def looks_like_shares(powers: Sequence[float]) -> bool:
    """Whether these range over 0 to 1. An idling turbine's power in kW lies about zero, and goes well below it."""
    varied = len({power for power in powers if power > 0.02}) >= _FEWEST_DISTINCT_SHARES
    return varied and min(powers) > -0.1 and 0.2 < max(powers) <= 1.1


class UnitCheck:
    """Gathers a sample of each signal, in what should be Rotorwatch's units."""

    def __init__(self) -> None:
        self._values: dict[str, list[float]] = {}

    def see(self, signal: str, values: Iterable[float]) -> None:
        kept = self._values.setdefault(signal, [])
        kept.extend(values)
        if len(kept) > _MOST_VALUES:
            del kept[::2]

    def suspects(self) -> Iterator[tuple[str, str]]:
        """Signals, each with the unit that it seems to be in."""
        values = {signal: sorted(kept) for signal, kept in self._values.items() if len(kept) >= _FEWEST_VALUES}
        middle = {signal: median(kept) for signal, kept in values.items()}
        high = {signal: kept[len(kept) * 4 // 5] for signal, kept in values.items()}
        running = high.get("rotor_speed", 0) > 7 or high.get("generator_speed", 0) > 900
        if high.get("power", 0) > 30_000:
            yield "power", "W"
        elif looks_like_shares(values.get("power", ())):
            yield "power", "share"
        elif 13 < high.get("rotor_speed", 0) < 30 and high.get("power", 0) > 30 and values["power"][-1] <= 110:
            yield "power", "%"
        elif running and high.get("power", 0) > 0 and values["power"][-1] < 16:
            yield "power", "MW"
        if high.get("power", 0) > 300 and 0 < high.get("rotor_speed", 0) < 2.6:
            yield "rotor_speed", "rad/s"
        if middle.get("wind_speed", 0) > 24:
            yield "wind_speed", "km/h"
        for signal, hottest in _HOTTEST_MEDIAN.items():
            # A dead sensor sticks at some high number in any unit.
            if middle.get(signal, 0) > hottest and values[signal][0] != values[signal][-1]:
                yield signal, "K" if middle[signal] > 235 else "°F"

    def report(self, where: str, dialect: Dialect) -> None:
        for signal, unit in self.suspects():
            ours = dialect.settings.all_signals[signal].unit
            advice = f'if so, set {signal} = "{unit}" in [units]'
            if unit in SHARES:
                advice += ' and rated_power, in kW; or else power = "MW"'
                unit = "a share of the rated power" if unit == "share" else "per cent of the rated power"
            dialect.notes.warn(where, f"{signal} looks like {unit} and is read as {ours}; {advice}")
