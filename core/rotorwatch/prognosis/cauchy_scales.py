"""The scales on which a degradation may be a simple trend, and the drift that past failures had on each."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.numeric import AnyArray, FloatArray
from rotorwatch.prognosis.priors import FailureCurve

# A logarithm of the height above the lowest reading plus this share of the way to failure. The last is all but linear.
OFFSETS = (0.03, 0.15, 100.0)
_FLEET_KNOTS = 25


@dataclass(frozen=True)
class LogScale:
    """A steady drift on it is exponential growth, with noise that grows with the level."""

    origin: float
    offset: float

    def forward(self, levels: AnyArray) -> AnyArray:
        return np.asarray(np.log(np.maximum(levels - self.origin, 1e-3 * self.offset)))

    def backward(self, scaled: AnyArray) -> AnyArray:
        return np.asarray(self.origin + np.exp(np.minimum(scaled, 50.0)))


@dataclass(frozen=True)
class FleetScale:
    """The share of their degradation time after which past units reached each level, so their pace on it is steady."""

    levels: FloatArray
    shares: FloatArray

    def forward(self, levels: AnyArray) -> AnyArray:
        return _extended(levels, self.levels, self.shares)

    def backward(self, scaled: AnyArray) -> AnyArray:
        return _extended(scaled, self.shares, self.levels)


Scale = LogScale | FleetScale


def scales_for(readings: FloatArray, threshold: float, curves: list[FailureCurve]) -> list[Scale]:
    lowest = float(readings.min())
    span = max(threshold, float(readings.max())) - lowest or 1.0
    scales: list[Scale] = [LogScale(lowest - share * span, share * span) for share in OFFSETS]
    shares = np.linspace(0.0, 1.0, _FLEET_KNOTS)
    paths = [np.interp(shares * curve.hours[-1], curve.hours, np.maximum.accumulate(curve.values)) for curve in curves]
    if paths and np.ptp(typical := np.median(paths, axis=0)) > 0:
        # A slight tilt keeps a plateau invertible.
        scales.append(FleetScale(typical + 0.01 * np.ptp(typical) * (shares - 1), shares))
    return scales


def usable_curves(curves: list[FailureCurve]) -> list[FailureCurve]:
    return [
        curve
        for curve in curves
        if len(curve.hours) == len(curve.values) > 1 and curve.hours[-1] > 0 and curve.values[-1] > curve.values[0]
    ]


def _extended(values: AnyArray, knots: FloatArray, heights: FloatArray) -> AnyArray:
    """Linear between the knots, and beyond them along the first and last quarter."""
    quarter = len(knots) // 4
    below = np.minimum(values - knots[0], 0.0) * (heights[quarter] - heights[0]) / (knots[quarter] - knots[0])
    above = np.maximum(values - knots[-1], 0.0) * (heights[-1] - heights[-quarter]) / (knots[-1] - knots[-quarter])
    return np.asarray(np.interp(values, knots, heights) + below + above)
