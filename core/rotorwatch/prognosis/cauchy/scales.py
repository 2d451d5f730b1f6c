"""The scales on which a degradation may be a simple trend, and the drift that past failures had on each."""

import math
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.config.priors import FailureCurve
from rotorwatch.prognosis.cauchy.constants import CAUCHY

_FLEET_SHARES = np.linspace(0.0, 1.0, CAUCHY.fleet_knots)
_LARGEST_LOG = 50.0


@dataclass(frozen=True)
class PowerScale:
    """Box and Cox's. A steady drift is linear growth at the power 1, exponential at 0, and a runaway below that."""

    power: float
    origin: float
    offset: float

    def forward(self, levels: AnyArray) -> AnyArray:
        logs = np.log(np.maximum((levels - self.origin) / self.offset, 1e-3))
        return np.asarray(np.expm1(self.power * logs) / self.power if self.power else logs)

    def backward(self, scaled: AnyArray) -> AnyArray:
        if self.power:
            ratios = np.minimum(np.maximum(1 + self.power * scaled, 1e-12) ** (1 / self.power), math.exp(_LARGEST_LOG))
        else:
            ratios = np.exp(np.minimum(scaled, _LARGEST_LOG))
        return np.asarray(self.origin + self.offset * ratios)


@dataclass(frozen=True)
class FleetScale:
    """The share of their degradation time after which past units reached each level, so their pace on it is steady."""

    levels: FloatArray
    shares: FloatArray

    def forward(self, levels: AnyArray) -> AnyArray:
        return _extended(levels, self.levels, self.shares)

    def backward(self, scaled: AnyArray) -> AnyArray:
        return _extended(scaled, self.shares, self.levels)


Scale = PowerScale | FleetScale


def scales_for(readings: FloatArray, threshold: float, curves: list[FailureCurve]) -> list[Scale]:
    lowest = float(readings.min())
    span = max(threshold, float(readings.max())) - lowest or 1.0
    scales: list[Scale] = [
        PowerScale(power, lowest - share * span, share * span) for power, share in CAUCHY.power_scales
    ]
    shares = _FLEET_SHARES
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
