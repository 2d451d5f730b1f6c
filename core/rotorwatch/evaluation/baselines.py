"""Trivial forecasts of the life that is left after an alarm, to set beside every model."""

from collections.abc import Sequence

import numpy as np

from rotorwatch.models.life import LifeDistribution

OTHER_FAILURES, TIME_IN_ALARM = "baseline: other failures", "baseline: time in alarm"
_LEVELS = np.linspace(0.0, 0.995, 200)
_SHORTEST_H = 1e-6


def as_long_again(elapsed_h: float) -> LifeDistribution:
    """If the present is a random point between the alarm and the failure, the median life is the time so far."""
    return LifeDistribution.from_cdf(max(elapsed_h, _SHORTEST_H) * _LEVELS / (1 - _LEVELS), _LEVELS)


def like_the_others(elapsed_h: float, leads_h: Sequence[float]) -> LifeDistribution:
    """What was left of the other parts that lasted this long after their alarms. If none did, as long again."""
    left_h = sorted(lead_h - elapsed_h for lead_h in leads_h if lead_h > elapsed_h)
    if not left_h:
        return as_long_again(elapsed_h)
    return LifeDistribution.from_cdf(
        [left_h[0], *left_h, left_h[-1]], [0.0, *(np.arange(len(left_h)) + 0.5) / len(left_h), 1.0]
    )
