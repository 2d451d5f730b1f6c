"""What the page remembers of one component beside its indicator: temperatures, spectra and events."""

import time
from datetime import UTC, datetime
from typing import Any

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import EVENT, EVENT_NOTE, EVENT_TIME, Alarm, Facts, Health, Output, ProducingDay
from rotorwatch.messages.signals import COOLED_TEMPERATURES
from rotorwatch.methods.vibration.processing.names import SPECTRA
from rotorwatch.planning.recent_days import RecentDays
from rotorwatch_stream.serving.page.series import Series

_EVENTS_KEPT = 50
_SPECTRUM_KEYS = frozenset(f"{name}_spectrum{state}" for name in SPECTRA for state in ("", "_healthy"))


def without_spectra(facts: Facts) -> Facts:
    """They are drawn, and would be hundreds of numbers in a list of facts."""
    return {key: fact for key, fact in facts.items() if key not in _SPECTRUM_KEYS}


class Evidence:
    """Takes outputs in any order, repeats included."""

    __slots__ = ("_by_signal", "_events", "_spectra", "_temperatures", "days")

    def __init__(self) -> None:
        self.days = RecentDays()
        self._temperatures: Series | None = None
        self._by_signal: dict[str, Series] = {}
        self._spectra: tuple[float, Facts] | None = None
        self._events: dict[tuple[float, str], str | None] = {}

    def add(self, output: Output, *, is_newest: bool) -> None:
        facts, time_s = output.evidence if isinstance(output, Alarm) else output.details, output.time.timestamp()
        self._note_event(facts)
        # A time in the future is from a wrong clock, and would hide all that follows.
        if time_s > time.time() + DAY_S:
            return
        # An acknowledgement repeats the spectra of an earlier day.
        is_repeat = isinstance(output, Alarm) and output.state == "acknowledged"
        if not (_SPECTRUM_KEYS.isdisjoint(facts) or is_repeat) and (self._spectra is None or time_s > self._spectra[0]):
            self._spectra = time_s, facts
        if isinstance(output, Health) and output.measured is not None:
            self._temperatures = self._temperatures or Series(2)
            self._temperatures.add(time_s, (output.measured, output.expected), replace=is_newest)
        if isinstance(output, Health) and output.day is not None:
            self.days.add(output.day)
            if len(COOLED_TEMPERATURES.get(output.component, ())) > 1:
                self._add_sensors(output.day)

    def content(self) -> dict[str, Any]:
        events = sorted(self._events.items())
        return {
            "temperatures": self._temperatures and self._temperatures.columns(),
            "signals": {signal: series.columns() for signal, series in sorted(self._by_signal.items())},
            "spectra": self._spectra and _spectra_content(*self._spectra),
            "events": [{"time": time_s, "event": event, "note": note} for (time_s, event), note in events],
        }

    def _add_sensors(self, day: ProducingDay) -> None:
        noon_s = datetime(day.date.year, day.date.month, day.date.day, 12, tzinfo=UTC).timestamp()
        for signal, temperature_c in day.temperatures.items():
            if signal not in self._by_signal:
                self._by_signal[signal] = Series(1)
            self._by_signal[signal].add(noon_s, [temperature_c])

    def _note_event(self, facts: Facts) -> None:
        event, at, note = facts.get(EVENT), facts.get(EVENT_TIME), facts.get(EVENT_NOTE)
        if isinstance(event, str) and isinstance(at, str):
            self._events[datetime.fromisoformat(at).timestamp(), event] = note if isinstance(note, str) else None
            if len(self._events) > _EVENTS_KEPT:
                del self._events[min(self._events)]


def _spectra_content(time_s: float, facts: Facts) -> dict[str, Any]:
    def curve(key: str) -> list[list[float]] | None:
        by_order = facts.get(key)
        return [[*map(float, by_order)], [*by_order.values()]] if isinstance(by_order, dict) else None

    curves = {
        name: {"now": curve(f"{name}_spectrum"), "healthy": curve(f"{name}_spectrum_healthy")} for name in SPECTRA
    }
    return {"time": time_s, "marks": facts.get("fault_orders") or {}, **curves}
