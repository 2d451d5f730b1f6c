"""Fourier transforms: the one long one that all of a waveform's spectral features share, and the means of others."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft

from rotorwatch.base.numeric import AnyArray
from rotorwatch.messages.snapshot import STANDARD_GRAVITY_M_S2

# Bands of up to 1/32 of the spectrum then have fast lengths too.
_LENGTH_STEP = 64
_SHORTEST_TO_SPLIT = 16_384
"""Measured: the lines from which a split transform is the faster."""
_PIECES = 8


@dataclass(frozen=True)
class Spectrum:
    """A waveform as zero mean and unit variance, in which single precision can neither overflow nor vanish."""

    signal: AnyArray
    deviation: float
    sample_rate_hz: float
    lines: AnyArray
    """Of the signal, padded with zeros to a fast length, without the line at half the sample rate."""
    shares: AnyArray
    """Each line's share of the variance."""

    @classmethod
    def of(cls, samples: AnyArray, sample_rate_hz: float, factor: float = 1.0) -> Self:
        """`factor` brings the samples to the unit of the features."""
        centred = samples.astype(np.float64)
        centred -= centred.mean()
        deviation = float(np.sqrt(centred @ centred / len(centred)))
        centred /= deviation or 1.0
        signal = centred.astype(np.float32)
        length = _LENGTH_STEP * fft.next_fast_len(-(-len(signal) // _LENGTH_STEP), real=True)
        lines = fft.rfft(signal, length)[:-1]
        shares = power_of(lines).astype(np.float64)
        shares *= 2 / (length * len(signal))
        return cls(signal, factor * deviation, sample_rate_hz, lines, shares)

    @cached_property
    def amplitudes(self) -> AnyArray:
        """Of the lines; never quite zero, so that they can divide."""
        return np.asarray(np.maximum(np.abs(self.lines), np.float32(1e-20)))

    @property
    def line_spacing_hz(self) -> float:
        return self.sample_rate_hz / (2 * len(self.lines))

    def velocity_rms_mm_s(self, unit: str | None, band_hz: tuple[float, float]) -> float | None:
        """None without a calibrated unit, or where the waveform has no line in the band."""
        first = max(1, int(np.ceil(band_hz[0] / self.line_spacing_hz)))
        shares = self.shares[first : int(min(band_hz[1] / self.line_spacing_hz, len(self.shares))) + 1]
        if unit is None or len(shares) == 0:
            return None
        if unit == "g":
            radians_per_s = 2 * np.pi * self.line_spacing_hz * np.arange(first, first + len(shares))
            shares = shares * (1000 * STANDARD_GRAVITY_M_S2 / radians_per_s) ** 2
        return self.deviation * float(np.sqrt(shares.sum()))


def power_of(values: AnyArray) -> AnyArray:
    power: AnyArray = np.square(values.real)
    power += np.square(values.imag)
    return power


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
