"""Prometheus metrics of each component, from its outputs."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from rotorwatch.base.times import HOUR_S
from rotorwatch.messages.outputs import RETIRED, SEVERITIES, Alarm, AlarmKind, Distribution, Health, Load, Output, Rul
from rotorwatch_stream.serving.component_status import FUSED, ComponentStatus, TurbineStatus
from rotorwatch_stream.serving.exposition import Gauges, families, sample, series

_SCADA_STREAM = ""
_ALARM_KINDS: tuple[AlarmKind, ...] = ("fault", "data_quality")
_WITHOUT_CURVES: dict[str, dict[str, object]] = {
    "health": {},
    "rul": {"distribution": Distribution(hours=[], probability=[]), "projection": None},
    "load": {"edges_knm": [], "hours": {}, "revolutions": {}},
}

_DATA_AGE = "data_age_seconds"
GAUGES: Gauges = {
    "status": (("source", "status"), "1 for the present status: learning, normal, degrading or no_data."),
    "indicator": (("source", "unit"), "The health indicator, in the unit of its label."),
    "alarm_threshold": (("source", "unit"), "The indicator's level that raises a fault alarm."),
    "failure_threshold": (("source", "unit"), "The indicator's level at which the component counts as failed."),
    "learning_progress_ratio": (("source",), "From 0 to 1, while the status is learning."),
    _DATA_AGE: (("source",), "The time since the newest record."),
    "rul_seconds": (("model", "percentile"), "Remaining useful life at the last forecast; absent past the horizon."),
    "failure_probability": (("within",), "The fused chance of failure within 7d, 30d, 90d or 365d."),
    "alarm_severity": (("kind",), "The open alarm: 0 none, 1 advisory, 2 warning, 3 critical."),
    "alarm_acknowledged": (("kind",), "1 if the open alarm is acknowledged, else 0; absent without an alarm."),
    "life_consumed_ratio": (("model",), "The share of its rated life that the component has used."),
    "mass_loss_grams": (("model",), "The mass that a gear is estimated to have lost to wear."),
    "load_observed_seconds": ((), "The time that the torque histogram covers."),
    "load_idle_seconds": ((), "The part of that time without load."),
    "load_mean_torque_newton_meters": ((), "The rotor torque, averaged over revolutions."),
    "load_equivalent_torque_newton_meters": ((), "The steady rotor torque that would do the same fatigue damage."),
    "load_residual_ratio": ((), "How far the simple torque histogram is from the distributed one, from 0 to 1."),
}
# The details of a forecast or a load that are gauges, each with the factor to its gauge's unit.
_DETAIL_GAUGES = {
    "life_consumed": ("life_consumed_ratio", 1.0),
    "mass_loss_g": ("mass_loss_grams", 1.0),
    "observed_hours": ("load_observed_seconds", HOUR_S),
    "idle_hours": ("load_idle_seconds", HOUR_S),
    "mean_torque_knm": ("load_mean_torque_newton_meters", 1e3),
    "equivalent_torque_knm": ("load_equivalent_torque_newton_meters", 1e3),
    "d_res": ("load_residual_ratio", 1.0),
}

_Sample = tuple[str, tuple[str, ...], float | None]


class _Text(NamedTuple):
    """One turbine's samples, until its next output."""

    steady: dict[str, str]
    ages: list[tuple[str, float, bool]]
    """Each series of a data age, the time of its last output, and whether it is of SCADA."""


class ComponentMetrics:
    """A source of gauges for a `Registry`. Any thread may call it."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._turbines: dict[str, TurbineStatus] = {}
        self._texts: dict[str, _Text] = {}
        self._scada_reached_s: dict[str, float] = {}

    @property
    def turbines(self) -> int:
        return len(self._turbines)

    def __contains__(self, turbine: str) -> bool:
        return turbine in self._turbines

    def add(self, output: Output) -> None:
        with self._lock:
            if output.turbine not in self._turbines:
                self._turbines[output.turbine] = TurbineStatus()
            self._turbines[output.turbine].add(_slimmed(output))
            self._texts.pop(output.turbine, None)

    def note_records(self, turbine: str, reached_s: Mapping[str, float]) -> None:
        """Take a monitor's `reached_s`. SCADA components publish daily, so outputs alone overstate their data age."""
        if _SCADA_STREAM in reached_s:
            with self._lock:
                self._scada_reached_s[turbine] = reached_s[_SCADA_STREAM]

    def forget(self, turbine: str) -> None:
        with self._lock:
            self._turbines.pop(turbine, None)
            self._texts.pop(turbine, None)
            self._scada_reached_s.pop(turbine, None)

    def current(self, turbine: str) -> list[Output]:
        """A few small outputs that give another collector this turbine's metrics, its open alarms included."""
        outputs: list[Output] = []
        with self._lock:
            status = self._turbines.get(turbine, TurbineStatus())
            for name, component in status.components.items():
                outputs += [kept.output for kept in component.health.values()]
                outputs += status.lives(name).values()
                outputs += [component.load.output] if component.load else []
                outputs += [story.last for kind in _ALARM_KINDS if (story := component.open_alarm(kind))]
        return outputs

    def exposition(self) -> str:
        lines, now_s = defaultdict(list), self._clock()
        with self._lock:
            turbines = sorted(self._turbines)
        for turbine in turbines:
            # Locked for one turbine at a time, so that the scrape of a large fleet does not hold up the stream.
            with self._lock:
                if turbine not in self._turbines:
                    continue
                if turbine not in self._texts:
                    self._texts[turbine] = _text_of(turbine, self._turbines[turbine])
                (steady, ages), scada_s = self._texts[turbine], self._scada_reached_s.get(turbine, 0.0)
            for gauge, text in steady.items():
                lines[gauge].append(text)
            lines[_DATA_AGE] += [sample(age, now_s - max(time_s, scada_s * is_scada)) for age, time_s, is_scada in ages]
        return families(GAUGES, lines)


def _text_of(turbine: str, status: TurbineStatus) -> _Text:
    lines, ages = defaultdict(list), []
    for name, component in status.components.items():
        for gauge, labels, value in _samples(component, status.lives(name)):
            if value is not None:
                lines[gauge].append(sample(series(GAUGES, gauge, turbine, name, labels), value))
        for source, kept in (component.health | ({"load": component.load} if component.load else {})).items():
            ages.append((series(GAUGES, _DATA_AGE, turbine, name, (source,)), kept.time_s, source != "vibration"))
    return _Text({gauge: "".join(own) for gauge, own in lines.items()}, ages)


def _slimmed(output: Output) -> Output:
    """Without the curves and details, which are most of an output's size and which no metric shows."""
    if isinstance(output, Alarm):
        return output.model_copy(update={"evidence": {}})
    details = {key: value for key, value in output.details.items() if key in _DETAIL_GAUGES or key == RETIRED}
    # The answer's curve stays, for a page that has only the checkpoints left to go by.
    is_answer = isinstance(output, Rul) and output.model == FUSED
    curves = {"projection": None} if is_answer else _WITHOUT_CURVES[output.type]
    return output.model_copy(update={**curves, "details": details})


def _samples(component: ComponentStatus, lives: dict[str, Rul]) -> Iterator[_Sample]:
    for kept in component.health.values():
        yield from _health_samples(kept.output)
    for life in lives.values():
        yield from _life_samples(life)
    for kind in _ALARM_KINDS:
        story = component.open_alarm(kind)
        yield "alarm_severity", (kind,), SEVERITIES.index(story.last.severity) + 1 if story else 0
        yield "alarm_acknowledged", (kind,), int(story.last.state == "acknowledged") if story else None
    if component.load:
        yield from _detail_samples(component.load.output, ())


def _health_samples(health: Health) -> Iterator[_Sample]:
    yield "status", (health.source, health.status), 1
    yield "indicator", (health.source, health.unit), health.indicator
    yield "alarm_threshold", (health.source, health.unit), health.alarm_threshold
    yield "failure_threshold", (health.source, health.unit), health.failure_threshold
    yield "learning_progress_ratio", (health.source,), health.progress if health.status == "learning" else None


def _life_samples(life: Rul) -> Iterator[_Sample]:
    for percentile, hours in life.hours.items():
        yield "rul_seconds", (life.model, percentile), None if hours is None else hours * HOUR_S
    if life.model == FUSED:
        for window, chance in life.failure_probability.items():
            yield "failure_probability", (window,), chance
    else:
        yield from _detail_samples(life, (life.model,))


def _detail_samples(output: Rul | Load, labels: tuple[str, ...]) -> Iterator[_Sample]:
    for key, value in output.details.items():
        gauge, factor = _DETAIL_GAUGES[key]
        if isinstance(value, int | float) and len(GAUGES[gauge][0]) == len(labels):
            yield gauge, labels, value * factor
