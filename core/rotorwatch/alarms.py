"""The life cycle of a component's alarms: at most one of each kind is open."""

from dataclasses import dataclass, field

from rotorwatch.alarm_settings import AlarmSettings
from rotorwatch.model import Condition, Forecast
from rotorwatch.outputs import SEVERITIES, Alarm, AlarmKind, AlarmState, Facts, Severity
from rotorwatch.publishing import Occasion


@dataclass(frozen=True)
class Concern:
    """A reason for an alarm to be open."""

    severity: Severity
    message: str
    evidence: Facts


@dataclass
class OpenAlarm:
    alarm_id: str
    severity: Severity
    acknowledged: bool = False


@dataclass
class AlarmBook:
    open: dict[AlarmKind, OpenAlarm] = field(default_factory=dict)

    def report(self, occasion: Occasion, kind: AlarmKind, concern: Concern) -> list[Alarm]:
        alarm = self.open.get(kind)
        if alarm is None:
            self.open[kind] = OpenAlarm(occasion.identifier("alarm", kind), concern.severity)
            return [self._output(occasion, kind, "raised", concern.message, concern.evidence)]
        if SEVERITIES.index(concern.severity) > SEVERITIES.index(alarm.severity):
            alarm.severity, alarm.acknowledged = concern.severity, False
            return [self._output(occasion, kind, "escalated", concern.message, concern.evidence)]
        return []

    def clear(self, occasion: Occasion, kind: AlarmKind, message: str) -> list[Alarm]:
        if kind not in self.open:
            return []
        output = self._output(occasion, kind, "cleared", message, {})
        del self.open[kind]
        return [output]

    def acknowledge(self, occasion: Occasion) -> list[Alarm]:
        outputs = []
        for kind, alarm in self.open.items():
            if not alarm.acknowledged:
                alarm.acknowledged = True
                outputs.append(self._output(occasion, kind, "acknowledged", "Quiet until it escalates.", {}))
        return outputs

    def _output(self, occasion: Occasion, kind: AlarmKind, state: AlarmState, message: str, evidence: Facts) -> Alarm:
        alarm = self.open[kind]
        return Alarm(
            **occasion.header("alarm", kind, state),
            alarm_id=alarm.alarm_id,
            kind=kind,
            state=state,
            severity=alarm.severity,
            message=message,
            evidence=evidence,
        )


def assess_fault(occasion: Occasion, condition: Condition, answer: Forecast | None, settings: AlarmSettings) -> Concern:
    hours = answer.life.quantile(0.25) if answer else None
    severity: Severity = "advisory"
    if hours is not None and hours <= 24 * settings.warning_days:
        severity = "critical" if hours <= 24 * settings.critical_days else "warning"
    evidence: Facts = {"indicator": condition.indicator, "unit": condition.unit, **condition.details}
    return Concern(severity, f"{occasion.turbine} {occasion.component}: {condition.finding}.", evidence)
