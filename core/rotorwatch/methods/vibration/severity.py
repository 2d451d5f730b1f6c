"""The highest severity that a vibration fault's evidence has earned."""

import math
import statistics
from dataclasses import dataclass, field

from rotorwatch.messages.outputs import SEVERITIES, Severity
from rotorwatch.methods.vibration.constants import DETECTION


@dataclass
class Growth:
    """How far the latest snapshots stand above healthy, less any step that came with a restart."""

    excesses: list[float] = field(default_factory=list)
    """The index over its alarm level."""
    rises: list[float] = field(default_factory=list)
    """The logarithm of the overall level over the healthy one."""
    since_restart: int | None = None
    """Snapshots since a stop before which all was calm, while they may yet prove a step."""
    before_restart: float = 0.0
    step_excess: float = 0.0
    step_rise: float = 0.0

    def observe(self, excess: float, rise: float, *, restarted: bool, fault_open: bool) -> None:
        """`restarted` is for the first snapshot after a stop, if no fault was open before it."""
        if restarted and self.excess < 1:
            self.since_restart, self.before_restart = 0, self.excess
        self.excesses = [*self.excesses[1 - DETECTION.step_snapshots :], excess]
        self.rises = [*self.rises[1 - DETECTION.step_snapshots :], rise]
        if excess < 1 and not fault_open:
            self.since_restart, self.step_excess, self.step_rise = None, 0.0, 0.0
        if self.since_restart is not None:
            self.since_restart += 1
            jump = statistics.median_high(self.excesses[-self.since_restart :]) - self.before_restart
            # A fault that crept over the alarm level during a stop made no step.
            stepped = jump >= DETECTION.calm_share
            self.step_excess = jump * stepped
            self.step_rise = max(statistics.median_high(self.rises[-self.since_restart :]), 0.0) * stepped
            if self.since_restart == DETECTION.step_snapshots:
                self.since_restart = None

    @property
    def excess(self) -> float:
        return statistics.median_low(self.excesses[-3:] or [0.0]) - self.step_excess

    @property
    def rise(self) -> float:
        return statistics.median_low(self.rises[-3:] or [0.0]) - self.step_rise

    def earns(self, leniency: float = 1.0) -> Severity:
        steps = zip(DETECTION.severe_excesses, DETECTION.severe_factors, strict=True)
        return SEVERITIES[
            sum(
                self.excess >= leniency * excess or self.rise >= leniency * math.log(factor) for excess, factor in steps
            )
        ]


@dataclass
class SeverityLimit:
    """It rises at once, and falls only when the evidence has been clearly less for a while."""

    earned: Severity = "advisory"
    lower_in_a_row: int = 0
    upheld_s: float = 0.0
    """When the evidence last spoke for it."""
    falls: int = 0

    def observe(self, time_s: float, growth: Growth, at_least: Severity) -> None:
        now, leniently = (highest(growth.earns(share), at_least) for share in (1.0, DETECTION.severity_hysteresis))
        self.earned = highest(self.earned, now)
        self.lower_in_a_row = 0 if highest(leniently, self.earned) == leniently else self.lower_in_a_row + 1
        if not self.lower_in_a_row or self.upheld_s > time_s or not self.upheld_s:
            self.upheld_s = time_s
        # Evidence that comes and goes with the weather must stay away longer each time.
        needed_s = min(DETECTION.severity_span_s * 2 ** min(self.falls, 8), DETECTION.calm_span_s[1])
        if self.lower_in_a_row >= DETECTION.settling_snapshots and time_s - self.upheld_s >= needed_s:
            self.earned, self.lower_in_a_row, self.falls = leniently, 0, self.falls + 1


def highest(*severities: Severity) -> Severity:
    return max(severities, key=SEVERITIES.index)


def lowest(*severities: Severity) -> Severity:
    return min(severities, key=SEVERITIES.index)
