"""The arithmetic of combining life distributions."""

from collections.abc import Sequence

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.models.life import LifeDistribution


def _knots(lives: Sequence[LifeDistribution]) -> FloatArray:
    hours = np.concatenate([life.hours for life in lives])
    hours.sort(kind="stable")
    return hours[np.concatenate(([True], hours[1:] != hours[:-1]))]


def pool(lives: Sequence[LifeDistribution], weights: Sequence[float]) -> LifeDistribution:
    """The mixture of opinions about one failure mode. The weights sum to 1."""
    if len(lives) == 1:
        return lives[0]
    hours = _knots(lives)
    return LifeDistribution.from_cdf(hours, np.dot(weights, [life.cdf(hours) for life in lives]))


def compete(lives: Sequence[LifeDistribution]) -> tuple[LifeDistribution, list[float]]:
    """The life until the first of some independent failure modes, and each mode's chance to be that one."""
    if len(lives) == 1:
        return lives[0], [1.0]
    hours = _knots(lives)
    survivals = 1 - np.array([life.cdf(hours) for life in lives])
    failed = 1 - survivals.prod(axis=0)
    # Each step's failures are shared out by the modes' hazards over that step.
    hazards = _rises(-np.log(np.maximum(survivals, 1e-12))) + 1e-30
    chances = (hazards / hazards.sum(axis=0)) @ _rises(failed) + 1e-30
    return LifeDistribution.from_cdf(hours, failed), (chances / chances.sum()).tolist()


def _rises(totals: FloatArray) -> FloatArray:
    """From zero, along the last axis. `np.diff` takes five times as long."""
    rises = totals.copy()
    rises[..., 1:] -= totals[..., :-1]
    return rises


def widen(life: LifeDistribution, factor: float) -> LifeDistribution:
    """Each quantile moved `factor` times as far from the median, in the logarithm of hours."""
    if factor == 1 or not (median_h := life.quantile(0.5)):
        return life
    return LifeDistribution(median_h * (life.hours / median_h) ** factor, life.probability)


def completed(lives: list[LifeDistribution], beyond: LifeDistribution | None) -> list[LifeDistribution]:
    """The lives, with each one's chance of outlasting its horizon spread over the later part of another, if given."""
    return lives if beyond is None else [_continued(life, beyond) for life in lives]


def _continued(life: LifeDistribution, beyond: LifeDistribution) -> LifeDistribution:
    horizon_h, left = life.hours[-1], 1 - life.probability[-1]
    later = beyond.hours > horizon_h
    if left < 0.01:
        return life
    if not later.any():
        hours = _knots([life, beyond])
        return LifeDistribution.from_cdf(hours, life.cdf(hours) + left * beyond.cdf(hours))
    passed = beyond.cdf(horizon_h)
    chances = 1 - left + left * (beyond.probability[later] - passed) / max(beyond.probability[-1] - passed, 1e-12)
    return LifeDistribution(np.append(life.hours, beyond.hours[later]), np.append(life.probability, chances))
