"""Maximum likelihood for a degradation path: `scale(y) = start + integral of drift * d shape(t) + sigma * noise(t)`.

The drift wanders about its mean, so the data since the onset say both what it is now and what it returns to. Times are
in snapshot intervals from the first reading. Every candidate (a scale, a shape and a drift variance) is fitted at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from rotorwatch.base.numeric import FloatArray, IntArray, kernel
from rotorwatch.prognosis.cauchy.constants import CAUCHY

FIXED_DRIFT = ((0.0, 1.0),)
_LARGEST_EXPONENT = 8.0


@dataclass(frozen=True)
class Structure:
    """The candidates' shapes and covariances over the observed times and then the future ones."""

    times: FloatArray
    observed: int
    shapes: FloatArray
    """By candidate and time; 0 at the first reading and 1 at the last."""
    accelerations: FloatArray
    wanders: FloatArray
    """By candidate, the drift's variance over the noise's."""
    prior_weights: FloatArray
    persistence: FloatArray
    """The correlation of the drift in each step with that in the step before."""
    noise_covariance: FloatArray
    wander_covariances: FloatArray
    """By distinct shape, time and observed time, for a drift of unit variance."""
    shape_numbers: IntArray
    """By candidate, which of those is its shape."""

    def covariances(self, candidates: IntArray, rows: slice) -> FloatArray:
        """Of each, between some of the times and the observed ones, in units of the noise's variance."""
        covariances = self.wander_covariances[self.shape_numbers[candidates], rows]
        covariances *= self.wanders[candidates, None, None]
        covariances += self.noise_covariance[rows, : self.observed]
        return covariances


@kernel
def _wander_covariance(shape: FloatArray, persistence: FloatArray, columns: int) -> FloatArray:
    """The drift's correlation, summed over the steps of the shape up to each of two times."""
    covariance, correlations = np.zeros((len(shape), columns)), np.zeros(columns)
    for row in range(1, len(shape)):
        for column in range(min(row, columns)):
            correlations[column] *= persistence[row]
        for column in range(row, columns):
            correlations[column] = 1.0 if column == row else correlations[column - 1] * persistence[column]
        along = 0.0
        for column in range(1, columns):
            along += correlations[column] * (shape[column] - shape[column - 1])
            covariance[row, column] = covariance[row - 1, column] + along * (shape[row] - shape[row - 1])
    return covariance


def shape_at(ages: FloatArray, acceleration: float) -> FloatArray:
    """Linear, or exponential until its pace has grown so far that only an overflow is left to gain."""
    if not acceleration:
        return ages
    exponents = np.minimum(acceleration * ages, _LARGEST_EXPONENT)
    return np.asarray((np.exp(exponents) * (1 + acceleration * ages - exponents) - 1) / np.expm1(acceleration))


def structure(
    times: FloatArray,
    observed: int,
    noise_covariance: FloatArray,
    accelerations: tuple[float, ...] = CAUCHY.accelerations,
    wanders: tuple[tuple[float, float], ...] = CAUCHY.drift_wanders,
) -> Structure:
    age = times / times[observed - 1]
    shapes = [shape_at(age, rate) for rate in accelerations]
    middles = (age + np.concatenate(([0.0], age[:-1]))) / 2
    # Relative to what the noise itself adds over the span, which for Brownian noise grows with it.
    last = observed - 1
    noise_gain = (noise_covariance[last, last] + noise_covariance[0, 0]) / 2
    persistence = np.concatenate(([0.0], np.exp((middles[:-1] - middles[1:]) / CAUCHY.drift_memory)))
    variances, prior_weights = np.array(wanders * len(shapes)).T
    shape_numbers = np.arange(len(shapes)).repeat(len(wanders))
    return Structure(
        times,
        observed,
        np.array(shapes)[shape_numbers],
        np.array(accelerations)[shape_numbers],
        variances * noise_gain,
        prior_weights,
        persistence,
        noise_covariance,
        np.array([_wander_covariance(shape, persistence, observed) for shape in shapes]),
        shape_numbers,
    )


@dataclass(frozen=True)
class Fit:
    """By candidate, and then by scale where that matters."""

    whiteners: FloatArray
    """The inverse of the Cholesky factor of the readings' covariance."""
    coefficient_covariances: FloatArray
    """Of the start and the mean drift, in units of the noise's variance."""
    coefficients: FloatArray
    """The start and the mean drift, by candidate, coefficient and scale."""
    noise_variances: FloatArray
    log_likelihoods: FloatArray
    """Restricted: with the start and the mean drift integrated out, lest few readings understate the noise."""
    trust: float
    """The power to which the likelihoods are raised."""


def fit(model: Structure, scaled: FloatArray, least_noise: float = 1e-4) -> Fit:
    """`scaled` holds the readings by time and scale."""
    count = model.observed
    covariances = model.covariances(np.arange(len(model.shapes)), slice(count))
    diagonals = np.einsum("ijj->ij", covariances)
    # Bursts of readings far apart give huge covariances, whose rounding alone would make them indefinite.
    diagonals += np.maximum(1e-12 * diagonals.max(axis=1, keepdims=True), 1e-9)
    whiteners = np.array([lapack.dtrtri(factor.T)[0].T for factor in np.linalg.cholesky(covariances)])
    # The design, which is a constant and the shape, and then the readings.
    columns = np.ones((len(whiteners), count, 2 + scaled.shape[1]))
    columns[:, :, 1], columns[:, :, 2:] = model.shapes[:, :count], scaled
    white = whiteners @ columns
    products = white[:, :, :2].transpose(0, 2, 1) @ white
    coefficient_covariances = np.asarray(np.linalg.inv(products[:, :, :2]), dtype=np.float64)
    coefficients = coefficient_covariances @ products[:, :, 2:]
    residuals, white_residuals = (each[:, :, 2:] - each[:, :, :2] @ coefficients for each in (columns, white))
    variances = np.maximum(_sums_of_squares(white_residuals) / (count - 2), least_noise**2)
    volume = -2 * np.log(np.einsum("ijj->ij", whiteners)).sum(axis=1) - np.linalg.slogdet(coefficient_covariances)[1]
    log_likelihoods = -0.5 * (volume[:, None] + (count - 2) * np.log(variances))
    return Fit(whiteners, coefficient_covariances, coefficients, variances, log_likelihoods, _trust(residuals))


def _sums_of_squares(values: FloatArray) -> FloatArray:
    """Over the times."""
    return np.asarray(np.einsum("ijk,ijk->ik", values, values))


def _trust(residuals: FloatArray) -> float:
    """The share of the readings that are independent evidence on the shape, by the candidate that fits most cleanly.

    Left alone, the likelihood of a smooth indicator is all about the next step, and says little about the months ahead.
    """
    centred = residuals - np.einsum("ijk->ik", residuals)[:, None] / residuals.shape[1]
    squares = np.maximum(_sums_of_squares(centred), 1e-300)
    correlation = max(1 - float((_sums_of_squares(centred[:, 1:] - centred[:, :-1]) / squares).max()) / 2, 0.0)
    return min(max((1 - correlation) / (1 + correlation), CAUCHY.fewest_independent / residuals.shape[1]), 1.0)
