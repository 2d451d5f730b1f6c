"""Puts samples, single tags and separate tables together into records."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rotorwatch.base.times import SCADA_STEP_S
from rotorwatch.engine.records.constants import RECORDS
from rotorwatch.engine.records.window import Window


@dataclass
class Assembly:
    """A stream of whole records passes straight through. One that has shown itself to be otherwise has windows.

    Samples go in the window that ends at the next whole ten minutes. A part joins the window that its first part
    opened. A window closes once every signal has reached it, or when the stream has gone `patience_s` beyond it.
    """

    sampled: bool = False
    in_parts: bool = False
    patience_s: float = RECORDS.least_patience_s
    newest_s: dict[str, float] = field(default_factory=dict)
    """The time of each key's last value."""
    slow: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The step and the last value of each key that comes no more often than the records."""
    windows: dict[float, Window] = field(default_factory=dict)
    slow_windows: int = 0
    """How many in a row have had no second sample."""

    @property
    def has_windows(self) -> bool:
        return self.sampled or self.in_parts or bool(self.windows)

    def notice_sampling(self, time_s: float, keys: Iterable[str]) -> None:
        newest_s, step_s = self.newest_s, RECORDS.longest_sample_step_s
        if not self.sampled and any(0 < time_s - newest_s.get(key, time_s) < step_s for key in keys):
            self.sampled, self.slow_windows = True, 0

    def notice_part(self, behind_s: float) -> None:
        """A part has come after its record, which was this far behind the stream. The next ones wait for it."""
        self.in_parts = True
        self.patience_s = max(self.patience_s, min(behind_s + SCADA_STEP_S, RECORDS.most_patience_s))

    def new_keys(self, time_s: float, keys: Iterable[str]) -> list[str]:
        """Those that have had no value as late as this."""
        return [key for key in keys if time_s > self.newest_s.get(key, -math.inf)]

    def note_times(self, time_s: float, values: Mapping[str, float]) -> None:
        shortest_s, longest_s = RECORDS.longest_sample_step_s, RECORDS.longest_interval_s + RECORDS.stamp_tolerance_s
        for key, value in values.items():
            step_s = time_s - self.newest_s.get(key, -math.inf)
            self.newest_s[key] = time_s
            if shortest_s <= step_s <= longest_s:
                # A step is trusted once it has recurred, so that a gap does not make a signal slow.
                before_s = abs(self.slow.get(key, (0.0, 0.0))[0])
                self.slow[key] = (step_s if abs(step_s - before_s) <= RECORDS.stamp_tolerance_s else -step_s, value)
            elif step_s and key in self.slow:
                del self.slow[key]

    def window_time_s(self, time_s: float, known_s: Iterable[float]) -> float:
        """The time of the record that a message belongs to, which may be one of `known_s`."""
        if self.sampled:
            return math.ceil(time_s / SCADA_STEP_S) * SCADA_STEP_S
        early_s = RECORDS.stamp_tolerance_s
        near = (each for each in (*self.windows, *known_s) if -early_s <= time_s - each < SCADA_STEP_S - early_s)
        return max(near, default=time_s)

    def close_due(self, time_s: float, reached_s: float) -> list[tuple[float, Window, dict[str, float]]]:
        """After a message of this time: the time, window and values of each record that need wait no longer."""
        closed = []
        for window_s in sorted(self.windows):
            if time_s - window_s <= self.patience_s and not self._is_complete(window_s, reached_s):
                break
            window = self.windows.pop(window_s)
            closed.append((window_s, window, self._with_slow_signals(window_s, window.values())))
            self.slow_windows = 0 if window.is_sampled else self.slow_windows + 1
        if self.slow_windows >= RECORDS.slow_windows_to_stop_sampling:
            self.sampled = False
        return closed

    def _is_complete(self, window_s: float, reached_s: float) -> bool:
        """Whether every signal that was still coming at the last record has reached this one."""
        silent_s = reached_s - self.patience_s - SCADA_STEP_S
        due_s = window_s if self.sampled else window_s - RECORDS.stamp_tolerance_s
        return not any(silent_s < newest_s < due_s for newest_s in self.newest_s.values())

    def _with_slow_signals(self, window_s: float, values: dict[str, float]) -> dict[str, float]:
        """A signal with a longer interval than the others keeps its value until the next is due."""
        for key, (step_s, value) in self.slow.items():
            lasts_s = step_s + (RECORDS.stamp_tolerance_s if self.sampled else -RECORDS.stamp_tolerance_s)
            if key not in values and window_s - self.newest_s[key] < lasts_s and step_s > 0:
                values[key] = value
        return values

    def rewind(self) -> None:
        self.newest_s, self.slow, self.windows = {}, {}, {}
