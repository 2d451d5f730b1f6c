"""The life cycle of a component's alarms: at most one of each kind is open."""

from dataclasses import dataclass, field

from rotorwatch.engine.publishing import Publication
from rotorwatch.messages.outputs import SEVERITIES, Alarm, AlarmKind, AlarmState, Facts, Severity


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
        """Raise or escalate. An alarm never steps down, so a wavering forecast cannot make it chatter."""
        alarm = self.open.get(kind)
        if alarm is None:
            self.open[kind] = OpenAlarm(publication.identifier("alarm", kind), concern.severity)
            return [self._output(publication, kind, "raised", concern.message, concern.evidence)]
        if SEVERITIES.index(concern.severity) > SEVERITIES.index(alarm.severity):
            alarm.severity, alarm.acknowledged = concern.severity, False
            return [self._output(publication, kind, "escalated", concern.message, concern.evidence)]
        return []

    def clear(self, publication: Publication, kind: AlarmKind, cause: str, why: str) -> list[Alarm]:
        """`cause` is one word for programs, and `why` a clause for people."""
        if kind not in self.open:
            return []
        message = f"{publication.turbine} {publication.component}: {why}."
        output = self._output(publication, kind, "cleared", message, {"cause": cause})
        del self.open[kind]
        return [output]

    def acknowledge(self, publication: Publication) -> list[Alarm]:
        outputs = []
        for kind, alarm in self.open.items():
            if not alarm.acknowledged:
                alarm.acknowledged = True
                latest = Alarm.model_validate_json(alarm.latest)
                message = f"{latest.message} Acknowledged, and quiet unless it escalates."
                outputs.append(self._output(publication, kind, "acknowledged", message, latest.evidence))
        return outputs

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
