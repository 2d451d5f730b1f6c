"""What the one-step model gets wrong at other loads and in other seasons, learned for as long as the part is healthy.

A Kalman filter holds the weights of a window's drivers. Its last state is a passing disturbance, so that a warm week
is not taken for an effect of that week's weather. Its variance says how little is known of a load or a season.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.base.times import DAY_S, HOUR_S, YEAR_H
from rotorwatch.methods.thermal.constants import CORRECTION
from rotorwatch.methods.thermal.windows import COLUMNS, DRIVERS, HOURS, RESIDUAL, TIME_S
from rotorwatch.models.scada import BLOCK_S

_DRIFT_PER_S = CORRECTION.drift_k_per_root_year**2 / (YEAR_H * HOUR_S)
_OUTLIER_DEVIATIONS = CORRECTION.outlier_deviations


@dataclass
class Correction:
    weights: FloatArray
    covariance: FloatArray
    learned_s: float
    passing_k: float
    passing_days: float
    noise_variance: float = CORRECTION.first_noise_k**2
    """Of a full window's residual, in K²."""
    windows: int = 0

    @classmethod
    def from_prior(cls, deviations: FloatArray, passing_k: float, passing_days: float, time_s: float) -> Self:
        return cls(
            np.zeros(len(deviations) + 1),
            np.diag(np.append(deviations, passing_k) ** 2),
            time_s,
            passing_k,
            passing_days,
        )

    def predict(self, window: FloatArray) -> tuple[float, float]:
        """The residual to expect of a healthy part in this window, and that expectation's variance."""
        mean, variance = _predict(self.weights, self.covariance, window)
        return mean, variance + _DRIFT_PER_S * abs(window.item(TIME_S) - self.learned_s)

    def learn(self, window: FloatArray) -> None:
        time_s, (first, most) = window.item(TIME_S), CORRECTION.noise_windows
        surprise = _update(
            self.weights,
            self.covariance,
            window,
            max(time_s - self.learned_s, 0.0),
            self.passing_k,
            self.passing_days,
            self.noise_variance,
        )
        self.learned_s, self.windows = time_s, self.windows + 1
        self.noise_variance *= 1 + surprise / min(first + self.windows, most)


@kernel
def _predict(weights: FloatArray, covariance: FloatArray, window: FloatArray) -> tuple[float, float]:
    mean, variance, drivers = 0.0, 0.0, window[DRIVERS:COLUMNS]
    for row in range(len(drivers)):
        mean += weights[row] * drivers[row]
        for column in range(len(drivers)):
            variance += drivers[row] * covariance[row, column] * drivers[column]
    return mean, max(variance, 0.0)


@kernel
def _update(
    weights: FloatArray,
    covariance: FloatArray,
    window: FloatArray,
    passed_s: float,
    passing_k: float,
    passing_days: float,
    noise_variance: float,
) -> float:
    """One Kalman step. Returns by what share the window's noise seems larger than was thought."""
    size = len(weights)
    last, kept = size - 1, np.exp(-passed_s / DAY_S / passing_days)
    weights[last] *= kept
    for state in range(size):
        covariance[last, state] *= kept
        covariance[state, last] *= kept
    covariance[last, last] += passing_k**2 * (1 - kept**2)
    covariance[0, 0] += _DRIFT_PER_S * passed_s

    drivers, link = np.ones(size), np.zeros(size)
    for state in range(last):
        drivers[state] = window[DRIVERS + state]
    # Half of a window's noise averages out over its records, and half is weather that they share.
    noise = noise_variance * (0.5 + 0.5 * BLOCK_S / HOUR_S / window[HOURS])
    miss, variance = window[RESIDUAL], noise
    for row in range(size):
        for column in range(size):
            link[row] += covariance[row, column] * drivers[column]
        miss -= weights[row] * drivers[row]
        variance += drivers[row] * link[row]
    deviations = abs(miss) / np.sqrt(variance)
    surprise = (min(deviations, 1.25 * _OUTLIER_DEVIATIONS) ** 2 - 1) * noise / variance
    variance *= max(deviations / _OUTLIER_DEVIATIONS, 1.0)
    for row in range(size):
        weights[row] += link[row] * miss / variance
        for column in range(size):
            covariance[row, column] -= link[row] * link[column] / variance
    return float(surprise)
