"""The models of one component on one stream, kept apart so that a failure in one stops no other."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import msgspec

from rotorwatch.base import codec
from rotorwatch.base.errors import StateError
from rotorwatch.engine.wiring import model_types, models_for
from rotorwatch.messages.observations import EventObservation, VibrationObservation
from rotorwatch.messages.outputs import Severity, Status
from rotorwatch.models.condition import Condition, PeerRise, Peers
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.loads import BlockLoads, LoadReport
from rotorwatch.models.roles import AnyModel, Forecaster, LoadModel
from rotorwatch.models.scada import ScadaBlock
from rotorwatch.models.sensor_level import SensorLevel

# Assumed: twelve days of SCADA blocks, so that a model which fails now and then is reported once.
_CALM_STEPS_TO_RECOVER = 48

Answer = TypeVar("Answer")
Asked = TypeVar("Asked", bound=AnyModel)


@dataclass
class SavedModel:
    fingerprint: str
    content: bytes


@dataclass
class ChannelState:
    models: dict[str, SavedModel] = field(default_factory=dict)
    published_status: Status | None = None
    failure: str | None = None
    calm_steps: int = 0
    published_urgency: tuple[Severity, bool] | None = None


class Channel:
    """`notes` gains a line for each stored model that a changed configuration has made useless."""

    def __init__(self, context: ModelContext, state: ChannelState, notes: list[str]) -> None:
        self.context = context
        self.models = models_for(context)
        self.state = replace(state, models={})
        configured = {model.name: model for model in self.models.all}
        place = f"{context.turbine_name} {context.component_name}"
        for name, saved in state.models.items():
            model = configured.get(name)
            if model is not None and saved.fingerprint == fingerprint_of(model.fingerprint()):
                model.state = codec.decode(saved.content, type(model.state))
            elif model is not None:
                notes.append(f"{place}: the settings of the {name} model changed, so it learns again")
            elif any(kind.name == name for kind in model_types()):
                notes.append(f"{place}: the settings of the {name} model are gone, so its state is dropped")
            else:
                raise StateError(f"the state of {place} holds a model {name}, which this release does not know")

    def save(self) -> ChannelState:
        models = {
            model.name: SavedModel(fingerprint_of(model.fingerprint()), codec.encode(model.state))
            for model in self.models.all
        }
        return replace(self.state, models=models)

    def measure_loads(self, block: ScadaBlock) -> BlockLoads | None:
        return self._ask_one(self.models.meter, lambda meter: meter.measure(block))

    def observe_block(self, block: ScadaBlock, loads: BlockLoads | None) -> list[PeerRise]:
        """Returns what the turbine's other temperature detectors need for `decide`."""
        self._count_calm_step()
        self._ask_one(self.models.temperature, lambda detector: detector.observe(block))
        if loads is not None:
            self._ask(self.models.load_models, lambda model: model.accumulate(block, loads))
        return self._ask_one(self.models.temperature, lambda detector: detector.rises()) or []

    def decide(self, peers: Peers) -> None:
        self._ask_one(self.models.temperature, lambda detector: detector.decide(peers))

    def sensor_level(self) -> SensorLevel | None:
        return self._ask_one(self.models.vibration, lambda detector: detector.level())

    def observe_snapshot(self, snapshot: VibrationObservation, others: Sequence[SensorLevel]) -> None:
        self._count_calm_step()
        self._ask_one(self.models.vibration, lambda detector: detector.observe(snapshot))
        self._ask_one(self.models.vibration, lambda detector: detector.compare(others))
        self._ask(self.models.forecasters, lambda model: model.observe_snapshot(snapshot))

    def apply_event(self, event: EventObservation) -> None:
        # Logs often hold the failure alone, and whatever runs after it is another part. But failed cooling is
        # mended, and the temperatures then return to the normal that is known.
        renewal = msgspec.structs.replace(event, event="replacement") if event.event == "failure" else event
        mended = self.models.temperature if self.context.is_cooled else None
        self._ask(self.models.all, lambda model: model.apply_event(event if model is mended else renewal))

    def rewind(self, time_s: float) -> None:
        self._ask_one(self.models.detector, lambda detector: detector.rewind(time_s))
        self._ask(self.models.forecasters, lambda model: model.rewind(time_s))

    def condition(self, *, brief: bool = False) -> Condition | None:
        """If `brief`, it may hold no more than tells whether there is news or a problem."""
        if brief and self.models.temperature is not None:
            return self._ask_one(self.models.temperature, lambda detector: detector.brief_condition())
        return self._ask_one(self.models.detector, lambda detector: detector.condition())

    def note_news(self, condition: Condition | None) -> bool:
        """Whether the status, or how urgent an open fault is, has changed since this was last asked."""
        state, status = self.state, condition.status if condition else None
        faulty = condition is not None and condition.onset_s is not None
        urgency = (condition.severity_limit, condition.check_now) if condition and faulty else None
        news = (status, urgency) != (state.published_status, state.published_urgency)
        state.published_status, state.published_urgency = status, urgency
        return news

    def follow(self, condition: Condition) -> None:
        self._ask(self.models.forecasters, lambda model: model.follow(condition))

    def forecasts(self, now_s: float) -> list[Forecast]:
        models: list[Forecaster[Any] | LoadModel[Any]] = [*self.models.forecasters, *self.models.load_models]
        return self._ask(models, lambda model: model.forecast(now_s))

    def load_report(self) -> LoadReport | None:
        return self._ask_one(self.models.meter, lambda meter: meter.report())

    def _count_calm_step(self) -> None:
        if self.state.failure is not None:
            self.state.calm_steps += 1
            if self.state.calm_steps > _CALM_STEPS_TO_RECOVER:
                self.state.failure = None

    def _ask(self, models: Iterable[Asked], question: Callable[[Asked], Answer | None]) -> list[Answer]:
        return [answer for model in models if (answer := self._ask_one(model, question)) is not None]

    def _ask_one(self, model: Asked | None, question: Callable[[Asked], Answer | None]) -> Answer | None:
        if model is None:
            return None
        try:
            return question(model)
        except MemoryError:
            # Not a property of the record: going on would make the outputs differ from a replay's.
            raise
        except Exception as error:
            self.report_failure(f"the {model.name} model", error)
            return None

    def report_failure(self, what: str, error: Exception) -> None:
        self.state.failure = f"{what} failed ({type(error).__name__}: {error!s:.200})"
        self.state.calm_steps = 0


def fingerprint_of(settings: object) -> str:
    text = json.dumps(settings, sort_keys=True, default=str)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
