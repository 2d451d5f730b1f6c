"""Monte Carlo paths of a degradation, conditioned on its readings, and their first passage."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from rotorwatch.base.numeric import AnyArray, FloatArray, IntArray, kernel
from rotorwatch.prognosis.cauchy.first_passage import first_passage
from rotorwatch.prognosis.cauchy.fit import Fit, Structure, fit, shape_at
from rotorwatch.prognosis.cauchy.process import sequences
from rotorwatch.prognosis.cauchy.scales import FleetScale, PowerScale, Scale

_DRIFT_STRATA = 24
_LEAST_PRIOR_SPREAD = 0.1
_ASSUMED_PRIOR_SPREAD = 0.7
_LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class PastFailures:
    """Of each past unit: the time from onset to failure in snapshot intervals, and its level at both."""

    durations: FloatArray
    starts: FloatArray
    ends: FloatArray


@dataclass(frozen=True)
class Simulation:
    lives: FloatArray
    """In snapshot intervals from the last reading; infinite beyond the last of the times."""
    paths: AnyArray
    """On each path's own scale, from the last reading on."""
    scale_numbers: IntArray
    accelerations: FloatArray
    gains: FloatArray
    """What each scale was multiplied by."""


def simulate(
    model: Structure,
    readings: FloatArray,
    scales: list[Scale],
    thresholds: FloatArray,
    past: PastFailures | None = None,
    pace_spread: float = 0.0,
) -> Simulation:
    """One path for each threshold. Each draws a scale, a shape and parameters by how well they explain the readings.

    `pace_spread` is the standard deviation of the logarithm of a factor on each path's rise, for what no fit foresees.
    """
    count, observed = len(thresholds), model.observed
    gains = _gains(readings, scales)
    scaled = np.stack([gain * scale.forward(readings) for gain, scale in zip(gains, scales, strict=True)], axis=1)
    fitted = fit(model, scaled, _LEAST_NOISE * (float(np.ptp(readings)) or 1.0))
    chance = _chance(count, len(model.times), observed - 2)
    weights = _posterior(model, fitted, past, scales, gains)
    picks = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
    candidates, scale_numbers, strata = np.unravel_index(np.minimum(picks, weights.size - 1), weights.shape)

    sigmas = np.sqrt(fitted.noise_variances[candidates, scale_numbers])
    spreads = fitted.coefficient_covariances[candidates]
    best_starts, best_drifts = fitted.coefficients[candidates, :, scale_numbers].T
    drifts = _positive_quantile(
        best_drifts, sigmas * np.sqrt(spreads[:, 1, 1]), (strata + chance.shares) / _DRIFT_STRATA
    )
    sigmas = sigmas * chance.sigma_ratios
    pull = spreads[:, 0, 1] / spreads[:, 1, 1]
    start_deviations = sigmas * np.sqrt(np.maximum(spreads[:, 0, 0] - pull * spreads[:, 0, 1], 0.0))
    starts = best_starts + pull * (drifts - best_drifts) + start_deviations * chance.starts

    # Measured from the last reading, which keeps single precision enough.
    levels, readings_back = scaled[-1, scale_numbers], (scaled - scaled[-1]).T.astype(np.float32)
    paths = sequences(model.noise_covariance, chance.noise)
    wanders = sigmas * np.sqrt(model.wanders[candidates])
    _add_trends(
        paths, sigmas, starts - levels, drifts, wanders, model.shapes, candidates, model.persistence, chance.drift
    )
    for candidate in np.unique(candidates).tolist():
        rows = slice(*np.searchsorted(candidates, [candidate, candidate + 1]))
        # Matheron's rule: a free path, corrected by its misses at the readings, is a draw from the conditional law.
        kriging = model.covariance(candidate, len(model.times))[observed:] @ fitted.precisions[candidate]
        misses = readings_back[scale_numbers[rows]] - paths[rows, :observed]
        paths[rows, observed:] += misses @ kriging.T.astype(np.float32)
    future = paths[:, observed - 1 :]
    future[:, 0] = 0.0
    future *= np.exp(pace_spread * chance.paces[:, None]).astype(np.float32)
    limits = np.stack([gain * scale.forward(thresholds) for gain, scale in zip(gains, scales, strict=True)])
    ahead = model.times[observed - 1 :] - model.times[observed - 1]
    lives = first_passage(future, ahead, limits[scale_numbers, np.arange(count)] - levels)
    return Simulation(lives, future, scale_numbers, model.accelerations[candidates], gains)


@kernel
def _add_trends(
    noise: AnyArray,
    sigmas: FloatArray,
    starts: FloatArray,
    drifts: FloatArray,
    wanders: FloatArray,
    shapes: FloatArray,
    candidates: IntArray,
    persistence: FloatArray,
    shocks: AnyArray,
) -> None:
    """Turn each row of unit noise into a free path, whose drift wanders about its mean."""
    renewal = np.sqrt(1 - persistence**2)
    for row in range(len(noise)):
        shape, trend, departure, previous = shapes[candidates[row]], starts[row], 0.0, 0.0
        for step in range(len(shape)):
            departure = persistence[step] * departure + renewal[step] * shocks[row, step]
            trend += (drifts[row] + wanders[row] * departure) * (shape[step] - previous)
            previous = shape[step]
            noise[row, step] = trend + sigmas[row] * noise[row, step]


def _gains(readings: FloatArray, scales: list[Scale]) -> FloatArray:
    """Factors that give each scale a geometric mean slope of 1 at the readings, so that likelihoods compare."""
    step = 0.005 * (float(np.ptp(readings)) or 1.0)
    slopes = [(scale.forward(readings + step) - scale.forward(readings)) / step for scale in scales]
    return np.asarray(np.exp(-np.log(np.maximum(slopes, 1e-300)).mean(axis=1)))


def _posterior(
    model: Structure, fitted: Fit, past: PastFailures | None, scales: list[Scale], gains: FloatArray
) -> FloatArray:
    """By candidate, scale and stratum of the mean drift, which is positive: damage does not heal."""
    drifts = fitted.coefficients[:, 1]
    deviations = np.sqrt(fitted.noise_variances * fitted.coefficient_covariances[:, 1, 1, None])
    logs = fitted.log_likelihoods * fitted.trust + np.log(np.maximum(ndtr(drifts / deviations), 1e-300))
    logs += np.log(model.prior_weights)[:, None]
    # The other scales accelerate by themselves; a steep shape on top of that would count the same growth twice.
    curved = [not (isinstance(scale, PowerScale) and scale.power == 1) for scale in scales]
    logs[np.outer(model.accelerations > 1, curved)] = -np.inf
    logs = np.repeat(logs[..., None], _DRIFT_STRATA, axis=2)
    if past is not None:
        shares = (np.arange(_DRIFT_STRATA) + 0.5) / _DRIFT_STRATA
        trials = np.log(_positive_quantile(drifts[..., None], deviations[..., None], shares))
        centre, spread = _drift_prior(model, past, scales, gains)
        # Student's t in the logarithm, with four degrees of freedom: this unit may be unlike them all.
        # What past units did outweighs the general shapes, the more so the more units there are.
        fleet = np.outer(model.accelerations == 0, [isinstance(scale, FleetScale) for scale in scales])
        logs[fleet] += np.log(len(scales) * len(past.durations))
        logs -= 2.5 * np.log1p(((trials - centre) / spread) ** 2 / 4) + np.log(spread) + trials
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _drift_prior(
    model: Structure, past: PastFailures, scales: list[Scale], gains: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean and spread of the logarithm of the drift that would have taken each past unit to its failure."""
    rises = np.stack([scale.forward(past.ends) - scale.forward(past.starts) for scale in scales]) * gains[:, None]
    ages = past.durations / model.times[model.observed - 1]
    shapes = np.stack([shape_at(ages, rate) for rate in model.accelerations])
    logs = np.log(np.maximum(rises, 1e-300)) - np.log(shapes)[:, None]
    units = len(ages)
    # One assumed unit stands in for the spread that few failures cannot show.
    variance = (units * logs.var(axis=2, keepdims=True) + _ASSUMED_PRIOR_SPREAD**2) / units
    return logs.mean(axis=2, keepdims=True), np.sqrt(np.maximum(variance, _LEAST_PRIOR_SPREAD**2))


def _positive_quantile(mean: FloatArray, deviation: FloatArray, share: FloatArray) -> FloatArray:
    """Of a normal distribution cut off at zero."""
    mean = np.maximum(mean, -8 * deviation)
    return np.asarray(np.maximum(mean - deviation * ndtri(ndtr(mean / deviation) * (1 - share)), 1e-6 * deviation))


@dataclass(frozen=True)
class _Chance:
    noise: AnyArray
    drift: AnyArray
    starts: FloatArray
    paces: FloatArray
    shares: FloatArray
    sigma_ratios: FloatArray


def _chance(paths: int, steps: int, freedom: int) -> _Chance:
    """The same draws for every forecast, so that a life changes only with the data."""
    random = np.random.default_rng(0)
    noise, drift = _white_noise(paths, 256 * -(-steps // 256))[:, :, :steps]
    (starts, paces), shares = random.standard_normal((2, paths)), random.random(paths)
    return _Chance(noise, drift, starts, paces, shares, np.sqrt(freedom / random.chisquare(freedom, paths)))


@lru_cache(maxsize=2)
def _white_noise(paths: int, steps: int) -> AnyArray:
    noise = np.random.default_rng(1).standard_normal((2, paths, steps), dtype=np.float32)
    noise.flags.writeable = False
    return noise
