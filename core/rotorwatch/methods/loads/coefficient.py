"""The posterior of a gear's wear coefficient, and the chance that the gear is worn out after some more work.

Wear is counted in shares of the limit, and exposure is the wear that a coefficient of 1 would have caused. For each
of a grid of starting coefficients and sizes of drift, a Kalman filter follows the wear and its pace through the
inspections, each of them once. The likelihoods weigh the grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.config.priors import WearPriors
from rotorwatch.methods.loads.constants import WEAR
from rotorwatch.methods.loads.normal import normal_cdf

_WEAR, _PACE, _WEAR_VARIANCE, _COVARIANCE, _PACE_VARIANCE = range(5)


@dataclass(frozen=True)
class Posterior:
    coefficients: FloatArray
    weights: FloatArray
    filters: FloatArray
    """For each coefficient: wear, pace (the present coefficient over the starting one) and their covariances."""
    drifts: FloatArray

    def wear(self, more_exposure: float) -> float:
        since = self.coefficients * self.filters[:, _PACE] * more_exposure
        return max(float(self.weights @ (self.filters[:, _WEAR] + since)), 0.0)

    def log_coefficient(self) -> tuple[float, float]:
        """The mean and standard deviation of the coefficient's logarithm, as of the last inspection."""
        pace = np.maximum(self.filters[:, _PACE], WEAR.least_pace)
        logarithms = np.log(self.coefficients * pace)
        mean = float(self.weights @ logarithms)
        variances = (logarithms - mean) ** 2 + np.log1p(self.filters[:, _PACE_VARIANCE] / pace**2)
        return mean, math.sqrt(self.weights @ variances)

    def chance_worn_out(self, more_exposures: FloatArray) -> FloatArray:
        return _chance_worn_out(self.coefficients, self.weights, self.filters, self.drifts, more_exposures)


def posterior(
    exposures: FloatArray, wears: FloatArray, errors: FloatArray, drift: float, prior: WearPriors | None
) -> Posterior:
    """From inspections at rising exposures. Without a prior there must be one, and all coefficients are as likely."""
    low, high = math.inf, -math.inf
    if prior is not None:
        spread = max(prior.log_spread, WEAR.least_prior_spread)
        reach = WEAR.grid_prior_stds * spread
        low, high = prior.log_coefficient - reach, prior.log_coefficient + reach
    if len(wears):
        # Drift could excuse any coefficient if given many lives to do it in, so stay near what was measured.
        error = errors.max()
        margin = WEAR.grid_errors * error
        low = min(low, math.log(max(wears.max() - margin, 0.01 * error) / WEAR.grid_factor / exposures[-1]))
        high = math.log(WEAR.grid_factor * (wears.max() + margin) / exposures[-1])
    logarithms = np.tile(np.linspace(low, high, WEAR.grid_points), len(WEAR.drift_factors))
    coefficients, drifts = np.exp(logarithms), np.repeat(drift * np.array(WEAR.drift_factors), WEAR.grid_points)
    filters, log_weights = _filter(coefficients, exposures, wears, errors, drifts)
    log_weights += np.repeat(np.log(WEAR.drift_weights), WEAR.grid_points)
    log_weights += logarithms if prior is None else -0.5 * ((logarithms - prior.log_coefficient) / spread) ** 2
    weights = np.exp(log_weights - log_weights.max())
    kept = weights > 1e-6
    return Posterior(coefficients[kept], weights[kept] / weights[kept].sum(), filters[kept], drifts[kept])


@kernel
def _predict(state: FloatArray, lives: float, drift: float) -> tuple[float, float]:
    """The mean and variance of the wear, after work that would use this many lives at the starting coefficient."""
    known = state[_WEAR_VARIANCE] + lives * (2 * state[_COVARIANCE] + lives * state[_PACE_VARIANCE])
    return state[_WEAR] + lives * state[_PACE], known + WEAR.roughness**2 * lives + drift**2 * lives**3 / 3


@kernel
def _filter(
    coefficients: FloatArray, exposures: FloatArray, wears: FloatArray, errors: FloatArray, drifts: FloatArray
) -> tuple[FloatArray, FloatArray]:
    filters, log_likelihoods = np.zeros((len(coefficients), 5)), np.zeros(len(coefficients))
    for point in range(len(coefficients)):
        state, drift, reached = filters[point], drifts[point], 0.0
        state[_PACE] = 1.0
        for inspection in range(len(wears)):
            lives, reached = coefficients[point] * (exposures[inspection] - reached), exposures[inspection]
            expected, variance = _predict(state, lives, drift)
            covariance = state[_COVARIANCE] + lives * state[_PACE_VARIANCE] + drift**2 * lives**2 / 2
            error = errors[inspection]
            surprise, total = wears[inspection] - expected, variance + error**2
            log_likelihoods[point] -= 0.5 * (surprise**2 / total + math.log(total))
            state[_WEAR] = expected + variance / total * surprise
            state[_PACE] += covariance / total * surprise
            state[_WEAR_VARIANCE], state[_COVARIANCE] = variance * error**2 / total, covariance * error**2 / total
            state[_PACE_VARIANCE] += drift**2 * lives - covariance**2 / total
    return filters, log_likelihoods


@kernel
def _chance_worn_out(
    coefficients: FloatArray, weights: FloatArray, filters: FloatArray, drifts: FloatArray, more_exposures: FloatArray
) -> FloatArray:
    chances = np.zeros(len(more_exposures))
    for point in range(len(coefficients)):
        state, chance = filters[point], 0.0
        for knot in range(len(more_exposures)):
            lives = coefficients[point] * more_exposures[knot]
            wear, variance = _predict(state, lives, drifts[point])
            if lives >= WEAR.most_lives:
                chance = 1.0
            elif wear > 1 or (1 - wear) ** 2 < 36 * variance:
                # Wear is never undone, although a Gaussian pace could turn negative in the far future.
                chance = max(chance, normal_cdf((wear - 1) / math.sqrt(variance + 1e-18)))
            chances[knot] += weights[point] * chance
    return chances
