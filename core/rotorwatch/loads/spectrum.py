"""The hours, revolutions and work that records add to each bin of rotor torque."""

import math

import numpy as np

from rotorwatch.loads.normal import fit_clipped
from rotorwatch.loads.ratio import Operation, ratio_at, ratio_range, ratio_std
from rotorwatch.loads.settings import LoadSettings
from rotorwatch.numeric import FloatArray, kernel

SIMPLE_HOURS, HOURS, SIMPLE_REVOLUTIONS, REVOLUTIONS, WORK = range(5)
"""The rows of a spectrum. Work is torque times revolutions, so that a bin's mean torque is known."""
ROWS = 5
REVOLUTIONS_PER_RADIAN_HOUR = 3600 / (2 * math.pi)

_DEFAULT_BINS = 500
_DEFAULT_TOP_KNM = 40_000.0
_EVEN_BELOW_KNM = 200.0
_EVEN_BINS = 200
_ROOM_FOR_VARIANCE = 1.2
"""Within its limits, a variable has the most variance if it only jumps between them. Stay this far below that."""


def bin_edges(settings: LoadSettings) -> FloatArray:
    """Even bins up to a configured torque, or else bins that widen with torque and so suit any size of turbine."""
    if settings.max_torque_knm is not None:
        return np.linspace(0.0, settings.max_torque_knm, (settings.bins or _EVEN_BINS) + 1)
    widening = np.geomspace(_EVEN_BELOW_KNM, _EVEN_BELOW_KNM + _DEFAULT_TOP_KNM, (settings.bins or _DEFAULT_BINS) + 1)
    return np.round(widening - _EVEN_BELOW_KNM, 1)


def mean_torques(revolutions: FloatArray, work: FloatArray) -> FloatArray:
    return np.divide(work, revolutions, out=np.zeros(len(work)), where=revolutions > 0)


def residual(first: FloatArray, second: FloatArray) -> float:
    """The paper's D_res: 0 for histograms of the same shape, 1 for those with no bin in common."""
    return float(np.abs(first / first.sum() - second / second.sum()).sum() / 2)


@kernel
def _bin_of(edges: FloatArray, torque: float) -> int:
    """The first bin is open below and the last is open above."""
    return min(max(int(np.searchsorted(edges, torque, side="right")) - 1, 0), len(edges) - 2)


@kernel
def add_simple(spectrum: FloatArray, edges: FloatArray, torque: float, speed: float, hours: float) -> None:
    """Mean power over mean speed."""
    place = _bin_of(edges, torque)
    spectrum[SIMPLE_HOURS, place] += hours
    spectrum[SIMPLE_REVOLUTIONS, place] += hours * speed * REVOLUTIONS_PER_RADIAN_HOUR


@kernel
def add_steady(spectrum: FloatArray, edges: FloatArray, torque: float, speed: float, hours: float) -> None:
    """One torque for all of the time, in the distributed rows."""
    place, revolutions = _bin_of(edges, torque), hours * speed * REVOLUTIONS_PER_RADIAN_HOUR
    spectrum[HOURS, place] += hours
    spectrum[REVOLUTIONS, place] += revolutions
    spectrum[WORK, place] += revolutions * torque


@kernel
def add_distributed(
    spectrum: FloatArray, edges: FloatArray, operation: Operation, low: float, high: float, hours: float
) -> None:
    """The ratio distribution, clipped to the torques `low` and `high`, which may be infinite.

    Clipping alone would take away mean and variance that the record has measured, so the distribution is first
    shifted and stretched to make up for it.
    """
    mean = operation.power / operation.speed
    std = ratio_std(operation)
    if not low < mean < high:
        add_steady(spectrum, edges, mean, operation.speed, hours)
        return
    shift, stretch = 0.0, 1.0
    if std > 0 and min(mean - low, high - mean) < 4 * std:
        under, over = min(mean - low, 8 * std), min(high - mean, 8 * std)
        kept_std = min(std, math.sqrt(under * over / _ROOM_FOR_VARIANCE))
        shift, stretch = fit_clipped(-under / kept_std, over / kept_std)
        shift, stretch = shift * kept_std, stretch * kept_std / std
    start, end = ratio_range(operation)
    start = min(max(mean + shift + (start - mean) * stretch, low), high)
    end = min(max(mean + shift + (end - mean) * stretch, low), high)
    first, last = _bin_of(edges, start), _bin_of(edges, end)
    if first == last:
        add_steady(spectrum, edges, mean, operation.speed, hours)
        return

    turns = np.empty(last - first + 1)
    reached, speed_before, all_turns, all_work = 0.0, 0.0, 0.0, 0.0
    for place in range(first, last + 1):
        below, speed = 1.0, speed_before
        if place < last:
            below, speed = ratio_at(operation, mean + (edges[place + 1] - mean - shift) / stretch)
            below = min(max(below, reached), 1.0)
        spectrum[HOURS, place] += hours * (below - reached)
        turns[place - first] = (below - reached) * (speed + (speed_before if place > first else speed))
        all_turns += turns[place - first]
        all_work += turns[place - first] * _middle(edges, place)
        reached, speed_before = below, speed
    # The record's revolutions and energy are measured, so the bins only share them out.
    revolutions = hours * operation.speed * REVOLUTIONS_PER_RADIAN_HOUR
    per_turn, per_work = revolutions / all_turns, revolutions * mean / all_work
    for place in range(first, last + 1):
        spectrum[REVOLUTIONS, place] += per_turn * turns[place - first]
        spectrum[WORK, place] += per_work * turns[place - first] * _middle(edges, place)


@kernel
def _middle(edges: FloatArray, place: int) -> float:
    return float(0.5 * (edges[place] + edges[place + 1]))
