"""Maximum likelihood for a degradation path: `scale(y) = start + integral of drift * d shape(t) + sigma * noise(t)`.

The drift wanders about its mean, so the data since the onset say both what it is now and what it returns to. Times are
in snapshot intervals from the first reading. Every candidate (a scale, a shape and a drift variance) is fitted at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel

# How many times e the pace grows over the observed span.
ACCELERATIONS = (0.0, 0.6, 1.2, 2.4)
# The variance that the wandering drift adds over the observed span, in units of the noise's, and its prior weight.
DRIFT_WANDERS = {0.0: 1.0, 3.0: 1.0, 1000.0: 0.1}
FIXED_DRIFT = {0.0: 1.0}
DRIFT_MEMORY = 0.3
"""The correlation time of the drift, as a share of the observed span."""
_FEWEST_INDEPENDENT = 4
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

    def covariance(self, candidate: int, rows: int) -> FloatArray:
        """Between the first `rows` times and the observed ones, in units of the noise's variance."""
        wandering = _wander_covariance(self.shapes[candidate], self.persistence, rows, self.observed)
        return np.asarray(self.wanders[candidate] * wandering + self.noise_covariance[:rows, : self.observed])


@kernel
def _wander_covariance(shape: FloatArray, persistence: FloatArray, rows: int, columns: int) -> FloatArray:
    """The drift's correlation, summed over the steps of the shape up to each of two times."""
    covariance, correlations = np.zeros((rows, columns)), np.zeros(columns)
    for row in range(1, rows):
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
    accelerations: tuple[float, ...] = ACCELERATIONS,
    wanders: Mapping[float, float] = DRIFT_WANDERS,
) -> Structure:
    age = times / times[observed - 1]
    shapes = [shape_at(age, rate) for rate in accelerations]
    middles = (age + np.append(0.0, age[:-1])) / 2
    # Relative to what the noise itself adds over the span, which for Brownian noise grows with it.
    last = observed - 1
    noise_gain = (noise_covariance[last, last] + noise_covariance[0, 0]) / 2
    return Structure(
        times,
        observed,
        np.repeat(shapes, len(wanders), axis=0),
        np.repeat(accelerations, len(wanders)),
        np.tile(list(wanders), len(accelerations)) * noise_gain,
        np.tile(list(wanders.values()), len(accelerations)),
        np.exp(-np.diff(middles, prepend=-np.inf) / DRIFT_MEMORY),
        noise_covariance,
    )


@dataclass(frozen=True)
class Fit:
    """By candidate, and then by scale where that matters."""

    precisions: FloatArray
    """The inverse covariance of the readings."""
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
    covariances = np.stack([model.covariance(number, count) for number in range(len(model.shapes))])
    # Bursts of readings far apart give huge covariances, whose rounding alone would make them indefinite.
    covariances += np.maximum(1e-12 * covariances.max(axis=(1, 2), keepdims=True), 1e-9) * np.eye(count)
    precisions = np.asarray(np.linalg.inv(covariances), dtype=np.float64)
    design = np.stack([np.ones_like(model.shapes[:, :count]), model.shapes[:, :count]], axis=2)
    weighted = design.transpose(0, 2, 1) @ precisions
    coefficient_covariances = np.asarray(np.linalg.inv(weighted @ design), dtype=np.float64)
    coefficients = coefficient_covariances @ weighted @ scaled
    residuals = scaled - design @ coefficients
    variances = np.maximum((residuals * (precisions @ residuals)).sum(axis=1) / (count - 2), least_noise**2)
    volume = np.linalg.slogdet(covariances)[1] - np.linalg.slogdet(coefficient_covariances)[1]
    log_likelihoods = -0.5 * (volume[:, None] + (count - 2) * np.log(variances))
    return Fit(precisions, coefficient_covariances, coefficients, variances, log_likelihoods, _trust(residuals))


def _trust(residuals: FloatArray) -> float:
    """The share of the readings that are independent evidence on the shape, by the candidate that fits most cleanly.

    Left alone, the likelihood of a smooth indicator is all about the next step, and says little about the months ahead.
    """
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    squares = np.maximum((centred**2).sum(axis=1), 1e-300)
    correlation = max(1 - float((np.square(np.diff(centred, axis=1)).sum(axis=1) / squares).max()) / 2, 0.0)
    return min(max((1 - correlation) / (1 + correlation), _FEWEST_INDEPENDENT / residuals.shape[1]), 1.0)
