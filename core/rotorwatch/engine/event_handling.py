"""Applies events to a turbine's components, as each of its streams reaches their time.

A turbine that was stopped sends no snapshot, so an acknowledgement, and a sensor's failure or replacement, do not wait.
The former part's models are kept until the sensor passes the event, in case that was sent ahead of its history.
"""

import math
from copy import deepcopy

from rotorwatch.engine.component import LATE_RECORDS_S
from rotorwatch.engine.events import CLOCK_SKEW_S, FormerPart, WaitingEvent, event_key, naming
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.routing import Router
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import FEED, SCADA, EventObservation, refuse
from rotorwatch.messages.result import Result

_RENEWALS = ("failure", "replacement")


class EventHandler:
    def __init__(self, state: TurbineState, components: Components, router: Router, most_waiting: int) -> None:
        self._state, self._components, self._router, self._most_waiting = state, components, router, most_waiting

    def receive(self, event: EventObservation, result: Result, now_s: float) -> None:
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
            entry = events.add(event)
            if event.event == "replacement" and event.component in self._state.retired:
                self._components.bring_back(event.component, self._state.timelines)
            for stream, reached_s in self._state.reached_s.items():
                self.release(stream, reached_s, result, inclusive=True)
            if entry in events.waiting and event.time_s <= now_s + CLOCK_SKEW_S:
                self._apply_ahead(entry, result)
                self._finish_if_applied(entry)

    def review_former_parts(self, sensor: str, time_s: float) -> list[str]:
        """Before a snapshot. Returns the components that must not see it, since it is of a part that has ended."""
        events, ended = self._state.events, []
        for part in [part for part in events.former_parts if part.sensor == sensor]:
            early_s = max(event.time_s for event in part.events) - time_s
            # A last snapshot that comes late must not call anyone about a part that is known to have ended.
            if part.fault is not None and 0 <= early_s <= LATE_RECORDS_S:
                ended.append(part.component)
                continue
            events.former_parts.remove(part)
            if early_s >= 0:
                self._withdraw(part)
        return ended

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
            targets = self._targets(event)
            for name, own in targets:
                if own == stream and (name, own) not in entry.applied:
                    self._apply(entry, name, stream, result)
            if targets:
                if event.time_s < time_s:
                    self._apply_ahead(entry, result)
                self._finish_if_applied(entry)
            elif event.component not in self._components.settings.components and inclusive:
                self._refuse_unknown(entry, result)

    def _refuse_unknown(self, entry: WaitingEvent, result: Result) -> None:
        event = entry.event
        # The alarm of a silent turbine is the daemon's, which acknowledges it.
        if (event.event, event.component) == ("acknowledge", FEED):
            self._state.events.finish(entry)
            return
        self._state.events.waiting.remove(entry)
        detail = f"{event.component} is an unknown component; the turbine has {sorted(self._components.by_name)}"
        result.refusals.append(refuse(event, "unknown_component", detail))

    def _targets(self, event: EventObservation) -> list[tuple[str, str]]:
        """The components and streams that the event is for."""
        return [
            (name, stream)
            for name, component in self._components.by_name.items()
            for stream in component.channels
            if event.component in (None, name) and stream in self._state.timelines
        ]

    def _finish_if_applied(self, entry: WaitingEvent) -> None:
        if (targets := self._targets(entry.event)) and all(target in entry.applied for target in targets):
            self._state.events.finish(entry)

    def _apply_ahead(self, entry: WaitingEvent, result: Result) -> None:
        """Apply what must not wait for a record that may never come."""
        event = entry.event
        for name, stream in self._targets(event):
            if (name, stream) in entry.applied or entry.withdrawn:
                continue
            if event.event == "acknowledge" and self._components.by_name[name].state.alarms.open:
                self._apply(entry, name, stream, result)
            elif event.event in _RENEWALS and stream != SCADA:
                if event.time_s > self._state.reached_s.get(stream, -math.inf):
                    self._former_part(name, stream).events.append(event)
                self._apply(entry, name, stream, result)

    def _former_part(self, name: str, sensor: str) -> FormerPart:
        parts, component = self._state.events.former_parts, self._components.by_name[name]
        part = next((part for part in parts if (part.component, part.sensor) == (name, sensor)), None)
        if part is None:
            fault = deepcopy(component.state.faults.get(sensor))
            parts.append(part := FormerPart(name, sensor, component.channels[sensor].save(), fault))
        return part

    def _withdraw(self, part: FormerPart) -> None:
        """The part was still in service: its models go on, and the events wait for the sensor."""
        name, sensor = target = part.component, part.sensor
        component = self._components.by_name.get(name)
        if component is None or sensor not in component.channels:
            return
        self._components.put_back(part.component, sensor, part.channel)
        if part.fault is not None:
            component.state.faults[sensor] = part.fault
        for event in part.events:
            entry = self._state.events.reopen(event, self._targets(event))
            entry.applied, entry.withdrawn = [other for other in entry.applied if other != target], True
            if not entry.applied and event.time_s in component.state.renewals_s:
                component.state.renewals_s.remove(event.time_s)

    def _apply(self, entry: WaitingEvent, name: str, stream: str, result: Result) -> None:
        event = entry.event
        if stream == SCADA:
            self._router.flush(result, publish=False)
        first = all(other != name for other, _ in entry.applied)
        entry.applied.append((name, stream))
        time_s = max(event.time_s, self._state.reached_s.get(stream, event.time_s))
        # Subscribers drop an id that they have seen, and those of a withdrawn event are used up.
        cause = f"{stream} {event_key(event)}" + (" again" if entry.withdrawn else "")
        publication = Publication(self._state.turbine, name, time_s, cause)
        before = len(result.outputs)
        result.outputs += self._components.by_name[name].apply_event(stream, publication, event, first=first)
        if event.event in ("inspection", "replacement", "retrain"):
            self._router.publish(stream, publication, result)
        result.outputs[before:] = [naming(event, output) for output in result.outputs[before:]]
