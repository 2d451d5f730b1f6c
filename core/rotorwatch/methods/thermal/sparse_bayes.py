"""Sparse Bayesian regression on radial basis functions, by Tipping and Faul's fast marginal likelihood (2003)."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray, kernel

# A step must raise the log marginal likelihood by this much; smaller gains add basis functions but no accuracy.
_SMALLEST_GAIN = 0.5
_MOST_STEPS = 2_000
_STEPS_BETWEEN_NOISE_UPDATES = 20
_FLAT_PRIOR = 1e-4
_ROWS_AT_ONCE = 2_000

RegressionArguments = tuple[FloatArray, FloatArray, FloatArray, FloatArray, float]


@dataclass(frozen=True)
class SparseFit:
    """The basis functions that were kept, and the Gaussian posterior of their weights."""

    kept: IntArray
    weights: FloatArray
    covariance: FloatArray
    noise_variance: float


@dataclass(frozen=True)
class RbfRegression:
    """Linear terms, which are always kept, plus the Gaussian basis functions that the data asked for."""

    centres: FloatArray
    sharpness: FloatArray
    """For each centre, one over twice its squared width."""
    weights: FloatArray
    covariance: FloatArray
    noise_variance: float

    def predict(self, linear: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The predictive mean and variance for each row."""
        return predict(linear, points, *self.arguments)

    @property
    def arguments(self) -> RegressionArguments:
        """For the kernel `predict`."""
        return self.centres, self.sharpness, self.weights, self.covariance, self.noise_variance


def fit_rbf(
    linear: FloatArray, points: FloatArray, target: FloatArray, widths: tuple[float, ...], candidates: int
) -> RbfRegression:
    """Fit `target` by the columns of `linear` and by basis functions on `points`, whose columns have one scale.

    The candidate centres are spread over the points and not put on each of them, which bounds time and memory.
    Rows of `linear` and `target` beyond the last point are prior beliefs about the linear weights.
    """
    places = _spread_centres(points, max(candidates // len(widths), 1))
    centres = np.tile(places, (len(widths), 1))
    sharpness = np.repeat([0.5 / width**2 for width in widths], len(places))
    size = linear.shape[1] + len(centres)
    gram, projection = np.zeros((size, size)), np.zeros(size)
    terms, beliefs = linear.shape[1], linear[len(points) :]
    gram[:terms, :terms], projection[:terms] = beliefs.T @ beliefs, beliefs.T @ target[len(points) :]
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, len(points)))
        squared = _squared_distances(points[rows], places)
        design = np.hstack([linear[rows], *(np.exp(squared * (-0.5 / width**2)) for width in widths)])
        gram += design.T @ design
        projection += design.T @ target[rows]
    fit = fit_sparse(gram, projection, float(target @ target), len(target), always_kept=linear.shape[1])
    chosen = fit.kept[linear.shape[1] :] - linear.shape[1]
    return RbfRegression(centres[chosen], sharpness[chosen], fit.weights, fit.covariance, fit.noise_variance)


def fit_sparse(gram: FloatArray, projection: FloatArray, energy: float, rows: int, always_kept: int = 0) -> SparseFit:
    """Maximise the marginal likelihood, given a design's X'X, X'y and y'y. The first columns get a flat prior."""
    norms = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
    scale = np.sqrt(energy / rows) or 1.0
    gram, projection = gram / np.outer(norms, norms), projection / (norms * scale)
    precisions = np.full(len(projection), np.inf)
    precisions[:always_kept] = _FLAT_PRIOR / rows
    noise, steps = 1.0, 0
    while True:
        kept, weights, covariance = _posterior(gram, projection, precisions, noise)
        misfit = rows - 2 * weights @ projection[kept] + weights @ gram[np.ix_(kept, kept)] @ weights
        determined = len(kept) - precisions[kept] @ np.diag(covariance)
        previous, noise = noise, max(misfit / max(rows - determined, 1.0), 1e-8)
        kept, weights, covariance = _posterior(gram, projection, precisions, noise)
        explained = gram[:, kept] / noise
        sparsity = 1 / noise - ((explained @ covariance) * explained).sum(axis=1)
        quality = projection / noise - explained @ weights
        taken = _climb(gram / noise, precisions, kept, weights, covariance, sparsity, quality, always_kept)
        steps += max(taken, 1)
        if steps >= _MOST_STEPS or (taken == 0 and abs(np.log(noise / previous)) < 1e-3):
            break
    kept, weights, covariance = _posterior(gram, projection, precisions, noise)
    units = scale / norms[kept]
    return SparseFit(kept, weights * units, covariance * np.outer(units, units), float(noise * scale**2))


def _posterior(
    gram: FloatArray, projection: FloatArray, precisions: FloatArray, noise: float
) -> tuple[IntArray, FloatArray, FloatArray]:
    kept = np.flatnonzero(np.isfinite(precisions)).astype(np.int64)
    covariance = np.linalg.inv(gram[np.ix_(kept, kept)] / noise + np.diag(precisions[kept])).astype(np.float64)
    return kept, covariance @ projection[kept] / noise, covariance


@kernel
def _climb(
    gram: FloatArray,
    precisions: FloatArray,
    kept: IntArray,
    kept_weights: FloatArray,
    kept_covariance: FloatArray,
    sparsity: FloatArray,
    quality: FloatArray,
    always_kept: int,
) -> int:
    """Add, re-estimate or delete the most rewarding function a few times, by the paper's rank-one updates.

    Changes `precisions` and returns the steps taken. The caller then starts afresh, so rounding cannot pile up.
    """
    size, count = len(precisions), len(kept)
    room = count + _STEPS_BETWEEN_NOISE_UPDATES
    members, slots = np.zeros(room, np.int64), np.full(size, -1)
    weights, covariance = np.zeros(room), np.zeros((room, room))
    for slot in range(count):
        members[slot], slots[kept[slot]], weights[slot] = kept[slot], slot, kept_weights[slot]
        for other in range(count):
            covariance[slot, other] = kept_covariance[slot, other]
    direction, response = np.zeros(room), np.zeros(size)
    for step in range(_STEPS_BETWEEN_NOISE_UPDATES):
        best, best_gain, best_precision = -1, _SMALLEST_GAIN, np.inf
        for index in range(always_kept, size):
            slot, old = slots[index], precisions[index]
            own_sparsity, own_quality = sparsity[index], quality[index]
            if np.isfinite(old):
                own_sparsity = 1 / covariance[slot, slot] - old
                own_quality = weights[slot] / covariance[slot, slot]
            elif slot >= 0 or own_sparsity < 1e-10 * gram[index, index]:
                continue
            relevance = own_quality**2 - own_sparsity
            new = own_sparsity**2 / relevance if relevance > 0 and own_sparsity > 0 else np.inf
            gain = _evidence(new, own_sparsity, own_quality) - _evidence(old, own_sparsity, own_quality)
            if not np.isfinite(new) and np.isfinite(old):
                gain += _SMALLEST_GAIN
            if gain > best_gain:
                best, best_gain, best_precision = index, gain, new
        if best < 0:
            return step
        slot = slots[best]
        if slot < 0:
            for row in range(count):
                direction[row] = 0.0
                for other in range(count):
                    direction[row] -= covariance[row, other] * gram[best, members[other]]
            members[count], slots[best], direction[count] = best, count, 1.0
            count += 1
            strength = 1 / (best_precision + sparsity[best])
            shift = strength * quality[best]
        else:
            for row in range(count):
                direction[row] = covariance[row, slot]
            strength = -1 / (covariance[slot, slot] + 1 / (best_precision - precisions[best]))
            shift = strength * weights[slot]
        precisions[best] = best_precision
        response[:] = 0.0
        for row in range(count):
            weights[row] += shift * direction[row]
            for other in range(count):
                covariance[row, other] += strength * direction[row] * direction[other]
            for index in range(size):
                response[index] += gram[members[row], index] * direction[row]
        for index in range(size):
            sparsity[index] -= strength * response[index] ** 2
            quality[index] -= shift * response[index]
    return _STEPS_BETWEEN_NOISE_UPDATES


@kernel
def _evidence(precision: float, sparsity: float, quality: float) -> float:
    """One basis function's share of the log marginal likelihood."""
    if not np.isfinite(precision):
        return 0.0
    return float(0.5 * (quality**2 / (precision + sparsity) - np.log1p(sparsity / precision)))


@kernel
def predict(
    linear: FloatArray,
    points: FloatArray,
    centres: FloatArray,
    sharpness: FloatArray,
    weights: FloatArray,
    covariance: FloatArray,
    noise_variance: float,
) -> tuple[FloatArray, FloatArray]:
    rows, terms = linear.shape
    mean, variance, crossed = np.zeros(rows), np.full(rows, noise_variance), np.empty(rows)
    # Rows go innermost, so that the loops run on vectors.
    basis = np.empty((len(weights), rows))
    for row in range(rows):
        for term in range(terms):
            basis[term, row] = linear[row, term]
        for centre in range(len(centres)):
            squared = 0.0
            for axis in range(points.shape[1]):
                squared += (points[row, axis] - centres[centre, axis]) ** 2
            basis[terms + centre, row] = np.exp(-sharpness[centre] * squared)
    for first in range(len(weights)):
        weight, own = weights[first], 0.5 * covariance[first, first]
        for row in range(rows):
            crossed[row] = own * basis[first, row]
        for second in range(first):
            link = covariance[first, second]
            for row in range(rows):
                crossed[row] += link * basis[second, row]
        for row in range(rows):
            mean[row] += basis[first, row] * weight
            variance[row] += 2 * basis[first, row] * crossed[row]
    return mean, variance


def _squared_distances(points: FloatArray, centres: FloatArray) -> FloatArray:
    squared: FloatArray = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    return squared


def _spread_centres(points: FloatArray, count: int) -> FloatArray:
    """Points drawn as k-means++ seeds them: rare operating points get a centre, and common ones several."""
    random = np.random.default_rng(0)
    pool = points[:: max(len(points) // (20 * count), 1)]
    chosen = [0]
    nearest = ((pool - pool[0]) ** 2).sum(axis=1)
    while len(chosen) < count and nearest.max() > 1e-9:
        reach = np.cumsum(nearest)
        chosen.append(int(reach.searchsorted(random.random() * reach[-1])))
        nearest = np.minimum(nearest, ((pool - pool[chosen[-1]]) ** 2).sum(axis=1))
    return pool[chosen]
