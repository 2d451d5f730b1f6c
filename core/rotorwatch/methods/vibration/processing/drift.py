"""How the speed drifts within a waveform, from the way in which all its lines move together."""

import cmath
import math
from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from rotorwatch.base.numeric import AnyArray, BoolArray, FloatArray, IntArray, kernel
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.frames import find_shifts
from rotorwatch.methods.vibration.processing.orders import Carrier, floor_of
from rotorwatch.methods.vibration.processing.spectrum import power_of
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion

Bands = Sequence[tuple[float, float]]
"""The orders between which lines are used."""

_KNOTS = 512
_PHASE_POINTS = 64
_SAME_PATH_STEPS = 4
_KNOT_SHARES = np.linspace(0.0, 1.0, _KNOTS + 1)
_POINTS = np.arange(_PHASE_POINTS)
_LAGS = np.abs(_POINTS - _POINTS[:, None])
_NARROWINGS = (1, 1, 1, 1.5, 1.5, 2, 2, 2)


def follow_frequency(carriers: Sequence[Carrier], steady: ShaftMotion, bands: Bands) -> list[ShaftMotion]:
    """The motions, other than a steady one, under which short spectra are most alike.

    On a logarithmic axis a change of speed shifts the whole spectrum, so no line need be known.
    """
    turns, duration_s = float(steady.turns[-1]), float(steady.times_s[-1])
    edges = np.exp(np.arange(np.log(bands[0][0]), np.log(bands[-1][1]), PROCESSING.drift_step))
    found = find_shifts(carriers, turns, edges, _within(edges[1:], bands))
    if len(found) == 2 and np.ptp(found[0] - found[1]) <= _SAME_PATH_STEPS:
        found.pop()
    return [_motion(path, turns, duration_s) for path in found]


def _motion(path: IntArray, turns: float, duration_s: float) -> ShaftMotion:
    speeds = np.exp(np.clip(_polynomial_fit(len(path)) @ (path * PROCESSING.drift_step), -0.2, 0.2))
    return ShaftMotion(duration_s * _KNOT_SHARES, np.append(0.0, speeds.cumsum()) * (turns / speeds.sum()))


@cache
def _polynomial_fit(frames: int) -> FloatArray:
    """The matrix from a value in each frame to their least-squares polynomial, midway between the knots."""
    centres, middles = np.arange(1, frames + 1) / (frames + 1), (_KNOT_SHARES[1:] + _KNOT_SHARES[:-1]) / 2
    at_centres, at_middles = (
        np.polynomial.chebyshev.chebvander((shares - 0.5) / (centres[-1] - 0.5), min(frames // 2, 12))
        for shares in (centres, middles)
    )
    return np.asarray(at_middles @ np.linalg.pinv(at_centres))


def follow_phase(carriers: Sequence[Carrier], shaft: ShaftMotion, bands: Bands) -> ShaftMotion:
    """The motion, corrected by the phase that its strongest lines share: phase gradient autofocus."""
    turns = float(shaft.turns[-1])
    # In cycles per waveform. A faster wobble would be a sideband, which is the machine's and must stay.
    width = min(max(turns / 10, 3.0), _PHASE_POINTS / 4)
    found = [line for carrier in carriers for line in _lines(carrier.by_angle(shaft), turns, bands, width)]
    found = sorted(found, key=lambda line: -line[0])[: PROCESSING.followed_lines]
    if not found:
        return shaft
    around = np.array([lines for _, _, lines in found])
    phasors = fft.ifft(np.hstack([around[:, _PHASE_POINTS:], around[:, :_PHASE_POINTS]]))[:, :_PHASE_POINTS]
    error = _shared_error(phasors.copy(), 2 * np.pi * np.array([order for _, order, _ in found]), width)
    angles = turns * _KNOT_SHARES
    corrected = angles + _spline() @ error
    if not (corrected[1:] > corrected[:-1]).all():
        return shaft
    return ShaftMotion(shaft.times_at(angles), corrected - corrected[0])


def _shared_error(phasors: AnyArray, radians_per_turn: FloatArray, width: float) -> FloatArray:
    """The error of the angle at each point, in turns. It is taken out of `phasors`."""
    smoothers = {each: _smoother(each * _PHASE_POINTS / (2 * np.pi * width)) for each in set(_NARROWINGS)}
    error = np.zeros(_PHASE_POINTS)
    for narrowing in _NARROWINGS:
        smooth = phasors @ smoothers[narrowing]
        _focus(smooth[:, 1:] * smooth[:, :-1].conj(), radians_per_turn, phasors, error)
    return error


@kernel
def _focus(steps: AnyArray, radians_per_turn: FloatArray, phasors: AnyArray, error: FloatArray) -> None:
    """Move the error that the lines' steps of phase share from `phasors` to `error`."""
    lines, count = steps.shape
    off_centre, slopes, weights = np.zeros(lines), np.zeros(count), np.zeros(count)
    for line in range(lines):
        whole = 0j
        for at in range(count):
            whole += steps[line, at]
        off_centre[line] = math.atan2(whole.imag, whole.real)
        back = cmath.rect(1.0, -off_centre[line])
        for at in range(count):
            step = steps[line, at] * back
            slopes[at] += radians_per_turn[line] * step.imag
            weights[at] += radians_per_turn[line] ** 2 * math.sqrt(step.real**2 + step.imag**2)
    mean = correction = 0.0
    for at in range(count):
        mean += slopes[at] / weights[at] / count
    for at in range(1, count + 1):
        correction += slopes[at - 1] / weights[at - 1] - mean
        error[at] += correction
        for line in range(lines):
            phasors[line, at] *= cmath.rect(1.0, -radians_per_turn[line] * correction - off_centre[line] * at)


def _smoother(deviation: float) -> AnyArray:
    """A Gaussian filter of the points as a matrix, cut off at four deviations. Its gain does not matter."""
    weights = np.exp(-0.5 * (_POINTS / deviation) ** 2).astype(np.complex128)
    weights[int(4 * deviation + 0.5) + 1 :] = 0.0
    return np.asarray(weights.take(_LAGS))


@cache
def _spline() -> FloatArray:
    """The matrix from a value at each point to their natural cubic spline at the knots."""
    return np.asarray(CubicSpline(_POINTS / _PHASE_POINTS, np.eye(_PHASE_POINTS), bc_type="natural")(_KNOT_SHARES))


def _within(orders: FloatArray, bands: Bands) -> BoolArray:
    return reduce(np.logical_or, ((low <= orders) & (orders <= high) for low, high in bands))


def _lines(values: AnyArray, turns: float, bands: Bands, width: float) -> list[tuple[float, float, AnyArray]]:
    """The lines of a signal at even angles: each one's strength, order and the spectrum around it."""
    lines = fft.rfft(values, 2 * len(values))[: int(2 * turns * bands[-1][1]) + 2 * _PHASE_POINTS]
    lines = lines / floor_of(np.abs(lines), 4 * PROCESSING.floor_width)
    strength = gaussian_filter1d(power_of(lines), width / 2)
    peaks = (strength == maximum_filter1d(strength, int(8 * width))) & (strength > PROCESSING.line_height)
    places = peaks[_PHASE_POINTS:-_PHASE_POINTS].nonzero()[0] + _PHASE_POINTS
    return [
        (float(strength[at]), at / (2 * turns), lines[at - _PHASE_POINTS : at + _PHASE_POINTS])
        for at in places[_within(places / (2 * turns), bands)].tolist()
    ]
