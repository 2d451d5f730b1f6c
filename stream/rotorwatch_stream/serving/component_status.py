"""Each component's current status, worked out from its outputs. The metrics and the page share it."""

import math
import time
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Generic, TypeVar

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import RETIRED, SEVERITIES, Alarm, AlarmKind, Health, Load, Output, Rul

FUSED = "fused"
NO_ESTIMATE, FAILED = "none", "failed"
"""The two modes of a fused life that are no forecast."""
_DRIVETRAIN = "drivetrain"
_CLEARED_ALARMS_KEPT = 12

Kept = TypeVar("Kept", Health, Rul, Load)


class Newest(Generic[Kept]):
    """The newest output of one series. Of two at one time, such as around a replacement, the later to arrive."""

    __slots__ = ("_ids", "output", "time_s")

    def __init__(self, output: Kept) -> None:
        self.output: Kept = _sharing_field_names(output)
        self.time_s: float = output.time.timestamp()
        self._ids: list[str] = [output.id]

    def offer(self, output: Kept) -> bool:
        """Keep `output` if it is the newest, and say so."""
        time_s = output.time.timestamp()
        if time_s == self.time_s:
            if output.id in self._ids:
                return False
            self._ids.append(output.id)
        elif time_s > self.time_s or _from_wrong_clock(self.time_s):
            self._ids = [output.id]
        else:
            return False
        self.output, self.time_s = _sharing_field_names(output), time_s
        return True


def _sharing_field_names(output: Kept) -> Kept:
    """Pydantic gives each a set of its field names, which is a fifth of its size. A frozen model never changes it."""
    object.__setattr__(output, "__pydantic_fields_set__", _shared(frozenset(output.model_fields_set)))
    return output


@lru_cache
def _shared(names: frozenset[str]) -> set[str]:
    return set(names)


def _from_wrong_clock(time_s: float) -> bool:
    """An output dated in the future must not hide those that follow once the clock is put right."""
    return time_s > time.time() + DAY_S


@dataclass
class AlarmStory:
    """The steps of one alarm. Severity only rises and `cleared` is final, so their order of arrival cannot matter."""

    steps: list[Alarm]

    def add(self, step: Alarm) -> None:
        if all(step.id != known.id for known in self.steps):
            self.steps = sorted([*self.steps, step], key=_place_in_life)

    @property
    def last(self) -> Alarm:
        return self.steps[-1]

    @property
    def finding(self) -> Alarm:
        """The newest step that says what is wrong."""
        return next((step for step in reversed(self.steps) if step.state in ("raised", "escalated")), self.last)

    @property
    def is_open(self) -> bool:
        return self.last.state != "cleared"


def _place_in_life(step: Alarm) -> tuple[bool, int, bool, datetime]:
    return step.state == "cleared", SEVERITIES.index(step.severity), step.state == "acknowledged", step.time


@dataclass
class ComponentStatus:
    health: dict[str, Newest[Health]] = field(default_factory=dict)
    """By source."""
    lives: dict[str, Newest[Rul]] = field(default_factory=dict)
    """By model. Some may be out of date: `TurbineStatus.lives` gives the others."""
    load: Newest[Load] | None = None
    alarms: dict[str, AlarmStory] = field(default_factory=dict)

    @property
    def has_only_cleared_alarms(self) -> bool:
        return not (
            self.health or self.lives or self.load or self.open_alarm("fault") or self.open_alarm("data_quality")
        )

    def withdraw(self, mark: Health | Rul | Load) -> None:
        """Drop what came before the mark of a retirement on the mark's own topic. Only a topic keeps its order."""
        time_s = mark.time.timestamp()
        if isinstance(mark, Rul):
            self.lives = {model: kept for model, kept in self.lives.items() if kept.time_s > time_s}
        else:
            self.health = {source: kept for source, kept in self.health.items() if kept.time_s > time_s}
            self.load = self.load if self.load and self.load.time_s > time_s else None

    def add(self, output: Output) -> bool:
        """Take in an output, and say whether it is now the newest of its series."""
        if isinstance(output, Alarm):
            self._add_alarm(output)
            return True
        if isinstance(output, Rul):
            if output.model in self.lives:
                return self.lives[output.model].offer(output)
            self.lives[output.model] = Newest(output)
        elif isinstance(output, Health):
            if output.source in self.health:
                return self.health[output.source].offer(output)
            self.health[output.source] = Newest(output)
        elif self.load is None:
            self.load = Newest(output)
        else:
            return self.load.offer(output)
        return True

    def open_alarm(self, kind: AlarmKind) -> AlarmStory | None:
        """At most one of a kind is open, so a later one also ends an alarm whose clearing was never seen."""
        stories = [story for story in self.alarms.values() if story.last.kind == kind]
        newest = max(stories, key=lambda story: (story.steps[0].time, story.is_open), default=None)
        return newest if newest and newest.is_open else None

    def fault_cleared_s(self) -> float | None:
        ended = [story.last for story in self.alarms.values() if story.last.kind == "fault" and not story.is_open]
        return max((step.time.timestamp() for step in ended), default=None)

    def _add_alarm(self, step: Alarm) -> None:
        self.alarms.setdefault(step.alarm_id, AlarmStory([])).add(step)
        stories = [story for story in self.alarms.values() if story.last.kind == step.kind]
        for story in sorted(stories, key=lambda story: story.steps[0].time)[: -1 - _CLEARED_ALARMS_KEPT]:
            del self.alarms[story.last.alarm_id]


@dataclass
class TurbineStatus:
    components: dict[str, ComponentStatus] = field(default_factory=dict)
    """Those that are watched. A retired turbine has none."""
    _known: dict[str, ComponentStatus] = field(default_factory=dict)
    _retired: set[str | None] = field(default_factory=set)
    """The components that were ever retired; None stands for the whole turbine."""

    def add(self, output: Output) -> bool:
        name, is_newest = output.component, False
        if name not in self._known:
            self._known[name] = self.components[name] = ComponentStatus()
        if isinstance(output, Alarm) or RETIRED not in output.details:
            is_newest = self._known[name].add(output)
        else:
            whole = output.details[RETIRED] == "turbine"
            self._retired.add(None if whole else name)
            for component in self._known.values() if whole else [self._known[name]]:
                component.withdraw(output)
        if self._retired:
            self.components = {
                name: component
                for name, component in self._known.items()
                if self._retired.isdisjoint((None, name)) or not component.has_only_cleared_alarms
            }
        return is_newest

    def lives(self, name: str) -> dict[str, Rul]:
        """The forecasts that still hold, by model.

        No output withdraws a forecast: its model just falls silent. So a forecast has ended once an answer was fused
        without it, or once each of the component's streams has published again without it.
        """
        component = self.components[name]
        published_s = min(self._publications_s(component), default=-math.inf)
        answer = component.lives.get(FUSED)
        left_out = {
            model
            for model, life in component.lives.items()
            if answer and life is not answer and life.time_s <= answer.time_s
            if model not in (answer.output.weights or {})
        }
        return {
            model: life.output
            for model, life in sorted(component.lives.items())
            if life.time_s >= published_s and life.output.mode != NO_ESTIMATE and model not in left_out
        }

    def _publications_s(self, component: ComponentStatus) -> list[float]:
        """When the SCADA stream and the vibration stream last published the component."""
        times_s = [kept.time_s for kept in component.health.values()]
        if "temperature" not in component.health:
            # A wear model alone publishes no health, but the drivetrain's load comes on the same daily publication.
            drivetrain = self.components.get(_DRIVETRAIN)
            load = component.load or (drivetrain.load if drivetrain else None)
            times_s += [load.time_s] if load else []
        return times_s
