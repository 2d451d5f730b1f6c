"""The clock of one stream: admits records in time order, and survives a wrong timestamp."""

import math
from dataclasses import dataclass, field

from msgspec.structs import replace

from rotorwatch.base.times import DAY_S, HOUR_S, SCADA_STEP_S, to_text
from rotorwatch.engine.records.constants import RECORDS
from rotorwatch.messages.observations import Measurement, Refusal, ScadaObservation, refuse


@dataclass(frozen=True)
class ClockConstants:
    """All are assumed."""

    contradictions_to_rewind: int = 3
    longest_wrong_s: float = 7 * DAY_S
    most_wrong_snapshots: int = 1008
    """A clock that was wrong for no longer than this is set back once so many records in a row contradict it."""
    proof_per_missing_s: float = 2.0
    longest_proof_s: float = 3 * DAY_S
    """Records that resume later than a corrected clock would may be the end of a backfill that comes first. They must
    go on for this many times the difference, within this limit."""
    most_strays: int = 6
    longest_outage_s: float = 366 * DAY_S
    """A leap with no more records after it than that, or one longer than this, was hardly an outage."""
    most_doubts: int = 16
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
    contradicted_s: float = -math.inf
    """The time of the last of them."""
    leap_was_outage: bool = False
    doubts: list[Measurement] = field(default_factory=list)
    """SCADA records that were refused for being ahead, which they also seem to be if a backfill comes right after."""

    def admit(self, record: Measurement, refusals: list[Refusal]) -> list[Measurement]:
        """The records to process now, in order. The first is earlier than the stream was only after a rewind."""
        if record.time_s <= self.time_s:
            return self._admit_earlier(record, refusals)
        self.contradictions = 0
        if self.held is None and record.time_s - self.time_s <= CLOCK.least_leap_s:
            return [self._step(record)]
        admitted = []
        if (held := self.held) is not None:
            if record.time_s == held.time_s:
                refusals.append(refuse_earlier(record, held.time_s))
                return []
            self.held = None
            if record.time_s > held.time_s:
                admitted.append(self._leap(held))
            elif self._must_wait(record) and held.time_s - record.time_s <= self._longest_step_s:
                # Both lie beyond the same gap, and merely swapped places.
                return [self._leap(record), self._step(held)]
            else:
                refusals.append(_far_ahead(held))
                if isinstance(held, ScadaObservation) and held.time_s - self.time_s <= CLOCK.longest_outage_s:
                    self.doubts = [*self.doubts, replace(held, origin="")][-CLOCK.most_doubts :]
        if record.time_s - self.time_s <= self._longest_step_s:
            admitted.append(self._step(record))
        elif self._must_wait(record):
            self.held = record
        else:
            admitted.append(self._leap(record))
        return admitted

    def admit_even_steps(self, last_s: float, count: int, step_s: float) -> None:
        """As `admit` for records that each come `step_s` after the last, with none held and a step that is no leap."""
        for _ in range(count):
            before_s = self.usual_step_s
            self._learn_step(step_s)
            if self.usual_step_s == before_s:
                break
        self.time_s, self.contradictions = last_s, 0
        self.records_since_leap += count

    def is_set_back_by(self, time_s: float, interval_s: float | None) -> bool:
        """Whether a record behind the stream proves its clock wrong. `interval_s` is None for snapshots.

        A corrected clock resumes inside the leap, as far in as it had run since. A backfill has records before that.
        """
        # A history that is sent again has no record inside the last leap.
        if not self.leap_from_s < time_s < self.leap_to_s - self._longest_step_s or self.leap_was_outage:
            return False
        since_leap_s, is_scada = self.time_s - self.leap_to_s, interval_s is not None
        if since_leap_s > CLOCK.longest_wrong_s if is_scada else self.records_since_leap > CLOCK.most_wrong_snapshots:
            return False
        near_s = RECORDS.neighbour_steps * (interval_s or self.usual_step_s or 0.0)
        could_count = is_scada and self.time_s - time_s <= RECORDS.backfill_s and self.leap_from_s > -math.inf
        is_likely_outage = self.leap_to_s - self.leap_from_s <= CLOCK.longest_outage_s and (
            could_count or self.records_since_leap > CLOCK.most_strays
        )
        if is_likely_outage and time_s - self.leap_from_s <= max(near_s, since_leap_s - near_s):
            self.leap_was_outage = True
            return False
        if is_scada and self.contradictions and abs(time_s - self.contradicted_s) <= RECORDS.stamp_tolerance_s:
            return False
        in_a_row = not could_count or 0 < time_s - self.contradicted_s <= near_s
        self.contradictions, self.contradicted_s = self.contradictions + 1 if in_a_row else 1, time_s
        needed = float(CLOCK.contradictions_to_rewind)
        if interval_s and could_count:
            resumed_s = time_s - (self.contradictions - 1) * interval_s
            missing_s = max(resumed_s - self.leap_from_s - since_leap_s - 2 * near_s, 0.0)
            needed += min(CLOCK.proof_per_missing_s * missing_s, CLOCK.longest_proof_s) / interval_s
        return self.contradictions >= needed

    def set_back(self, time_s: float, refusals: list[Refusal]) -> None:
        """So that a record of this time is the next. The leap is forgotten, and cannot set it back again."""
        if self.held is not None:
            refusals.append(_far_ahead(self.held))
        self.time_s, self.contradictions, self.held, self.doubts = time_s - SCADA_STEP_S, 0, None, []
        self.leap_from_s = self.leap_to_s = -math.inf

    def overtaken_doubts(self) -> list[Measurement]:
        """The doubted records whose time the stream has now reached."""
        overtaken = [record for record in self.doubts if record.time_s <= self.time_s]
        self.doubts = [record for record in self.doubts if record.time_s > self.time_s]
        return overtaken

    def _admit_earlier(self, record: Measurement, refusals: list[Refusal]) -> list[Measurement]:
        if not isinstance(record, ScadaObservation) and self.is_set_back_by(record.time_s, None):
            self.time_s, self.contradictions = self.leap_from_s, 0
            return [self._leap(record)]
        refusals.append(refuse_earlier(record, self.time_s))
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
        self.leap_was_outage = False
        return record

    def _step(self, record: Measurement) -> Measurement:
        if self.time_s > -math.inf:
            # Capped, so that one gap does not make the next look usual, while a stream that slows down is followed.
            if (step_s := record.time_s - self.time_s) > CLOCK.least_leap_s:
                step_s = min(step_s, self._longest_step_s if self.usual_step_s else CLOCK.first_snapshot_leap_s)
            self._learn_step(step_s)
        self.records_since_leap += 1
        self.time_s = record.time_s
        return record

    def _learn_step(self, step_s: float) -> None:
        usual_s = self.usual_step_s
        self.usual_step_s = step_s if usual_s is None else CLOCK.step_kept * usual_s + CLOCK.step_learned * step_s


def refuse_earlier(record: Measurement, reached_s: float) -> Refusal:
    if record.time_s >= reached_s:
        return refuse(record, "duplicate", f"this stream already has a record for {to_text(record.time_s)}")
    return refuse(
        record, "late", f"{to_text(record.time_s)} is before {to_text(reached_s)}, which this stream has reached"
    )


def _far_ahead(record: Measurement) -> Refusal:
    return refuse(record, "wrong_clock", f"{to_text(record.time_s)} is far ahead of the records before and after it")
