"""What every model is told about its component when it is built."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotorwatch.config.farm import ComponentSettings, TurbineSettings
from rotorwatch.config.priors import HEALTH_INDEX, ComponentPriors, IndicatorPriors
from rotorwatch.messages.signals import COOLED_TEMPERATURES
from rotorwatch.models.condition import Source, Threshold

DRIVETRAIN = "drivetrain"
"""The component that stands for the turbine as a whole."""


@dataclass(frozen=True)
class ModelContext:
    """A component as one stream sees it."""

    turbine_name: str
    component_name: str
    sensor: str | None
    """The vibration sensor, or None for the SCADA stream."""
    temperatures: tuple[str, ...]
    """On the SCADA stream, the signals with the component's temperatures, once the turbine has sent one of them."""
    turbine: TurbineSettings
    priors: ComponentPriors

    @cached_property
    def component(self) -> ComponentSettings:
        return self.turbine.component(self.component_name)

    @cached_property
    def is_cooled(self) -> bool:
        """Whether its temperatures tell of its cooling. Any other component's is taken to be a bearing's."""
        return self.component_name in COOLED_TEMPERATURES and self.component.temperature is None

    @property
    def source(self) -> Source:
        return "temperature" if self.sensor is None else "vibration"

    @property
    def indicator_priors(self) -> IndicatorPriors | None:
        """What past failures say of this stream's indicator; nothing if they were learned on another feature."""
        priors = self.priors.indicators.get(self.source)
        if priors and self.sensor and priors.feature not in (None, self.component.indicator or HEALTH_INDEX):
            return None
        return priors

    def random(self, purpose: str) -> np.random.Generator:
        """A generator that depends only on the names, to keep in a model's state."""
        names = "\0".join((self.turbine_name, self.component_name, self.sensor or "", purpose))
        return np.random.default_rng(int.from_bytes(hashlib.blake2b(names.encode(), digest_size=16).digest()))

    def failure_threshold(self, default: Threshold | None) -> Threshold | None:
        """The configured threshold of this stream's indicator, else the learned one, else `default`."""
        component = self.component
        if self.sensor is not None:
            configured = component.failure_threshold
        else:
            configured = component.failure_temperature or (None if component.sensor else component.failure_threshold)
        if configured is not None:
            return Threshold(configured, "configured")
        if (learned := self.indicator_priors) is not None:
            return Threshold(learned.failure_threshold, "learned", learned.threshold_log_spread)
        return default
