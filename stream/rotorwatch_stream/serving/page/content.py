"""The data that the page's scripts draw. Times are seconds since 1970, and lives are hours."""

import re
import time
from typing import Any

import numpy as np

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import SEVERITIES, Health, Load, Rul
from rotorwatch.models.life import is_known
from rotorwatch_stream.serving.component_status import FAILED, FUSED, AlarmStory, ComponentStatus, TurbineStatus
from rotorwatch_stream.serving.page.evidence import without_spectra
from rotorwatch_stream.serving.page.series import Series, rounded

Content = dict[str, Any]

_STATUS_BY_CONCERN = ("normal", "learning", "no_data", "degrading")
# A chance below this is noise in a forecast's tail, which must not rank a component above one with bad data.
_CHANCE_DIGITS = 2
# SCADA components publish daily, and a calm weekend may bring no snapshot.
_SILENCE_S = 3 * DAY_S
_TORQUE_BARS = 60
_TORQUE_SHARE_SHOWN = 0.9999


def component_summary(turbine: TurbineStatus, name: str) -> Content:
    """A component's line in the fleet table."""
    component = turbine.components[name]
    healths = [kept.output for _, kept in sorted(component.health.items())]
    health = max(healths, key=lambda health: _STATUS_BY_CONCERN.index(health.status), default=None)
    answer = turbine.lives(name).get(FUSED)
    fault, data_quality = component.open_alarm("fault"), component.open_alarm("data_quality")
    return {
        "name": name,
        "fault_cleared": component.fault_cleared_s(),
        "time": newest_s(component),
        "health": health and _health(health),
        "life": answer and _life(answer),
        "advice": component.lives[FUSED].output.advice if FUSED in component.lives else None,
        "fault": fault and _open_alarm(fault),
        "data_quality": data_quality and _open_alarm(data_quality),
    }


def ranked_fleet(summaries: dict[str, list[Content]], now_s: float | None = None) -> Content:
    """The turbines and their components, the greatest risk first. Equals stand in the order of their names."""
    times_s = {name: max(part["time"] for part in components) for name, components in summaries.items()}
    latest_s = max(times_s.values(), default=None)
    # Without `now_s` it is judged against the rest of the fleet, so that a replay of old files is not all silent.
    silent_before_s = (now_s or min(latest_s or 0.0, time.time())) - _SILENCE_S
    turbines: list[Content] = [
        {
            "name": name,
            "time": times_s[name],
            "silent": times_s[name] < silent_before_s,
            "components": sorted(summaries[name], key=_risk, reverse=True),
        }
        for name in sorted(summaries, key=_natural_order)
    ]
    turbines.sort(key=lambda turbine: _risk(turbine["components"][0], silent=turbine["silent"]), reverse=True)
    return {"time": latest_s, "turbines": turbines}


def _natural_order(name: str) -> list[str | int]:
    """T2 before T10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split("([0-9]+)", name))]


def _risk(summary: Content, *, silent: bool = False) -> tuple[float, ...]:
    """Sorts by a recorded failure, the severity of an open fault, the chance of failure soon, and doubtful data."""
    fault, life, health = summary["fault"], summary["life"], summary["health"]
    chances = life["failure_probability"] if life else {}
    return (
        life is not None and life["mode"] == FAILED,
        SEVERITIES.index(fault["severity"]) + 1 if fault else 0,
        *(round(chances.get(window, 0.0), _CHANCE_DIGITS) for window in ("30d", "90d")),
        silent or summary["data_quality"] is not None or (health is not None and health["status"] == "no_data"),
        round(chances.get("365d", 0.0), _CHANCE_DIGITS),
        _STATUS_BY_CONCERN.index(health["status"]) if health else -1,
    )


def component_detail(
    turbine: TurbineStatus, name: str, indicators: dict[str, Series], answers: Series | None
) -> Content:
    component = turbine.components[name]
    stories = sorted(component.alarms.values(), key=lambda story: (story.steps[0].time, story.last.alarm_id))
    return {
        "name": name,
        "indicators": [
            {
                **_health(kept.output),
                "details": without_spectra(kept.output.details),
                "history": indicators[source].columns(kept.time_s),
            }
            for source, kept in sorted(component.health.items())
        ],
        "lives": [_forecast(life) for life in turbine.lives(name).values()],
        "answers": answers and answers.columns(component.lives[FUSED].time_s),
        "load": component.load and _load(component.load.output),
        "alarms": [_story(story, component) for story in reversed(stories)],
    }


def newest_s(component: ComponentStatus) -> float:
    times_s = [kept.time_s for kept in component.health.values()] + [kept.time_s for kept in component.lives.values()]
    times_s += [component.load.time_s] if component.load else []
    return max(times_s or [story.last.time.timestamp() for story in component.alarms.values()])


def _health(health: Health) -> Content:
    fields = {
        "source",
        "status",
        "indicator",
        "unit",
        "alarm_threshold",
        "failure_threshold",
        "progress",
        "measured",
        "expected",
    }
    onset_s = health.onset and health.onset.timestamp()
    return {**health.model_dump(include=fields), "time": health.time.timestamp(), "onset": onset_s}


def _life(life: Rul) -> Content:
    return {
        **life.model_dump(include={"hours", "failure_probability", "mode"}),
        "time": life.time.timestamp(),
        "known": is_known(life.hours),
    }


def _forecast(life: Rul) -> Content:
    curves = {"distribution": life.distribution, "projection": life.projection}
    return {
        **_life(life),
        **life.model_dump(include={"model", "threshold", "threshold_source", "weights", "details"}),
        **{name: curve and {key: rounded(values) for key, values in curve} for name, curve in curves.items()},
    }


def _load(load: Load) -> Content:
    return {"time": load.time.timestamp(), "method": load.method, "details": load.details, **_even_bins(load)}


def _even_bins(load: Load) -> Content:
    """The running hours in bins of one width, without the far tails. Idling would dwarf them, and is left out."""
    edges = np.array(load.edges_knm)
    idle = load.details.get("idle_hours")
    reached = {}
    # Without standard deviations, the distributed histogram only repeats the simple one.
    methods = {"simple": load.hours.get("simple", [])} if load.method == "simple" else load.hours
    for method, hours in methods.items():
        running = np.array(hours)
        running[:1] = np.maximum(running[:1] - (idle if isinstance(idle, int | float) else 0.0), 0.0)
        reached[method] = np.append(0.0, running.cumsum())
    shown = reached.get(load.method)
    if shown is None or shown[-1] <= 0 or any(len(curve) != len(edges) for curve in reached.values()):
        return {"edges_knm": [], "hours": {}}
    even = np.linspace(edges[0], edges[shown.searchsorted(_TORQUE_SHARE_SHOWN * shown[-1])], _TORQUE_BARS + 1)
    bars = {method: rounded(np.diff(np.interp(even, edges, curve)).tolist()) for method, curve in reached.items()}
    return {"edges_knm": rounded(even.tolist()), "hours": bars}


def _open_alarm(story: AlarmStory) -> Content:
    return {
        "step": story.last.id,
        "severity": story.last.severity,
        "acknowledged": story.last.state == "acknowledged",
        "since": story.steps[0].time.timestamp(),
        "message": story.finding.message,
        "finding": story.finding.evidence.get("finding"),
        "said": story.finding.time.timestamp(),
    }


def _story(story: AlarmStory, component: ComponentStatus) -> Content:
    steps = [
        step.model_dump(include={"state", "severity", "message"})
        | {"time": step.time.timestamp(), "evidence": without_spectra(step.evidence)}
        for step in story.steps
    ]
    return {
        "kind": story.last.kind,
        "open": story is component.open_alarm(story.last.kind),
        "steps": steps,
    }
