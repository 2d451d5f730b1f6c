"""The hours, revolutions and work that records add to each bin of rotor torque."""

import math

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.config.loads import LoadSettings
from rotorwatch.methods.loads.constants import BINS, TORQUE
from rotorwatch.methods.loads.normal import fit_clipped, normal_cdf, unbend
from rotorwatch.methods.loads.ratio import TAIL, Operation, ratio_at, ratio_range, ratio_std, speed_per_torque_std

SIMPLE_HOURS, HOURS, SIMPLE_REVOLUTIONS, REVOLUTIONS, WORK = range(5)
"""The rows of a spectrum. Work is torque times revolutions, so that a bin's mean torque is known."""
ROWS = 5
REVOLUTIONS_PER_RADIAN_HOUR = 3600 / (2 * math.pi)


def bin_edges(settings: LoadSettings) -> FloatArray:
    """Even bins up to a configured torque, or else bins that widen with torque and so suit any size of turbine."""
    if settings.max_torque_knm is not None:
        return np.linspace(0.0, settings.max_torque_knm, (settings.bins or BINS.even_bins) + 1)
    widening = np.geomspace(
        BINS.even_below_knm, BINS.even_below_knm + BINS.top_knm, (settings.bins or BINS.widening_bins) + 1
    )
    return np.round(widening - BINS.even_below_knm, 1)


def mean_torques(revolutions: FloatArray, work: FloatArray) -> FloatArray:
    return np.divide(work, revolutions, out=np.zeros(len(work)), where=revolutions > 0)


def residual(first: FloatArray, second: FloatArray) -> float:
    """The paper's D_res: 0 for histograms of the same shape, 1 for those with no bin in common."""
    return float(np.abs(first / first.sum() - second / second.sum()).sum() / 2)


@kernel
def _bin_of(edges: FloatArray, torque: float) -> int:
    """The first bin is open below and the last is open above."""
    below, span = 0, len(edges) - 1
    while span > 1:
        half = span // 2
        below += half * (edges[below + half] <= torque)
        span -= half
    return below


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
    spectrum: FloatArray, edges: FloatArray, operation: Operation, low: float, high: float, skewed: bool, hours: float
) -> None:
    """The record's torque distribution, clipped to the torques `low` and `high`, which may be infinite."""
    mean, std = operation.power / operation.speed, ratio_std(operation)
    if not low < mean < high or std < 1e-6 * mean:
        add_steady(spectrum, edges, mean, operation.speed, hours)
        return
    bend = min(std / mean / TORQUE.bend_per_variation, TORQUE.most_bend) if skewed else 0.0
    centre, scale = _centre_and_scale(mean, std, low, high, bend)
    if skewed:
        start, end = -TAIL, TAIL + bend * TAIL**2
    else:
        start, end = ratio_range(operation)
        start, end = (start - mean) / std, (end - mean) / std
    first = _bin_of(edges, min(max(centre + scale * start, low), high))
    last = _bin_of(edges, min(max(centre + scale * end, low), high))
    if first == last:
        add_steady(spectrum, edges, mean, operation.speed, hours)
        return
    if skewed:
        times, turns = _skewed_masses(operation, (edges[first + 1 : last + 1] - centre) / scale, bend)
    else:
        # The last bin takes all that is left, but its upper edge gives it a place in the arrays.
        times, turns = _ratio_masses(operation, mean + (edges[first + 1 : last + 2] - centre) * (std / scale))
    _share_out(spectrum, first, edges[first : last + 2], operation, times, turns, hours)


@kernel
def _centre_and_scale(mean: float, std: float, low: float, high: float, bend: float) -> tuple[float, float]:
    """Clipping takes away mean and variance that the record has measured. These make up for it beforehand."""
    under, over = min(mean - low, TORQUE.unlimited_stds * std), min(high - mean, TORQUE.unlimited_stds * std)
    if bend == 0 and min(under, over) > TORQUE.reach_stds * std:
        return mean, std
    kept_std = min(std, math.sqrt(under * over / TORQUE.room_for_variance))
    shift, stretch = fit_clipped(-under / kept_std, over / kept_std, bend)
    return mean + shift * kept_std, stretch * kept_std


@kernel
def _ratio_masses(operation: Operation, torques: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In proportion, the time and the revolutions up to each of these torques; the last stands for infinity."""
    times, turns = ratio_at(operation, torques)
    times[-1], turns[-1] = 1.0, turns[-2]
    reached, speed_before = 0.0, turns[0]
    for place in range(len(torques)):
        below, speed = min(max(times[place], reached), 1.0), turns[place]
        times[place], turns[place] = below - reached, (below - reached) * 0.5 * (speed + speed_before)
        reached, speed_before = below, speed
    return times, turns


@kernel
def _skewed_masses(operation: Operation, scores: FloatArray, bend: float) -> tuple[FloatArray, FloatArray]:
    """The same for a bent normal variable. It describes the revolutions, whose mean torque is the simple one."""
    times, turns = np.empty(len(scores) + 1), np.empty(len(scores) + 1)
    quickening = speed_per_torque_std(operation) / operation.speed
    reached, z = 0.0, 0.0
    for place in range(len(scores) + 1):
        below = 1.0
        if place < len(scores):
            z = unbend(scores[place], bend)
            below = max(normal_cdf(z), reached)
        turns[place] = below - reached
        times[place] = turns[place] * max(1 - quickening * z, TORQUE.least_time_per_turn)
        reached = below
    return times, turns


@kernel
def _share_out(
    spectrum: FloatArray,
    first: int,
    edges: FloatArray,
    operation: Operation,
    times: FloatArray,
    turns: FloatArray,
    hours: float,
) -> None:
    """The record's time, revolutions and energy are measured, so its distribution only divides them among the bins."""
    all_time, all_turns, all_work = 0.0, 0.0, 0.0
    for place in range(len(times)):
        all_time += times[place]
        all_turns += turns[place]
        all_work += turns[place] * (edges[place] + edges[place + 1])
    per_time = hours / all_time
    per_turn = hours * REVOLUTIONS_PER_RADIAN_HOUR * operation.speed / all_turns
    per_work = hours * REVOLUTIONS_PER_RADIAN_HOUR * operation.power / all_work
    # Whole rows, sliced, are known to be contiguous, so this loop runs on vectors.
    own_hours, revolutions, work = spectrum[HOURS][first:], spectrum[REVOLUTIONS][first:], spectrum[WORK][first:]
    for place in range(len(times)):
        own_hours[place] += per_time * times[place]
        revolutions[place] += per_turn * turns[place]
        work[place] += per_work * turns[place] * (edges[place] + edges[place + 1])
