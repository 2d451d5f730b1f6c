"""The envelope spectrum in the most impulsive band, and the lines of bearing faults in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.spectrum import Spectrum, hann, inverse_sizes, power_of
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion


@dataclass(frozen=True)
class Envelope:
    """The squared envelope of one band of a waveform."""

    band_hz: tuple[float, float]
    kurtosis: float
    rms: float
    power: AnyArray

    def spectrum(self, shaft: ShaftMotion | None) -> "EnvelopeSpectrum":
        """Over even steps of the shaft's angle where that is known, so that a change of speed smears no line."""
        rate_hz = self.band_hz[1] - self.band_hz[0]
        values = np.sqrt(self.power)
        duration_s = len(values) / rate_hz
        if shaft is not None and not shaft.is_steady:
            times_s = shaft.times_at(np.linspace(0.0, shaft.turns[-1], len(values), endpoint=False))
            values = np.interp(times_s * rate_hz, np.arange(len(values)), values).astype(np.float32)
            duration_s = shaft.duration_s
        length = fft.next_fast_len(2 * len(values), real=True)
        windowed = (values - values.mean()) * hann(len(values))
        amplitudes = np.abs(fft.rfft(windowed, length)).astype(np.float64)
        return EnvelopeSpectrum(amplitudes, len(values) / (length * duration_s), duration_s)


@dataclass(frozen=True)
class EnvelopeSpectrum:
    amplitudes: FloatArray
    line_spacing_hz: float
    duration_s: float

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The frequency of the line that stands highest above the floor around it, and how many times it does."""
        first = int(PROCESSING.fewest_impacts / self.duration_s / self.line_spacing_hz)
        amplitudes = self.amplitudes[min(first, len(self.amplitudes) - 1) :]
        width = min(2 * PROCESSING.floor_lines, len(amplitudes))
        stretches = amplitudes[: len(amplitudes) // width * width].reshape(-1, width)[: PROCESSING.peak_stretches]
        heights = stretches / np.maximum(_median(stretches)[:, None], 1e-30)
        return (first + int(heights.argmax())) * self.line_spacing_hz, float(heights.max())

    def prominence(self, fault_hz: float) -> float | None:
        """How many times its first harmonics stand above the floor around them; None if they cannot be resolved."""
        line = fault_hz / self.line_spacing_hz
        harmonics = (
            min(PROCESSING.harmonics, int((len(self.amplitudes) - 1) / (line * (1 + PROCESSING.order_tolerance))))
            if line
            else 0
        )
        if harmonics == 0 or fault_hz * self.duration_s < PROCESSING.fewest_impacts:
            return None
        trials = line * np.linspace(1 - PROCESSING.order_tolerance, 1 + PROCESSING.order_tolerance, 3 + int(0.3 * line))
        heights = np.empty((harmonics, len(trials)))
        for harmonic in range(1, harmonics + 1):
            centre, reach = int(harmonic * line), max(PROCESSING.floor_lines, int(line / 2))
            floor = float(_median(self.amplitudes[max(centre - reach, 1) : centre + reach]))
            heights[harmonic - 1] = self.amplitudes[np.rint(harmonic * trials).astype(int)] / max(floor, 1e-30)
        # The geometric mean, so that one stray line cannot stand for the whole family.
        return float(heights.prod(axis=0).max() ** (1 / harmonics))


def _median(values: FloatArray) -> FloatArray:
    """Along the last axis. Of short rows, a sort is several times faster than np.median."""
    ordered, count = np.sort(values), values.shape[-1]
    return np.asarray((ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2)


def demodulate(
    spectrum: Spectrum, shaft: ShaftMotion | None, highest_fault_hz: float = 0.0
) -> tuple[Envelope, EnvelopeSpectrum]:
    """Of the two most impulsive bands that do not overlap, the one whose impulses repeat most regularly.

    Kurtosis alone also rewards stray impacts, which early in a fault outweigh the bearing's own.
    """
    # A narrow band reaches a high kurtosis by chance more easily, so they are ranked in standard errors.
    best, *others = sorted(_bands(spectrum, highest_fault_hz), key=lambda band: -band.kurtosis * len(band.power) ** 0.5)
    apart = [band for band in others if band.band_hz[0] >= best.band_hz[1] or band.band_hz[1] <= best.band_hz[0]]
    return max(((band, band.spectrum(shaft)) for band in [best, *apart[:1]]), key=lambda pair: pair[1].peak[1])


def _bands(spectrum: Spectrum, highest_fault_hz: float) -> list[Envelope]:
    """Halves, quarters and so on of the spectrum, as long as they are wide enough to hold the faults' harmonics."""
    narrowest_hz = max(PROCESSING.harmonics * highest_fault_hz, PROCESSING.fewest_lines * spectrum.line_spacing_hz)
    bands: list[Envelope] = []
    for count in PROCESSING.bands_by_level:
        width_hz = spectrum.sample_rate_hz / (2 * count)
        if bands and width_hz < narrowest_hz:
            break
        # The lowest band is left to the shafts and gears, and the padding is cut off.
        powers = inverse_sizes(spectrum.lines.reshape(count, -1)[1:], power_of)[
            :, : len(spectrum.signal) // (2 * count)
        ]
        seconds, fourths = powers.mean(axis=1).tolist(), np.square(powers).mean(axis=1).tolist()
        for number, (power, second, fourth) in enumerate(zip(powers, seconds, fourths, strict=True), 1):
            kurtosis, rms = fourth / max(second**2, 1e-60) - 2, spectrum.deviation * (second / 2) ** 0.5 / count
            bands.append(Envelope((number * width_hz, (number + 1) * width_hz), kurtosis, rms, power))
    return bands
