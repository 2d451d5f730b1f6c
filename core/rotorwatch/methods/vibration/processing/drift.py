"""How the speed drifts within a waveform, from the way in which all its lines move together."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from rotorwatch.base.numeric import AnyArray, BoolArray, FloatArray
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.orders import Carrier, floor_of
from rotorwatch.methods.vibration.processing.spectrum import power_of
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion

Bands = Sequence[tuple[float, float]]
"""The orders between which lines are used."""

_KNOTS = 512
_PHASE_POINTS = 64
_SAME_PATH_STEPS = 4


def follow_frequency(carriers: Sequence[Carrier], steady: ShaftMotion, bands: Bands) -> list[ShaftMotion]:
    """The motions, other than a steady one, under which short spectra are most alike.

    On a logarithmic axis a change of speed shifts the whole spectrum, so no line need be known.
    """
    turns, duration_s = float(steady.turns[-1]), float(steady.times_s[-1])
    count = int(np.clip(turns / PROCESSING.frame_turns, *PROCESSING.frames))
    edges = np.exp(np.arange(np.log(bands[0][0]), np.log(bands[-1][1]), PROCESSING.drift_step))
    spectra = np.array([_short_spectra(carrier, turns, count, edges) for carrier in carriers]) * _within(
        edges[1:], bands
    )
    # Electrical tones stay put whatever the shaft does, and can outvote its lines.
    paths = [_shifts(spectra), _shifts(spectra - np.median(spectra, axis=1, keepdims=True))]
    found = [path for path in paths if path is not None]
    if len(found) == 2 and np.ptp(found[0] - found[1]) <= _SAME_PATH_STEPS:
        found.pop()
    return [_motion(path, turns, duration_s) for path in found]


def _motion(path: AnyArray, turns: float, duration_s: float) -> ShaftMotion:
    frames = len(path)
    times_s = np.linspace(0.0, duration_s, _KNOTS + 1)
    centres_s = np.arange(1, frames + 1) * duration_s / (frames + 1)
    drift = np.polynomial.Chebyshev.fit(centres_s, path * PROCESSING.drift_step, min(frames // 2, 12))
    speeds = np.exp(np.clip(drift((times_s[1:] + times_s[:-1]) / 2), -0.2, 0.2))
    return ShaftMotion(times_s, np.append(0.0, np.cumsum(speeds)) * (turns / speeds.sum()))


def follow_phase(carriers: Sequence[Carrier], shaft: ShaftMotion, bands: Bands) -> ShaftMotion:
    """The motion, corrected by the phase that its strongest lines share: phase gradient autofocus."""
    turns = float(shaft.turns[-1])
    # In cycles per waveform. A faster wobble would be a sideband, which is the machine's and must stay.
    width = float(np.clip(turns / 10, 3, _PHASE_POINTS / 4))
    found = [line for carrier in carriers for line in _lines(carrier.by_angle(shaft), turns, bands, width)]
    found = sorted(found, key=lambda line: -line[0])[: PROCESSING.followed_lines]
    if not found:
        return shaft
    radians_per_turn = 2 * np.pi * np.array([[order] for _, order, _ in found])
    phasors, error = np.array([phasor for _, _, phasor in found]), np.zeros(_PHASE_POINTS)
    for narrowing in (1, 1, 1, 1.5, 1.5, 2, 2, 2):
        smooth = gaussian_filter1d(phasors, narrowing * _PHASE_POINTS / (2 * np.pi * width), mode="constant")
        steps = smooth[:, 1:] * smooth[:, :-1].conj()
        off_centre = np.angle(steps.sum(axis=1, keepdims=True))
        steps *= np.exp(-1j * off_centre)
        slope = (radians_per_turn * steps.imag).sum(axis=0) / (radians_per_turn**2 * np.abs(steps)).sum(axis=0)
        correction = np.append(0.0, np.cumsum(slope - slope.mean()))
        phasors *= np.exp(-1j * (radians_per_turn * correction + off_centre * np.arange(_PHASE_POINTS)))
        error += correction
    angles = np.linspace(0.0, turns, _KNOTS + 1)
    corrected = angles + CubicSpline(np.arange(_PHASE_POINTS) * turns / _PHASE_POINTS, error, bc_type="natural")(angles)
    if not (np.diff(corrected) > 0).all():
        return shaft
    return ShaftMotion(shaft.times_at(angles), corrected - corrected[0])


def _within(orders: FloatArray, bands: Bands) -> BoolArray:
    return np.asarray(np.any([(low <= orders) & (orders <= high) for low, high in bands], axis=0))


def _shifts(spectra: FloatArray) -> AnyArray | None:
    """How many steps each frame's spectra are shifted. None if they are not, or are no more alike than noise."""
    reach = int(PROCESSING.widest_drift / PROCESSING.drift_step)
    length = fft.next_fast_len(spectra.shape[2] + reach, real=True)
    transforms = fft.rfft(spectra.astype(np.float32), length)
    shifts, frames = np.arange(-reach, reach + 1), np.arange(spectra.shape[1])
    templates = transforms[:, len(frames) // 2, None]
    for _ in range(2):
        likeness = fft.irfft((transforms * templates.conj()).sum(axis=0), length)[:, shifts]
        scores = likeness / np.maximum(likeness.std(axis=1, keepdims=True), 1e-20)
        path = _best_path(scores)
        if np.ptp(path) <= 1:
            return None
        # From here on each frame is set beside the mean of all the others.
        angles = np.outer(shifts[path], 2 * np.pi * np.arange(transforms.shape[2]) / length).astype(np.float32)
        aligned = transforms * (np.cos(angles) + 1j * np.sin(angles))
        templates = aligned.sum(axis=1, keepdims=True) - aligned
    return shifts[path] if scores[frames, path].mean() >= PROCESSING.least_likeness else None


def _short_spectra(carrier: Carrier, turns: float, count: int, edges: FloatArray) -> FloatArray:
    """For half-overlapping frames, how far the spectrum stands out between each pair of the orders `edges`."""
    values = carrier.values[::2]
    hop = max(len(values) // (2 * count), 2)
    frames = sliding_window_view(values, 2 * hop)[::hop][: 2 * count - 1]
    length = fft.next_fast_len(4 * hop, real=True)
    amplitudes = np.abs(fft.rfft(frames * np.hanning(2 * hop).astype(np.float32), length))
    # The logarithm, so that many lines outvote one loud tone that does not follow the shaft.
    excess = np.log1p((amplitudes / (2 * floor_of(amplitudes.mean(axis=0), PROCESSING.floor_width))) ** 2)
    excess -= uniform_filter1d(excess, PROCESSING.floor_width)
    places, points = edges * turns * length / len(values), np.arange(excess.shape[1]) + 0.5
    areas = np.diff([np.interp(places, points, row) for row in np.cumsum(excess, axis=1)])
    return np.asarray(areas / np.sqrt(np.diff(places)))


def _best_path(scores: AnyArray) -> AnyArray:
    """Viterbi's path through frames by shifts."""
    shifts = np.arange(scores.shape[1])
    cost = (PROCESSING.drift_stiffness * len(scores) / 30 * np.subtract.outer(shifts, shifts) ** 2).astype(np.float32)
    total, origins = scores[0], []
    for row in scores[1:]:
        arrivals = total - cost
        origins.append(arrivals.argmax(axis=1))
        total = row + arrivals[shifts, origins[-1]]
    path = [int(total.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return np.array(path[::-1])


def _lines(values: AnyArray, turns: float, bands: Bands, width: float) -> list[tuple[float, float, AnyArray]]:
    """The strongest lines of a signal at even angles: each one's strength, order and phasor through the waveform."""
    lines = fft.rfft(values, 2 * len(values))[: int(2 * turns * bands[-1][1]) + 2 * _PHASE_POINTS]
    lines = lines / floor_of(np.abs(lines), 4 * PROCESSING.floor_width)
    strength = gaussian_filter1d(power_of(lines), width / 2)
    peaks = (strength == maximum_filter1d(strength, int(8 * width))) & (strength > PROCESSING.line_height)
    peaks &= _within(np.arange(len(lines)) / (2 * turns), bands)
    peaks[:_PHASE_POINTS] = peaks[-_PHASE_POINTS:] = False
    found = []
    for at in sorted(np.flatnonzero(peaks), key=lambda at: -strength[at])[: PROCESSING.followed_lines]:
        phasor = fft.ifft(fft.ifftshift(lines[at - _PHASE_POINTS : at + _PHASE_POINTS]))[:_PHASE_POINTS]
        found.append((float(strength[at]), int(at) / (2 * turns), phasor))
    return found
