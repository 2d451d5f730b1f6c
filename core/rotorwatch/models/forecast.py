"""What a forecaster or a load model says of the life that is left."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from rotorwatch.config.priors import WearPriors
from rotorwatch.messages.outputs import Facts, Projection
from rotorwatch.models.condition import Threshold
from rotorwatch.models.life import LifeDistribution

DEGRADATION = "degradation"
"""The failure mode of every forecast that extends a measured symptom."""


@dataclass(frozen=True)
class Forecast:
    """One model's remaining life, counted from the time for which it was asked."""

    model: str
    mode: str
    life: LifeDistribution
    threshold: Threshold | None = None
    projection: Projection | None = None
    details: Facts = field(default_factory=dict)
    """For display only. Whatever a decision rests on has a field of its own."""
    physical: bool = False
    """Whether it rests on the physics of the damage, and does not merely extend a symptom."""
    past_failures: int | None = None
    """How many of the fleet's failures it rests on, if it rests on those."""
    trend_support: float | None = None
    """From 0 to 1: how steadily the indicator has risen, and so how far a trend can be extended."""
    inspected_wear: WearPriors | None = None
    """The wear coefficient, once inspections have measured it."""

    def starting_at(self, indicator: float | None) -> Self:
        """With its projection joined to the indicator, from which a model's own idea of the level may differ."""
        if (projection := self.projection) is None or indicator is None or projection.hours[-1] <= 0:
            return self
        fading = 1 - np.array(projection.hours) / projection.hours[-1]
        bands = np.array([projection.p05, projection.p50, projection.p95])
        p05, p50, p95 = np.sort(bands + (indicator - bands[:, :1]) * fading, axis=0).tolist()
        return replace(self, projection=Projection(hours=projection.hours, p05=p05, p50=p50, p95=p95))
