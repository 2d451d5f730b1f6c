"""The generalized Cauchy process: its autocorrelation, its sequences, and estimators of its two parameters."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import get_blas_funcs

from rotorwatch.base.numeric import AnyArray, FloatArray, IntArray, kernel

_JITTER = 1e-9
_TRIALS = np.linspace(0.05, 0.95, 31)


def autocorrelation(lags: FloatArray, hurst: float | FloatArray, dimension: float | FloatArray) -> FloatArray:
    """`(1 + |lag|^alpha)^(-beta / alpha)`, with `alpha = 4 - 2 dimension` and `beta = 2 - 2 hurst`."""
    alpha, beta = 4 - 2 * dimension, 2 - 2 * hurst
    # Plain logarithms and exponentials take a third less time than powers.
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(1 + np.exp(alpha * np.log(np.abs(lags)))) * (-beta / alpha)))


def cauchy_covariance(times: FloatArray, hurst: float, dimension: float) -> FloatArray:
    below, covariance = np.tri(len(times), dtype=bool), np.empty((len(times), len(times)))
    covariance[below] = covariance.T[below] = autocorrelation((times - times[:, None])[below], hurst, dimension)
    return covariance


def brownian_covariance(times: FloatArray, hurst: float = 0.5) -> FloatArray:
    """Of fractional Brownian motion from one step before the first time; the Wiener process at the default."""
    ages = (times - times[0] + 1) ** (2 * hurst)
    return np.asarray((ages + ages[:, None] - np.abs(times - times[:, None]) ** (2 * hurst)) / 2)


def sequences(covariance: FloatArray, white_noise: AnyArray) -> AnyArray:
    """Each row of standard normal noise, filtered so that it has exactly this covariance, at even or uneven times."""
    jittered = covariance.copy()
    jittered.flat[:: len(covariance) + 1] += _JITTER * covariance.diagonal()
    response = np.linalg.cholesky(jittered)
    triangular_product = get_blas_funcs("trmm", dtype=white_noise.dtype)
    return np.asarray(triangular_product(1.0, response.T, white_noise, side=1))


def estimate(values: FloatArray) -> tuple[float, float]:
    """The H and D whose sequences of this length would show the rescaled range and box counts that these values do.

    Each slope alone is far off, since neither scaling law holds yet at lags of a few steps.
    """
    hursts, dimensions, range_slopes, box_slopes = _expected_slopes(len(values))
    misses = (range_slopes - hurst_by_rescaled_range(values)) ** 2 + (
        box_slopes - dimension_by_box_counting(values)
    ) ** 2
    best = int(misses.argmin())
    return float(hursts[best]), float(dimensions[best])


@lru_cache(maxsize=128)
def _expected_slopes(count: int) -> FloatArray:
    hursts, dimensions, box_slopes, sums = _trial_processes(128 * -(-count // 128))
    lengths = _block_lengths(count)
    share = lengths // 2 / lengths
    firsts, seconds, wholes = sums[:, lengths // 2 - 1], sums[:, (lengths - 1) // 2], sums[:, lengths - 1]
    # A block's range goes as the deviation of its running sum at the middle; this is 1 for independent values.
    middles = (firsts / share + seconds / (1 - share) - wholes) / lengths
    excesses = np.log(middles * (1 - 1 / lengths) / (1 - wholes / lengths**2)) / 2
    range_slopes = 0.5 + np.polyfit(np.log(lengths), excesses.T, 1)[0]
    return np.stack([hursts, dimensions, range_slopes, box_slopes])


@lru_cache(maxsize=1)
def _trial_processes(count: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Of each pair of H and D: those, the slope of the box counts, and the variance of the sum of 1, 2, ... values."""
    hursts, dimensions = (axis.reshape(-1, 1) for axis in np.meshgrid(_TRIALS, 1 + _TRIALS))
    correlations = autocorrelation(np.arange(count + 1.0), hursts, dimensions)
    box_slopes = 2 - np.log2((1 - correlations[:, 2]) / (1 - correlations[:, 1])) / 2
    return hursts[:, 0], dimensions[:, 0], box_slopes, (2 * correlations.cumsum(axis=1) - 1).cumsum(axis=1)


def _block_lengths(count: int) -> IntArray:
    return count >> np.arange(int(math.log2(count / 8)) + 1)


def hurst_by_rescaled_range(values: FloatArray) -> float:
    """The slope of log(R/S) on log(length), less the excess that independent values show at these lengths."""
    lengths = _block_lengths(len(values))
    return 0.5 + _slope(np.log(lengths), np.log([_range_over_expected(values, length) for length in lengths.tolist()]))


@kernel
def _range_over_expected(values: FloatArray, length: int) -> float:
    """The mean R/S of the latest whole blocks of this length, over that of independent values."""
    total = expected = 0.0
    for start in range(len(values) % length, len(values), length):
        mean = running = squares = lowest = highest = 0.0
        for at in range(start, start + length):
            mean += values[at]
        mean /= length
        for at in range(start, start + length):
            running += values[at] - mean
            squares += (values[at] - mean) ** 2
            lowest, highest = min(lowest, running), max(highest, running)
        total += (highest - lowest) / max(math.sqrt(squares / length), 1e-300)
    # Anis and Lloyd's expected value, with the usual approximation of its ratio of gamma functions.
    for step in range(1, length):
        expected += math.sqrt((length - step) / step)
    return max(total / (len(values) // length), 1e-300) * math.sqrt(math.pi * (length - 1.5) / 2) / expected


def dimension_by_box_counting(values: FloatArray) -> float:
    """The slope of log(boxes) on log(1 / width), over the narrowest boxes, since the dimension is a local property.

    Boxes are counted in fractions, column by column, from the rise between a column's two edges. Whole boxes, or the
    range of the few samples in a column, would bias the slope towards that of a smooth line.
    """
    narrow, wide = (
        max(float(np.abs(values[width:] - values[:-width]).sum()) / (len(values) - width) / width**2, 1e-300)
        for width in (1, 2)
    )
    return math.log2(narrow) - math.log2(wide)


def _slope(x: FloatArray, y: FloatArray) -> float:
    centred = x - x.sum() / len(x)
    return float(centred @ y / (centred @ centred))
