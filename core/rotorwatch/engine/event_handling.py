"""Applies events to a turbine's components, as each of its streams reaches their time."""

from rotorwatch.engine.events import WaitingEvent, event_key
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.routing import Router
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA, EventObservation, refuse
from rotorwatch.messages.result import Result


class EventHandler:
    def __init__(self, state: TurbineState, components: Components, router: Router, most_waiting: int) -> None:
        self._state, self._components, self._router, self._most_waiting = state, components, router, most_waiting

    def receive(self, event: EventObservation, result: Result) -> None:
        events = self._state.events
        if events.is_repeat(event):
            result.refusals.append(refuse(event, "duplicate", f"this {event.event} was received before"))
        elif event.event == "inspection" and not self._takes_inspections(event.component):
            detail = f"{event.component} is an unknown component, or has no wear model to take an inspection"
            result.refusals.append(refuse(event, "unknown_component", detail))
        elif not events.has_room(self._most_waiting):
            detail = f"{len(events.waiting)} events already wait for this turbine's records (limits.waiting_events)"
            result.refusals.append(refuse(event, "limit", detail))
        else:
            events.add(event)
            for stream, reached_s in self._state.reached_s.items():
                self.release(stream, reached_s, result, inclusive=True)

    def _takes_inspections(self, name: str | None) -> bool:
        component = self._components.by_name.get(name or "")
        channels = component.channels.values() if component else ()
        return any(model.takes_inspections for channel in channels for model in channel.models.load_models)

    def release(self, stream: str, time_s: float, result: Result, *, inclusive: bool) -> None:
        """Apply the events that `stream` has reached. A record comes before an event of the same time."""
        for entry in self._state.events.up_to(time_s):
            event = entry.event
            if event.time_s == time_s and not inclusive:
                continue
            names = list(self._components.by_name) if event.component is None else [event.component]
            targets = [
                (name, own) for name in names if name in self._components.by_name for own in self._streams_of(name)
            ]
            for name, own in targets:
                if own == stream and (name, own) not in entry.applied:
                    self._apply(entry, name, stream, result)
            if targets and all(target in entry.applied for target in targets):
                self._state.events.finish(entry)
            elif not targets and event.component not in self._components.settings.components and inclusive:
                self._state.events.waiting.remove(entry)
                detail = (
                    f"{event.component} is an unknown component; the turbine has {sorted(self._components.by_name)}"
                )
                result.refusals.append(refuse(event, "unknown_component", detail))

    def _streams_of(self, name: str) -> list[str]:
        return [stream for stream in self._components.by_name[name].channels if stream in self._state.timelines]

    def _apply(self, entry: WaitingEvent, name: str, stream: str, result: Result) -> None:
        event = entry.event
        if stream == SCADA:
            self._router.flush(result, publish=False)
        first = all(other != name for other, _ in entry.applied)
        entry.applied.append((name, stream))
        time_s = max(event.time_s, self._state.reached_s.get(stream, event.time_s))
        publication = Publication(self._state.turbine, name, time_s, f"{stream} {event_key(event)}")
        result.outputs += self._components.by_name[name].apply_event(stream, publication, event, first=first)
        if event.event in ("inspection", "replacement", "retrain"):
            self._router.publish(stream, publication, result)
