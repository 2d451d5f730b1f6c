"""Events that wait for a turbine's streams to reach their time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar, cast

from rotorwatch.base.times import to_text
from rotorwatch.engine.alarms.severity import Fault
from rotorwatch.engine.channel import ChannelState
from rotorwatch.messages.observations import EventObservation
from rotorwatch.messages.outputs import EVENT, EVENT_NOTE, EVENT_TIME, Alarm, Facts, Output

Caused = TypeVar("Caused", bound=Output)

CLOCK_SKEW_S = 60.0
"""Assumed: how far the clock of whoever dates an event "now" may be from ours."""

_REMEMBERED = 256


@dataclass
class WaitingEvent:
    event: EventObservation
    applied: list[tuple[str, str]] = field(default_factory=list)
    """The components and streams that have had it."""
    withdrawn: bool = False
    """It was applied ahead of a sensor, which then sent earlier snapshots."""


@dataclass
class FormerPart:
    """A component's models as they were before a failure or replacement that its sensor has yet to reach."""

    component: str
    sensor: str
    channel: ChannelState
    fault: Fault | None
    events: list[EventObservation] = field(default_factory=list)


@dataclass
class EventQueue:
    waiting: list[WaitingEvent] = field(default_factory=list)
    recent: list[str] = field(default_factory=list)
    former_parts: list[FormerPart] = field(default_factory=list)

    def is_repeat(self, event: EventObservation) -> bool:
        key = event_key(event)
        return key in self.recent or any(event_key(entry.event) == key for entry in self.waiting)

    def add(self, event: EventObservation) -> WaitingEvent:
        entry = WaitingEvent(event)
        self.waiting.append(entry)
        self.waiting.sort(key=lambda entry: entry.event.time_s)
        return entry

    def has_room(self, most: int) -> bool:
        """Makes room, if need be, by giving up on a stream that has fallen silent while others had the event."""
        if len(self.waiting) >= most and (entry := next((entry for entry in self.waiting if entry.applied), None)):
            self.finish(entry)
        return len(self.waiting) < most

    def up_to(self, time_s: float) -> Iterator[WaitingEvent]:
        return iter([entry for entry in self.waiting if entry.event.time_s <= time_s])

    def finish(self, entry: WaitingEvent) -> None:
        self.waiting.remove(entry)
        self.recent = [*self.recent[1 - _REMEMBERED :], event_key(entry.event)]

    def reopen(self, event: EventObservation, applied: list[tuple[str, str]]) -> WaitingEvent:
        """The event's entry. One that was finished waits again, with `applied` as those that have had it."""
        key = event_key(event)
        entry = next((entry for entry in self.waiting if event_key(entry.event) == key), None)
        if entry is None:
            self.recent = [other for other in self.recent if other != key]
            entry = self.add(event)
            entry.applied = applied
        return entry

    def forget(self, component: str) -> None:
        self.waiting = [entry for entry in self.waiting if entry.event.component != component]
        self.former_parts = [part for part in self.former_parts if part.component != component]


def event_key(event: EventObservation) -> str:
    return f"{event.event} {event.time_s!r} {event.component or ''}"


def naming(event: EventObservation, output: Caused) -> Caused:
    """An output with the event that caused it, since subscribers do not read the events themselves."""
    facts: Facts = {EVENT: event.event, EVENT_TIME: to_text(event.time_s)}
    if event.note:
        facts[EVENT_NOTE] = event.note
    key = "evidence" if isinstance(output, Alarm) else "details"
    return cast(Caused, output.model_copy(update={key: getattr(output, key) | facts}))
