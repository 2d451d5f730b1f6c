"""What every model is given, and what it can answer."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from rotorwatch.config.farm import ComponentSettings, TurbineSettings
from rotorwatch.config.priors import HEALTH_INDEX, ComponentPriors, IndicatorPriors
from rotorwatch.messages.observations import EventObservation, VibrationObservation
from rotorwatch.messages.outputs import Facts, Projection, Status, ThresholdSource
from rotorwatch.models.life import LifeDistribution
from rotorwatch.models.scada import ScadaBlock

Source = Literal["temperature", "vibration"]
DRIVETRAIN = "drivetrain"
"""The component that stands for the turbine as a whole."""
DEGRADATION = "degradation"
"""The failure mode of every forecast that extends a measured symptom."""


@dataclass(frozen=True)
class Threshold:
    """The level at which a component counts as failed."""

    value: float
    source: ThresholdSource
    log_spread: float = 0.0
    """The standard deviation of its logarithm."""


@dataclass(frozen=True)
class Condition:
    """What a detector makes of its component now."""

    source: Source
    status: Status
    unit: str
    indicator: float | None = None
    measured_s: float | None = None
    """When the indicator last rested on a usable reading. It stands still through stops and bad readings."""
    alarm_threshold: float | None = None
    failure_threshold: Threshold | None = None
    progress: float | None = None
    onset_s: float | None = None
    """Set from the onset of degradation until recovery, also while the status is `no_data`: the fault is open."""
    finding: str = ""
    """What was seen, as a clause for the alarm: "it runs 4.2 K warmer than normal"."""
    sensor_problem: str | None = None
    """A clause for a `data_quality` alarm, which stays open while this is set."""
    details: Facts = field(default_factory=dict)


@dataclass(frozen=True)
class Forecast:
    """One model's remaining life, counted from the time for which it was asked."""

    model: str
    mode: str
    life: LifeDistribution
    threshold: Threshold | None = None
    projection: Projection | None = None
    details: Facts = field(default_factory=dict)


@dataclass(frozen=True)
class LoadReport:
    """The body of a `load` output."""

    edges_knm: list[float]
    hours: dict[str, list[float]]
    revolutions: dict[str, list[float]]
    method: str
    details: Facts = field(default_factory=dict)


@dataclass(frozen=True)
class ModelContext:
    """A component as one stream sees it."""

    turbine_name: str
    component_name: str
    sensor: str | None
    """The vibration sensor, or None for the SCADA stream."""
    temperature: str | None
    """On the SCADA stream, the signal with the component's temperature, once the turbine has sent it."""
    turbine: TurbineSettings
    priors: ComponentPriors
    shared: dict[str, Any]
    """Scratch space common to the turbine's models, to do a piece of work once for a block. It is not saved."""

    @property
    def component(self) -> ComponentSettings:
        return self.turbine.component(self.component_name)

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


State = TypeVar("State")


class Model(ABC, Generic[State]):
    """An incremental model of one component on one stream.

    All that it remembers is in `state`, a dataclass of plain data (see `rotorwatch.state`). The monitor may replace
    `state` at any time between calls, so a model caches nothing that is derived from it.
    """

    name: ClassVar[str]
    """The key of its saved state."""
    learns_normal: ClassVar[bool] = True
    """Whether `retrain` starts it afresh. A `replacement` starts every model afresh."""
    takes_inspections: ClassVar[bool] = False

    def __init__(self, context: ModelContext) -> None:
        self.context = context
        self.state = self.initial_state()

    @abstractmethod
    def initial_state(self) -> State: ...

    def fingerprint(self) -> object:
        """The settings, as JSON-like data, whose change makes saved state meaningless."""
        return None

    def observe_scada(self, block: ScadaBlock) -> None:
        """Take in SCADA records."""

    def conclude(self) -> None:
        """Finish a SCADA block that every component has now seen, with what they left in `context.shared`."""

    def observe_snapshot(self, snapshot: VibrationObservation) -> None:
        """Take in a vibration snapshot."""

    def follow(self, condition: Condition) -> None:
        """Take in the detector's view before each publication: daily on SCADA, and at every snapshot."""

    def apply_event(self, event: EventObservation) -> None:
        if event.event == "replacement" or (event.event == "retrain" and self.learns_normal):
            self.state = self.initial_state()

    def rewind(self, time_s: float) -> None:
        """The stream's clock was wrong and now goes back to `time_s`: forget any time later than that."""

    def condition(self) -> Condition | None:
        """Only a detector has one, and a component has at most one detector on a stream."""
        return None

    def turbine_problem(self) -> str | None:
        """A clause for the drivetrain's `data_quality` alarm, about something that is no one component's fault."""
        return None

    def forecast(self, now_s: float) -> Forecast | None:
        """None means no prediction."""
        return None

    def load(self) -> LoadReport | None:
        return None


AnyModel = Model[Any]
