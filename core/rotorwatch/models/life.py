"""The distribution of a remaining life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rotorwatch.base.durations import LONGEST_SHOWN_H
from rotorwatch.base.numeric import FloatArray
from rotorwatch.messages.outputs import FAILURE_WINDOWS_H, QUANTILES

_WINDOWS_H = np.array(list(FAILURE_WINDOWS_H.values()))
_KNOTS = 101
_OUTLINE_KNOTS = 41
_OUTLINE_SHARES = np.linspace(0.0, 1.0, _OUTLINE_KNOTS - 3, endpoint=False)
# A hair below each level, so that where the distribution is flat at one, the earliest time counts.
_PUBLISHED_LEVELS = np.nextafter(list(QUANTILES.values()), 0.0)
# Assumed. A part that is as likely to fail on any day as on the next has quartiles that are 4.8 times apart.
_WIDEST_QUARTILES = 6.0


def is_known(quantiles_h: Mapping[str, float | None]) -> bool:
    """Whether the middle half of a life's distribution is narrow enough, and near enough, to plan on."""
    early_h, late_h = quantiles_h.get("p25"), quantiles_h.get("p75")
    return early_h is not None and late_h is not None and late_h <= min(_WIDEST_QUARTILES * early_h, LONGEST_SHOWN_H)


@dataclass(frozen=True)
class LifeDistribution:
    """The chance of failure by each of some hours from now, linear between them.

    The last knot is the horizon. Whatever probability is left there belongs to lives that end at some later time.
    """

    hours: FloatArray
    probability: FloatArray

    @classmethod
    def from_cdf(cls, hours: ArrayLike, probability: ArrayLike) -> Self:
        """From a distribution function at rising hours, none negative."""
        knots, chances = np.asarray(hours, dtype=np.float64), np.asarray(probability, dtype=np.float64)
        if not math.isfinite(np.add.reduce(knots) + np.add.reduce(chances)):
            raise ValueError("a life distribution must be finite")
        if knots[0] > 0:
            knots, chances = np.concatenate(([0.0], knots)), np.concatenate(([0.0], chances))
        return cls(knots, np.maximum.accumulate(np.minimum(np.maximum(chances, 0.0), 1.0)))

    @classmethod
    def from_samples(cls, hours: ArrayLike, horizon_h: float, weights: ArrayLike | None = None) -> Self:
        """From sampled lives. Those beyond the horizon, infinity included, count as survivors."""
        lives = np.asarray(hours, dtype=np.float64)
        order = np.argsort(lives)
        shares = np.ones(len(lives)) if weights is None else np.asarray(weights, dtype=np.float64)[order]
        lives, reached = np.maximum(lives[order], 0.0), np.cumsum(shares) / shares.sum()
        failed = int(np.searchsorted(lives, horizon_h, side="right"))
        if failed == 0:
            return cls.from_cdf([0.0, horizon_h], [0.0, 0.0])
        levels = np.linspace(0.0, reached[failed - 1], _KNOTS)
        knots = np.interp(levels, reached[:failed], lives[:failed])
        if failed < len(lives):
            knots, levels = np.append(knots, horizon_h), np.append(levels, levels[-1])
        return cls.from_cdf(knots, levels)

    def cdf(self, hours: ArrayLike) -> FloatArray:
        return np.interp(np.asarray(hours, dtype=np.float64), self.hours, self.probability)

    def quantile(self, level: float) -> float | None:
        """The hours by which failure has this probability, or None if that is past the horizon."""
        upper = int(self.probability.searchsorted(level))
        if upper == len(self.probability):
            return None
        if upper == 0:
            return float(self.hours[0])
        low, high = self.probability[upper - 1 : upper + 1].tolist()
        start, end = self.hours[upper - 1 : upper + 1].tolist()
        return float(start + (end - start) * (level - low) / (high - low))

    def quantiles(self) -> dict[str, float | None]:
        """The published quantiles, by name."""
        reached, hours = (
            float(self.probability[-1]),
            np.interp(_PUBLISHED_LEVELS, self.probability, self.hours).tolist(),
        )
        return {
            name: at if level <= reached else None for (name, level), at in zip(QUANTILES.items(), hours, strict=True)
        }

    @cached_property
    def published(self) -> dict[str, Any]:
        """The fields of a `rul` that it fills. A healthy part mostly has the same life day after day."""
        outline = self.thinned()
        return {
            "hours": self.quantiles(),
            "failure_probability": dict(zip(FAILURE_WINDOWS_H, self.cdf(_WINDOWS_H).tolist(), strict=True)),
            "distribution": {"hours": outline.hours.tolist(), "probability": outline.probability.tolist()},
        }

    def thinned(self) -> Self:
        """An outline of at most 41 knots, evenly spread over the probability."""
        if len(self.hours) <= _OUTLINE_KNOTS:
            return self
        first, last = float(self.probability[0]), float(self.probability[-1])
        kept = np.zeros(len(self.hours), dtype=np.bool_)
        kept[self.probability.searchsorted(last - (last - first) * _OUTLINE_SHARES)] = True
        kept[0] = kept[1] = kept[-1] = True
        return type(self)(self.hours[kept], self.probability[kept])
