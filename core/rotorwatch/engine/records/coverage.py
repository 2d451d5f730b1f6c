"""Which times a stream has had records for."""

from bisect import bisect_right
from dataclasses import dataclass, field

from rotorwatch.engine.records.constants import RECORDS


@dataclass
class Coverage:
    """Runs of consecutive records, each as the times of its first and its last. They lie over an interval apart, and
    old ones are forgotten, so their number is bounded."""

    firsts_s: list[float] = field(default_factory=list)
    lasts_s: list[float] = field(default_factory=list)

    def add(self, time_s: float, interval_s: float) -> None:
        firsts, lasts, near_s = self.firsts_s, self.lasts_s, RECORDS.neighbour_steps * interval_s
        if lasts and 0 <= time_s - lasts[-1] <= near_s:
            lasts[-1] = time_s
            return
        after = bisect_right(firsts, time_s)
        if after and time_s - lasts[after - 1] <= near_s:
            lasts[after - 1] = max(lasts[after - 1], time_s)
        else:
            firsts.insert(after, time_s)
            lasts.insert(after, time_s)
            after += 1
        if after < len(firsts) and firsts[after] - lasts[after - 1] <= near_s:
            del firsts[after], lasts[after - 1]

    def add_run(self, first_s: float, last_s: float, interval_s: float) -> None:
        """A record at every interval from the first to the last."""
        self.add(first_s, interval_s)
        if self.lasts_s[-1] == first_s:
            self.lasts_s[-1] = last_s
            return
        for step in range(1, 1 + round((last_s - first_s) / interval_s)):
            self.add(first_s + step * interval_s, interval_s)

    def covers(self, time_s: float, interval_s: float) -> bool:
        run = bisect_right(self.firsts_s, time_s + interval_s / 2) - 1
        return run >= 0 and time_s <= self.lasts_s[run] + interval_s / 2

    def last_before(self, time_s: float) -> float | None:
        """The end of the last run that begins no later than this."""
        run = bisect_right(self.firsts_s, time_s)
        return self.lasts_s[run - 1] if run else None

    def forget_before(self, time_s: float) -> None:
        """All but the last run before this time, which gives the phase of the records in the gap after it."""
        old = max(bisect_right(self.lasts_s, time_s) - 1, 0)
        del self.firsts_s[:old], self.lasts_s[:old]

    def forget_after(self, time_s: float) -> None:
        kept = bisect_right(self.firsts_s, time_s)
        del self.firsts_s[kept:], self.lasts_s[kept:]
        if kept:
            self.lasts_s[-1] = min(self.lasts_s[-1], time_s)
