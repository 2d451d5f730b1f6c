"""Alarms and remaining lives scored against the failures that followed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorwatch.base.times import HOUR_S, YEAR_H, to_text
from rotorwatch.evaluation.alarms import Episode, chance_of_detection, episodes_of, time_in_alarm_s
from rotorwatch.evaluation.backtest import Backtest, PartLife
from rotorwatch.evaluation.baselines import OTHER_FAILURES, TIME_IN_ALARM, as_long_again, like_the_others
from rotorwatch.evaluation.scoring import Prediction, Scores, judge, score
from rotorwatch.messages.outputs import SEVERITIES, Severity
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
    severity: Severity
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
    detected: bool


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
    false_alarms_by_severity: dict[str, int]
    """By the highest severity that each reached."""
    detections: int
    """Failures whose component had a fault alarm open at some time from 60 to 2 days before."""
    detections_by_chance: float
    """What the same alarms would score, on average, if they were shifted in time."""
    share_of_time_in_alarm: float | None
    """With a fault alarm open on any component of the turbine."""
    after_alarm: dict[str, Scores]
    """Of the forecasts made while the alarm that ended in the failure was open, with two trivial baselines."""


def evaluate(runs: Sequence[Backtest], window: Window) -> Evaluation:
    lives = [life for run in runs for life in run.failures]
    episodes = {run.turbine: episodes_of(run.alarms) for run in runs}
    periods = {run.turbine: _period_s(run) for run in runs}
    judged = [_judge(run, episode) for run in runs for episode in episodes[run.turbine]]
    failures, by_chance = [], 0.0
    for life in lives:
        own = [episode for episode in episodes[life.turbine] if episode.component == life.component]
        lead_h = max((alarm.lead_time_h or 0.0 for alarm, ended in judged if ended is life), default=None)
        detected = any(episode.detects(life.end_s) for episode in own)
        scores = _scores([life], window)
        failures.append(Failure(life.turbine, life.component, to_text(life.end_s), lead_h, scores, detected))
        by_chance += chance_of_detection(own, life.end_s, *periods[life.turbine])
    foretold = [(life, each.lead_time_h) for life, each in zip(lives, failures, strict=True) if each.lead_time_h]
    leads_h = [failure.lead_time_h for failure in failures if failure.lead_time_h is not None]
    false = [alarm.severity for alarm, _ in judged if alarm.outcome not in ("failure", "replacement")]
    years, period_s = sum(run.watched_h for run in runs) / YEAR_H, sum(last - first for first, last in periods.values())
    in_alarm_s = sum(time_in_alarm_s(episodes[name], last_s) for name, (_, last_s) in periods.items())
    return Evaluation(
        turbine_years=years,
        failure_count=len(failures),
        missed_failures=len(failures) - len(leads_h),
        median_lead_time_h=float(np.median(leads_h)) if leads_h else None,
        false_alarms=len(false),
        false_alarms_per_turbine_year=len(false) / years if years else None,
        models=_scores(lives, window),
        failures=failures,
        alarms=[alarm for alarm, _ in judged],
        false_alarms_by_severity={severity: false.count(severity) for severity in SEVERITIES},
        detections=sum(failure.detected for failure in failures),
        detections_by_chance=by_chance,
        share_of_time_in_alarm=in_alarm_s / period_s if period_s else None,
        after_alarm={model: score(*own) for model, own in after_alarm(foretold, window).items()},
    )


def after_alarm(foretold: Sequence[tuple[PartLife, float]], window: Window) -> dict[str, list[list[Prediction]]]:
    """By model, what it said of each life in the hours of its lead. The baselines speak whenever `fused` did."""
    said = {
        model: [
            [each for each in window.predictions(life, model) if each.true_h <= lead_h] for life, lead_h in foretold
        ]
        for model in _models([life for life, _ in foretold])
    }
    for (life, lead_h), fused in zip(foretold, said.get(FUSED, ()), strict=False):
        others_h = [
            hours for other, hours in foretold if other.component == life.component and other.turbine != life.turbine
        ]
        again = [judge(as_long_again(lead_h - each.true_h), each.true_h) for each in fused]
        alike = [judge(like_the_others(lead_h - each.true_h, others_h), each.true_h) for each in fused if others_h]
        said.setdefault(TIME_IN_ALARM, []).append(again)
        said.setdefault(OTHER_FAILURES, []).append(alike)
    return {model: runs for model, runs in said.items() if any(runs)}


def _models(lives: Sequence[PartLife]) -> list[str]:
    return sorted({model for life in lives for model in life.predictions}, key=lambda name: (name != FUSED, name))


def _scores(lives: Sequence[PartLife], window: Window) -> dict[str, Scores]:
    return {model: score(*(window.predictions(life, model) for life in lives)) for model in _models(lives)}


def _period_s(run: Backtest) -> tuple[float, float]:
    return min((life.first_s for life in run.lives), default=0.0), max((life.last_s for life in run.lives), default=0.0)


def _judge(run: Backtest, episode: Episode) -> tuple[FaultAlarm, PartLife | None]:
    """The alarm, with the life whose failure it foretold."""
    outcome: Outcome = "open" if episode.cause is None else "retrain" if episode.cause == "retrain" else "recovery"
    lead_time_h, foretold = None, None
    # Judged by the log and not by how the alarm cleared: the records often stop before the event.
    for life in run.lives:
        if life.component == episode.component and life.ending and episode.raised_s <= life.end_s <= episode.cleared_s:
            outcome = "replacement" if life.failure_s is None else "failure"
            if life.failure_s is not None:
                lead_time_h, foretold = (life.failure_s - episode.raised_s) / HOUR_S, life
            break
    raised = to_text(episode.raised_s)
    return FaultAlarm(run.turbine, episode.component, raised, episode.severity, outcome, lead_time_h), foretold
