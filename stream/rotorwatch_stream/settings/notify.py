"""The keys of a `[notify.NAME]`."""

from pathlib import Path
from typing import Annotated, get_args

from pydantic import Field

from rotorwatch.base.fields import Section
from rotorwatch.messages.outputs import SEVERITIES, Alarm, AlarmKind, AlarmState, Severity

RouteName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]


class Route(Section):
    """One mailbox, chat channel or pager, and the alarms that go to it."""

    url_file: Path | None = None
    """Holds its Apprise URL, which is a secret. Without it, the URL is in the variable ROTORWATCH_NOTIFY_NAME."""
    min_severity: Severity = "advisory"
    kinds: Annotated[tuple[AlarmKind, ...], Field(min_length=1)] = get_args(AlarmKind)
    states: Annotated[tuple[AlarmState, ...], Field(min_length=1)] = get_args(AlarmState)

    def takes(self, alarm: Alarm) -> bool:
        is_severe = SEVERITIES.index(alarm.severity) >= SEVERITIES.index(self.min_severity)
        return is_severe and alarm.kind in self.kinds and alarm.state in self.states


def url_variable(name: str) -> str:
    return f"ROTORWATCH_NOTIFY_{name.upper().replace('-', '_')}"
