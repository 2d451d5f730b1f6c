"""How a root crack is assumed to grow: the Paris law for an edge crack in bending."""

from collections.abc import Sequence

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.methods.gears.constants import GEARS

LEVELS = np.geomspace(1e-3, 1.0, 241)
"""The crack levels at which growth is tabulated."""


def stress_intensity(levels: FloatArray, tooth_load: Sequence[float]) -> FloatArray:
    """But for a constant: Tada's formula for a cracked strip in bending. `tooth_load` is at even levels from 0 to 1."""
    angle = np.pi / 2 * GEARS.failed_depth * levels
    load = np.interp(levels, np.linspace(0.0, 1.0, len(tooth_load)), tooth_load)
    return np.asarray(load * np.sqrt(np.tan(angle)) * (0.923 + 0.199 * (1 - np.sin(angle)) ** 4) / np.cos(angle))


class ParisLaw:
    """Growth per cycle goes with a power of the stress intensity."""

    def __init__(self, tooth_load: Sequence[float]) -> None:
        self._log_intensity = np.log(stress_intensity(np.sqrt(LEVELS[1:] * LEVELS[:-1]), tooth_load))[::-1]
        self._steps = np.diff(LEVELS)[::-1]

    def cycles_left(self, exponent: float) -> FloatArray:
        """From each of `LEVELS` to failure, but for a constant."""
        left = np.zeros(len(LEVELS))
        np.cumsum(self._steps * np.exp(-exponent * self._log_intensity), out=left[1:])
        return left[::-1]
