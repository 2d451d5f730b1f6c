"""What an indicator did before past failures: the level at which they came, and the way there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import HOUR_S
from rotorwatch.config.priors import FailureCurve, IndicatorPriors
from rotorwatch.evaluation.backtest import Reading

_CURVE_POINTS = 48
_MOST_CURVES = 48
_LAST_READINGS, _TREND_READINGS = 4, 12
_STEADY_CORRELATION, _STEADY_SHARE, _FEWEST_FOR_STEADY = 0.95, 0.8, 8
# Readings that end longer before the failure than this share of the curve, and than three steps, missed its end.
_LONGEST_BLIND_SHARE = 0.25
_ASSUMED_LOG_SPREAD = 0.15


class Trace(NamedTuple):
    """One indicator up to one failure."""

    failure_s: float
    readings: Sequence[Reading]


class Descent(NamedTuple):
    """The damage that one failure showed."""

    failure_s: float
    level: float
    curve: FailureCurve


def is_steady(traces: Sequence[Trace]) -> bool:
    """Whether the indicator moved one way from the start of nearly every life, so that its level tells the age."""
    return bool(traces) and sum(map(_climbs_from_the_start, traces)) >= _STEADY_SHARE * len(traces)


def descent(trace: Trace, *, steady: bool) -> Descent | None:
    """None if the failure did not show in this indicator: its level then says nothing about a threshold."""
    onsets_s = [reading.onset_s for reading in trace.readings[-_LAST_READINGS:] if reading.onset_s is not None]
    if len(trace.readings) < _LAST_READINGS or not (steady or onsets_s):
        return None
    times_s, values = np.array([reading[:2] for reading in trace.readings]).T
    onset_s = times_s[0] if steady else min(max(onsets_s[-1], times_s[0]), times_s[-2])
    step_s = float(np.diff(times_s[-_LAST_READINGS:]).max())
    if trace.failure_s - times_s[-1] > max(3 * step_s, _LONGEST_BLIND_SHARE * (trace.failure_s - onset_s)):
        return None
    level = _level_at_failure(times_s, values, min(trace.failure_s, times_s[-1] + step_s))
    smooth = np.concatenate([values[:1], np.median([values[:-2], values[1:-1], values[2:]], axis=0), [level]])
    inside = (times_s > onset_s) & (times_s < trace.failure_s)
    inside[-1] = False
    hours = (np.concatenate([[onset_s], times_s[inside], [trace.failure_s]]) - onset_s) / HOUR_S
    path = np.concatenate([[np.interp(onset_s, times_s, smooth)], smooth[inside], [level]])
    sign = 1.0 if level >= path[0] else -1.0
    return Descent(trace.failure_s, level, _outline(hours, sign * np.maximum.accumulate(sign * path)))


def indicator_priors(descents: Sequence[Descent], *, steady: bool, feature: str | None) -> IndicatorPriors:
    levels, count = np.array([each.level for each in descents]), len(descents)
    if (levels > 0).all():
        threshold = math.exp(np.log(levels).mean())
        deviations = np.log(levels / threshold)
    else:
        threshold = float(levels.mean())
        deviations = (levels - threshold) / max(float(np.abs(levels).mean()), 1e-12)
    spread = math.sqrt((_ASSUMED_LOG_SPREAD**2 + (1 + 1 / count) * float(deviations @ deviations)) / count)
    newest = sorted(descents, key=lambda each: each.failure_s)[-_MOST_CURVES:]
    return IndicatorPriors(
        failure_threshold=threshold,
        threshold_log_spread=spread,
        curves=[each.curve for each in newest],
        steady=steady,
        feature=feature,
    )


def _climbs_from_the_start(trace: Trace) -> bool:
    early = np.array([reading.indicator for reading in trace.readings[: len(trace.readings) // 2]])
    if len(early) < _FEWEST_FOR_STEADY or len(np.unique(early)) < _FEWEST_FOR_STEADY // 2:
        return False
    ranks = np.sort(early).searchsorted(early)
    return bool(abs(np.corrcoef(ranks, np.arange(len(early)))[0, 1]) >= _STEADY_CORRELATION)


def _level_at_failure(times_s: FloatArray, values: FloatArray, time_s: float) -> float:
    """A clean climb is followed to the failure. Readings that go up and down get a line that outliers cannot tilt."""
    steps = np.diff(values[-_LAST_READINGS:])
    if (steps > 0).all() or (steps < 0).all():
        return float(values[-1] + steps[-1] * (time_s - times_s[-1]) / (times_s[-1] - times_s[-2]))
    times_s, values = times_s[-_TREND_READINGS:], values[-_TREND_READINGS:]
    earlier, later = np.triu_indices(len(values), 1)
    slope = np.median((values[later] - values[earlier]) / (times_s[later] - times_s[earlier]))
    return float(np.median(values[-3:] + slope * (time_s - times_s[-3:])))


def _outline(hours: FloatArray, values: FloatArray) -> FailureCurve:
    """A few points, evenly spread along the curve, so that a steep end keeps its shape."""
    if len(hours) > _CURVE_POINTS:
        along = hours / hours[-1] + np.abs(values - values[0]) / max(float(np.ptp(values)), 1e-12)
        kept = np.unique(along.searchsorted(np.linspace(0.0, along[-1], _CURVE_POINTS)))
        hours, values = hours[kept], values[kept]
    return FailureCurve(
        hours=[float(f"{each:.9g}") for each in hours], values=[float(f"{each:.6g}") for each in values]
    )
