"""Decides what each SCADA message is: a record, a piece of one, a backfill, or a sign of a wrong clock."""

import math
from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import replace

from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.engine.records.bounds import Bounds
from rotorwatch.engine.records.constants import RECORDS
from rotorwatch.engine.records.window import Window
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.engine.timeline import CLOCK, Timeline, refuse_earlier
from rotorwatch.messages.observations import SCADA, Measurement, ScadaObservation, refuse
from rotorwatch.messages.packed import AnyScada, PackedRecord, unpacked
from rotorwatch.messages.result import Result
from rotorwatch.models.scada import BLOCK_S

_MOST_IN_A_BLOCK = round(BLOCK_S / SCADA_STEP_S)


class ScadaFeed:
    def __init__(self, state: TurbineState, pending: list[AnyScada], bounds: Bounds) -> None:
        self._state, self._pending, self._bounds = state, pending, bounds
        self._assembly, self._backfill, self._cadence = state.assembly, state.backfill, state.cadence

    @property
    def _line(self) -> Timeline:
        return self._state.timelines[SCADA]

    def admit(self, message: ScadaObservation, result: Result) -> Iterator[Measurement]:
        """The whole records to process now, in order. Each must be taken before the next is asked for."""
        assembly, line, time_s = self._assembly, self._line, message.time_s
        newest_s = line.time_s if line.held is None else line.held.time_s
        is_next = time_s - newest_s >= RECORDS.longest_sample_step_s or line.time_s < time_s < newest_s
        if is_next and not assembly.has_windows:
            assembly.newest_s.update(dict.fromkeys(message.values, time_s))
            yield from self._in_order(message, result)
            return
        if time_s > line.time_s:
            assembly.notice_sampling(time_s, message.values)
        known_s = (*(record.time_s for record in self._pending), line.time_s, newest_s)
        window_s = assembly.window_time_s(time_s, known_s)
        if window_s <= line.time_s or window_s == newest_s:
            if not line.is_set_back_by(window_s, self._cadence.interval_s):
                self._take_late(window_s, message, result)
                return
            self._set_back(window_s, result)
            if not assembly.has_windows:
                yield from self.admit(message, result)
                return
        self._add_to_window(window_s, message, result)
        for closed_s, window, values in assembly.close_due(time_s, line.time_s):
            self._count_left_out(window.impossible.keys() & window.moments.keys(), result)
            yield from self._in_order(ScadaObservation(message.turbine, closed_s, window.origin, values), result)

    def admit_steady(self, records: Sequence[PackedRecord], start: int) -> Sequence[PackedRecord]:
        """Admits at once, and returns, the records from `start` on that need no decision, up to the end of the block.

        These each come one interval after the last and have the same keys, in a stream that is in no doubt.
        """
        line, interval_s, keys = self._line, self._cadence.interval_s, records[start].keys
        in_doubt = line.held is not None or line.doubts or self._backfill.filling_s is not None
        has_just_begun = line.time_s <= self._backfill.from_s
        if in_doubt or has_just_begun or self._assembly.has_windows or interval_s > CLOCK.least_leap_s:
            return ()
        time_s, end = line.time_s, start
        block_end_s = (time_s // BLOCK_S + 1) * BLOCK_S
        for record in records[start : start + _MOST_IN_A_BLOCK]:
            if record.time_s != time_s + interval_s or time_s >= block_end_s or record.keys is not keys:
                break
            time_s, end = record.time_s, end + 1
        if end > start and self._state.reached_s.get(SCADA) == line.time_s:
            self._assembly.newest_s.update(dict.fromkeys(keys, time_s))
            line.admit_even_steps(time_s, end - start, interval_s)
            self._cadence.note_even_steps(end - start)
            self._backfill.seen.add_run(records[start].time_s, time_s, interval_s)
            return records[start:end]
        return ()

    def _in_order(self, record: ScadaObservation, result: Result) -> Iterator[Measurement]:
        line = self._line
        for admitted in line.admit(record, result.refusals):
            assert isinstance(admitted, ScadaObservation)
            self._cadence.note_step(admitted.time_s - self._state.reached_s.get(SCADA, -math.inf))
            yield admitted
            self._backfill.note_live(admitted.time_s, admitted.values, self._cadence.interval_s)
            self._backfill.filling_s = None
        for doubted in line.overtaken_doubts() if line.doubts else ():
            if isinstance(doubted, ScadaObservation) and self._pending_at(doubted.time_s) is None:
                self._offer(doubted.time_s, doubted, result)

    def _add_to_window(self, window_s: float, message: ScadaObservation, result: Result) -> None:
        windows = self._assembly.windows
        if window_s not in windows:
            if len(windows) >= RECORDS.most_open_windows:
                self._refuse_window(max(windows, key=lambda each: abs(each - window_s)), result)
            windows[window_s] = Window(message.origin)
        window, possible = windows[window_s], self._possible(message)
        if len(possible) < len(message.values):
            impossible = {key: value for key, value in message.values.items() if key not in possible}
            # The one that the window keeps is counted when it closes, or else by the screen.
            self._count_left_out(impossible.keys() & window.impossible.keys(), result)
            window.impossible |= impossible
        if possible and not window.add(message.time_s, possible):
            result.refusals.append(refuse_earlier(message, message.time_s))
        else:
            self._assembly.note_times(message.time_s, message.values)

    def _take_late(self, window_s: float, message: ScadaObservation, result: Result) -> None:
        """A message for a time that the stream has passed."""
        assembly, line, values = self._assembly, self._line, message.values
        new_keys, behind_s = assembly.new_keys(message.time_s, values), max(line.time_s - window_s, 0.0)
        # A backfill repeats signals that have gone on since. A part brings its own, which have not.
        is_part = bool(new_keys) and (len(new_keys) == len(values) or not behind_s)
        if is_part := is_part and behind_s <= RECORDS.most_patience_s:
            assembly.notice_part(max(assembly.windows, default=line.time_s) - window_s)
            assembly.note_times(message.time_s, {key: values[key] for key in new_keys})
        if (record := self._pending_at(window_s)) is not None:
            if is_part or (values and record.values.keys().isdisjoint(values)):
                self._replace(record, replace(unpacked(record), values=values | record.values))
                return
            outcome = "late"
        else:
            outcome = self._offer(window_s, message, result)
        # The first record is published at once, so its other parts always come after it. That is not their fault.
        is_excused = not behind_s and (is_part or (not values and assembly.has_windows))
        if outcome in ("filled", "kept") or is_excused:
            return
        refusal = refuse_earlier(message, message.time_s if outcome == "duplicate" else line.time_s)
        if line.held is not None and message.time_s == line.held.time_s:
            refusal = refuse_earlier(message, message.time_s)
        elif behind_s > RECORDS.backfill_s:
            why = f"; a gap can be filled for {RECORDS.backfill_s / DAY_S:g} days"
            refusal = replace(refusal, detail=refusal.detail + why)
        result.refusals.append(refusal)

    def _offer(self, window_s: float, message: ScadaObservation, result: Result) -> str:
        assembly, backfill, interval_s = self._assembly, self._backfill, self._cadence.interval_s
        if self._line.time_s - window_s > RECORDS.backfill_s:
            return "late"
        if not assembly.sampled:
            window_s = backfill.window_time_s(window_s, interval_s)
        if window_s > self._line.time_s or self._pending_at(window_s, interval_s / 2) is not None:
            return "late"
        values = self._possible(message)
        in_parts = assembly.has_windows or 2 * len(message.values) <= len(assembly.newest_s)
        outcome = backfill.offer(window_s, message.time_s, values, interval_s, in_parts=in_parts)
        if outcome in ("filled", "kept"):
            self._count_left_out(message.values.keys() - values.keys(), result)
        result.backfilled += outcome == "filled" and window_s < self._line.time_s
        return outcome

    def _count_left_out(self, keys: Iterable[str], result: Result) -> None:
        self._state.screen.count_left_out(self._state.turbine, dict.fromkeys(keys, 1), result)

    def _possible(self, message: ScadaObservation) -> dict[str, float]:
        allows = self._bounds.allows
        return {key: value for key, value in message.values.items() if allows(key, value)}

    def _pending_at(self, time_s: float, within_s: float = 0.0) -> AnyScada | None:
        """The record of this time that the models have yet to see. One without any reading is as good as a gap."""
        held = self._line.held
        for record in (*self._pending, *([held] if isinstance(held, ScadaObservation) else [])):
            if abs(record.time_s - time_s) <= within_s and (record.values or record is held):
                return record
        return None

    def _replace(self, record: AnyScada, amended: ScadaObservation) -> None:
        if record is self._line.held:
            self._line.held = amended
        else:
            self._pending[self._pending.index(record)] = amended

    def _set_back(self, time_s: float, result: Result) -> None:
        for window_s in list(self._assembly.windows):
            self._refuse_window(window_s, result)
        self._assembly.rewind()
        self._line.set_back(time_s, result.refusals)

    def _refuse_window(self, window_s: float, result: Result) -> None:
        record = ScadaObservation(self._state.turbine, window_s, self._assembly.windows.pop(window_s).origin, {})
        result.refusals.append(refuse(record, "wrong_clock", f"{to_text(window_s)} is far from the stream's time"))
