"""Short spectra on a logarithmic axis, and how far each is shifted against the others."""

import operator
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from rotorwatch.base.numeric import AnyArray, BoolArray, FloatArray, IntArray, kernel
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.orders import Carrier, floor_of
from rotorwatch.methods.vibration.processing.spectrum import half_overlapping, hann

_REACH = int(PROCESSING.widest_drift / PROCESSING.drift_step)
_SHIFTS = np.arange(-_REACH, _REACH + 1)


def find_shifts(carriers: Sequence[Carrier], turns: float, edges: FloatArray, used: BoolArray) -> list[IntArray]:
    """Up to two accounts of the steps by which each frame is shifted. `used` picks among the gaps between `edges`."""
    count = int(min(max(turns / PROCESSING.frame_turns, PROCESSING.frames[0]), PROCESSING.frames[1]))
    length = fft.next_fast_len(len(used) + _REACH, real=True)
    transforms = [fft.rfft(_spectra(carrier, 2 * count - 1, edges * turns, used, length)) for carrier in carriers]
    plain = _shifts(transforms, length)
    # Electrical tones stay put whatever the shaft does, and can outvote its lines.
    for rows in transforms:
        rows -= rows[-1].copy()
    return [path for path in (plain, _shifts(transforms, length)) if path is not None]


def _spectra(carrier: Carrier, frames: int, edges: FloatArray, used: BoolArray, padded: int) -> AnyArray:
    """How far the spectrum stands out between `edges`, in cycles per waveform.

    A row for each of the half-overlapping frames, and a last one for their median.
    """
    values = carrier.values[::2]
    hop = len(values) // (frames + 1)
    length = fft.next_fast_len(4 * hop, real=True)
    amplitudes = np.abs(fft.rfft(half_overlapping(values, 2 * hop)[:frames] * hann(2 * hop), length))
    # The logarithm, so that many lines outvote one loud tone that does not follow the shaft.
    excess = np.log1p((amplitudes / (2 * floor_of(amplitudes.mean(axis=0), PROCESSING.floor_width))) ** 2)
    excess -= uniform_filter1d(excess, PROCESSING.floor_width)
    places = edges * length / len(values)
    weights = used / np.sqrt(places[1:] - places[:-1])
    places = np.minimum(np.maximum(places - 0.5, 0.0), excess.shape[1] - 1.0)
    below = np.minimum(places.astype(np.uint32), excess.shape[1] - 2)
    rows = np.zeros((frames + 1, padded), dtype=np.float32)
    _areas(excess.cumsum(axis=1), below, places - below, weights, rows)
    _median_of_rows(rows[:-1].copy(), rows[-1])
    return rows


@kernel
def _areas(sums: FloatArray, below: AnyArray, parts: FloatArray, weights: FloatArray, areas: AnyArray) -> None:
    """The weighted rises of each row of `sums` from place to place. A place is a part of the way past a column."""
    for row in range(len(sums)):
        summed, own = sums[row], areas[row]
        before = summed[below[0]] + parts[0] * (summed[below[0] + 1] - summed[below[0]])
        for at in range(len(weights)):
            column = below[at + 1]
            after = summed[column] + parts[at + 1] * (summed[column + 1] - summed[column])
            own[at] = (after - before) * weights[at]
            before = after


@kernel
def _median_of_rows(rows: AnyArray, median: AnyArray) -> None:
    """Of an odd number of rows, which it spoils. Bubbling up whole rows needs no branch, unlike a sort."""
    middle = len(rows) // 2
    for top in range(len(rows) - 1, middle - 1, -1):
        upper = rows[top]
        for row in range(top):
            lower = rows[row]
            for at in range(len(upper)):
                first, second = lower[at], upper[at]
                lower[at], upper[at] = np.fmin(first, second), np.fmax(first, second)
    for at in range(len(median)):
        median[at] = rows[middle, at]


def _shifts(transforms: Sequence[AnyArray], length: int) -> IntArray | None:
    """None if the frames are not shifted, or are no more alike than noise.

    The median's row goes along unused, because scipy transforms rows fastest in fours.
    """
    count, lines = transforms[0].shape
    path, _ = _likeliest((rows * rows[count // 2 - 1].conj() for rows in transforms), length)
    if path is None:
        return None
    # Now each frame is set beside all the others.
    angles = (path[:, None] * (2 * np.pi * np.arange(lines) / length)).astype(np.float32)
    turned = np.zeros((count, lines), dtype=np.complex64)
    turned.real[:-1], turned.imag[:-1] = np.cos(angles), np.sin(angles)
    path, likeness = _likeliest((_with_others(rows, turned) for rows in transforms), length)
    return path if likeness >= PROCESSING.least_likeness else None


def _with_others(rows: AnyArray, turned: AnyArray) -> AnyArray:
    """The cross-spectrum of each row with the sum of the others, once those are `turned` into line."""
    products: AnyArray = rows * turned
    np.subtract(products.sum(axis=0), products, out=products)
    np.conjugate(products, out=products)
    products *= rows
    return products


def _likeliest(cross_spectra: Iterable[AnyArray], length: int) -> tuple[IntArray | None, float]:
    """The shifts, unless they are all about the same, and their mean likeness in standard deviations."""
    likeness = fft.irfft(reduce(operator.iadd, cross_spectra), length)[:-1].take(_SHIFTS, axis=1)
    scores = likeness / np.maximum(likeness.std(axis=1, keepdims=True), 1e-20)
    path = best_path(scores, PROCESSING.drift_stiffness * len(scores) / 30)
    return _SHIFTS[path] if path.max() - path.min() > 1 else None, float(scores[np.arange(len(path)), path].mean())


def best_path(scores: AnyArray, stiffness: float) -> IntArray:
    """Viterbi's column in each row, where a change of column costs `stiffness` times its square."""
    costs = (stiffness * np.arange(1 - scores.shape[1], scores.shape[1]) ** 2).astype(np.float32)
    totals, path = np.full(scores.shape, -np.inf, dtype=np.float32), np.zeros(len(scores), dtype=np.int64)
    totals[0] = scores[0]
    _viterbi(scores, costs, totals, path)
    return path


@kernel
def _viterbi(scores: AnyArray, costs: AnyArray, totals: AnyArray, path: IntArray) -> None:
    """Origins are found only on the way back, so that the way out is a plain maximum of vectors."""
    rows, columns = scores.shape
    for row in range(1, rows):
        arrivals = totals[row]
        for origin in range(columns):
            total, cost = totals[row - 1, origin], costs[columns - 1 - origin :]
            for column in range(columns):
                # Python's max would compile to a masked store, which takes four times as long.
                arrivals[column] = np.fmax(arrivals[column], total - cost[column])
        for column in range(columns):
            arrivals[column] += scores[row, column]
    for row in range(rows - 1, -1, -1):
        best = -np.inf
        for origin in range(columns):
            total = totals[row, origin]
            if row < rows - 1:
                total -= costs[columns - 1 - origin + path[row + 1]]
            if total > best:
                best, path[row] = total, origin
