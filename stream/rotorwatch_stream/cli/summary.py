"""A run's outcome for a person: alarms as they come, the records refused, and each component's status."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from rotorwatch.base.durations import chance_text, life_text
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import Alarm, Health, Output, Rul
from rotorwatch.messages.result import Result
from rotorwatch.models.life import is_known
from rotorwatch.prognosis.base_rate import FIELD_MODE
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.printable import printable
from rotorwatch_stream.cli.terminal import aligned
from rotorwatch_stream.replay.runner import ReplayRunner
from rotorwatch_stream.serving.component_status import FUSED, ComponentStatus, TurbineStatus

# Overlapping exports repeat records by the thousand, and a few examples say enough about those.
_MOST_REPORTED = defaultdict(lambda: 1_000, duplicate=10, late=10)
_MOST_TURBINES_NAMED = 5

log = logging.getLogger(__name__)


class RefusalTally:
    """Logs refusals with their origin, and counts them."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()

    def add(self, refusals: Iterable[Refusal]) -> None:
        for refusal in refusals:
            self.counts[refusal.reason] += 1
            if self.counts[refusal.reason] <= _MOST_REPORTED[refusal.reason]:
                log.warning("%s: %s: %s", refusal.origin, refusal.reason, refusal.detail)

    def are_all_unusable(self, messages: int) -> bool:
        """Records that a resumed monitor has had before are not: they were used then."""
        return self.counts.total() - self.counts["duplicate"] - self.counts["late"] >= messages

    def sentence(self, messages: int) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.counts.most_common())
        return f"{messages:,} records read, {self.counts.total():,} rejected" + (f" ({reasons})." if reasons else ".")


def check_usable(runner: ReplayRunner, tally: RefusalTally) -> None:
    if not runner.ending.any_model_runs or (runner.messages and tally.are_all_unusable(runner.messages)):
        advice = "`rotorwatch init` drafts a configuration from the files"
        raise InputError(f"no model could use anything in these files; {advice}")


class DataTally:
    """Counts the records that filled a gap, and the readings that were left out."""

    def __init__(self) -> None:
        self._total = Result()

    def add(self, result: Result) -> None:
        self._total.extend(Result(backfilled=result.backfilled, left_out=result.left_out))

    def sentences(self, lacks: Mapping[str, list[str]]) -> list[str]:
        """These, and what each turbine's silent models lack. Turbines that lack the same share a sentence."""
        turbines: defaultdict[str, list[str]] = defaultdict(list)
        for turbine, needs in sorted(lacks.items()):
            for need in needs:
                turbines[need].append(turbine)
        sentences = [f"{_some(names)} {need}." for need, names in turbines.items()]
        counts: defaultdict[str, list[str]] = defaultdict(list)
        for (turbine, signal), count in sorted(self._total.left_out.items()):
            counts[turbine].append(f"{count:,} of {signal}")
        sentences += [f"{name}: impossible readings were left out: {', '.join(each)}." for name, each in counts.items()]
        if self._total.backfilled:
            sentences.append(f"{self._total.backfilled:,} late records filled gaps, and count in the loads.")
        return [*map(printable, sentences)]


def _some(turbines: list[str]) -> str:
    more = len(turbines) - _MOST_TURBINES_NAMED
    return ", ".join(turbines[:_MOST_TURBINES_NAMED]) + (f" and {more:,} more" if more > 0 else "")


class Summary:
    def __init__(self) -> None:
        self._turbines: defaultdict[str, TurbineStatus] = defaultdict(TurbineStatus)

    def add(self, output: Output) -> None:
        self._turbines[output.turbine].add(output)

    def table(self) -> str:
        header = (
            "turbine",
            "component",
            "status",
            "indicator",
            "fails within a year",
            "life left (5 to 95 %)",
            "open alarms",
        )
        rows = [
            row
            for turbine, status in sorted(self._turbines.items())
            for name, component in sorted(status.components.items())
            for row in _rows(turbine, name, component, status.lives(name).get(FUSED))
        ]
        return aligned([header, *rows]) if rows else "No component has published anything."


def alarm_line(alarm: Alarm) -> str:
    return printable(f"{alarm.time:%Y-%m-%d %H:%M}  {alarm.kind} {alarm.state} ({alarm.severity})  {alarm.message}")


def _rows(turbine: str, name: str, component: ComponentStatus, life: Rul | None) -> Iterator[tuple[str, ...]]:
    stories = [story for kind in ("fault", "data_quality") if (story := component.open_alarm(kind))]
    alarms = ", ".join(f"{story.last.kind} ({story.last.severity})" for story in stories)
    lives = _chance(life), _life(life, faulty=component.open_alarm("fault") is not None)
    for kept in component.health.values():
        yield turbine, name, _status(kept.output), _indicator(kept.output), *lives, alarms
    if not component.health and (life or alarms):
        yield turbine, name, "", "", *lives, alarms


def _status(health: Health) -> str:
    learning = health.status == "learning" and health.progress is not None
    return f"learning {health.progress:.0%}" if learning else health.status


def _indicator(health: Health) -> str:
    return "" if health.indicator is None else f"{health.indicator:.3g} {health.unit}".strip()


def _chance(life: Rul | None) -> str:
    return "" if life is None or life.mode in ("none", "failed") else chance_text(life.failure_probability["365d"])


def _life(life: Rul | None, *, faulty: bool) -> str:
    if life is None or life.mode == "none":
        return "no estimate"
    if life.mode == "failed":
        return "failed"
    if faulty and not is_known(life.hours):
        return "not known yet"
    if life.mode == FIELD_MODE and not is_known(life.hours):
        return "no sign of an end"
    low, middle, high = (life_text(life.hours[key]) for key in ("p05", "p50", "p95"))
    return middle if low == high else f"{middle} ({low} to {high})"
