"""One turbine's monitor: a deterministic function from state and observation to state and outputs."""

from dataclasses import dataclass, field, replace
from typing import Any

from rotorwatch.base import codec
from rotorwatch.base.errors import StateError
from rotorwatch.base.times import DAY_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.channel import Channel, ChannelState
from rotorwatch.engine.component import Component, ComponentState
from rotorwatch.engine.events import EventQueue, WaitingEvent, event_key
from rotorwatch.engine.publishing import Occasion
from rotorwatch.engine.screening import Screen, ScreenState, describe, is_feed_problem
from rotorwatch.engine.timeline import Timeline
from rotorwatch.messages.observations import (
    EventObservation,
    Measurement,
    Observation,
    Refusal,
    ScadaObservation,
    VibrationObservation,
    refuse,
)
from rotorwatch.messages.outputs import Alarm, Output
from rotorwatch.messages.signals import BEARING_TEMPERATURES
from rotorwatch.models.model import DRIVETRAIN, ModelContext
from rotorwatch.models.scada import BLOCK_S

SCADA = ""
"""The name of the SCADA stream. Every other stream is named after its sensor, whose name is never empty."""


@dataclass
class Result:
    """What some observations led to."""

    outputs: list[Output] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


@dataclass
class TurbineState:
    turbine: str
    timelines: dict[str, Timeline] = field(default_factory=dict)
    reached_s: dict[str, float] = field(default_factory=dict)
    """The time of the newest record that each stream has taken."""
    pending: list[ScadaObservation] = field(default_factory=list)
    """SCADA records of the current block, which the models have yet to see."""
    screen: ScreenState = field(default_factory=ScreenState)
    events: EventQueue = field(default_factory=EventQueue)
    components: dict[str, ComponentState] = field(default_factory=dict)


class TurbineMonitor:
    """Watches one turbine. `saved` is what `save` returned earlier; damaged or newer state raises `StateError`."""

    def __init__(
        self,
        name: str,
        farm: FarmSettings,
        priors: Priors,
        saved: bytes | None = None,
        *,
        component_type: type[Component] = Component,
    ) -> None:
        self.name = name
        self.notes: list[str] = []
        """What a changed configuration made it forget of the saved state."""
        self._farm, self._priors, self._component_type = farm, priors, component_type
        self._settings = farm.for_turbine(name)
        self._state = TurbineState(name) if saved is None else codec.decode(codec.unseal(saved), TurbineState)
        if self._state.turbine != name:
            raise StateError(f"the state stored for {name} belongs to {self._state.turbine}")
        self._screen = Screen(farm.all_signals, self._state.screen)
        self._shared: dict[str, Any] = {}
        self._components: dict[str, Component] = {}
        self._temperatures = BEARING_TEMPERATURES | {
            name: component.temperature
            for name, component in self._settings.components.items()
            if component.temperature
        }
        self._unseen = {
            name: signal for name, signal in self._temperatures.items() if not self._screen.has_seen(signal)
        }
        self._restore_components()

    def save(self) -> bytes:
        components = {name: self._components[name].save() for name in sorted(self._components)}
        return codec.seal(codec.encode(replace(self._state, screen=self._screen.state, components=components)))

    @property
    def reached_s(self) -> dict[str, float]:
        """The time of each stream's newest record, by sensor; the key `SCADA` is the SCADA stream."""
        return dict(self._state.reached_s)

    @property
    def waiting(self) -> int:
        """Events ahead of their stream, and records that leapt ahead and wait for the next to confirm their time."""
        return len(self._state.events.waiting) + sum(line.held is not None for line in self._state.timelines.values())

    def open_alarms(self) -> list[Alarm]:
        """The last output of each open alarm."""
        return [alarm for component in self._components.values() for alarm in component.open_alarms()]

    def process(self, observation: Observation, result: Result | None = None) -> Result:
        """Take in one observation, and add what follows from it to `result`."""
        result = Result() if result is None else result
        if isinstance(observation, EventObservation):
            self._receive_event(observation, result)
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
            self._open_stream(stream)
        for record in timelines[stream].admit(observation, result.refusals):
            self._take(stream, record, result)
        return result

    def _take(self, stream: str, record: Measurement, result: Result) -> None:
        state = self._state
        previous_s = state.reached_s.get(stream)
        if previous_s is not None and record.time_s < previous_s:
            self._flush(result, publish=False)
            for _, component in self._on(stream):
                component.channels[stream].rewind(record.time_s)
        if state.events.waiting:
            self._release_events(stream, record.time_s, result, inclusive=False)
        state.reached_s[stream] = record.time_s
        if isinstance(record, ScadaObservation):
            state.pending.append(record)
            if previous_s is None or record.time_s // BLOCK_S != previous_s // BLOCK_S:
                self._flush(result, publish=previous_s is None or record.time_s // DAY_S != previous_s // DAY_S)
        else:
            for name, component in self._on(stream):
                component.channels[stream].observe(record)
                self._review(stream, Occasion(self.name, name, record.time_s, stream), result, publish=True)
        if state.events.waiting:
            self._release_events(stream, record.time_s, result, inclusive=True)

    def _flush(self, result: Result, *, publish: bool) -> None:
        """Hand the pending SCADA records to the models."""
        records, self._state.pending = self._state.pending, []
        if not records:
            return
        block = self._screen.block(records)
        for name in [name for name, signal in self._unseen.items() if self._screen.has_seen(signal)]:
            del self._unseen[name]
            self._open_channel(name, SCADA)
        self._shared.clear()
        components = self._on(SCADA)
        for _, component in components:
            component.channels[SCADA].observe(block)
        for _, component in components:
            component.channels[SCADA].conclude()
        problems = self._signal_problems()
        for name, _ in components:
            occasion = Occasion(self.name, name, records[-1].time_s, SCADA)
            self._review(SCADA, occasion, result, publish=publish, problem=problems.get(name))

    def _signal_problems(self) -> dict[str, str]:
        """Bad signals by component. One that is no bearing's own temperature is the drivetrain's."""
        problems: dict[str, list[str]] = {}
        owners = {signal: name for name, signal in self._temperatures.items() if name not in self._unseen}
        for signal, cause in self._screen.bad_signals().items():
            owner = DRIVETRAIN if is_feed_problem(cause) else owners.get(signal, DRIVETRAIN)
            problems.setdefault(owner, []).append(describe(signal, cause))
        for _, component in self._on(SCADA):
            for clause in component.channels[SCADA].ask(lambda model: model.turbine_problem()):
                problems.setdefault(DRIVETRAIN, []).append(clause)
        return {name: ", ".join(dict.fromkeys(clauses)) for name, clauses in problems.items()}

    def _review(
        self, stream: str, occasion: Occasion, result: Result, *, publish: bool, problem: str | None = None
    ) -> None:
        """Publish a component if that is due or its status changed, and keep its data quality alarm true."""
        component = self._components[occasion.component]
        channel = component.channels[stream]
        condition = channel.condition()
        status = condition.status if condition else None
        if publish or status != channel.state.published_status:
            channel.state.published_status = status
            try:
                result.outputs += component.publish(stream, occasion, condition)
            except (ValueError, ArithmeticError) as error:
                channel.report_failure("publishing", error)
        problem = channel.state.failure or problem or (condition.sensor_problem if condition else None)
        result.outputs += component.report_data(stream, occasion, problem)

    def _receive_event(self, event: EventObservation, result: Result) -> None:
        events = self._state.events
        if events.is_repeat(event):
            result.refusals.append(refuse(event, "duplicate", f"this {event.event} was received before"))
        elif event.event == "inspection" and not self._takes_inspections(event.component):
            detail = f"{event.component} is an unknown component, or has no wear model to take an inspection"
            result.refusals.append(refuse(event, "unknown_component", detail))
        elif not events.has_room(self._farm.limits.waiting_events):
            detail = f"{len(events.waiting)} events already wait for this turbine's records (limits.waiting_events)"
            result.refusals.append(refuse(event, "limit", detail))
        else:
            events.add(event)
            for stream, reached_s in self._state.reached_s.items():
                self._release_events(stream, reached_s, result, inclusive=True)

    def _takes_inspections(self, name: str | None) -> bool:
        component = self._components.get(name or "")
        channels = component.channels.values() if component else ()
        return any(model.takes_inspections for channel in channels for model in channel.models)

    def _release_events(self, stream: str, time_s: float, result: Result, *, inclusive: bool) -> None:
        """Apply the events that `stream` has reached. A record comes before an event of the same time."""
        for entry in self._state.events.up_to(time_s):
            event = entry.event
            if event.time_s == time_s and not inclusive:
                continue
            names = list(self._components) if event.component is None else [event.component]
            targets = [(name, own) for name in names if name in self._components for own in self._streams_of(name)]
            for name, own in targets:
                if own == stream and (name, own) not in entry.applied:
                    self._apply_event(entry, name, stream, result)
            if targets and all(target in entry.applied for target in targets):
                self._state.events.finish(entry)
            elif not targets and event.component not in self._settings.components and inclusive:
                self._state.events.waiting.remove(entry)
                detail = f"{event.component} is an unknown component; the turbine has {sorted(self._components)}"
                result.refusals.append(refuse(event, "unknown_component", detail))

    def _streams_of(self, name: str) -> list[str]:
        return [stream for stream in self._components[name].channels if stream in self._state.timelines]

    def _apply_event(self, entry: WaitingEvent, name: str, stream: str, result: Result) -> None:
        event = entry.event
        if stream == SCADA:
            self._flush(result, publish=False)
        first = all(other != name for other, _ in entry.applied)
        entry.applied.append((name, stream))
        time_s = max(event.time_s, self._state.reached_s.get(stream, event.time_s))
        occasion = Occasion(self.name, name, time_s, f"{stream} {event_key(event)}")
        result.outputs += self._components[name].apply_event(stream, occasion, event, first=first)
        if event.event in ("inspection", "replacement", "retrain"):
            problem = self._signal_problems().get(name) if stream == SCADA else None
            self._review(stream, occasion, result, publish=True, problem=problem)

    def _on(self, stream: str) -> list[tuple[str, Component]]:
        return [(name, component) for name, component in self._components.items() if stream in component.channels]

    def _restore_components(self) -> None:
        for stream in dict.fromkeys((SCADA, *self._state.timelines)):
            self._open_stream(stream)
        left_over = self._state.components | {name: component.state for name, component in self._components.items()}
        for name, component in left_over.items():
            for stream in component.channels:
                self.notes.append(
                    f"{self.name} {name} is no longer watched by {stream or 'SCADA'}; that state is dropped"
                )
            component.channels = {}
        self._state.components = {}

    def _open_stream(self, stream: str) -> None:
        if stream == SCADA:
            seen = [name for name in self._temperatures if name not in self._unseen]
            names = list(dict.fromkeys((DRIVETRAIN, *self._settings.components, *seen)))
        else:
            names = self._settings.components_of_sensor(stream)
        for name in names:
            if name not in self._components or stream not in self._components[name].channels:
                self._open_channel(name, stream)

    def _open_channel(self, name: str, stream: str) -> None:
        """Build a component's models for a stream, from saved state or from those that it has already."""
        priors = self._priors.for_component(name)
        component = self._components.get(name) or self._component_type(
            self._settings, priors, self._state.components.get(name, ComponentState())
        )
        running = component.channels.get(stream)
        saved = running.save() if running else component.state.channels.pop(stream, ChannelState())
        temperature = self._temperatures.get(name) if stream == SCADA and name not in self._unseen else None
        context = ModelContext(self.name, name, stream or None, temperature, self._settings, priors, self._shared)
        channel = Channel(context, saved, self.notes)
        if channel.models or name == DRIVETRAIN or stream != SCADA:
            # Sorted, so that the order of outputs does not depend on where a restart fell. The drivetrain comes
            # first, because the other components use the loads that it finds.
            component.channels = dict(sorted({**component.channels, stream: channel}.items()))
            components = {**self._components, name: component}
            self._components = {key: components[key] for key in sorted(components, key=lambda k: (k != DRIVETRAIN, k))}
