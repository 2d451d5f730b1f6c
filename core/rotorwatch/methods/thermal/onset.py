"""When a component's excess is a fault, and what severity its course has earned."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import Severity
from rotorwatch.methods.thermal.constants import ONSET


class Reading(NamedTuple):
    """A component's warmest sensor after one more window."""

    time_s: float
    days: float
    """Of running. Only these count, so that a stop neither confirms nor clears anything."""
    level: float
    """The indicator over its threshold."""
    harm: float
    """The same for grading it, against a higher threshold where a small excess does no harm."""
    runaway: bool = False
    excused: bool = False
    """Whether a hotter sibling or a rise of the whole turbine explains it."""


@dataclass
class Fault:
    onset_s: float
    severity: Severity = "advisory"
    days_over: float = 0.0
    """Days above the threshold, less those below it since."""
    lagged_level: float = 0.0
    """About the level of a week ago."""
    days_in_severity: float = 0.0
    """Each counts by its level, as a share of that for `critical`."""
    days_fallen: float = 0.0
    days_calm: float = 0.0
    step_level: float | None = None
    """Where it stood after a long stop, if it began then. A new part may simply run warmer, so only more counts."""
    runaway_days: float = 0.0

    def follow(self, reading: Reading, days_since_stop: float) -> None:
        days, level = reading.days, reading.harm
        self.days_calm = self.days_calm + days if reading.level < ONSET.clear_level and not reading.runaway else 0.0
        self.runaway_days = self.runaway_days + days if reading.runaway else 0.0
        if self.step_level is not None:
            if days_since_stop < ONSET.after_stop_days:
                self.step_level = max(self.step_level, level)
            level -= self.step_level
        self.days_over = min(max(self.days_over + (days if level > 1 else -days), 0.0), ONSET.lasting_days)
        self.lagged_level += -math.expm1(-days / ONSET.growing_days) * (level - self.lagged_level)
        self.days_in_severity += days * max(level, 0.0) / ONSET.critical_level
        self._grade(level, days)
        if self.severity == "advisory" and self.runaway_days >= ONSET.runaway_days:
            self._become("warning")

    def _grade(self, level: float, days: float) -> None:
        lasting = self.days_over >= ONSET.lasting_days and min(level, self.lagged_level) >= ONSET.lasting_level
        growing = self.days_over >= ONSET.growing_days and level >= max(ONSET.growing_level, self.lagged_level)
        if self.severity == "advisory":
            if lasting or growing:
                self._become("warning")
            return
        if (
            self.severity == "warning"
            and self.days_in_severity >= ONSET.critical_days
            and level >= ONSET.critical_level
        ):
            self._become("critical")
        earned_at = ONSET.critical_level if self.severity == "critical" else ONSET.lasting_level
        self.days_fallen = self.days_fallen + days if level < ONSET.fall_share * earned_at else 0.0
        if self.days_fallen >= ONSET.fall_days:
            still_over = self.severity == "critical" and level >= ONSET.fall_share * ONSET.lasting_level
            self._become("warning" if still_over else "advisory")

    def _become(self, severity: Severity) -> None:
        self.severity, self.days_in_severity, self.days_fallen = severity, 0.0, 0.0


@dataclass
class Onset:
    fault: Fault | None = None
    measured_s: float | None = None
    quiet_s: float = 0.0
    """When the indicator was last unremarkable."""
    evidence_days: float = 0.0
    """The cumulative sum of the level above 1."""
    days_over: float = 0.0
    days_since_stop: float = math.inf

    def follow(self, reading: Reading) -> None:
        stopped = self.measured_s is not None and reading.time_s - self.measured_s >= ONSET.service_stop_days * DAY_S
        # A rise that had begun before the stop is no step.
        if stopped and (self.fault is not None or self.quiet_s == self.measured_s):
            self.days_since_stop = 0.0
        self.days_since_stop += reading.days
        if reading.level < ONSET.quiet_level or self.measured_s is None:
            self.quiet_s = reading.time_s
        self.measured_s = reading.time_s
        if self.fault is None:
            self._weigh(reading)
        elif reading.runaway and not self.fault.runaway_days and self.fault.days_over >= ONSET.growing_days:
            self.fault.runaway_days = ONSET.runaway_days
        if self.fault is not None:
            self.fault.follow(reading, self.days_since_stop)
            if self.fault.days_calm >= ONSET.clear_days:
                self.fault = None

    def rewind(self, time_s: float) -> None:
        self.measured_s, self.quiet_s = min(self.measured_s or time_s, time_s), min(self.quiet_s, time_s)
        if self.fault is not None:
            self.fault.onset_s = min(self.fault.onset_s, time_s)

    def _weigh(self, reading: Reading) -> None:
        self.evidence_days = (
            0.0 if reading.excused else max(self.evidence_days + reading.days * (reading.level - 1), 0.0)
        )
        self.days_over = self.days_over + reading.days if self.evidence_days else 0.0
        if reading.runaway or (self.evidence_days >= ONSET.evidence_days and self.days_over >= ONSET.fewest_days):
            after_stop = self.days_since_stop < ONSET.after_stop_days
            self.fault = Fault(
                self.quiet_s, days_over=self.days_over * (reading.harm > 1), step_level=0.0 if after_stop else None
            )
            self.fault.lagged_level = 0.0 if after_stop else 1.0
            self.evidence_days = self.days_over = 0.0
