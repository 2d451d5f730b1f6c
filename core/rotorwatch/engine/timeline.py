"""The clock of one stream: admits records in time order, and survives a wrong timestamp."""

import math
from dataclasses import dataclass

from rotorwatch.base.times import DAY_S, HOUR_S, to_text
from rotorwatch.messages.observations import Measurement, Refusal, ScadaObservation, refuse


@dataclass(frozen=True)
class ClockConstants:
    """All are assumed."""

    contradictions_to_rewind: int = 3
    most_records_to_rewind: int = 1008
    """A clock that was wrong for up to a week of records is set back once so many in a row contradict it."""
    least_leap_s: float = HOUR_S
    leap_steps: float = 6.0
    """A leap is longer than both of these."""
    first_snapshot_leap_s: float = 45 * DAY_S
    least_snapshot_leap_s: float = 7 * DAY_S
    snapshot_leap_steps: float = 20.0
    """Snapshots come at uneven intervals, and holding one back delays its outputs, so they are allowed more."""
    step_kept: float = 0.9
    step_learned: float = 0.1
    """The weights of the running mean that is a stream's usual step."""


CLOCK = ClockConstants()


@dataclass
class Timeline:
    """A record that leaps far ahead is held until the next one shows whether it followed a gap or a wrong clock."""

    time_s: float = -math.inf
    usual_step_s: float | None = None
    held: Measurement | None = None
    leap_from_s: float = -math.inf
    leap_to_s: float = -math.inf
    records_since_leap: int = 0
    contradictions: int = 0

    def admit(self, record: Measurement, refusals: list[Refusal]) -> list[Measurement]:
        """The records to process now, in order. The first is earlier than the stream was only after a rewind."""
        if record.time_s <= self.time_s:
            return self._admit_earlier(record, refusals)
        self.contradictions = 0
        admitted = []
        if (held := self.held) is not None:
            if record.time_s == held.time_s:
                refusals.append(_duplicate(record))
                return []
            self.held = None
            if record.time_s > held.time_s:
                admitted.append(self._leap(held))
            elif self._must_wait(record) and held.time_s - record.time_s <= self._longest_step_s:
                # Both lie beyond the same gap, and merely swapped places.
                return [self._leap(record), self._step(held)]
            else:
                detail = f"{to_text(held.time_s)} is far ahead of the records before and after it"
                refusals.append(refuse(held, "wrong_clock", detail))
        if record.time_s - self.time_s <= self._longest_step_s:
            admitted.append(self._step(record))
        elif self._must_wait(record):
            self.held = record
        else:
            admitted.append(self._leap(record))
        return admitted

    def _admit_earlier(self, record: Measurement, refusals: list[Refusal]) -> list[Measurement]:
        # Only a record inside the last leap contradicts it; a history that is sent again has none there.
        inside_leap = self.leap_from_s < record.time_s < self.leap_to_s - self._longest_step_s
        if inside_leap and self.records_since_leap <= CLOCK.most_records_to_rewind:
            self.contradictions += 1
            if self.contradictions >= CLOCK.contradictions_to_rewind:
                self.time_s, self.contradictions = self.leap_from_s, 0
                return [self._leap(record)]
        if record.time_s == self.time_s:
            refusals.append(_duplicate(record))
        else:
            detail = f"{to_text(record.time_s)} is before {to_text(self.time_s)}, which this stream has reached"
            refusals.append(refuse(record, "late", detail))
        return []

    @property
    def _longest_step_s(self) -> float:
        """Anything longer is a leap."""
        return max(CLOCK.least_leap_s, CLOCK.leap_steps * (self.usual_step_s or 0.0))

    def _must_wait(self, record: Measurement) -> bool:
        if isinstance(record, ScadaObservation):
            longest_s = self._longest_step_s
        elif self.usual_step_s is None:
            longest_s = CLOCK.first_snapshot_leap_s
        else:
            longest_s = max(CLOCK.least_snapshot_leap_s, CLOCK.snapshot_leap_steps * self.usual_step_s)
        return longest_s < record.time_s - self.time_s < math.inf

    def _leap(self, record: Measurement) -> Measurement:
        from_s = self.time_s
        self._step(record)
        self.leap_from_s, self.leap_to_s, self.records_since_leap = from_s, record.time_s, 0
        return record

    def _step(self, record: Measurement) -> Measurement:
        if self.time_s > -math.inf:
            # Capped, so that one gap does not make the next look usual, while a stream that slows down is followed.
            step_s = min(
                record.time_s - self.time_s, self._longest_step_s if self.usual_step_s else CLOCK.first_snapshot_leap_s
            )
            self.usual_step_s = (
                step_s
                if self.usual_step_s is None
                else CLOCK.step_kept * self.usual_step_s + CLOCK.step_learned * step_s
            )
        self.records_since_leap += 1
        self.time_s = record.time_s
        return record


def _duplicate(record: Measurement) -> Refusal:
    return refuse(record, "duplicate", f"this stream already has a record for {to_text(record.time_s)}")
