"""How urgent a fault is: no more than its detector's evidence has earned, and no more than the time left calls for."""

from dataclasses import dataclass

from rotorwatch.config.alarms import AlarmSettings
from rotorwatch.messages.outputs import SEVERITIES, Severity
from rotorwatch.models.condition import Condition
from rotorwatch.prognosis.answer import Answer
from rotorwatch.prognosis.lifetime import LIFETIME

# All assumed.
_READINGS_TO_CONFIRM = _READINGS_TO_EASE = _READINGS_TO_CLEAR = 3
# A forecast alone makes no alarm critical until the indicator has come this share of the way to failure.
_PROGRESS_FOR_CRITICAL = 0.25
TIME_TO_EASE = 2.0
"""A severity is kept until this many times the time that earned it is left."""
ACTING_CHANCE = 0.25
"""The chance of failure that makes something due."""


@dataclass
class Fault:
    """The damage that one stream sees. Only fresh readings count, so a stop neither confirms nor clears it."""

    severity: Severity = "advisory"
    measured_s: float | None = None
    urgent_readings: int = 0
    eased_readings: int = 0
    calm_readings: int = 0
    first_step: str | None = None
    """The detector's advice. It is kept with the next three for when another stream publishes the answer."""
    check_now: bool = False
    wears_out: bool = True
    past_known_limit: bool = False

    def follow(self, symptom: Condition | None, answer: Answer, settings: AlarmSettings) -> None:
        """Take in a reading that shows the symptom or, without one, a forecast of wear that is due."""
        fresh = self._is_fresh(symptom.measured_s if symptom else None)
        urgent = self._is_urgent(symptom, answer, settings)
        self.urgent_readings, self.calm_readings = self.urgent_readings + fresh if urgent else 0, 0
        if symptom is not None:
            self.first_step, self.check_now, self.wears_out = symptom.advice, symptom.check_now, symptom.wears_out
            is_known = symptom.failure_threshold is not None and symptom.failure_threshold.source == "configured"
            self.past_known_limit = is_known and _is_past_failure_level(symptom)
        wanted = self._wanted(symptom, answer, settings, urgent=urgent)
        lower = SEVERITIES.index(wanted) < SEVERITIES.index(self.severity)
        self.eased_readings = self.eased_readings + fresh if lower else 0
        if not lower or self.eased_readings >= _READINGS_TO_EASE:
            self.severity, self.eased_readings = wanted, 0

    def fade(self, reading_s: float | None) -> None:
        """Take in a reading that does not show it."""
        self.calm_readings += self._is_fresh(reading_s)
        self.urgent_readings = 0

    @property
    def over(self) -> bool:
        return self.calm_readings >= _READINGS_TO_CLEAR

    def _is_fresh(self, reading_s: float | None) -> bool:
        fresh, self.measured_s = reading_s is None or reading_s != self.measured_s, reading_s
        return fresh

    def _wanted(self, symptom: Condition | None, answer: Answer, settings: AlarmSettings, *, urgent: bool) -> Severity:
        if symptom is not None and not symptom.wears_out:
            return symptom.severity_limit
        warning_days = settings.warning_days * (1 if self.severity == "advisory" else TIME_TO_EASE)
        by_time: Severity = "advisory"
        if urgent and (self.severity == "critical" or self.urgent_readings >= _READINGS_TO_CONFIRM):
            by_time = "critical"
        elif is_due(answer, warning_days) or (symptom and (symptom.check_now or _is_past_failure_level(symptom))):
            by_time = "warning"
        return min(by_time, symptom.severity_limit, key=SEVERITIES.index) if symptom else by_time

    def _is_urgent(self, symptom: Condition | None, answer: Answer, settings: AlarmSettings) -> bool:
        """Whether this reading speaks for a critical alarm."""
        slack = TIME_TO_EASE if self.severity == "critical" else 1.0
        due = is_due(answer, slack * settings.critical_days)
        if symptom is None:
            return due
        progress = _progress(symptom)
        by_age = answer.weights.get(LIFETIME, 0.0) >= 0.9
        well_founded = not by_age if progress is None else slack * progress >= _PROGRESS_FOR_CRITICAL
        agreed = answer.forecast.life.cdf(24 * slack * settings.warning_days) >= 0.5
        return _is_past_failure_level(symptom) or bool(well_founded and agreed and due)


def is_due(answer: Answer, days: float) -> bool:
    return bool(answer.forecast.life.cdf(24 * days) >= ACTING_CHANCE)


def _is_past_failure_level(condition: Condition) -> bool:
    return (_progress(condition) or 0.0) >= 1


def _progress(condition: Condition) -> float | None:
    """How far the indicator has come from the alarm threshold, 0, to the failure threshold, 1."""
    if condition.indicator is None or condition.failure_threshold is None:
        return None
    start, end = condition.alarm_threshold, condition.failure_threshold.value
    if start is None:
        return 1.0 if condition.indicator >= end else None
    if end <= start:
        return 1.0 if condition.indicator >= start else 0.0
    return (condition.indicator - start) / (end - start)
