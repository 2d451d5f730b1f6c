"""How well each model has foreseen one component's indicator, since the failure itself is not yet there to judge by."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from rotorwatch.base.times import HOUR_S
from rotorwatch.models.forecast import Forecast

_MOST_CLAIMS = 5
# Successive readings are far from independent, so the record counts as half proven only after this many.
_READINGS_TO_HALF_TRUST = 20
_MEMORY = 0.97


@dataclass
class Claim:
    """Where each model expected the indicator: its hours from `made_s`, and its medians at those."""

    made_s: float
    paths: dict[str, tuple[list[float], list[float]]]


@dataclass
class TrackRecord:
    claims: list[Claim] = field(default_factory=list)
    measured_s: float = -math.inf
    readings: dict[str, int] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    """Each model's fading mean of its error over the mean error of all models on the same claims."""

    def update(self, measured_s: float, indicator: float, now_s: float, forecasts: Sequence[Forecast]) -> None:
        """Judge the earlier claims by a new reading, and note what the models claim now."""
        if measured_s == self.measured_s:
            return
        self.measured_s = measured_s
        self.claims = [claim for claim in self.claims if claim.made_s < now_s]
        self._judge(measured_s, indicator)
        paths = {each.model: (each.projection.hours, each.projection.p50) for each in forecasts if each.projection}
        if len(paths) > 1:
            self.claims.append(Claim(now_s, paths))
        if len(self.claims) > _MOST_CLAIMS:
            del self.claims[self._least_telling(now_s)]

    def factor(self, model: str) -> float:
        """What the record does to a model's weight: once fully trusted, half the error doubles it."""
        readings = self.readings.get(model, 0)
        trust = readings / (readings + _READINGS_TO_HALF_TRUST)
        return float(max(self.errors.get(model, 1.0), 0.05) ** -trust)

    def _judge(self, measured_s: float, indicator: float) -> None:
        """Errors are summed over the claims, so the far-reaching ones, which matter for a life, count the most."""
        own: dict[str, float] = {}
        usual: dict[str, float] = {}
        for claim in self.claims:
            lead_h = (measured_s - claim.made_s) / HOUR_S
            if lead_h <= 0:
                continue
            misses = {model: abs(_at(lead_h, *path) - indicator) for model, path in claim.paths.items()}
            mean_miss = sum(misses.values()) / len(misses)
            for model, miss in misses.items():
                own[model] = own.get(model, 0.0) + miss
                usual[model] = usual.get(model, 0.0) + mean_miss
        for model, miss in own.items():
            if usual[model] > 0:
                self.readings[model] = count = self.readings.get(model, 0) + 1
                before = self.errors.get(model, 1.0)
                self.errors[model] = before + max(1 / count, 1 - _MEMORY) * (miss / usual[model] - before)

    def _least_telling(self, now_s: float) -> int:
        """The claim whose neighbours are nearest in age, as a ratio, or the oldest once all its paths have ended."""
        ages_h = [(now_s - claim.made_s) / HOUR_S for claim in self.claims]
        if all(hours[-1] < ages_h[0] for hours, _ in self.claims[0].paths.values()):
            return 0
        return min(range(1, len(ages_h) - 1), key=lambda at: (ages_h[at - 1] - ages_h[at + 1]) / ages_h[at - 1] ** 0.5)


def _at(lead_h: float, hours: list[float], levels: list[float]) -> float:
    after = bisect_right(hours, lead_h)
    if after in (0, len(hours)):
        return levels[0 if after == 0 else -1]
    share = (lead_h - hours[after - 1]) / (hours[after] - hours[after - 1])
    return levels[after - 1] + share * (levels[after] - levels[after - 1])
