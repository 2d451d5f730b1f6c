"""The one long Fourier transform of a waveform, which all its spectral features share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray
from rotorwatch.messages.snapshot import STANDARD_GRAVITY_M_S2

# Bands of up to 1/32 of the spectrum then have fast lengths too.
_LENGTH_STEP = 64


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
