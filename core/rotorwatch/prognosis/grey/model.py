"""Plain GM(1,1) on a component's indicator."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.times import HOUR_S
from rotorwatch.messages.outputs import Projection
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.roles import Forecaster
from rotorwatch.prognosis.grey.constants import GREY_MODEL
from rotorwatch.prognosis.grey.fit import GreyFit, fit_grey
from rotorwatch.prognosis.grey.life import log_normal_life
from rotorwatch.prognosis.grey.series import BoundedSeries

GREY = "grey"
_Z95 = 1.645


@dataclass
class GreyState:
    series: BoundedSeries = field(default_factory=BoundedSeries)
    """The indicator, by event time in seconds."""
    onset_s: float | None = None
    threshold: Threshold | None = None


@dataclass(frozen=True)
class _Trend:
    fit: GreyFit
    lift: float
    window: BoundedSeries


class GreyTrend(Forecaster[GreyState]):
    """Extends the detector's indicator to its failure threshold, once it is degrading."""

    name = "grey"

    def initial_state(self) -> GreyState:
        return GreyState()

    def fingerprint(self) -> object:
        return self._configured_indicator

    @property
    def _configured_indicator(self) -> str | None:
        return self.context.component.indicator if self.context.sensor else None

    def follow(self, condition: Condition) -> None:
        state = self.state
        state.onset_s, state.threshold = condition.onset_s, condition.failure_threshold
        if condition.status == "learning" and self._configured_indicator is None:
            # A detector that learns again will measure against another normal.
            state.series = BoundedSeries()
        elif condition.indicator is not None and condition.measured_s is not None:
            state.series.add(condition.measured_s, condition.indicator)

    def rewind(self, time_s: float) -> None:
        self.state.series = self.state.series.until(math.nextafter(time_s, -math.inf))

    def forecast(self, now_s: float) -> Forecast | None:
        series, threshold = self._degrading_part(), self.state.threshold
        if series is None or threshold is None or (trend := _find_trend(series, threshold.value)) is None:
            return None
        fit, times = trend.fit, trend.window.times
        # Past the threshold, failure is due at any moment; the readings cannot resolve less than their interval.
        life_s = max(fit.time_to(threshold.value + trend.lift), (times[-1] - times[-2]) / 2)
        if life_s > GREY_MODEL.horizon_h * HOUR_S:
            return None
        level_error = fit.scatter / fit.level * 2 / math.sqrt(trend.window.counts.sum())
        threshold_error = threshold.log_spread * abs(threshold.value) / (max(threshold.value, 0.0) + trend.lift)
        rate_spread = math.hypot(_past_log_error(series, trend), fit.a_error / fit.a)
        spread = math.hypot(rate_spread, math.asinh(math.hypot(level_error, threshold_error) / (-fit.a * life_s)))
        held_s = max(now_s - times[-1], 0.0)
        return Forecast(
            GREY,
            DEGRADATION,
            log_normal_life(life_s / HOUR_S, min(spread, GREY_MODEL.largest_log_error), held_s / HOUR_S),
            threshold,
            _projection(trend, life_s, held_s, rate_spread),
            {"method": "plain", "doubling_hours": math.log(2) / -fit.a / HOUR_S, "log_spread": spread},
        )

    def _degrading_part(self) -> BoundedSeries | None:
        series, onset_s = self.state.series, self.state.onset_s
        if onset_s is None or len(series) < GREY_MODEL.fewest_readings:
            return None
        return series.since(onset_s, at_least=GREY_MODEL.fewest_readings)


def _fit(window: BoundedSeries, lift: float) -> GreyFit:
    return fit_grey(window.times, window.values[:, 0] + lift, window.counts)


def _lift(series: BoundedSeries, threshold: float) -> float:
    lowest = float(series.values.min())
    return max(0.0, GREY_MODEL.lowest_share * (abs(threshold - lowest) or 1.0) - lowest, -2 * threshold)


def _find_trend(series: BoundedSeries, threshold: float) -> _Trend | None:
    """The shortest recent window that fixes the growth rate, if the indicator rises in it."""
    first_s, last_s = series.times[[0, -1]]
    found, shorter = None, None
    for share in GREY_MODEL.window_shares:
        window = series.since(last_s - share * (last_s - first_s), at_least=GREY_MODEL.shortest_window)
        lift = _lift(window, threshold)
        fit = _fit(window, lift)
        if shorter and fit.is_steeper_than(shorter):
            break
        if fit.rises(GREY_MODEL.chance_of_noise):
            found = _Trend(fit, lift, window)
            if fit.a_error < -fit.a * GREY_MODEL.well_known_rate:
                break
        shorter = fit
    return found


def _past_log_error(series: BoundedSeries, trend: _Trend) -> float:
    """How far off, as a root mean square logarithm, earlier fits were about the time to reach today's level.

    One assumed error is counted in, since the way ahead is usually longer than any that could be checked.
    """
    first_s, last_s = series.times[[0, -1]]
    window_s = last_s - trend.window.times[0]
    errors = [GREY_MODEL.assumed_log_error]
    for share in GREY_MODEL.checked_shares:
        cut_s = first_s + share * (last_s - first_s)
        past = series.until(cut_s).since(cut_s - window_s, at_least=GREY_MODEL.fewest_readings)
        if len(past) >= GREY_MODEL.fewest_readings:
            lift = max(trend.lift, -2 * float(past.values.min()) + 1e-9)
            ratio = _fit(past, lift).time_to(trend.fit.level - trend.lift + lift) / (last_s - past.times[-1])
            errors.append(
                min(abs(math.log(ratio)), GREY_MODEL.largest_log_error) if ratio > 0 else GREY_MODEL.largest_log_error
            )
    return math.sqrt(sum(error**2 for error in errors) / len(errors))


def _projection(trend: _Trend, life_s: float, held_s: float, rate_spread: float) -> Projection:
    ahead_s = np.linspace(0.0, life_s, 12)
    rates = -trend.fit.a * np.exp(np.array([[-_Z95], [0.0], [_Z95]]) * rate_spread)
    # The upper edge is cut at twice the median's growth, or it would dwarf the rest of a chart.
    growth = np.minimum(rates * (ahead_s + held_s), min(math.log(2) - trend.fit.a * (life_s + held_s), 50.0))
    p05, p50, p95 = (trend.fit.level * np.exp(growth) - trend.lift).tolist()
    return Projection(hours=(ahead_s / HOUR_S).tolist(), p05=p05, p50=p50, p95=p95)
