"""The features of a waveform that need no geometry. docs/methods/vibration.md defines each."""

import math

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, kernel
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.names import BAND_FEATURES, CHENG_FEATURES
from rotorwatch.methods.vibration.processing.spectrum import Spectrum, half_overlapping, hann, power_of

__all__ = ["CHENG_FEATURES", "spectrum_features", "waveform_features"]

_FRAMES_AT_ONCE = 512
_TINY = 1e-30


def waveform_features(samples: AnyArray, sample_rate_hz: float) -> dict[str, float]:
    return spectrum_features(Spectrum.of(samples, sample_rate_hz))


def spectrum_features(spectrum: Spectrum) -> dict[str, float]:
    """A feature that is not defined for this waveform is left out."""
    features = _time_features(spectrum) | _frequency_features(spectrum)
    features["spectral_kurtosis"] = float(spectral_kurtosis(spectrum.signal).max())
    return {name: value for name, value in features.items() if math.isfinite(value)}


def _time_features(spectrum: Spectrum) -> dict[str, float]:
    peak, absolute, root, third, fourth, operator = _time_statistics(spectrum.signal)
    count, deviation = len(spectrum.signal), spectrum.deviation
    return {
        "rms": deviation,
        "standard_deviation": deviation * math.sqrt(count / (count - 1)),
        "absolute_mean": deviation * absolute,
        "peak": deviation * peak,
        "crest_factor": peak,
        "impulse_factor": peak / max(absolute, _TINY),
        "clearance_factor": peak / max(root**2, _TINY),
        "skewness": third,
        "kurtosis": fourth,
        "energy_operator": operator,
    }


@kernel
def _time_statistics(signal: AnyArray) -> tuple[float, float, float, float, float, float]:
    count = len(signal)
    peak = absolute = root = third = fourth = 0.0
    for sample in signal:
        value = np.float64(sample)
        size = abs(value)
        peak = max(peak, size)
        absolute += size
        root += np.sqrt(abs(sample))
        third += value**3
        fourth += value**4
    energy = signal[1:-1] ** 2 - signal[:-2] * signal[2:]
    centre = variance = tails = 0.0
    for value in energy:
        centre += value
    centre /= len(energy)
    for value in energy:
        square = (value - centre) ** 2
        variance += square
        tails += square * square
    return peak, absolute / count, root / count, third / count, fourth / count, len(energy) * tails / variance**2


def _frequency_features(spectrum: Spectrum) -> dict[str, float]:
    shares = spectrum.shares
    frequency_hz = np.arange(len(shares)) * spectrum.line_spacing_hz
    total = max(float(shares.sum()), _TINY)
    centre_hz = float(shares @ frequency_hz) / total
    mean_square = float(shares @ frequency_hz**2) / total
    features = {
        "mean_frequency": spectrum.deviation * math.sqrt(2) * float(np.sqrt(shares).mean()),
        "frequency_centre": centre_hz,
        "rms_frequency": math.sqrt(mean_square),
        "frequency_deviation": math.sqrt(max(mean_square - centre_hz**2, 0.0)),
    }
    edges = [0, *(len(shares) >> octave for octave in reversed(range(len(BAND_FEATURES))))]
    for name, low, high in zip(BAND_FEATURES, edges, edges[1:], strict=False):
        features[name] = spectrum.deviation * math.sqrt(shares[low:high].sum())
    return features


def spectral_kurtosis(signal: AnyArray) -> AnyArray:
    """For each line of a short-time spectrum but the outermost: 0 for Gaussian noise, -1 for a steady tone."""
    length = min(PROCESSING.kurtosis_frame, len(signal) // 4)
    frames = half_overlapping(signal, length)
    window = hann(length + 1)[:-1]
    second, fourth = np.zeros((2, length // 2 - 3))
    # In pieces that stay in the processor's cache.
    for start in range(0, len(frames), _FRAMES_AT_ONCE):
        power = power_of(fft.rfft(frames[start : start + _FRAMES_AT_ONCE] * window))[:, 2:-2]
        second += power.sum(axis=0)
        fourth += np.einsum("ij,ij->j", power, power)
    kurtosis: AnyArray = len(frames) * fourth / np.maximum(second**2, _TINY) - 2
    return kurtosis
