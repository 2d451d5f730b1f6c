"""What past failures teach, as `rotorwatch calibrate` stores it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from rotorwatch.base.fields import Name, Number, Section

HEALTH_INDEX = "health_index"
Phase = Literal["quiet", "degrading"]
"""Whether a component has an open fault."""


class FailureCurve(Section):
    """One past indicator, from the onset of degradation to the failure."""

    hours: list[Number]
    values: list[Number]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.hours) != len(self.values) or len(self.hours) < 2:
            raise ValueError("hours and values must be equally many, and at least two")
        if any(earlier >= later for earlier, later in pairwise(self.hours)):
            raise ValueError("hours must rise")
        return self


class IndicatorPriors(Section):
    failure_threshold: float
    threshold_log_spread: NonNegativeFloat
    curves: list[FailureCurve] = []
    steady: bool = False
    """Whether the indicator climbed from the first reading on, as a crack does. The curves then start there."""
    feature: Name | None = None
    """The vibration feature that this was learned on, or `HEALTH_INDEX`. It says nothing about any other."""


class WearPriors(Section):
    """The Archard coefficients of past gears, as the mean and standard deviation of their natural logarithm."""

    log_coefficient: float
    log_spread: NonNegativeFloat


class LifetimePriors(Section):
    """A Weibull distribution of the age at failure, whose scale is only as certain as so many failures make it."""

    shape: Annotated[float, Field(ge=0.1, le=1000)]
    scale_h: PositiveFloat
    failures: PositiveInt


class FusionPriors(Section):
    """How forecasts of degradation did on units that were left out."""

    weights: dict[Name, PositiveFloat] = {}
    widening: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """The factor on each quantile's distance from the median, in the logarithm of hours."""


class ComponentPriors(Section):
    indicators: dict[Literal["temperature", "vibration"], IndicatorPriors] = {}
    wear: WearPriors | None = None
    lifetime: LifetimePriors | None = None
    fusion: dict[Phase, FusionPriors] = {}


class Priors(Section):
    format: Literal[1] = 1
    components: dict[Name, ComponentPriors] = {}

    def for_component(self, name: str) -> ComponentPriors:
        return self.components.get(name) or ComponentPriors()
