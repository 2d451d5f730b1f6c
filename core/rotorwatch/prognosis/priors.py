"""What past failures teach, as `rotorwatch calibrate` stores it."""

from typing import Literal

from pydantic import NonNegativeFloat

from rotorwatch.fields import Name, Section


class FailureCurve(Section):
    """One past indicator, from the onset of degradation to the failure."""

    hours: list[float]
    values: list[float]


class IndicatorPriors(Section):
    failure_threshold: float
    threshold_log_spread: NonNegativeFloat
    curves: list[FailureCurve] = []


class WearPriors(Section):
    """The Archard coefficients of past gears, as the mean and standard deviation of their natural logarithm."""

    log_coefficient: float
    log_spread: NonNegativeFloat


class ComponentPriors(Section):
    indicators: dict[Literal["temperature", "vibration"], IndicatorPriors] = {}
    wear: WearPriors | None = None


class Priors(Section):
    format: Literal[1] = 1
    components: dict[Name, ComponentPriors] = {}

    def for_component(self, name: str) -> ComponentPriors:
        return self.components.get(name) or ComponentPriors()
