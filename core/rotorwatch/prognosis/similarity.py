"""Remaining life from how long past failures had left at the same indicator level, scaled to this part's pace."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import HOUR_S
from rotorwatch.config.priors import FailureCurve, IndicatorPriors
from rotorwatch.messages.outputs import Projection
from rotorwatch.models.condition import Condition
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.models.roles import Forecaster
from rotorwatch.prognosis.lifetime import residual_life

SIMILARITY = "similarity"


@dataclass(frozen=True)
class SimilarityConstants:
    """An assumed one was decided by no fit, though the fleets of docs/accuracy.md were in view."""

    table_levels: int = 256
    """Assumed. The levels at which each past failure's time left is tabled."""
    most_records: int = 32
    """Assumed. The records of this part's climb that are kept."""
    pace_exponent: float = 0.75
    """Assumed until past failures say otherwise: a part that climbs twice as slowly lasts 2 ** this times as long."""
    log_scatter: float = 0.4
    """Assumed likewise. Of the logarithm of the life, about that rule."""
    pace_exponent_weight: float = 0.1
    log_scatter_weight: float = 1.0
    """Assumed. The weights of those two in the regression."""
    largest_log_pace: float = 1.5
    """Assumed. How far from the past failures' pace the rule is trusted."""
    shortest_share: float = 0.005
    """Assumed. The shortest span that is told apart, as a share of their median life."""


_MATCH = SimilarityConstants()
_MEDIAN_OF = 3
_PROJECTION_SHARES = np.linspace(0.0, 1.0, 13)


class PastFailures:
    """The hours that each past failure had left when it first reached each level. Falling curves are mirrored."""

    def __init__(self, curves: list[FailureCurve]) -> None:
        self.sign = 1.0 if sum(curve.values[-1] - curve.values[0] for curve in curves) >= 0 else -1.0
        peaks = [np.maximum.accumulate(self.sign * np.array(curve.values)) for curve in curves]
        self.levels = np.unique(np.quantile(np.concatenate(peaks), np.linspace(0.0, 1.0, _MATCH.table_levels)))
        self.hours_left = np.column_stack(
            [
                curve.hours[-1] - _first_passage(self.levels, self.sign * np.array(curve.values), np.array(curve.hours))
                for curve in curves
            ]
        )
        self.mean_left_h = self.hours_left.mean(axis=1)
        self.shortest_h = _MATCH.shortest_share * float(np.median(self.hours_left[0]))
        """Added to every span, whose logarithm would otherwise have no floor."""

    def left_at(self, level: float) -> FloatArray:
        position = float(np.interp(level, self.levels, np.arange(len(self.levels))))
        below = int(position)
        lower, upper = self.hours_left[below], self.hours_left[min(below + 1, len(self.levels) - 1)]
        return np.asarray(lower + (position - below) * (upper - lower))


def _first_passage(levels: FloatArray, values: FloatArray, hours: FloatArray) -> FloatArray:
    """When the curve first reached each level; its end for those that it never did."""
    after = np.clip(np.maximum.accumulate(values).searchsorted(levels), 1, len(values) - 1)
    rise = np.maximum(values[after] - values[after - 1], np.finfo(float).tiny ** 0.5)
    share = np.clip((levels - values[after - 1]) / rise, 0.0, 1.0)
    return np.where(levels > values.max(), hours[-1], hours[after - 1] + share * (hours[after] - hours[after - 1]))


@dataclass
class SimilarityState:
    recent: list[tuple[float, float]] = field(default_factory=list)
    """The last few readings as time and level, whose median a spike does not move."""
    records: list[tuple[float, float]] = field(default_factory=list)
    """The times at which that median set a new record, and the record."""


class SimilarityModel(Forecaster[SimilarityState]):
    name = SIMILARITY

    def __init__(self, context: ModelContext, priors: IndicatorPriors) -> None:
        super().__init__(context)
        self._priors = priors

    @cached_property
    def _past(self) -> PastFailures:
        return PastFailures(self._priors.curves)

    def initial_state(self) -> SimilarityState:
        return SimilarityState()

    def fingerprint(self) -> object:
        return self._priors.feature

    def rewind(self, time_s: float) -> None:
        self.state.recent = [reading for reading in self.state.recent if reading[0] < time_s]
        self.state.records = [record for record in self.state.records if record[0] < time_s]

    def follow(self, condition: Condition) -> None:
        state, time_s = self.state, condition.measured_s
        if condition.onset_s is None and not self._priors.steady:
            state.recent, state.records = [], []
            return
        if condition.indicator is None or time_s is None or (state.recent and time_s <= state.recent[-1][0]):
            return
        level = self._past.sign * condition.indicator
        state.recent = [*state.recent[1 - _MEDIAN_OF :], (time_s, level)]
        if not self._continues_the_climb():
            time_s, level = sorted(state.recent, key=lambda reading: reading[1])[(len(state.recent) - 1) // 2]
        if not state.records or (level > state.records[-1][1] and time_s > state.records[-1][0]):
            state.records.append((time_s, level))
        if len(state.records) > _MATCH.most_records:
            times_s = [time_s for time_s, _ in state.records]
            del state.records[min(range(1, _MATCH.most_records), key=lambda at: times_s[at + 1] - times_s[at - 1])]

    def _continues_the_climb(self) -> bool:
        """A steady indicator's newest reading needs no median, unless it leaps."""
        if not self._priors.steady or len(self.state.recent) < _MEDIAN_OF:
            return False
        first, second, third = (level for _, level in self.state.recent)
        return second < third <= second + 3 * (second - first)

    def forecast(self, now_s: float) -> Forecast | None:
        if not self.state.records:
            return None
        past = self._past
        times_s, levels = np.array(self.state.records).T
        halfway_level = max(float(np.interp((times_s[0] + times_s[-1]) / 2, times_s, levels)), past.levels[0])
        own_span_h = (times_s[-1] - np.interp(halfway_level, levels, times_s)) / HOUR_S
        left_h = past.left_at(levels[-1])
        spans_h = past.left_at(halfway_level) - left_h
        # A part that failed below this level says nothing about one that is still running at it.
        reached = left_h > 0
        if reached.any():
            paces = np.log((spans_h[reached] + past.shortest_h) / (own_span_h + past.shortest_h))
            log_median, log_spread = _regress(paces, np.log(np.maximum(left_h[reached], past.shortest_h)))
        else:
            log_median, log_spread = math.log(past.shortest_h), 1.0
        waited_h = max(now_s - times_s[-1], 0.0) / HOUR_S
        life = residual_life(waited_h, math.pi / (math.sqrt(3) * log_spread), math.exp(log_median))
        projection = self._projection(float(levels[-1]), life)
        failures = int(reached.sum())
        return Forecast(SIMILARITY, DEGRADATION, life, None, projection, {"failures": failures}, past_failures=failures)

    def _projection(self, level: float, life: LifeDistribution) -> Projection:
        """The past failures' mean curve from this level on, stretched to end at the life's quantiles."""
        past = self._past
        late_h, median_h, early_h = (max(life.quantile(share) or 0.0, 1e-9) for share in (0.95, 0.5, 0.05))
        hours = median_h * _PROJECTION_SHARES
        shares_left = 1 - hours / np.array([[late_h], [median_h], [early_h]])
        mean_left_h = np.interp(level, past.levels, past.mean_left_h)
        paths = past.sign * np.maximum(np.interp(-shares_left * mean_left_h, -past.mean_left_h, past.levels), level)
        low, middle, high = np.sort(paths, axis=0).tolist()
        return Projection(hours=hours.tolist(), p05=low, p50=middle, p95=high)


def _regress(paces: FloatArray, log_lives: FloatArray) -> tuple[float, float]:
    """The predictive mean and standard deviation, at a pace of zero, of a Bayesian line through the points."""
    count = len(paces)
    mean_pace, mean_life = float(paces.sum()) / count, float(log_lives.sum()) / count
    pace, life = paces - mean_pace, log_lives - mean_life
    information = float(pace @ pace) + _MATCH.pace_exponent_weight
    exponent = min(
        max((float(pace @ life) + _MATCH.pace_exponent_weight * _MATCH.pace_exponent) / information, 0.0), 1.0
    )
    misses = life - exponent * pace
    variance = (float(misses @ misses) + _MATCH.log_scatter_weight * _MATCH.log_scatter**2) / (
        count - 1 + _MATCH.log_scatter_weight
    )
    variance *= 1 + 1 / count + min(mean_pace**2 / information, 3.0)
    # A leap makes any pace look extreme, and the line is not trusted that far out.
    mean_pace = min(max(mean_pace, -_MATCH.largest_log_pace), _MATCH.largest_log_pace)
    return mean_life - exponent * mean_pace, min(math.sqrt(variance), 3.0)
