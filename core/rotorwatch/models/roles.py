"""The roles that a model can have. A detector finds damage, a forecaster follows it, a load model adds up load."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, TypeVar

from rotorwatch.messages.observations import EventObservation, VibrationObservation
from rotorwatch.models.condition import Condition, PeerRise, Peers
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.loads import BlockLoads, LoadReport
from rotorwatch.models.scada import ScadaBlock
from rotorwatch.models.sensor_level import SensorLevel

State = TypeVar("State")
Measurements = TypeVar("Measurements", ScadaBlock, VibrationObservation)


class Model(ABC, Generic[State]):
    """An incremental model of one component on one stream.

    All that it remembers is in `state`, a dataclass of plain data (see `rotorwatch.base.codec`). The monitor may
    replace `state` at any time between calls, so a model caches nothing that is derived from it.
    """

    name: ClassVar[str]
    """The key of its stored state."""

    def __init__(self, context: ModelContext) -> None:
        self.context = context
        self.state = self.initial_state()

    @abstractmethod
    def initial_state(self) -> State: ...

    def fingerprint(self) -> object:
        """The settings, as JSON-like data, whose change makes stored state meaningless."""
        return None

    def apply_event(self, event: EventObservation) -> None:
        if event.event in ("replacement", "retrain"):
            self.state = self.initial_state()


class Detector(Model[State], Generic[State, Measurements]):
    """Turns measurements into an indicator, and finds the onset of damage. A component has one on each stream."""

    @abstractmethod
    def observe(self, measurements: Measurements) -> None: ...

    @abstractmethod
    def condition(self) -> Condition: ...

    @abstractmethod
    def rewind(self, time_s: float) -> None:
        """The stream's clock was wrong and now goes back to `time_s`: forget any time later than that."""


class TemperatureDetector(Detector[State, ScadaBlock]):
    """A detector that decides only once every temperature of the turbine has been judged."""

    @abstractmethod
    def rises(self) -> list[PeerRise]:
        """What it can tell the others, after `observe`."""

    @abstractmethod
    def decide(self, peers: Peers) -> None: ...

    def brief_condition(self) -> Condition:
        """One with the status, the urgency and the problems of `condition`, which may leave out all else."""
        return self.condition()


class SnapshotDetector(Detector[State, VibrationObservation]):
    """A detector that sets each snapshot beside the latest ones of the turbine's other sensors."""

    def level(self) -> SensorLevel | None:
        """What it can tell the others."""
        return None

    def compare(self, others: Sequence[SensorLevel]) -> None:
        """Called after each `observe`."""


class Forecaster(Model[State]):
    """Follows a detector's indicator, and says how long the component has left."""

    def observe_snapshot(self, snapshot: VibrationObservation) -> None:
        """For one that needs more of a snapshot than the indicator."""

    @abstractmethod
    def follow(self, condition: Condition) -> None:
        """Take in the detector's view before each publication: daily on SCADA, and at every snapshot."""

    @abstractmethod
    def forecast(self, now_s: float) -> Forecast | None:
        """None means no prediction."""

    @abstractmethod
    def rewind(self, time_s: float) -> None:
        """As `Detector.rewind`."""


class LoadMeter(Model[State]):
    """Finds the drivetrain's loads in SCADA records, once for all of a turbine's load models."""

    @abstractmethod
    def measure(self, block: ScadaBlock) -> BlockLoads: ...

    @abstractmethod
    def report(self) -> LoadReport | None: ...


class LoadModel(Model[State]):
    """Adds up the damage that load does, and says how long the component has left, with or without a symptom."""

    takes_inspections: ClassVar[bool] = False

    @abstractmethod
    def accumulate(self, block: ScadaBlock, loads: BlockLoads) -> None: ...

    @abstractmethod
    def forecast(self, now_s: float) -> Forecast | None:
        """None means no prediction."""


AnyModel = Model[Any]
