"""Signals over the shaft's angle, and their spectra in orders: cycles per turn of the shaft."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.names import COMPACT_LINES
from rotorwatch.methods.vibration.processing.spectrum import Spectrum, inverse_sizes, lowest_lines
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion, resample

PADDING = 4
"""The fewest points of an order spectrum in each line that the waveform resolves."""


def floor_of(amplitudes: AnyArray, width: int) -> FloatArray:
    """The median of each stretch of `width` points, joined by straight lines."""
    width = min(width, len(amplitudes))
    stretches = amplitudes[: len(amplitudes) // width * width].reshape(-1, width)[:, :: max(width // 64, 1)]
    medians = np.maximum(np.sort(stretches)[:, stretches.shape[1] // 2], 1e-20).astype(np.float64)
    # The knots are evenly spaced, which saves the search that np.interp makes for each point.
    floor, first = np.empty(len(amplitudes)), (width + 1) // 2
    last = first + (len(medians) - 1) * width
    floor[:first], floor[last:] = medians[0], medians[-1]
    between = floor[first:last].reshape(-1, width)
    np.multiply(
        ((medians[1:] - medians[:-1]) / width)[:, None], np.arange(first - width / 2, first + width / 2), between
    )
    between += medians[:-1, None]
    return floor


def whitened(spectrum: Spectrum) -> AnyArray:
    """Cepstrum pre-whitening: every line gets the same amplitude. Resonances and tones go, and impacts stay."""
    return np.asarray(spectrum.lines * (1 / spectrum.amplitudes))


def without_tones(spectrum: Spectrum, turns: float) -> AnyArray:
    """The lines cut down to a few times their floor, so that the resonances which impacts ring keep their weight."""
    amplitudes = spectrum.amplitudes
    # A tone rises with the root of the length. So must the ceiling, or a long waveform would lose regular impacts.
    height = PROCESSING.tone_height * math.sqrt(max(turns / PROCESSING.tone_turns, 1.0))
    ceiling = height * floor_of(amplitudes, max(len(amplitudes) // PROCESSING.tone_stretches, 16))
    gains = np.minimum(ceiling.astype(np.float32) / amplitudes, 1)
    gains[: int(PROCESSING.lowest_share * len(gains))] = 0
    return np.asarray(spectrum.lines * gains)


@lru_cache(maxsize=8)
def _taper(count: int) -> tuple[AnyArray, np.float32]:
    """A window and its gain. Only the ends are tapered: a full window would waste a third of a short waveform."""
    window, ramp = np.ones(count, dtype=np.float32), max(count // 8, 1)
    window[:ramp] = window[: -ramp - 1 : -1] = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    window.flags.writeable = False
    return window, 2 / window.sum()


def _amplitudes(values: AnyArray) -> tuple[AnyArray, int]:
    """Along the last axis, and the length to which that was padded."""
    count = values.shape[-1]
    (window, gain), length = _taper(count), fft.next_fast_len(PADDING * count, real=True)
    centred = values - values.sum(axis=-1, keepdims=True) / count
    return np.abs(fft.rfft(centred * window, length)) * gain, length


@dataclass(frozen=True)
class OrderSpectrum:
    amplitudes: AnyArray
    turns: float
    step: float
    """In orders."""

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
        """The nearest to each order, of which none is negative."""
        return np.asarray(np.minimum(np.rint(orders / self.step).astype(np.int64), len(self.amplitudes) - 1))

    def heights_at(self, orders: AnyArray) -> FloatArray:
        """An order that the spectrum does not reach is at the floor."""
        return np.where(orders <= self.highest_order, self.heights.take(self.points(orders)), 1.0)

    def compact(self, highest_order: float) -> FloatArray:
        """The highest amplitude in each of some even stretches up to that order."""
        edges = self.points(np.linspace(0.0, highest_order, COMPACT_LINES + 1))
        return np.asarray(np.maximum.reduceat(self.amplitudes[: edges[-1] + 1], edges[:-1]), dtype=np.float64)


@dataclass(frozen=True)
class Carrier:
    """A signal that holds lines of the machine, at even times through the waveform and no denser than they need."""

    values: AnyArray
    """Or a signal in each row, if the shaft is steady."""
    duration_s: float

    @classmethod
    def of_lines(cls, lines: AnyArray, spectrum: Spectrum, highest_hz: float) -> Self:
        """`lines` are spaced as those of `spectrum`. Four samples fall in the shortest period, for interpolation."""
        lines = lines[..., : _lines_needed(spectrum, highest_hz)]
        length = fft.next_fast_len(4 * lines.shape[-1], real=True)
        values = fft.irfft(lines, length) * np.float32(length / (2 * len(spectrum.lines)))
        count = max(round(length * len(spectrum.signal) / (2 * len(spectrum.lines))), 2)
        return cls(values[..., :count], count / (length * spectrum.line_spacing_hz))

    @classmethod
    def vibration(cls, spectrum: Spectrum, highest_hz: float) -> Self:
        return cls.of_lines(spectrum.lines, spectrum, highest_hz)

    @classmethod
    def envelope(cls, lines: AnyArray, spectrum: Spectrum, highest_hz: float, bands: int = 1) -> Self:
        """As a share of its mean. With several even bands of `lines`, a row for each."""
        envelopes = inverse_sizes(lines.reshape(bands, -1), np.abs)
        means = envelopes[:, : len(spectrum.signal) // (2 * bands)].mean(axis=1, keepdims=True) + np.float32(1e-20)
        envelopes /= means
        envelopes -= 1
        lowest = lowest_lines(envelopes, _lines_needed(spectrum, highest_hz)) * (2 * bands)
        return cls.of_lines(lowest[0] if bands == 1 else lowest, spectrum, highest_hz)

    def by_angle(self, shaft: ShaftMotion) -> AnyArray:
        return resample(self.values, len(self.values) / self.duration_s, shaft)

    def order_spectrum(self, shaft: ShaftMotion, highest_order: float) -> OrderSpectrum:
        [spectrum] = self.order_spectra(shaft, highest_order)
        return spectrum

    def order_spectra(self, shaft: ShaftMotion, highest_order: float) -> list[OrderSpectrum]:
        # Every other sample is enough once they are at even angles.
        rows, length = self._steady_amplitudes if shaft.is_steady else _amplitudes(self.by_angle(shaft)[::2])
        count = self.values.shape[-1]
        halved = (count + 1) // 2
        turns = float(shaft.turns[-1]) * 2 * halved / count
        step = halved / (length * turns)
        return [OrderSpectrum(row[: int(highest_order / step) + 2], turns, step) for row in np.atleast_2d(rows)]

    @cached_property
    def _steady_amplitudes(self) -> tuple[AnyArray, int]:
        """They are the same at any speed."""
        return _amplitudes(self.values[..., ::2])


def _lines_needed(spectrum: Spectrum, highest_hz: float) -> int:
    return int(highest_hz / spectrum.line_spacing_hz) + 8
