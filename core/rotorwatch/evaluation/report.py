"""Alarms and remaining lives scored against the failures that followed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorwatch.base.times import HOUR_S, YEAR_H, to_text
from rotorwatch.evaluation.backtest import Backtest, PartLife
from rotorwatch.evaluation.scoring import Prediction, Scores, score
from rotorwatch.messages.outputs import Alarm
from rotorwatch.prognosis.answer import FUSED

Outcome = Literal["failure", "replacement", "retrain", "recovery", "open"]


@dataclass(frozen=True)
class Window:
    """The forecasts to score: those in a share of the part's life, and at most so many hours before its failure."""

    from_share: float = 0.0
    to_share: float = 1.0
    last_h: float = math.inf

    def holds(self, life: PartLife, true_h: float) -> bool:
        share = round(1 - true_h / ((life.end_s - life.new_s) / HOUR_S), 9)
        return true_h <= self.last_h and self.from_share <= share <= self.to_share

    def predictions(self, life: PartLife, model: str) -> list[Prediction]:
        return [said for said in life.predictions.get(model, []) if self.holds(life, said.true_h)]


@dataclass(frozen=True)
class FaultAlarm:
    turbine: str
    component: str
    raised: str
    severity: str
    """The highest that it reached."""
    outcome: Outcome
    """What ended it. After a `replacement` nobody knows whether the part would have failed."""
    lead_time_h: float | None


@dataclass(frozen=True)
class Failure:
    turbine: str
    component: str
    time: str
    lead_time_h: float | None
    """Since the fault alarm that was open at the failure was raised. None is a missed failure."""
    models: dict[str, Scores]


@dataclass(frozen=True)
class Evaluation:
    turbine_years: float
    failure_count: int
    missed_failures: int
    median_lead_time_h: float | None
    false_alarms: int
    """Fault alarms that neither a failure nor a replacement followed, those still open included."""
    false_alarms_per_turbine_year: float | None
    models: dict[str, Scores]
    failures: list[Failure]
    alarms: list[FaultAlarm]


def evaluate(runs: Sequence[Backtest], window: Window) -> Evaluation:
    lives = [life for run in runs for life in run.failures]
    judged = [pair for run in runs for pair in _judge_alarms(run)]
    failures = [
        Failure(
            life.turbine,
            life.component,
            to_text(life.end_s),
            max((alarm.lead_time_h or 0.0 for alarm, ended in judged if ended is life), default=None),
            _scores([life], window),
        )
        for life in lives
    ]
    leads_h = [failure.lead_time_h for failure in failures if failure.lead_time_h is not None]
    false_alarms = sum(alarm.outcome not in ("failure", "replacement") for alarm, _ in judged)
    years = sum(run.watched_h for run in runs) / YEAR_H
    return Evaluation(
        turbine_years=years,
        failure_count=len(failures),
        missed_failures=len(failures) - len(leads_h),
        median_lead_time_h=float(np.median(leads_h)) if leads_h else None,
        false_alarms=false_alarms,
        false_alarms_per_turbine_year=false_alarms / years if years else None,
        models=_scores(lives, window),
        failures=failures,
        alarms=[alarm for alarm, _ in judged],
    )


def _scores(lives: Sequence[PartLife], window: Window) -> dict[str, Scores]:
    models = sorted({model for life in lives for model in life.predictions}, key=lambda name: (name != FUSED, name))
    return {model: score(*(window.predictions(life, model) for life in lives)) for model in models}


def _judge_alarms(run: Backtest) -> list[tuple[FaultAlarm, PartLife | None]]:
    """Each fault alarm, with the life whose failure it foretold."""
    steps: dict[str, list[Alarm]] = {}
    for alarm in run.alarms:
        if alarm.kind == "fault":
            steps.setdefault(alarm.alarm_id, []).append(alarm)
    return [_judge(run, own[0], own[-1]) for own in steps.values()]


def _judge(run: Backtest, first: Alarm, last: Alarm) -> tuple[FaultAlarm, PartLife | None]:
    raised_s = first.time.timestamp()
    cleared_s = last.time.timestamp() if last.state == "cleared" else math.inf
    outcome: Outcome = (
        "open" if last.state != "cleared" else "retrain" if last.evidence["cause"] == "retrain" else "recovery"
    )
    lead_time_h, foretold = None, None
    # Judged by the log and not by how the alarm cleared: the records often stop before the event.
    for life in run.lives:
        if life.component == first.component and life.ending and raised_s <= life.ending.time_s <= cleared_s:
            outcome = "replacement" if life.failure_s is None else "failure"
            if life.failure_s is not None:
                lead_time_h, foretold = (life.failure_s - raised_s) / HOUR_S, life
            break
    return FaultAlarm(run.turbine, first.component, to_text(raised_s), last.severity, outcome, lead_time_h), foretold
