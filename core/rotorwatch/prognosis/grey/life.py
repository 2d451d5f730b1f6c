"""The log-normal life of the grey models: Cheng (2015), Eq. 17."""

import math

import numpy as np

from rotorwatch.base.times import YEAR_H
from rotorwatch.models.life import LifeDistribution

HORIZON_H = 30 * YEAR_H
_SCORES = np.linspace(-4.0, 5.0, 73)


def log_normal_life(median_h: float, log_spread: float, survived_h: float = 0.0) -> LifeDistribution:
    """What is left of a log-normal life of which `survived_h` have passed without a failure."""
    from scipy.special import log_ndtr

    passed = math.log(survived_h / median_h) / log_spread if survived_h > 0 else -math.inf
    scores = _SCORES if passed < _SCORES[0] else np.linspace(passed, max(_SCORES[-1], passed + 2), len(_SCORES))
    hours = np.maximum(median_h * np.exp(log_spread * scores) - survived_h, 0.0)
    chances = -np.expm1(log_ndtr(-scores) - log_ndtr(-passed))
    if hours[-1] > HORIZON_H:
        kept = hours < HORIZON_H
        at_horizon = np.interp(HORIZON_H, hours, chances, left=0.0)
        hours, chances = np.append(hours[kept], HORIZON_H), np.append(chances[kept], at_horizon)
    return LifeDistribution.from_cdf(hours, chances)
