"""Windows, frames and transforms that several parts of the processing share."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft

from rotorwatch.base.numeric import AnyArray

_SHORTEST_TO_SPLIT = 16_384
"""Measured: the lines from which a split transform is the faster."""
_PIECES = 8


@lru_cache(maxsize=8)
def hann(length: int) -> AnyArray:
    window = np.hanning(length).astype(np.float32)
    window.flags.writeable = False
    return window


def half_overlapping(values: AnyArray, length: int) -> AnyArray:
    """A view with a frame of that length in each row."""
    hop, [stride] = length // 2, values.strides
    return as_strided(values, ((len(values) - length) // hop + 1, length), (hop * stride, stride), writeable=False)


def inverse_sizes(bands: AnyArray, size: Callable[[AnyArray], AnyArray]) -> AnyArray:
    """The `size` of each value in the inverse transform of each row.

    scipy uses vector instructions only across rows, so a long row is first split by one step of Cooley and Tukey's.
    """
    count, length = bands.shape
    if length < _SHORTEST_TO_SPLIT or count % 4 == 0:
        return size(fft.ifft(bands))
    split = fft.ifft(bands.reshape(count, math.gcd(length, _PIECES), -1), axis=1)
    _turn(split, 1 / length)
    return size(fft.ifft(split.transpose(0, 2, 1), axis=1)).reshape(count, length)


def lowest_lines(rows: AnyArray, kept: int) -> AnyArray:
    """The start of the transform of each real row. A long row is split for the same reason."""
    count, length = rows.shape
    pieces = math.gcd(length, _PIECES)
    if length < _SHORTEST_TO_SPLIT or count % 4 == 0 or kept > length // (2 * pieces):
        return np.asarray(fft.rfft(rows)[:, :kept])
    split = fft.rfft(rows.reshape(count, -1, pieces).transpose(0, 2, 1))[:, :, : fft.next_fast_len(kept)].copy()
    _turn(split, -1 / length)
    return np.asarray(split.sum(axis=1)[:, :kept])


def _turn(split: AnyArray, turns: float) -> None:
    """Rotate each value by `turns` times its piece and place, in a coarse and a fine step to need few sines."""
    count, pieces, places = split.shape
    side = next(side for side in range(math.isqrt(places), places + 1) if places % side == 0)
    angles = 2j * np.pi * turns * np.arange(pieces)[:, None]
    grid = split.reshape(count, pieces, -1, side)
    grid *= np.exp(angles * np.arange(0, places, side)).astype(split.dtype)[:, :, None]
    grid *= np.exp(angles * np.arange(side)).astype(split.dtype)[:, None]
