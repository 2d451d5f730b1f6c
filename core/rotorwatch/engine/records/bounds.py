"""What a reading of this turbine can be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray, kernel
from rotorwatch.messages.signals import Signal

# What loggers write for "no reading": rows of nines, and the ends of a 16-bit register at the usual scales. A large
# turbine can truly read 3276.7 kW, but so seldom that leaving it out costs nothing. It often reads 999.
_EITHER_SIGN = (9999.0, 9999.9, 9999.99, 99999.0, 999999.0, 3276.7, 3276.8, 32767.0, 32768.0, 6553.5, 65535.0)
_SENTINELS = frozenset((*_EITHER_SIGN, *(-value for value in _EITHER_SIGN), -999.0, -999.9, -999.99, -999.25))
_ROTOR_SENTINELS = _SENTINELS | {99.0, 99.9, 99.99}
# To this many decimals, so that one which has been through a float32 is still known.
_SENTINEL_SCALE = 100.0


@dataclass(frozen=True)
class RatingConstants:
    """All are assumed. Limits are shares of the rated power."""

    highest_mean: float = 1.3
    highest_mean_if_learned: float = 1.5
    highest_extreme: float = 2.0
    lowest: float = -0.5
    highest_std: float = 0.75
    """A power that jumps between zero and its rating has a deviation of half of that."""
    plateau_band: float = 0.05
    plateau_readings: int = 18
    least_learned_kw: float = 100.0
    """The rating is known once so many changing readings lie this close to the highest, and that is no idling."""
    readings_to_overrule: int = 4
    """So many different readings above the limit in one block show that the plateau was a curtailment."""


RATING = RatingConstants()


@dataclass
class Rating:
    """The power at which the turbine levels off."""

    top_kw: float = 0.0
    plateau_readings: int = 0
    last_kw: float = 0.0

    @property
    def learned_kw(self) -> float | None:
        known = self.plateau_readings >= RATING.plateau_readings and self.top_kw >= RATING.least_learned_kw
        return self.top_kw if known else None

    def learn(self, powers_kw: list[float]) -> None:
        limit = RATING.highest_mean_if_learned
        if max(powers_kw, default=0.0) < (1 - RATING.plateau_band) * self.top_kw:
            return
        if len({power for power in powers_kw if power > limit * self.top_kw}) >= RATING.readings_to_overrule:
            self.plateau_readings = 0
        for power in powers_kw:
            if power < (1 - RATING.plateau_band) * self.top_kw or power == self.last_kw:
                continue
            if power <= (1 + RATING.plateau_band) * self.top_kw:
                self.plateau_readings += 1
            elif power > limit * self.top_kw and self.learned_kw:
                continue
            elif not self.learned_kw:
                self.plateau_readings = 0
            self.top_kw, self.last_kw = max(self.top_kw, power), power


class Bounds:
    """The lowest and highest value of each signal and statistic."""

    def __init__(self, signals: Mapping[str, Signal], rated_kw: float | None) -> None:
        self.of: dict[str, tuple[float, float]] = {}
        for name, signal in signals.items():
            self.of[f"{name}_std"] = (0.0, max(signal.high, -signal.low))
            self.of[f"{name}_min"] = self.of[f"{name}_max"] = (signal.low, signal.high)
        self.of |= {name: (signal.low, signal.high) for name, signal in signals.items()}
        if rated_kw is not None:
            self.of |= self._of_power(rated_kw, RATING.highest_mean)

    def with_power(self, rated_kw: float, highest_mean: float) -> "Bounds":
        narrower = Bounds({}, None)
        narrower.of = self.of | self._of_power(rated_kw, highest_mean)
        return narrower

    def _of_power(self, rated_kw: float, highest_mean: float) -> dict[str, tuple[float, float]]:
        highest = {"power": highest_mean, "power_std": RATING.highest_std}
        highest |= dict.fromkeys(("power_min", "power_max"), RATING.highest_extreme)
        return {
            key: (max(self.of[key][0], RATING.lowest * rated_kw), min(self.of[key][1], share * rated_kw))
            for key, share in highest.items()
        }

    def allows(self, key: str, value: float) -> bool:
        # An observation may be older than the configuration, which then no longer has its signal.
        low, high = self.of.get(key, (value, value))
        return low <= value <= high and round(value * _SENTINEL_SCALE) / _SENTINEL_SCALE not in _sentinels_of(key)

    def rules(self, keys: Sequence[str]) -> FloatArray:
        """For `checked_readings`: each key's lowest and highest value, and whether it is a rotor speed."""
        return np.array([(*self.of[key], _sentinels_of(key) is _ROTOR_SENTINELS) for key in keys])


_ANY_SIGNAL, _ROTOR = np.array(sorted(_SENTINELS)), np.array(sorted(_ROTOR_SENTINELS))
_SMALLEST_SENTINEL = min(map(abs, _ROTOR_SENTINELS))


@kernel
def checked_readings(table: FloatArray, columns: IntArray, rules: FloatArray) -> tuple[FloatArray, int]:
    """A row for each of these columns of the table, all NaN for -1, with infinity where `Bounds.allows` would not.

    Also returns how often that is.
    """
    readings, count = np.empty((len(columns), len(table))), 0
    for row in range(len(columns)):
        for record in range(len(table)):
            value = table[record, columns[row]] if columns[row] >= 0 else np.nan
            impossible = value < rules[row, 0] or value > rules[row, 1]
            if abs(value) > _SMALLEST_SENTINEL - 1:
                rounded = np.rint(value * _SENTINEL_SCALE) / _SENTINEL_SCALE
                for sentinel in _ROTOR if rules[row, 2] else _ANY_SIGNAL:
                    impossible |= rounded == sentinel
            readings[row, record] = np.inf if impossible else value
            count += impossible
    return readings, count


def _sentinels_of(key: str) -> frozenset[float]:
    return _ROTOR_SENTINELS if key.startswith("rotor_speed") else _SENTINELS
