"""A component's one answer, from the forecasts of its models."""

from dataclasses import dataclass, replace

import numpy as np

from rotorwatch.model import Forecast
from rotorwatch.prognosis.life import LifeDistribution


@dataclass
class AnswerState:
    """What fusion remembers of a component."""


def fuse(
    state: AnswerState, stream: str, now_s: float, forecasts: list[Forecast]
) -> tuple[Forecast | None, dict[str, float]]:
    """The even mixture of the forecasts, and its weights."""
    if not forecasts:
        return None, {}
    hours = np.unique(np.concatenate([forecast.life.hours for forecast in forecasts]))
    life = LifeDistribution.from_cdf(hours, np.mean([forecast.life.cdf(hours) for forecast in forecasts], axis=0))
    weights = {forecast.model: 1 / len(forecasts) for forecast in forecasts}
    return replace(forecasts[0], model="fused", life=life, details={}), weights
