"""How urgent a fault is, and the sentence that says what was seen and what to do by when."""

import math
from dataclasses import dataclass

from rotorwatch.base.durations import duration_text
from rotorwatch.base.times import HOUR_S, to_datetime, to_text
from rotorwatch.config.alarms import AlarmSettings
from rotorwatch.engine.alarms import Concern
from rotorwatch.engine.publishing import Publication
from rotorwatch.messages.outputs import SEVERITIES, Facts, Severity
from rotorwatch.models.condition import Condition
from rotorwatch.prognosis.answer import Answer
from rotorwatch.prognosis.lifetime import LIFETIME

_READINGS_TO_CONFIRM = 3
_READINGS_TO_CLEAR = 3
# A forecast alone makes no alarm critical until the indicator has come this share of the way to failure.
_PROGRESS_FOR_CRITICAL = 0.25
_INSPECT_WITHIN_H = 14 * 24.0
_ADVICE: dict[Severity, str] = {
    "advisory": "Inspect it by",
    "warning": "Inspect it now, and plan to replace it by",
    "critical": "Replace it, or stop the turbine, by",
}


@dataclass
class Fault:
    """The damage that one stream sees. Only fresh readings count, so a stop neither confirms nor clears it."""

    measured_s: float | None = None
    urgent_readings: int = 0
    calm_readings: int = 0

    def note(self, reading_s: float | None, *, present: bool, urgent: bool) -> None:
        fresh = reading_s is None or reading_s != self.measured_s
        self.measured_s = reading_s
        self.urgent_readings = self.urgent_readings + fresh if urgent else 0
        self.calm_readings = 0 if present else self.calm_readings + fresh

    @property
    def confirmed_urgent(self) -> bool:
        return self.urgent_readings >= _READINGS_TO_CONFIRM

    @property
    def over(self) -> bool:
        return self.calm_readings >= _READINGS_TO_CLEAR


def is_due(answer: Answer, days: float) -> bool:
    """Whether there is a one in four chance of failure within this time."""
    return bool(answer.forecast.life.cdf(24 * days) >= 0.25)


def is_urgent(condition: Condition, answer: Answer, settings: AlarmSettings) -> bool:
    """Whether this reading speaks for a critical alarm."""
    progress = _progress(condition)
    if progress is not None and progress >= 1:
        return True
    well_founded = answer.weights.get(LIFETIME, 0.0) < 0.9 if progress is None else progress >= _PROGRESS_FOR_CRITICAL
    agreed = answer.forecast.life.cdf(24 * settings.warning_days) >= 0.5
    return bool(well_founded and agreed and is_due(answer, settings.critical_days))


def assess_fault(
    publication: Publication, symptom: Condition | None, answer: Answer, fault: Fault, settings: AlarmSettings
) -> Concern:
    """The concern about a symptom or, without one, about wear."""
    past_failure_level = symptom is not None and (_progress(symptom) or 0.0) >= 1
    severity: Severity = "advisory"
    if fault.confirmed_urgent:
        severity = "critical"
    elif past_failure_level or is_due(answer, settings.warning_days):
        severity = "warning"
    if symptom is not None:
        severity = min(severity, symptom.severity_limit, key=SEVERITIES.index)
    hours = answer.forecast.life.quantiles()
    within_h = hours["p05"] if hours["p05"] is not None else math.inf
    if severity == "advisory":
        within_h = min(within_h, _INSPECT_WITHIN_H)
    elif past_failure_level:
        within_h = 0.0
    deadline_s = publication.time_s + within_h * HOUR_S
    deadline = to_datetime(deadline_s).strftime("%Y-%m-%d" if within_h >= 72 else "%Y-%m-%d %H:%M UTC")
    finding = symptom.finding if symptom else "inspections and loads put its wear near the limit"
    outlook = "It has reached its failure threshold." if past_failure_level else _outlook(hours)
    message = f"{publication.turbine} {publication.component}: {finding}. {outlook} {_ADVICE[severity]} {deadline}."
    evidence: Facts = {
        **(_symptom_facts(symptom) if symptom else {}),
        "mode": answer.forecast.mode,
        "rul_hours": {name: value for name, value in hours.items() if value is not None},
        "weights": answer.weights,
        "act_by": to_text(round(deadline_s)),
    }
    return Concern(severity, message, evidence)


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


def _symptom_facts(condition: Condition) -> Facts:
    threshold = condition.failure_threshold
    return {
        **condition.details,
        "source": condition.source,
        "indicator": condition.indicator,
        "unit": condition.unit,
        "alarm_threshold": condition.alarm_threshold,
        "failure_threshold": threshold.value if threshold else None,
        "threshold_source": threshold.source if threshold else None,
        "onset": None if condition.onset_s is None else to_text(condition.onset_s),
    }


def _outlook(hours: dict[str, float | None]) -> str:
    early_h, median_h, late_h = hours["p05"], hours["p50"], hours["p95"]
    if early_h is None:
        return "No time of failure can be foreseen yet."
    if median_h is None:
        return f"There is a 5 % chance that it fails within {duration_text(early_h)}."
    interval = (
        f"at least {duration_text(early_h)}"
        if late_h is None
        else f"{duration_text(early_h)} to {duration_text(late_h)}"
    )
    return f"It has about {duration_text(median_h)} left (probably {interval})."
