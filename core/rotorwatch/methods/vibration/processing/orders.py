"""Signals over the shaft's angle, and their spectra in orders: cycles per turn of the shaft."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion, resample

PADDING = 4
"""The fewest points of an order spectrum in each line that the waveform resolves."""


def floor_of(amplitudes: AnyArray, width: int) -> FloatArray:
    """The median of each stretch of `width` points, joined by straight lines."""
    width = min(width, len(amplitudes))
    stretches = amplitudes[: len(amplitudes) // width * width].reshape(-1, width)[:, :: max(width // 64, 1)]
    middle = stretches.shape[1] // 2
    medians = np.maximum(np.partition(stretches, middle, axis=1)[:, middle], 1e-20)
    return np.asarray(np.interp(np.arange(len(amplitudes)), (np.arange(len(medians)) + 0.5) * width, medians))


def whitened(spectrum: Spectrum) -> AnyArray:
    """Cepstrum pre-whitening: every line gets the same amplitude. Resonances and tones go, and impacts stay."""
    return np.asarray(spectrum.lines / np.maximum(np.abs(spectrum.lines), np.float32(1e-20)))


def without_tones(spectrum: Spectrum, turns: float) -> AnyArray:
    """The lines cut down to a few times their floor, so that the resonances which impacts ring keep their weight."""
    amplitudes = np.maximum(np.abs(spectrum.lines), np.float32(1e-20))
    # A tone rises with the root of the length. So must the ceiling, or a long waveform would lose regular impacts.
    height = PROCESSING.tone_height * math.sqrt(max(turns / PROCESSING.tone_turns, 1.0))
    ceiling = height * floor_of(amplitudes, max(len(amplitudes) // PROCESSING.tone_stretches, 16))
    gains = np.minimum(ceiling.astype(np.float32) / amplitudes, 1)
    gains[: int(PROCESSING.lowest_share * len(gains))] = 0
    return np.asarray(spectrum.lines * gains)


@dataclass(frozen=True)
class OrderSpectrum:
    amplitudes: AnyArray
    turns: float
    step: float
    """In orders."""

    @classmethod
    def of(cls, values: AnyArray, turns: float, highest_order: float) -> Self:
        """`values` are at even angles over `turns`."""
        count = len(values)
        # Only the ends are tapered: a full window would waste a third of a short waveform.
        window, ramp = np.ones(count, dtype=np.float32), max(count // 8, 1)
        window[:ramp] = window[: -ramp - 1 : -1] = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
        length = fft.next_fast_len(PADDING * count, real=True)
        lines, step = fft.rfft((values - values.mean()) * window, length), count / (length * turns)
        return cls(np.abs(lines[: int(highest_order / step) + 2]) * (2 / window.sum()), turns, step)

    @property
    def highest_order(self) -> float:
        return (len(self.amplitudes) - 1) * self.step

    @cached_property
    def floor(self) -> FloatArray:
        return floor_of(self.amplitudes, PADDING * PROCESSING.floor_width)

    @cached_property
    def heights(self) -> FloatArray:
        """How many times each point stands above the floor."""
        return np.asarray(self.amplitudes / self.floor)

    def points(self, orders: AnyArray) -> AnyArray:
        """The nearest to each order."""
        return np.asarray(np.clip(np.rint(orders / self.step).astype(np.int64), 0, len(self.amplitudes) - 1))

    def heights_at(self, orders: AnyArray) -> FloatArray:
        """An order that the spectrum does not reach is at the floor."""
        return np.where(orders <= self.highest_order, self.heights[self.points(orders)], 1.0)

    def compact(self, highest_order: float) -> FloatArray:
        """The highest amplitude in each of some even stretches up to that order."""
        edges = self.points(np.linspace(0.0, highest_order, PROCESSING.compact_lines + 1))
        return np.asarray(np.maximum.reduceat(self.amplitudes[: edges[-1] + 1], edges[:-1]), dtype=np.float64)


@dataclass(frozen=True)
class Carrier:
    """A signal that holds lines of the machine, at even times through the waveform and no denser than they need."""

    values: AnyArray
    duration_s: float

    @classmethod
    def of_lines(cls, lines: AnyArray, spectrum: Spectrum, highest_hz: float) -> Self:
        """`lines` are spaced as those of `spectrum`. Four samples fall in the shortest period, for interpolation."""
        kept = min(int(highest_hz / spectrum.line_spacing_hz) + 8, len(lines))
        length = fft.next_fast_len(4 * kept, real=True)
        values = fft.irfft(lines[:kept], length) * np.float32(length / (2 * len(spectrum.lines)))
        count = max(round(length * len(spectrum.signal) / (2 * len(spectrum.lines))), 2)
        return cls(values[:count], count / (length * spectrum.line_spacing_hz))

    @classmethod
    def vibration(cls, spectrum: Spectrum, highest_hz: float) -> Self:
        return cls.of_lines(spectrum.lines, spectrum, highest_hz)

    @classmethod
    def envelopes(cls, lines: AnyArray, spectrum: Spectrum, highest_hz: float, bands: int = 1) -> list[Self]:
        """Of each of some even bands of `lines`, as a share of its mean."""
        envelopes = np.abs(fft.ifft(lines.reshape(bands, -1)))
        means = envelopes[:, : len(spectrum.signal) // (2 * bands)].mean(axis=1, keepdims=True) + np.float32(1e-20)
        return [cls.of_lines(row, spectrum, highest_hz) for row in fft.rfft(envelopes / means - 1) * (2 * bands)]

    def by_angle(self, shaft: ShaftMotion) -> AnyArray:
        return resample(self.values, len(self.values) / self.duration_s, shaft)

    def order_spectrum(self, shaft: ShaftMotion, highest_order: float) -> OrderSpectrum:
        # Every other sample is enough once they are at even angles.
        values = self.by_angle(shaft)
        halved = values[::2]
        return OrderSpectrum.of(halved, float(shaft.turns[-1]) * 2 * len(halved) / len(values), highest_order)
