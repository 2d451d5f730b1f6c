"""Monte Carlo paths of a degradation, conditioned on its readings, and their first passage."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from rotorwatch.base.numeric import AnyArray, FloatArray, IntArray, kernel
from rotorwatch.prognosis.cauchy.constants import CAUCHY
from rotorwatch.prognosis.cauchy.first_passage import first_passage
from rotorwatch.prognosis.cauchy.fit import Fit, Structure, fit, shape_at
from rotorwatch.prognosis.cauchy.process import sequences
from rotorwatch.prognosis.cauchy.scales import FleetScale, PowerScale, Scale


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
    """A column for each, on its own scale, from the last reading on."""
    members: list[IntArray]
    """The paths that are on each scale."""
    accelerations: FloatArray
    gains: FloatArray
    """What each scale was multiplied by."""
    origins: FloatArray
    """The last reading on each scale, from which the paths are measured."""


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
    gains, scaled = _on_scales(readings, scales)
    fitted = fit(model, scaled, CAUCHY.least_noise * (float(np.ptp(readings)) or 1.0))
    chance = _chance(count, observed - 2)
    weights = _posterior(model, fitted, past, scales, gains)
    picks = weights.cumsum().searchsorted(np.arange(0.5, count) / count)
    candidates, scale_numbers, strata = np.unravel_index(np.minimum(picks, weights.size - 1), weights.shape)

    sigmas = np.sqrt(fitted.noise_variances[candidates, scale_numbers])
    spreads = fitted.coefficient_covariances[candidates]
    best_starts, best_drifts = fitted.coefficients[candidates, :, scale_numbers].T
    drifts = _positive_quantile(
        best_drifts, sigmas * np.sqrt(spreads[:, 1, 1]), (strata + chance.shares) / CAUCHY.drift_strata
    )
    sigmas = sigmas * chance.sigma_ratios
    pull = spreads[:, 0, 1] / spreads[:, 1, 1]
    start_deviations = sigmas * np.sqrt(np.maximum(spreads[:, 0, 0] - pull * spreads[:, 0, 1], 0.0))
    starts = best_starts + pull * (drifts - best_drifts) + start_deviations * chance.starts

    # Measured from the last reading, which keeps single precision enough.
    levels, readings_back = scaled[-1, scale_numbers], (scaled - scaled[-1]).astype(np.float32)
    noise, shocks = _white_noise(count, 128 * -(-len(model.times) // 128))[:, : len(model.times)]
    paths = sequences(model.noise_covariance, noise.T).T
    wanders = sigmas * np.sqrt(model.wanders[candidates])
    bounds = candidates.searchsorted(np.arange(len(model.shapes) + 1))
    _add_trends(paths, sigmas, starts - levels, drifts, wanders, model.shapes, bounds, model.persistence, shocks)
    misses = readings_back.take(scale_numbers, axis=1)
    misses -= paths[:observed]
    # Matheron's rule: a free path, corrected by its misses at the readings, is a draw from the conditional law.
    drawn = (bounds[1:] > bounds[:-1]).nonzero()[0]
    whiteners = fitted.whiteners[drawn]
    krigings = model.covariances(drawn, slice(observed, None)) @ (whiteners.transpose(0, 2, 1) @ whiteners)
    for kriging, first, last in zip(krigings.astype(np.float32), bounds[drawn], bounds[drawn + 1], strict=True):
        paths[observed:, first:last] += kriging @ misses[:, first:last]
    future = paths[observed - 1 :]
    future[0] = 0.0
    future *= np.exp(pace_spread * chance.paces).astype(np.float32)
    members, limits = [(scale_numbers == number).nonzero()[0] for number in range(len(scales))], np.empty(count)
    for own, gain, scale in zip(members, gains, scales, strict=True):
        limits[own] = gain * scale.forward(thresholds[own])
    lives = first_passage(future, model.times[observed - 1 :] - model.times[observed - 1], limits - levels)
    return Simulation(lives, future, members, model.accelerations[candidates], gains, scaled[-1])


@kernel
def _add_trends(
    noise: AnyArray,
    sigmas: FloatArray,
    trends: FloatArray,
    drifts: FloatArray,
    wanders: FloatArray,
    shapes: FloatArray,
    bounds: IntArray,
    persistence: FloatArray,
    shocks: AnyArray,
) -> None:
    """Turn each column of unit noise into a free path, whose drift wanders about its mean.

    `trends` are the starts at first, and are carried along. The paths of each shape lie between two of the `bounds`.
    """
    departures, rises = np.zeros(len(trends)), np.zeros(len(trends))
    for step in range(len(noise)):
        for number in range(len(shapes)):
            own, rise = (
                rises[bounds[number] : bounds[number + 1]],
                shapes[number, step] - shapes[number, max(step - 1, 0)],
            )
            for path in range(len(own)):
                own[path] = rise
        kept, renewed = persistence[step], math.sqrt(1 - persistence[step] ** 2)
        levels, shock = noise[step], shocks[step]
        for path in range(len(trends)):
            departures[path] = kept * departures[path] + renewed * shock[path]
            trends[path] += (drifts[path] + wanders[path] * departures[path]) * rises[path]
        for path in range(len(trends)):
            levels[path] = trends[path] + sigmas[path] * levels[path]


def _on_scales(readings: FloatArray, scales: list[Scale]) -> tuple[FloatArray, FloatArray]:
    """Gains that give each scale a geometric mean slope of 1, so that likelihoods compare, and the readings on each."""
    step = 0.005 * (float(np.ptp(readings)) or 1.0)
    pairs = readings + np.array([[0.0], [step]])
    scaled, stepped = np.array([scale.forward(pairs) for scale in scales]).transpose(1, 0, 2)
    gains = np.exp(-np.log(np.maximum((stepped - scaled) / step, 1e-300)).mean(axis=1))
    return gains, gains * scaled.T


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
    logs[(model.accelerations[:, None] > 1) & curved] = -np.inf
    logs = logs[..., None].repeat(CAUCHY.drift_strata, axis=2)
    if past is not None:
        shares = (np.arange(CAUCHY.drift_strata) + 0.5) / CAUCHY.drift_strata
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
    variance = (units * logs.var(axis=2, keepdims=True) + CAUCHY.assumed_prior_spread**2) / units
    return logs.mean(axis=2, keepdims=True), np.sqrt(np.maximum(variance, CAUCHY.least_prior_spread**2))


def _positive_quantile(mean: FloatArray, deviation: FloatArray, share: FloatArray) -> FloatArray:
    """Of a normal distribution cut off at zero."""
    mean = np.maximum(mean, -8 * deviation)
    return np.asarray(np.maximum(mean - deviation * ndtri(ndtr(mean / deviation) * (1 - share)), 1e-6 * deviation))


@dataclass(frozen=True)
class _Chance:
    starts: FloatArray
    paces: FloatArray
    shares: FloatArray
    sigma_ratios: FloatArray


@lru_cache(maxsize=2)
def _chance(paths: int, freedom: int) -> _Chance:
    """The same draws for every forecast, so that a life changes only with the data."""
    random = np.random.default_rng(0)
    (starts, paces), shares = random.standard_normal((2, paths)), random.random(paths)
    return _Chance(starts, paces, shares, np.sqrt(freedom / random.chisquare(freedom, paths)))


@lru_cache(maxsize=2)
def _white_noise(paths: int, steps: int) -> AnyArray:
    """For the noise and for the drift, by step and path."""
    drawn = np.random.default_rng(1).standard_normal((2, paths, 256 * -(-steps // 256)), dtype=np.float32)
    noise = drawn[:, :, :steps].transpose(0, 2, 1).copy()
    noise.flags.writeable = False
    return noise
