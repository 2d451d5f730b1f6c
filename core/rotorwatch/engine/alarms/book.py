"""The life cycle of a component's alarms: at most one of each kind is open."""

from dataclasses import dataclass, field

from rotorwatch.engine.publishing import Publication
from rotorwatch.messages.outputs import SEVERITIES, Alarm, AlarmKind, AlarmState, Facts, Severity

EASED = "eased"
"""The cause with which an alarm clears when a lesser one takes its place."""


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
    latest: str = ""
    """The last output, as JSON."""
    acknowledged: bool = False


@dataclass
class AlarmBook:
    open: dict[AlarmKind, OpenAlarm] = field(default_factory=dict)

    def report(self, publication: Publication, kind: AlarmKind, concern: Concern) -> list[Alarm]:
        """Raise, escalate or step down."""
        alarm = self.open.get(kind)
        if alarm is None:
            self.open[kind] = OpenAlarm(publication.identifier("alarm", kind), concern.severity)
            return [self._output(publication, kind, "raised", concern.message, concern.evidence)]
        if SEVERITIES.index(concern.severity) > SEVERITIES.index(alarm.severity):
            alarm.severity, alarm.acknowledged = concern.severity, False
            return [self._output(publication, kind, "escalated", concern.message, concern.evidence)]
        return [] if concern.severity == alarm.severity else self._step_down(publication, kind, concern)

    def _step_down(self, publication: Publication, kind: AlarmKind, concern: Concern) -> list[Alarm]:
        """No message lowers a severity, so the alarm clears, and a lesser one is raised at the same time."""
        old, new = self.open[kind], OpenAlarm(publication.identifier("alarm", kind), concern.severity)
        message = f"{publication.turbine} {publication.component}: it has eased from {old.severity} to {new.severity}."
        outputs = [self._output(publication, kind, "cleared", message, {"cause": EASED, "successor": new.alarm_id})]
        self.open[kind] = new
        evidence = concern.evidence | {"predecessor": old.alarm_id}
        outputs.append(self._output(publication, kind, "raised", concern.message, evidence))
        # Whoever accepted the worse need not be called about the better.
        return [*outputs, self._acknowledge(publication, kind)] if old.acknowledged else outputs

    def clear(self, publication: Publication, kind: AlarmKind, cause: str, why: str) -> list[Alarm]:
        """`cause` is one word for programs, and `why` a clause for people."""
        if kind not in self.open:
            return []
        message = f"{publication.turbine} {publication.component}: {why}."
        output = self._output(publication, kind, "cleared", message, {"cause": cause})
        del self.open[kind]
        return [output]

    def acknowledge(self, publication: Publication) -> list[Alarm]:
        return [self._acknowledge(publication, kind) for kind, alarm in self.open.items() if not alarm.acknowledged]

    def _acknowledge(self, publication: Publication, kind: AlarmKind) -> Alarm:
        alarm = self.open[kind]
        alarm.acknowledged, latest = True, Alarm.model_validate_json(alarm.latest)
        return self._output(publication, kind, "acknowledged", acknowledged_message(latest), latest.evidence)

    def latest(self) -> list[Alarm]:
        return [Alarm.model_validate_json(alarm.latest) for alarm in self.open.values()]

    def _output(
        self, publication: Publication, kind: AlarmKind, state: AlarmState, message: str, evidence: Facts
    ) -> Alarm:
        alarm = self.open[kind]
        output = Alarm(
            **publication.header("alarm", kind, state),
            alarm_id=alarm.alarm_id,
            kind=kind,
            state=state,
            severity=alarm.severity,
            message=message,
            evidence=evidence,
        )
        alarm.latest = output.model_dump_json()
        return output


def acknowledged_message(alarm: Alarm) -> str:
    return f"{alarm.message} Acknowledged, and quiet unless it escalates."
