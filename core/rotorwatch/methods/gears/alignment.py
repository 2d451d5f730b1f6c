"""Brings the simulated feature series to the measured one's scale and pace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.gears import GearModel
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.methods.gears.growth import LEVELS, ParisLaw

# A crack runs ahead of its law or behind it as a random walk, whose knots are in multiples of the life that is left.
_WALK_KNOTS = np.array([0.0, 0.25, 0.5, 1.0, 2.0])
_WALK_STEPS = GEARS.walk * np.sqrt(np.diff(_WALK_KNOTS))
_SHARED = 5 + len(_WALK_STEPS)
_LOG_LEVELS = np.log(LEVELS)


@dataclass(frozen=True)
class Readings:
    """The selected features, with a row for each. All are in units of the simulated rise from healthy to failed."""

    ago: FloatArray
    """Exposure from each point until the last."""
    counts: FloatArray
    measured: FloatArray
    healthy: FloatArray
    """What the simulation gave without a crack, at the same speed and load."""


class _SimulatedGrowth:
    """The selected features through a crack's life."""

    def __init__(self, gears: GearModel) -> None:
        self._law = ParisLaw(gears.tooth_load)
        self._log_growth = np.array([_tabulated(feature.growth) for feature in gears.features])

    def at(self, exponent: float, level: float, life_shares: FloatArray) -> FloatArray:
        """Each feature's growth when these multiples of the life at crack `level` are left."""
        left = self._law.cycles_left(exponent)
        wanted = life_shares * np.interp(math.log(level), _LOG_LEVELS, left)
        return np.exp([np.interp(wanted, left[::-1], row[::-1]) for row in self._log_growth])


@dataclass(frozen=True)
class Alignment:
    """The simulated run that is most like the measured one."""

    left: float
    """Exposure until it fails."""
    log_error: float
    """The standard error of the logarithm of `left`."""
    level: float
    """Its crack level now."""
    exponent: float
    gains: FloatArray
    healthy_gains: FloatArray
    growth: _SimulatedGrowth

    def crack_part(self, ahead: FloatArray) -> FloatArray:
        """What the crack adds to each feature after some more exposure, or before where that is negative."""
        return self.gains * self.growth.at(self.exponent, self.level, 1 - ahead / self.left)


def align(gears: GearModel, readings: Readings) -> Alignment | None:
    """The most probable pace, crack level, growth law and scales. None if the readings leave them open."""
    from scipy.optimize import leastsq

    problem = _Problem(gears, readings)
    parameters = min(problem.starts(), key=lambda start: float(np.sum(problem.residuals(start) ** 2)))
    # The first pass finds out how noisy each feature is, and the second weighs the points by that.
    for tolerance in (1e-2, 1e-4):
        parameters, covariance, *_ = leastsq(
            problem.residuals, parameters, ftol=tolerance, maxfev=GEARS.most_trials, full_output=True
        )
        problem.learn_scatter(parameters)
    if covariance is None or not covariance[0, 0] > 0:
        return None
    left, level, exponent, gains, healthy_gains = problem.unpack(parameters)
    return Alignment(left, math.sqrt(covariance[0, 0]), level, exponent, gains, healthy_gains, problem.growth)


class _Problem:
    """Least squares on amplitudes, whose scatter does not change as the crack grows.

    The parameters are the logarithm of the life left, the log odds of the crack level, and then standard scores of the
    Paris exponent, the gain, the noise, the walk's steps, each feature's own gain, and each one's own healthy value.
    """

    def __init__(self, gears: GearModel, readings: Readings) -> None:
        features = gears.features
        self.readings, self.growth, self.usual_exponent = readings, _SimulatedGrowth(gears), gears.stage.paris_exponent
        self.noise_exponents = np.array([[feature.noise_exponent] for feature in features])
        # The features share one waveform, so together they count as one reading.
        weights = np.array([[feature.weight] for feature in features])
        self.shares = np.sqrt(weights / weights.sum())
        self.amplitudes = np.sqrt(readings.measured)
        self.relative_scatter = np.sqrt(readings.healthy / readings.counts)
        self.scatter = np.hypot(0.1 * self.relative_scatter, GEARS.roughness * self.amplitudes)

    def starts(self) -> list[FloatArray]:
        noise = np.log(np.min(self.readings.measured / self.readings.healthy, axis=1))
        response = self.noise_exponents[:, 0]
        shared = float(noise @ response / (response @ response + 0.1))
        own = (noise - shared * response) / GEARS.own_healthy_spread
        return [
            np.concatenate(
                [[log_life, odds, 0, 0, part * shared / GEARS.noise_spread], 0 * _WALK_STEPS, 0 * own, part * own]
            )
            for log_life in (-4.0, -2.0, 0.0)
            for odds in (-1.5, -0.5, 0.7)
            for part in (0.0, 1.0)
        ]

    def unpack(self, parameters: FloatArray) -> tuple[float, float, float, FloatArray, FloatArray]:
        bounded = np.clip(parameters, -100.0, 100.0)
        log_life, odds, exponent, gain, noise = bounded[:5].tolist()
        own_gains, own_healthy = bounded[_SHARED:].reshape(2, -1, 1)
        return (
            float(self.readings.ago[0]) * math.exp(log_life),
            1 / (1 + math.exp(-max(min(odds, 6.0), -6.0))),
            max(self.usual_exponent + GEARS.exponent_spread * exponent, 1.0),
            np.exp(GEARS.gain_spread * gain + GEARS.own_gain_spread * own_gains),
            np.exp(self.noise_exponents * (GEARS.noise_spread * noise) + GEARS.own_healthy_spread * own_healthy),
        )

    def _expected(self, parameters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The amplitudes, and the crack's part in their squares."""
        left, level, exponent, gains, healthy_gains = self.unpack(parameters)
        ago = self.readings.ago / left
        walk = np.interp(ago, _WALK_KNOTS, np.append(0.0, np.cumsum(parameters[5:_SHARED] * _WALK_STEPS)))
        crack = gains * self.growth.at(exponent, level, 1 + ago + walk)
        return np.sqrt(healthy_gains * self.readings.healthy + crack), crack

    def residuals(self, parameters: FloatArray) -> FloatArray:
        scores = (self.amplitudes - self._expected(parameters)[0]) / self.scatter
        tempered = self.shares * scores / (1 + (scores / GEARS.outlier_score) ** 2) ** 0.25
        # Heavy tails: a real gearbox's healthy values can be far from the simulated ones, and that is no crack.
        own = parameters[_SHARED:]
        unusual = np.copysign(GEARS.outlier_score * np.sqrt(np.log1p((own / GEARS.outlier_score) ** 2)), own)
        return np.concatenate([tempered.ravel(), parameters[:2] / GEARS.vague_spread, parameters[2:_SHARED], unusual])

    def learn_scatter(self, parameters: FloatArray) -> None:
        expected, crack = self._expected(parameters)
        typical = 1.48 * np.median(np.abs(self.amplitudes - expected) / self.relative_scatter, axis=1, keepdims=True)
        self.scatter = np.hypot(typical * self.relative_scatter, GEARS.roughness * crack / expected) + 1e-9


def _tabulated(growth: Sequence[float]) -> FloatArray:
    """The logarithm at `LEVELS`. Below the first simulated level it goes with the square of the crack."""
    known = np.log(np.arange(1, len(growth) + 1) / len(growth))
    return np.asarray(np.interp(_LOG_LEVELS, known, np.log(growth)) + 2 * np.minimum(_LOG_LEVELS - known[0], 0.0))
