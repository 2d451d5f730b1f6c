"""One turbine's monitor: a deterministic function from state and observation to state and outputs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rotorwatch.base.errors import StateError
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.component import Component
from rotorwatch.engine.event_handling import EventHandler
from rotorwatch.engine.records.feed import ScadaFeed
from rotorwatch.engine.retirement import last_outputs, objection
from rotorwatch.engine.routing import Router
from rotorwatch.engine.screening import Screen
from rotorwatch.engine.storage.components import ComponentFactory, Components
from rotorwatch.engine.storage.state import TURBINE_FORMAT, TurbineState
from rotorwatch.engine.timeline import Timeline
from rotorwatch.messages.observations import (
    SCADA,
    EventObservation,
    Measurement,
    Observation,
    ScadaObservation,
    VibrationObservation,
    refuse,
)
from rotorwatch.messages.outputs import Alarm
from rotorwatch.messages.packed import AnyScada, PackedRecord, unpacked
from rotorwatch.messages.result import Result
from rotorwatch.models.scada import BLOCK_S


class TurbineMonitor:
    """Watches one turbine. `saved` is what `save` returned earlier; damaged or newer state raises `StateError`."""

    def __init__(
        self,
        name: str,
        farm: FarmSettings,
        priors: Priors,
        saved: bytes | None = None,
        *,
        component_factory: ComponentFactory = Component,
    ) -> None:
        self.name, self._farm, self._priors, self._component_factory = name, farm, priors, component_factory
        state = TurbineState(name) if saved is None else TURBINE_FORMAT.load(saved)
        if state.turbine != name:
            raise StateError(f"the state stored for {name} belongs to {state.turbine}")
        self._open(state)

    def _open(self, state: TurbineState) -> None:
        self._state, name, farm = state, self.name, self._farm
        self._screen = Screen(farm.all_signals, state.screen, farm.for_turbine(name).rated_power)
        state.screen = self._screen.state
        self._pending: list[AnyScada] = [*state.pending]
        state.pending = []
        self._feed = ScadaFeed(state, self._pending, self._screen.bounds)
        self._components = Components(name, farm.for_turbine(name), self._priors, self._screen, self._component_factory)
        self._components.restore(state.components, state.timelines, state.retired)
        state.components = {}
        self._router = Router(state, self._pending, self._screen, self._components)
        self._events = EventHandler(state, self._components, self._router, farm.limits.waiting_events)

    def save(self) -> bytes:
        pending = [unpacked(record) for record in self._pending]
        return TURBINE_FORMAT.dump(replace(self._state, pending=pending, components=self._components.save()))

    @property
    def notes(self) -> list[str]:
        """What a changed configuration made it forget of the saved state."""
        return self._components.notes

    @property
    def reached_s(self) -> dict[str, float]:
        """The time of each stream's newest record, by sensor; the key `SCADA` is the SCADA stream."""
        return dict(self._state.reached_s)

    @property
    def waiting(self) -> int:
        """Events ahead of their stream, and records that leapt ahead and wait for the next to confirm their time."""
        return len(self._state.events.waiting) + sum(line.held is not None for line in self._state.timelines.values())

    @property
    def is_watched(self) -> bool:
        """Whether it has had a record, and has not been retired since."""
        return bool(self._state.timelines)

    @property
    def is_vacant(self) -> bool:
        """Whether it holds nothing to remember, not even an event for the turbine's first record."""
        return not (self.is_watched or self._state.events.waiting)

    @property
    def any_model_runs(self) -> bool:
        return self._router.needs.any_model_runs

    def lacks(self, *, lasting: bool = False) -> list[str]:
        """A sentence for each silent model. With `lasting`, none until the turbine has had time to send everything."""
        return [str(need) for need in (self._router.lasting_needs() if lasting else self._router.needs.all())]

    def open_alarms(self) -> list[Alarm]:
        """The last output of each open alarm."""
        return [alarm for component in self._components.by_name.values() for alarm in component.open_alarms()]

    def process(self, observation: Observation, result: Result | None = None, now_s: float = math.inf) -> Result:
        """Take in one observation, and add what follows from it to `result`.

        `now_s` is when it arrived, if the driver knows. It only tells an event that is planned from one that happened.
        """
        result = Result() if result is None else result
        if isinstance(observation, EventObservation):
            if observation.event == "retire":
                self._retire(observation, result, now_s)
            else:
                self._events.receive(observation, result, now_s)
            return result
        stream = observation.sensor if isinstance(observation, VibrationObservation) else SCADA
        timelines = self._state.timelines
        if stream not in timelines:
            most = self._farm.limits.sensors_per_turbine
            if stream != SCADA and len(timelines) - (SCADA in timelines) >= most:
                detail = f"the turbine already has {most} sensors (limits.sensors_per_turbine)"
                result.refusals.append(refuse(observation, "limit", detail))
                return result
            timelines[stream] = Timeline()
            self._components.open_stream(stream)
        records: Iterable[Measurement]
        if isinstance(observation, ScadaObservation):
            records = self._feed.admit(observation, result)
        else:
            records = timelines[stream].admit(observation, result.refusals)
        for record in records:
            self._take(stream, record, result)
        return result

    def process_packed(self, records: Sequence[PackedRecord]) -> Iterator[tuple[int, Result]]:
        """As `process` for each in turn, but faster. Yields what follows from any, with its place among them."""
        place, result = 0, Result()
        while place < len(records):
            steady = self._feed.admit_steady(records, place) if self._only_records_matter(records[place]) else ()
            if steady:
                self._router.take_scada(steady, result)
            else:
                self.process(unpacked(records[place]), result)
            place += len(steady) or 1
            if not result.is_empty:
                yield place - 1, result
                result = Result()

    def _only_records_matter(self, record: PackedRecord) -> bool:
        """Whether no event can fall due, and no retired component comes back, in the rest of this record's block."""
        state, waiting = self._state, self._state.events.waiting
        if SCADA not in state.timelines or (waiting and waiting[0].event.time_s <= record.time_s + BLOCK_S):
            return False
        return not (state.retired and self._components.retired_owners(unpacked(record)))

    def _retire(self, event: EventObservation, result: Result, now_s: float) -> None:
        if (refusal := objection(event, self._state, self._components, now_s)) is not None:
            result.refusals.append(refusal)
            return
        result.outputs += last_outputs(event, self._state, self._components)
        if event.component is None:
            self._open(TurbineState(self.name))
        else:
            self._components.retire(event.component)
            self._state.events.forget(event.component)

    def _take(self, stream: str, record: Measurement, result: Result) -> None:
        state = self._state
        if record.time_s < state.reached_s.get(stream, record.time_s):
            self._router.rewind(stream, record.time_s, result)
        for name in self._components.retired_owners(record) if state.retired else ():
            self._components.bring_back(name, state.timelines)
        ended = self._events.review_former_parts(stream, record.time_s) if state.events.former_parts else ()
        if state.events.waiting:
            self._events.release(stream, record.time_s, result, inclusive=False)
        self._router.take(stream, record, result, ended)
        if state.events.waiting:
            self._events.release(stream, record.time_s, result, inclusive=True)
