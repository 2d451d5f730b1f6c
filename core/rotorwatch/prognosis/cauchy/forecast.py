"""The adaptive generalized Cauchy forecast (Song et al. 2022) of an indicator, and its four baselines."""

import math
import statistics
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.config.priors import FailureCurve
from rotorwatch.config.vibration import ForecastMethod
from rotorwatch.messages.outputs import Facts, Projection
from rotorwatch.models.condition import Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.cauchy import process
from rotorwatch.prognosis.cauchy.constants import CAUCHY
from rotorwatch.prognosis.cauchy.fit import FIXED_DRIFT, structure
from rotorwatch.prognosis.cauchy.paths import PastFailures, Simulation, simulate
from rotorwatch.prognosis.cauchy.scales import Scale, scales_for, usable_curves

_PROJECTED_SHARES = (np.linspace(0.0, 1.0, CAUCHY.projected_points) ** 1.5).tolist()


@dataclass(frozen=True)
class CauchyForecaster:
    method: ForecastMethod = "adaptive_cauchy"
    paths: int = 1000
    steps: int = CAUCHY.steps

    def forecast(
        self, hours: FloatArray, readings: FloatArray, threshold: Threshold, curves: list[FailureCurve]
    ) -> Forecast:
        """The life left at the last of at least five readings, which run from the onset at rising hours."""
        interval_h = statistics.median(np.diff(hours[-CAUCHY.recent_readings :]).tolist())
        times = (hours - hours[0]) / interval_h
        curves = usable_curves(curves)
        fitted = _spread_out(times)
        scales = scales_for(readings[fitted], threshold.value, curves)
        hurst, dimension = _noise_parameters(times, scales[1].forward(readings))
        longest_h = max([hours[-1] - hours[0], *(curve.hours[-1] for curve in curves)])
        ahead = _steps_ahead(min(CAUCHY.horizon_spans * longest_h, CAUCHY.longest_horizon_h) / interval_h, self.steps)
        grid = np.append(times[fitted], times[-1] + ahead[1:])
        adaptive = self.method.startswith("adaptive")
        noise = self._noise_covariance(grid, hurst, dimension)
        model = structure(grid, len(fitted), noise, wanders=CAUCHY.drift_wanders if adaptive else FIXED_DRIFT)
        thresholds = _draw_thresholds(threshold, float(readings[-1]), self.paths)
        past, pace_spread = _past_failures(curves, interval_h), CAUCHY.pace_spread / (1 + len(curves)) ** 0.25
        simulation = simulate(model, readings[fitted], scales, thresholds, past, pace_spread)
        details: Facts = {
            "method": self.method,
            "hurst": hurst,
            "fractal_dimension": dimension,
            "long_range_dependent": hurst >= 0.5,
            "accelerating_share": int(np.count_nonzero(simulation.accelerations)) / self.paths,
            "readings": len(readings),
            "past_failures": len(curves),
        }
        life = LifeDistribution.from_samples(simulation.lives * interval_h, ahead[-1] * interval_h)
        projection = _projection(simulation, scales, ahead, interval_h, float(readings[-1]), float(thresholds.max()))
        return Forecast("cauchy", DEGRADATION, life, threshold, projection, details)

    def _noise_covariance(self, times: FloatArray, hurst: float, dimension: float) -> FloatArray:
        if self.method.endswith("cauchy"):
            return process.cauchy_covariance(times, hurst, dimension)
        if self.method == "adaptive_white":
            return np.eye(len(times))
        return process.brownian_covariance(times, hurst if self.method == "fractional_brownian" else 0.5)


def _spread_out(times: FloatArray) -> IntArray:
    """The indices of the readings to fit: all of them, or a choice that grows denser towards the present."""
    if len(times) <= CAUCHY.fitted_readings:
        return np.arange(len(times))
    ranks = np.arange(CAUCHY.fitted_readings)
    # Never the same one twice: each lies at least its rank behind the last.
    wanted = len(times) - 1 - np.searchsorted(times, times[-1] * (1 - (ranks / ranks[-1]) ** 1.5))
    behind = np.maximum.accumulate(np.maximum(wanted - ranks, 0)) + ranks
    return np.unique(len(times) - 1 - np.minimum(behind, len(times) - 1))


def _noise_parameters(times: FloatArray, scaled: FloatArray) -> tuple[float, float]:
    """H and D of the latest readings about their trend, drawn towards middling values while they are few."""
    times, scaled = times[-CAUCHY.recent_readings :], scaled[-CAUCHY.recent_readings :]
    if len(times) < CAUCHY.fewest_for_noise:
        return CAUCHY.assumed_hurst, CAUCHY.assumed_dimension
    design = np.vander((times - times[0]) / (times[-1] - times[0]), 3)
    noise = scaled - design @ np.linalg.lstsq(design, scaled)[0]
    trust = len(times) / (len(times) + CAUCHY.assumption_readings)
    hurst, dimension = process.estimate(noise)
    return trust * hurst + (1 - trust) * CAUCHY.assumed_hurst, trust * dimension + (
        1 - trust
    ) * CAUCHY.assumed_dimension


def _steps_ahead(horizon: float, steps: int) -> FloatArray:
    """From 0 to the horizon in steps that begin at about one snapshot interval, and then grow."""
    rate = 1.0
    for _ in range(8):
        rate = math.log1p(max(horizon / steps, 2.0) * rate)
    return np.asarray(horizon * np.expm1(np.arange(steps + 1) * (rate / steps)) / math.expm1(rate))


def _draw_thresholds(threshold: Threshold, level: float, count: int) -> FloatArray:
    """An uncertain threshold lies above the present level, since the component still runs.

    Its logarithm is logistic, whose tail still leaves some way to go to a unit that has outlived all others.
    """
    if not threshold.log_spread or threshold.value <= 0:
        return np.full(count, threshold.value)
    scale = max(threshold.log_spread * math.sqrt(3) / math.pi, 1e-3)
    passed = math.log(max(level, 1e-300) / threshold.value) / scale
    log_survivals = _log_shares(count) - np.logaddexp(0.0, passed)
    return np.asarray(threshold.value * np.exp(scale * (np.log(-np.expm1(log_survivals)) - log_survivals)))


@lru_cache(maxsize=2)
def _log_shares(count: int) -> FloatArray:
    """Of even shares in a random order, the same for every forecast."""
    return np.asarray(np.log(np.random.default_rng(2).permutation((np.arange(count) + 0.5) / count)))


def _past_failures(curves: list[FailureCurve], interval_h: float) -> PastFailures | None:
    rows = [(curve.hours[-1] / interval_h, curve.values[0], curve.values[-1]) for curve in curves]
    return PastFailures(*np.array(rows).T) if rows else None


def _projection(
    simulation: Simulation, scales: list[Scale], ahead: FloatArray, interval_h: float, level: float, ceiling: float
) -> Projection:
    """Until three in four paths have failed. Paths that run away are cut off well above the highest threshold."""
    count = len(simulation.lives)
    last = min(max(int(ahead.searchsorted(np.sort(simulation.lives)[3 * count // 4])), 3), len(ahead) - 1)
    steps = sorted({round(last * share) for share in _PROJECTED_SHARES})
    scaled = simulation.paths[steps].astype(np.float64)
    levels = np.hstack(
        [
            scale.backward((scaled.take(own, axis=1) + origin) / gain)
            for scale, gain, origin, own in zip(
                scales, simulation.gains, simulation.origins, simulation.members, strict=True
            )
            if len(own)
        ]
    )
    levels.sort()
    picked = levels.T[[count // 20, count // 2, -1 - count // 20]]
    p05, p50, p95 = np.minimum(picked, max(ceiling, level) + abs(ceiling - level) + abs(level)).tolist()
    return Projection(hours=(ahead[steps] * interval_h).tolist(), p05=p05, p50=p50, p95=p95)
