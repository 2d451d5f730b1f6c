"""Events that wait for a turbine's streams to reach their time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rotorwatch.messages.observations import EventObservation

_REMEMBERED = 256


@dataclass
class WaitingEvent:
    event: EventObservation
    applied: list[tuple[str, str]] = field(default_factory=list)
    """The components and streams that have had it."""


@dataclass
class EventQueue:
    waiting: list[WaitingEvent] = field(default_factory=list)
    recent: list[str] = field(default_factory=list)

    def is_repeat(self, event: EventObservation) -> bool:
        key = event_key(event)
        return key in self.recent or any(event_key(entry.event) == key for entry in self.waiting)

    def add(self, event: EventObservation) -> None:
        self.waiting.append(WaitingEvent(event))
        self.waiting.sort(key=lambda entry: entry.event.time_s)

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


def event_key(event: EventObservation) -> str:
    return f"{event.event} {event.time_s!r} {event.component or ''}"
