"""The generalized Cauchy process: its autocorrelation, its sequences, and estimators of its two parameters."""

import numpy as np

from rotorwatch.numeric import AnyArray, FloatArray

FEWEST_VALUES = 16
_JITTER = 1e-9


def autocorrelation(lags: FloatArray, hurst: float, dimension: float) -> FloatArray:
    """`(1 + |lag|^alpha)^(-beta / alpha)`, with `alpha = 4 - 2 dimension` and `beta = 2 - 2 hurst`."""
    alpha, beta = 4 - 2 * dimension, 2 - 2 * hurst
    return np.asarray(np.exp(np.log1p(np.abs(lags) ** alpha) * (-beta / alpha)))


def cauchy_covariance(times: FloatArray, hurst: float, dimension: float) -> FloatArray:
    return autocorrelation(times - times[:, None], hurst, dimension)


def brownian_covariance(times: FloatArray, hurst: float = 0.5) -> FloatArray:
    """Of fractional Brownian motion from one step before the first time; the Wiener process at the default."""
    ages = (times - times[0] + 1) ** (2 * hurst)
    return np.asarray((ages + ages[:, None] - np.abs(times - times[:, None]) ** (2 * hurst)) / 2)


def sequences(covariance: FloatArray, white_noise: AnyArray) -> AnyArray:
    """Each row of standard normal noise, filtered so that it has exactly this covariance, at even or uneven times."""
    response = np.linalg.cholesky(covariance + np.diag(_JITTER * np.diag(covariance)))
    filtered: AnyArray = white_noise @ response.T.astype(white_noise.dtype)
    return filtered


def hurst_by_rescaled_range(values: FloatArray) -> float:
    """The slope of log(R/S) on log(length), less the excess that independent values show at these lengths."""
    lengths = len(values) >> np.arange(int(np.log2(len(values) / 8)) + 1)
    excesses = []
    for length in lengths.tolist():
        blocks = values[len(values) % length :].reshape(-1, length)
        blocks = blocks - blocks.mean(axis=1, keepdims=True)
        ranges = np.ptp(blocks.cumsum(axis=1), axis=1) / np.maximum(np.sqrt((blocks**2).mean(axis=1)), 1e-300)
        # Anis and Lloyd's expected value, with the usual approximation of its ratio of gamma functions.
        steps = np.arange(1, length)
        expected = np.sqrt((length - steps) / steps).sum() / np.sqrt(np.pi * (length - 1.5) / 2)
        excesses.append(np.log(max(ranges.mean(), 1e-300) / expected))
    return 0.5 + _slope(np.log(lengths), np.array(excesses))


def dimension_by_box_counting(values: FloatArray) -> float:
    """The slope of log(boxes) on log(1 / width), over the narrowest boxes, since the dimension is a local property.

    Boxes are counted in fractions, column by column, from the rise between a column's two edges. Whole boxes, or the
    range of the few samples in a column, would bias the slope towards that of a smooth line.
    """
    widths = np.array([1, 2])
    boxes = [np.abs(values[width:] - values[:-width]).mean() / width**2 for width in widths]
    return -_slope(np.log(widths), np.log(np.maximum(boxes, 1e-300)))


def _slope(x: FloatArray, y: FloatArray) -> float:
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred))
