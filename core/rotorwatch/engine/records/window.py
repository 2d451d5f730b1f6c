"""The samples and parts that make one record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from rotorwatch.base.times import SCADA_STEP_S
from rotorwatch.engine.records.constants import RECORDS

_SECONDS = round(SCADA_STEP_S)
_SUFFIXES = ("_std", "_min", "_max")


@dataclass(slots=True)
class Moments:
    """Of one key's samples, by Welford's method, in which a constant keeps its exact value."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    newest_s: float = -math.inf
    seconds: bytearray = field(default_factory=lambda: bytearray(_SECONDS // 8))
    """A bit for each second that has had a sample, so that they may come in any order and still count once."""

    def add(self, time_s: float, value: float) -> bool:
        byte, bit = divmod(int(time_s) % _SECONDS, 8)
        if time_s > self.newest_s:
            self.newest_s = time_s
        elif self.seconds[byte] >> bit & 1:
            return False
        self.seconds[byte] |= 1 << bit
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self.squares += step * (value - self.mean)
        if value < self.lowest:
            self.lowest = value
        if value > self.highest:
            self.highest = value
        return True


@dataclass
class Window:
    origin: str = ""
    moments: dict[str, Moments] = field(default_factory=dict)
    impossible: dict[str, float] = field(default_factory=dict)
    """A reading that cannot be true, by key. It stays out of the mean, and is passed on if there is no other."""

    def add(self, time_s: float, values: Mapping[str, float]) -> bool:
        """Whether any of the values is new."""
        added = False
        for key, value in values.items():
            if (moments := self.moments.get(key)) is None:
                moments = self.moments[key] = Moments()
            added |= moments.add(time_s, value)
        return added

    @property
    def is_sampled(self) -> bool:
        return any(moments.count > 1 for moments in self.moments.values())

    def values(self) -> dict[str, float]:
        """Means, with the deviations and extremes that the samples carry or are enough to show."""
        values = self.impossible | {key: moments.mean for key, moments in self.moments.items()}
        for key, own in self.moments.items():
            if key.endswith(_SUFFIXES):
                continue
            std, lowest, highest = (self.moments.get(key + suffix) for suffix in _SUFFIXES)
            enough = own.count >= RECORDS.fewest_samples_for_spread
            if std or enough:
                # The variance within the samples, plus that between them.
                within = std.mean**2 + std.squares / std.count if std else 0.0
                values[f"{key}_std"] = math.sqrt(within + own.squares / own.count)
            if lowest or enough:
                values[f"{key}_min"] = (lowest or own).lowest
            if highest or enough:
                values[f"{key}_max"] = (highest or own).highest
        return values
