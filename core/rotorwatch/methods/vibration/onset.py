"""When degradation begins, and when a component has recovered."""

import math
import statistics
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.methods.vibration.constants import DETECTION


@dataclass
class Onset:
    """Follows the excess of each judged snapshot: its index over the alarm's, so that 1 is the limit."""

    times_s: list[float] = field(default_factory=list)
    excesses: list[float] = field(default_factory=list)
    onset_s: float | None = None
    last_seen_s: float = 0.0
    """When the open fault last showed."""
    seen_speed_rpm: float | None = None
    seen_power_kw: float | None = None
    calm_snapshots: int = 0

    @property
    def calm(self) -> bool:
        return self.onset_s is None and self.under_alarm_level

    @property
    def under_alarm_level(self) -> bool:
        return max(self.excesses[-1:], default=0.0) < 1

    def follows_a_gap(self, time_s: float) -> bool:
        """Whether the snapshots paused for so long before this one that the machine may have stood."""
        if len(self.times_s) < 2 or (gap_s := time_s - self.times_s[-1]) < DETECTION.warm_up_s:
            return False
        return gap_s >= DETECTION.stop_intervals * float(np.median(np.diff(self.times_s)))

    def observe(self, time_s: float, excess: float, speed_rpm: float | None, power_kw: float | None) -> None:
        self.times_s = [*self.times_s[1 - DETECTION.readings_kept :], time_s]
        self.excesses = [*self.excesses[1 - DETECTION.readings_kept :], excess]
        if self.onset_s is None:
            if self._confirmed():
                self.open(self._departure_s(), time_s, speed_rpm, power_kw)
        elif statistics.median(self.excesses[-3:]) >= DETECTION.calm_share:
            self.last_seen_s, self.calm_snapshots = time_s, 0
        # A fault may hide at low speed or load, so only snapshots like that in which it showed can clear it.
        elif _as_high(speed_rpm, self.seen_speed_rpm, DETECTION.clearing_speed_share) and _as_high(
            power_kw, self.seen_power_kw, DETECTION.clearing_power_share
        ):
            self.calm_snapshots += 1
            needed_s = min(max(self.last_seen_s - self.onset_s, DETECTION.calm_span_s[0]), DETECTION.calm_span_s[1])
            if self.calm_snapshots >= DETECTION.calm_snapshots and time_s - self.last_seen_s >= needed_s:
                self.onset_s, self.times_s, self.excesses = None, [], []

    def open(
        self, onset_s: float, time_s: float, speed_rpm: float | None = None, power_kw: float | None = None
    ) -> None:
        """Open the fault, or keep it open, on other evidence than the index."""
        if self.onset_s is None:
            self.onset_s, self.seen_speed_rpm, self.seen_power_kw = onset_s, speed_rpm, power_kw
        self.last_seen_s, self.calm_snapshots = time_s, 0

    def rewind(self, time_s: float) -> None:
        kept = sum(earlier < time_s for earlier in self.times_s)
        self.times_s, self.excesses = self.times_s[:kept], self.excesses[:kept]
        self.last_seen_s = min(self.last_seen_s, time_s)
        if self.onset_s is not None:
            self.onset_s = min(self.onset_s, time_s)

    def _confirmed(self) -> bool:
        """Three snapshots in a row if they are strong or days apart, more if not, or most of the last thirty."""
        above = [excess >= 1 for excess in self.excesses]
        run = [*reversed(above), False].index(False)
        if run >= DETECTION.in_a_row:
            evidence = sum(min(excess, 2.0) ** 2 for excess in self.excesses[-run:])
            # Where spikes are common, some fall in a row.
            spike_share = sum(above[:-run]) / max(len(above) - run, DETECTION.intermittent_window)
            if evidence >= DETECTION.evidence and spike_share**run <= DETECTION.chance_of_spikes:
                return True
            if self.times_s[-1] - self.times_s[-run] >= DETECTION.long_run_s:
                return True
        return run > 0 and 3 * sum(above[-DETECTION.intermittent_window :]) >= 2 * DETECTION.intermittent_window

    def _departure_s(self) -> float:
        """The start of the stretch that stands most above a calm level, as a cumulative sum chart dates it."""
        sums = np.cumsum(np.minimum(self.excesses[::-1], 1.0) - DETECTION.calm_share)
        return self.times_s[-1 - int(sums.argmax())]


def _as_high(value: float | None, reference: float | None, share: float) -> bool:
    return value is None or reference is None or reference <= 0 or value >= share * reference


def rises_steadily(values: list[float], failure_level: float | None) -> bool:
    """Whether a feature has climbed all along, too surely for chance and too far for run-in."""
    count = len(values)
    if count < DETECTION.fewest_for_trend:
        return False
    start, end = statistics.median(values[:3]), statistics.median(values[-3:])
    if end - start <= (
        DETECTION.trend_rise * abs(start)
        if failure_level is None
        else DETECTION.trend_progress * abs(failure_level - start)
    ):
        return False
    # Mann and Kendall's test.
    series = np.array(values)
    concordance = float(np.triu(np.sign(series - series[:, None])).sum())
    deviation = math.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    return (
        concordance >= DETECTION.trend_tau * count * (count - 1) / 2
        and concordance >= DETECTION.trend_score * deviation
    )
