"""The adaptive generalized Cauchy forecast (Song et al. 2022) of an indicator, and its four baselines."""

import math
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.base.times import YEAR_H
from rotorwatch.config.priors import FailureCurve
from rotorwatch.config.vibration import ForecastMethod
from rotorwatch.messages.outputs import Facts, Projection
from rotorwatch.models.condition import Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.cauchy import process
from rotorwatch.prognosis.cauchy.fit import DRIFT_WANDERS, FIXED_DRIFT, structure
from rotorwatch.prognosis.cauchy.paths import PastFailures, Simulation, simulate
from rotorwatch.prognosis.cauchy.scales import Scale, scales_for, usable_curves

_FITTED_READINGS = 48
_STEPS = 64
_PACE_SPREAD = 0.3
_HORIZON_SPANS = 100
_LONGEST_HORIZON_H = 20 * YEAR_H
_NOISE_WINDOW = 128
_PROJECTED_POINTS = 16
_ASSUMED_HURST, _ASSUMED_DIMENSION, _ASSUMPTION_WEIGHT = 0.5, 1.5, 16


@dataclass(frozen=True)
class CauchyForecaster:
    method: ForecastMethod = "adaptive_cauchy"
    paths: int = 1000
    steps: int = _STEPS

    def forecast(
        self, hours: FloatArray, readings: FloatArray, threshold: Threshold, curves: list[FailureCurve]
    ) -> Forecast:
        """The life left at the last of at least five readings, which run from the onset at rising hours."""
        interval_h = float(np.median(np.diff(hours[-_NOISE_WINDOW:])))
        times = (hours - hours[0]) / interval_h
        curves = usable_curves(curves)
        fitted = _spread_out(times)
        scales = scales_for(readings[fitted], threshold.value, curves)
        hurst, dimension = _noise_parameters(times, scales[1].forward(readings))
        longest_h = max([hours[-1] - hours[0], *(curve.hours[-1] for curve in curves)])
        ahead = _steps_ahead(min(_HORIZON_SPANS * longest_h, _LONGEST_HORIZON_H) / interval_h, self.steps)
        grid = np.append(times[fitted], times[-1] + ahead[1:])
        adaptive = self.method.startswith("adaptive")
        noise = self._noise_covariance(grid, hurst, dimension)
        model = structure(grid, len(fitted), noise, wanders=DRIFT_WANDERS if adaptive else FIXED_DRIFT)
        thresholds = _draw_thresholds(threshold, float(readings[-1]), self.paths)
        past, pace_spread = _past_failures(curves, interval_h), _PACE_SPREAD / (1 + len(curves)) ** 0.25
        simulation = simulate(model, readings[fitted], scales, thresholds, past, pace_spread)
        details: Facts = {
            "method": self.method,
            "hurst": hurst,
            "fractal_dimension": dimension,
            "long_range_dependent": hurst >= 0.5,
            "accelerating_share": float(np.mean(simulation.accelerations > 0)),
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
    if len(times) <= _FITTED_READINGS:
        return np.arange(len(times))
    ranks = np.arange(_FITTED_READINGS)
    # Never the same one twice: each lies at least its rank behind the last.
    wanted = len(times) - 1 - np.searchsorted(times, times[-1] * (1 - (ranks / ranks[-1]) ** 1.5))
    behind = np.maximum.accumulate(np.maximum(wanted - ranks, 0)) + ranks
    return np.unique(len(times) - 1 - np.minimum(behind, len(times) - 1))


def _noise_parameters(times: FloatArray, scaled: FloatArray) -> tuple[float, float]:
    """H and D of the latest readings about their trend, drawn towards middling values while they are few."""
    times, scaled = times[-_NOISE_WINDOW:], scaled[-_NOISE_WINDOW:]
    if len(times) < process.FEWEST_VALUES:
        return _ASSUMED_HURST, _ASSUMED_DIMENSION
    design = np.vander((times - times[0]) / (times[-1] - times[0]), 3)
    noise = scaled - design @ np.linalg.lstsq(design, scaled)[0]
    trust = len(times) / (len(times) + _ASSUMPTION_WEIGHT)
    hurst, dimension = process.estimate(noise)
    return trust * hurst + (1 - trust) * _ASSUMED_HURST, trust * dimension + (1 - trust) * _ASSUMED_DIMENSION


def _steps_ahead(horizon: float, steps: int) -> FloatArray:
    """From 0 to the horizon in steps that begin at about one snapshot interval, and then grow."""
    rate = 1.0
    for _ in range(8):
        rate = math.log1p(max(horizon / steps, 2.0) * rate)
    return np.asarray(horizon * np.expm1(np.linspace(0.0, rate, steps + 1)) / math.expm1(rate))


def _draw_thresholds(threshold: Threshold, level: float, count: int) -> FloatArray:
    """An uncertain threshold lies above the present level, since the component still runs.

    Its logarithm is logistic, whose tail still leaves some way to go to a unit that has outlived all others.
    """
    if not threshold.log_spread or threshold.value <= 0:
        return np.full(count, threshold.value)
    scale = max(threshold.log_spread * math.sqrt(3) / math.pi, 1e-3)
    passed = math.log(max(level, 1e-300) / threshold.value) / scale
    survivals = np.random.default_rng(2).permutation((np.arange(count) + 0.5) / count)
    log_survivals = np.log(survivals) - np.logaddexp(0.0, passed)
    return np.asarray(threshold.value * np.exp(scale * (np.log(-np.expm1(log_survivals)) - log_survivals)))


def _past_failures(curves: list[FailureCurve], interval_h: float) -> PastFailures | None:
    rows = [(curve.hours[-1] / interval_h, curve.values[0], curve.values[-1]) for curve in curves]
    return PastFailures(*np.array(rows).T) if rows else None


def _projection(
    simulation: Simulation, scales: list[Scale], ahead: FloatArray, interval_h: float, level: float, ceiling: float
) -> Projection:
    """Until three in four paths have failed. Paths that run away are cut off well above the highest threshold."""
    last = int(
        np.clip(np.searchsorted(ahead, np.sort(simulation.lives)[3 * len(simulation.lives) // 4]), 3, len(ahead) - 1)
    )
    steps = np.unique(np.rint(last * np.linspace(0.0, 1.0, _PROJECTED_POINTS) ** 1.5).astype(int))
    levels = simulation.paths[:, steps].astype(np.float64)
    for number, (scale, gain) in enumerate(zip(scales, simulation.gains, strict=True)):
        own = simulation.scale_numbers == number
        levels[own] = scale.backward(levels[own] / gain + scale.forward(np.array(level)))
    levels.sort(axis=0)
    picked = levels[[len(levels) // 20, len(levels) // 2, -1 - len(levels) // 20]]
    p05, p50, p95 = np.minimum(picked, max(ceiling, level) + abs(ceiling - level) + abs(level)).tolist()
    return Projection(hours=(ahead[steps] * interval_h).tolist(), p05=p05, p50=p50, p95=p95)
