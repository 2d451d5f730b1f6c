"""The models of one component on one stream, kept apart so that a failure in one stops no other."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from rotorwatch.base import codec
from rotorwatch.engine.wiring import models_for
from rotorwatch.messages.observations import EventObservation, VibrationObservation
from rotorwatch.messages.outputs import Status
from rotorwatch.models.model import AnyModel, Condition, Forecast, LoadReport, ModelContext
from rotorwatch.models.scada import ScadaBlock

_CALM_STEPS_TO_RECOVER = 48

Answer = TypeVar("Answer")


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


class Channel:
    def __init__(self, context: ModelContext, state: ChannelState, notes: list[str]) -> None:
        self.context = context
        self.models = models_for(context)
        self.state = state
        saved, state.models = state.models, {}
        for model in self.models:
            if (own := saved.get(model.name)) and own.fingerprint == _fingerprint(model):
                model.state = codec.decode(saved.pop(model.name).content, type(model.state))
        place = f"{context.turbine_name} {context.component_name}"
        configured = {model.name for model in self.models}
        for name in saved:
            outcome = "changed, so it learns again" if name in configured else "are gone, so its state is dropped"
            notes.append(f"{place}: the settings of the {name} model {outcome}")

    def save(self) -> ChannelState:
        models = {model.name: SavedModel(_fingerprint(model), codec.encode(model.state)) for model in self.models}
        return ChannelState(models, self.state.published_status, self.state.failure, self.state.calm_steps)

    def observe(self, data: ScadaBlock | VibrationObservation) -> None:
        if self.state.failure is not None:
            self.state.calm_steps += 1
            if self.state.calm_steps > _CALM_STEPS_TO_RECOVER:
                self.state.failure = None
        if isinstance(data, ScadaBlock):
            self.ask(lambda model: model.observe_scada(data))
        else:
            self.ask(lambda model: model.observe_snapshot(data))

    def conclude(self) -> None:
        self.ask(lambda model: model.conclude())

    def apply_event(self, event: EventObservation) -> None:
        self.ask(lambda model: model.apply_event(event))

    def rewind(self, time_s: float) -> None:
        self.ask(lambda model: model.rewind(time_s))

    def condition(self) -> Condition | None:
        return next(iter(self.ask(lambda model: model.condition())), None)

    def follow(self, condition: Condition) -> None:
        self.ask(lambda model: model.follow(condition))

    def forecasts(self, now_s: float) -> list[Forecast]:
        return self.ask(lambda model: model.forecast(now_s))

    def loads(self) -> list[LoadReport]:
        return self.ask(lambda model: model.load())

    def ask(self, question: Callable[[AnyModel], Answer | None]) -> list[Answer]:
        answers = []
        for model in self.models:
            try:
                answer = question(model)
            except MemoryError:
                # Not a property of the record: going on would make the outputs differ from a replay's.
                raise
            except Exception as error:
                self.report_failure(f"the {model.name} model", error)
            else:
                if answer is not None:
                    answers.append(answer)
        return answers

    def report_failure(self, what: str, error: Exception) -> None:
        self.state.failure = f"{what} failed ({type(error).__name__}: {error!s:.200})"
        self.state.calm_steps = 0


def _fingerprint(model: AnyModel) -> str:
    text = json.dumps(model.fingerprint(), sort_keys=True, default=str)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
