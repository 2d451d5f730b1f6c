"""The modified grey model: Cheng (2015), Eq. 12 to 15."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import BoolArray, FloatArray
from rotorwatch.config.gears import GearFeature, GearModel
from rotorwatch.methods.gears.alignment import Alignment, Readings, align
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.prognosis.grey.fit import GreyFit, fit_grey

_SMALLEST_SHARE = 1e-6
# Shares of the simulated life, closer together towards its steep end, and on into its failed state.
_AHEAD = np.concatenate([1 - np.geomspace(1.0, 1e-4, 60)[1:], np.linspace(1.0, 1.1, 3)])
_PLAIN_AHEAD = np.geomspace(1e-2, 1e3, 200)


@dataclass(frozen=True)
class CrackForecast:
    """Lives are in exposure from the last reading."""

    left: float
    uncorrected_left: float | None
    """With epsilon zero: plain GM(1,1) on the same features, weights and failure values."""
    log_error: float
    level: float
    shares: list[float]
    """Each feature now, as a share of its value at failure."""
    aligned_left: float | None = None
    """By the aligned Paris law alone, without GM(1,1)."""


def forecast_crack(gears: GearModel, readings: Readings, *, fault_open: bool) -> CrackForecast | None:
    """None unless the features rise.

    A gear that was cracked from the first snapshot has no healthy baseline, so the detector is late to open a fault.
    Until it does, a feature must have grown by half, and the crack must be most of it.
    """
    if len(readings.ago) < GEARS.fewest_points or not (fault_open or _has_grown(readings)):
        return None
    if (alignment := align(gears, readings)) is None:
        return None
    features = gears.features
    weights = np.array([feature.weight for feature in features])
    weights /= weights.sum()
    scale = _Scale(features, readings, alignment)
    if not (fault_open or (alignment.crack_part(np.zeros(1)) > scale.healthy).any()):
        return None
    measured = scale.shares(readings.measured - alignment.healthy_gains * readings.healthy)
    expected = scale.shares(alignment.crack_part(-readings.ago))
    if (found := _rising_window(readings, measured, expected, weights, alignment.left)) is None:
        return None
    window, measured = found
    times, counts = -readings.ago[window], readings.counts[window]
    fits = [fit_grey(times, row, counts).from_end() for row in measured]
    simulated_fits = [fit_grey(times, row, counts).from_end() for row in expected[:, window]]

    ahead = alignment.left * _AHEAD
    edges = np.append(0.0, ahead)
    simulated = np.cumsum(scale.shares(alignment.crack_part((edges[1:] + edges[:-1]) / 2)) * np.diff(edges), axis=1)
    # Epsilon is what GM(1,1) would miss of the simulated future, had it seen only the simulated past.
    epsilons = [fit.epsilon(ahead, fit.start + row) for fit, row in zip(simulated_fits, simulated, strict=True)]
    left = _first_passage(fits, weights, ahead, epsilons)
    return CrackForecast(
        left=alignment.left if left is None else left,
        uncorrected_left=_first_passage(fits, weights, alignment.left * _PLAIN_AHEAD, [0.0] * len(fits)),
        log_error=alignment.log_error,
        level=alignment.level,
        shares=[fit.level for fit in fits],
        aligned_left=alignment.left,
    )


def _has_grown(readings: Readings) -> bool:
    """Against the first points, whether speed and load have scaled the healthy value or the crack's part."""
    first, last = slice(GEARS.fewest_points // 2), slice(-GEARS.fewest_points // 2, None)
    both = np.stack([readings.measured, readings.measured / readings.healthy])
    return bool(
        (np.median(both[..., last], axis=-1) > GEARS.least_growth * np.median(both[..., first], axis=-1))
        .all(axis=0)
        .any()
    )


def _rising_window(
    readings: Readings, measured: FloatArray, expected: FloatArray, weights: FloatArray, left: float
) -> tuple[BoolArray, FloatArray] | None:
    """The latest points in which the features clearly rise, and the features there. None if they have levelled off."""
    shortest = readings.ago[-GEARS.fewest_points]
    for widening in (1, 2, 4):
        window = readings.ago <= widening * max(left, shortest)
        ago, counts, errors = readings.ago[window], readings.counts[window], (measured - expected)[:, window]
        # Least squares would follow a single wild snapshot.
        reach = GEARS.outlier_medians * np.median(np.abs(errors), axis=1, keepdims=True)
        shares = expected[:, window] + np.clip(errors, -reach, reach)
        fused, latest = weights @ shares, ago <= max(left / 4, shortest)
        whole, recent = fit_grey(-ago, fused, counts), fit_grey(-ago[latest], fused[latest], counts[latest])
        if whole.is_steeper_than(recent) and not recent.rises(GEARS.chance_of_noise):
            return None
        if whole.rises(GEARS.chance_of_noise):
            return window, shares
    return None


class _Scale:
    """Features at the run's mean speed and load, as shares of their values at failure."""

    def __init__(self, features: Sequence[GearFeature], readings: Readings, alignment: Alignment) -> None:
        usual = np.average(readings.healthy, axis=1, weights=readings.counts, keepdims=True)
        self.healthy = alignment.healthy_gains * usual
        self.failed = self.healthy + alignment.gains
        self.roots = np.array([[1 / feature.exponent] for feature in features])

    def shares(self, crack_part: FloatArray) -> FloatArray:
        return np.asarray(np.maximum((self.healthy + crack_part) / self.failed, _SMALLEST_SHARE) ** self.roots)


def _first_passage(
    fits: Sequence[GreyFit], weights: FloatArray, ahead: FloatArray, epsilons: Sequence[FloatArray | float]
) -> float | None:
    """When the weighted forecast (Eq. 13 and 15) reaches 1."""
    fused = weights @ [fit.accumulated(ahead, epsilon) - fit.start for fit, epsilon in zip(fits, epsilons, strict=True)]
    edges = np.append(0.0, ahead)
    levels = np.maximum.accumulate(np.diff(fused, prepend=0.0) / np.diff(edges))
    return float(np.interp(1.0, levels, (edges[1:] + edges[:-1]) / 2)) if levels[-1] >= 1 else None
