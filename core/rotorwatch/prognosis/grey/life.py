"""The log-normal life of the grey models: Cheng (2015), Eq. 17."""

import math

import numpy as np

from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.grey.constants import GREY_MODEL

_SCORES = np.linspace(-4.0, 5.0, 73)


def log_normal_life(median_h: float, log_spread: float, survived_h: float = 0.0) -> LifeDistribution:
    """What is left of a log-normal life of which `survived_h` have passed without a failure."""
    from scipy.special import log_ndtr

    passed = math.log(survived_h / median_h) / log_spread if survived_h > 0 else -math.inf
    scores = _SCORES if passed < _SCORES[0] else np.linspace(passed, max(_SCORES[-1], passed + 2), len(_SCORES))
    hours = np.maximum(median_h * np.exp(log_spread * scores) - survived_h, 0.0)
    chances = -np.expm1(log_ndtr(-scores) - log_ndtr(-passed))
    if hours[-1] > GREY_MODEL.horizon_h:
        kept = hours < GREY_MODEL.horizon_h
        at_horizon = np.interp(GREY_MODEL.horizon_h, hours, chances, left=0.0)
        hours, chances = np.append(hours[kept], GREY_MODEL.horizon_h), np.append(chances[kept], at_horizon)
    return LifeDistribution.from_cdf(hours, chances)
