"""What a forecaster or a load model says of the life that is left."""

from dataclasses import dataclass, field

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
