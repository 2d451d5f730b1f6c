"""Late records that fill a gap. They count once in the loads, and no detector sees them."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.engine.records.constants import RECORDS
from rotorwatch.engine.records.coverage import Coverage
from rotorwatch.engine.records.window import Window
from rotorwatch.messages.signals import LOAD_SIGNALS
from rotorwatch.models.scada import LOAD_SPREADS, ScadaBlock

LOAD_KEYS = frozenset((*LOAD_SIGNALS, *LOAD_SPREADS))

Outcome = Literal["filled", "kept", "duplicate", "late"]
"""`filled` is a record with all that loads need. `kept` is a part of one, or has nothing for the loads."""


def has_loads(keys: Container[str]) -> bool:
    return "power" in keys and ("rotor_speed" in keys or "generator_speed" in keys)


@kernel
def _is_even_with_loads(
    times_s: FloatArray, interval_s: float, power: FloatArray, rotor_rpm: FloatArray, generator_rpm: FloatArray
) -> bool:
    """Whether the records are each one interval after the last, and all have what `has_loads` asks for."""
    for record in range(len(times_s)):
        lacks = math.isnan(power[record]) or (math.isnan(rotor_rpm[record]) and math.isnan(generator_rpm[record]))
        if lacks or times_s[record] != times_s[0] + record * interval_s:
            return False
    return True


@dataclass
class Backfill:
    """It holds at most one window for each interval of the last 90 days, and only the signals of loads."""

    from_s: float = math.inf
    """Nothing before this can be filled: it is the first record, or the oldest time that is remembered."""
    seen: Coverage = field(default_factory=Coverage)
    counted: Coverage = field(default_factory=Coverage)
    """The part of `seen` whose records had power and a speed, and what has been filled since."""
    windows: dict[float, Window] = field(default_factory=dict)
    """What has come for times that are not counted yet."""
    filling_s: float | None = None
    """The window that has had a sample since the last live record, and may get more."""

    def note_live(self, time_s: float, values: Mapping[str, float], interval_s: float) -> None:
        if time_s < self.from_s:
            self.from_s = time_s
        if values:
            self.seen.add(time_s, interval_s)

    def note_measured(self, block: ScadaBlock, interval_s: float) -> None:
        """Live records have been through the load meter. One that lacked power or speed may yet get it."""
        times_s, loads = block.times_s, [block[name] for name in LOAD_SIGNALS]
        if _is_even_with_loads(times_s, interval_s, *loads):
            self.counted.add_run(times_s.item(0), times_s.item(-1), interval_s)
            return
        keys = (*LOAD_SIGNALS, *LOAD_SPREADS)
        for time_s, *readings in np.vstack([times_s, *loads, block.load_spreads]).T.tolist():
            values = {key: value for key, value in zip(keys, readings, strict=True) if not math.isnan(value)}
            if has_loads(values):
                self.counted.add(time_s, interval_s)
            elif values:
                self.windows.setdefault(time_s, Window()).add(time_s, values)

    def window_time_s(self, time_s: float, interval_s: float) -> float:
        """The nearest time in step with the records before it, so that no two windows overlap."""
        before_s = self.seen.last_before(time_s)
        phase_s = self.from_s if before_s is None else before_s
        in_step_s = phase_s + round((time_s - phase_s) / interval_s) * interval_s
        return time_s if time_s in self.windows else in_step_s

    def offer(
        self, window_s: float, time_s: float, values: Mapping[str, float], interval_s: float, *, in_parts: bool
    ) -> Outcome:
        if not values or window_s < self.from_s or self.counted.covers(window_s, interval_s):
            return "late"
        loads = {key: value for key, value in values.items() if key in LOAD_KEYS}
        in_gap = not self.seen.covers(window_s, interval_s)
        if not (in_gap or has_loads(loads) or (loads and in_parts)):
            return "late"
        if not loads:
            return "kept"
        window = self.windows.setdefault(window_s, Window())
        was_whole = has_loads(window.moments)
        if not window.add(time_s, loads):
            return "duplicate"
        self.filling_s = window_s if in_parts else None
        return "filled" if has_loads(window.moments) and not was_whole else "kept"

    def take_whole(self, now_s: float, interval_s: float) -> list[tuple[float, dict[str, float]]]:
        """The records that can be counted now, in order. What is too old to be completed is forgotten."""
        whole = []
        for time_s, window in sorted(self.windows.items()):
            if has_loads(window.moments):
                if time_s == self.filling_s:
                    continue
                if not self.counted.covers(time_s, interval_s):
                    self.counted.add(time_s, interval_s)
                    whole.append((time_s, window.values()))
            elif now_s - time_s <= (
                RECORDS.most_patience_s if self.seen.covers(time_s, interval_s) else RECORDS.backfill_s
            ):
                continue
            del self.windows[time_s]
        self.from_s = max(self.from_s, now_s - RECORDS.backfill_s)
        self.seen.forget_before(self.from_s)
        self.counted.forget_before(self.from_s)
        return whole

    def rewind(self, time_s: float) -> None:
        """The clock was wrong, so the times from here on are still to come."""
        self.from_s = min(self.from_s, time_s)
        self.seen.forget_after(time_s)
        self.counted.forget_after(time_s)
        self.windows = {key: window for key, window in self.windows.items() if key < time_s}
