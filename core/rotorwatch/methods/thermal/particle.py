"""A multiple-model particle filter: each particle is a curve, a place on it and a pace.

The indicator's errors last for days or months, and taken as independent they would make the filter far too sure.
They are linear and Gaussian given a particle, so each particle carries their Kalman estimate (Rao-Blackwellisation).
"""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.methods.thermal.curves import PHASE_STEPS

# The rows of the particle matrix. The pace is in lives a day.
CURVE, PHASE, PACE, SLOW_ERROR, FAST_ERROR = range(5)

_WIDEST_PACE_SPREAD = 0.5
"""Of one step. A uniform draw reaches the root of 3 times its spread, and must leave the pace positive."""
_RESAMPLE_SHARE = 0.5
"""The customary share of the particles under which their effective number calls for resampling."""


@dataclass(frozen=True)
class Dynamics:
    """How the true level moves and how it is measured. Levels are shares of the failure level."""

    shapes: FloatArray
    error_spreads: tuple[float, float]
    error_days: tuple[float, float]
    """The correlation times of the slow and the fast error."""
    white_spread: float
    phase_noise: float
    """In lives for each root of a day."""
    pace_noise: float
    """As a share of the pace for each root of a day."""


@dataclass
class ParticleFilter:
    particles: FloatArray
    log_weights: FloatArray
    error_covariance: FloatArray = field(default_factory=lambda: np.full((2, 2), np.nan))

    def step(
        self, dynamics: Dynamics, days: float, measured: float, random: np.random.Generator, *, resample: bool = True
    ) -> float:
        """Move on by `days` and weigh by a measurement. Returns its surprise, in deviations from the forecast."""
        kept, gains, variance = self._error_gains(dynamics, days)
        spreads = (dynamics.phase_noise * days**0.5, min(dynamics.pace_noise * days**0.5, _WIDEST_PACE_SPREAD))
        _move(self.particles, days, *spreads, random)
        _weigh(self.particles, self.log_weights, dynamics.shapes, kept, gains, variance, measured)
        weights = np.empty(len(self.log_weights))
        log_likelihood, effective = _normalise(self.log_weights, self.log_weights.argmax(), weights)
        if resample and effective < _RESAMPLE_SHARE * len(weights):
            self.particles = _resample(self.particles, weights, len(weights), random.random())
            self.log_weights.fill(-math.log(len(weights)))
        return math.sqrt(max(-2 * log_likelihood, 0.0))

    def _error_gains(self, dynamics: Dynamics, days: float) -> tuple[tuple[float, float], tuple[float, float], float]:
        """The Kalman recursion of the two errors, whose covariance is the same for every particle."""
        (slow, both), (_, fast) = self.error_covariance.tolist()
        slow_lasting, fast_lasting = dynamics.error_spreads[0] ** 2, dynamics.error_spreads[1] ** 2
        if slow != slow:
            slow, both, fast = slow_lasting, 0.0, fast_lasting
        keep_slow, keep_fast = math.exp(-days / dynamics.error_days[0]), math.exp(-days / dynamics.error_days[1])
        slow = slow_lasting + keep_slow**2 * (slow - slow_lasting)
        fast = fast_lasting + keep_fast**2 * (fast - fast_lasting)
        both *= keep_slow * keep_fast
        variance = slow + 2 * both + fast + dynamics.white_spread**2
        slow_link, fast_link = slow + both, both + fast
        slow_gain, fast_gain = slow_link / variance, fast_link / variance
        self.error_covariance = np.array(
            [
                [slow - slow_link * slow_gain, both - slow_link * fast_gain],
                [both - fast_link * slow_gain, fast - fast_link * fast_gain],
            ]
        )
        return (keep_slow, keep_fast), (slow_gain, fast_gain), variance

    def mean_error(self) -> float:
        """How much of the last measurement the particles put down to lasting error."""
        return float(np.exp(self.log_weights) @ (self.particles[SLOW_ERROR] + self.particles[FAST_ERROR]))

    def levels(self, shapes: FloatArray) -> FloatArray:
        return _levels(self.particles, shapes)

    def drawn(self, count: int, random: np.random.Generator) -> "ParticleFilter":
        """`count` equally weighted particles of the same distribution."""
        weights = np.exp(self.log_weights)
        particles = _resample(self.particles, weights / weights.sum(), count, random.random())
        return ParticleFilter(particles, np.full(count, -np.log(count)), self.error_covariance)


@kernel
def level_at(shapes: FloatArray, curve: int, phase: float) -> float:
    """A curve's level: zero before its start, and on in a straight line after its end."""
    place = max(phase, 0.0) * PHASE_STEPS
    below = min(int(place), PHASE_STEPS - 1)
    # Unsigned, which spares the test for an index from the end.
    row, left, right = np.uint64(curve), np.uint64(below), np.uint64(below + 1)
    return float(shapes[row, left] + (place - below) * (shapes[row, right] - shapes[row, left]))


@kernel
def phase_at(shapes: FloatArray, curve: int, level: float) -> float:
    """The inverse of `level_at`."""
    below, above = 0, PHASE_STEPS
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if shapes[curve, middle] <= level else (below, middle)
    return float((below + (level - shapes[curve, below]) / (shapes[curve, above] - shapes[curve, below])) / PHASE_STEPS)


@kernel
def _levels(particles: FloatArray, shapes: FloatArray) -> FloatArray:
    levels = np.empty(particles.shape[1])
    for index in range(len(levels)):
        levels[index] = level_at(shapes, int(particles[CURVE, index]), particles[PHASE, index])
    return levels


@kernel
def _centred(share: float) -> float:
    """A uniform draw with mean 0 and variance 1. It is bounded, so a pace stays positive."""
    return float((share - 0.5) * 12**0.5)


@kernel
def _move(
    particles: FloatArray, days: float, phase_spread: float, pace_spread: float, random: np.random.Generator
) -> None:
    phases, paces = particles[PHASE], particles[PACE]
    for index in range(len(phases)):
        paces[index] *= 1 + pace_spread * _centred(random.random())
        phases[index] += paces[index] * days + phase_spread * random.standard_normal()


@kernel
def _weigh(
    particles: FloatArray,
    log_weights: FloatArray,
    shapes: FloatArray,
    kept: tuple[float, float],
    gains: tuple[float, float],
    variance: float,
    measured: float,
) -> None:
    levels, slow, fast = _levels(particles, shapes), particles[SLOW_ERROR], particles[FAST_ERROR]
    sharpness = 0.5 / variance
    for index in range(len(levels)):
        miss = measured - levels[index] - kept[0] * slow[index] - kept[1] * fast[index]
        slow[index] = kept[0] * slow[index] + gains[0] * miss
        fast[index] = kept[1] * fast[index] + gains[1] * miss
        log_weights[index] -= sharpness * miss * miss


@kernel
def _normalise(log_weights: FloatArray, heaviest: np.intp, weights: FloatArray) -> tuple[float, float]:
    """Fill `weights`, and scale both to a sum of 1. Returns the logarithm of the old sum, and the effective number."""
    highest, total, squares = log_weights[heaviest], 0.0, 0.0
    for index in range(len(weights)):
        weights[index] = weight = math.exp(log_weights[index] - highest)
        total += weight
        squares += weight * weight
    log_total, share = highest + math.log(total), 1 / total
    for index in range(len(weights)):
        weights[index] *= share
        log_weights[index] -= log_total
    return log_total, total**2 / squares


@kernel
def _resample(particles: FloatArray, weights: FloatArray, count: int, offset: float) -> FloatArray:
    """Systematic resampling: one random offset, then even steps through the summed weights, which sum to 1."""
    # Marks where each particle's copies end. Unlike the usual search, that has no branch to mispredict.
    sources, reached = np.zeros(count + 1, np.uint32), 0.0
    for source in range(len(weights) - 1):
        reached += weights[source]
        sources[np.uint32(min(reached * count + offset, count))] = source + 1
    latest = sources[0]
    for index in range(count):
        sources[index] = latest = max(latest, sources[index])
    drawn = np.empty((len(particles), count))
    for row in range(len(particles)):
        old, new = particles[row], drawn[row]
        for index in range(count):
            new[index] = old[sources[index]]
    return drawn


def project(
    particles: FloatArray,
    failure_levels: FloatArray,
    shapes: FloatArray,
    days: FloatArray,
    pace_noise: float,
    watched_steps: int,
    random: np.random.Generator,
) -> FloatArray:
    """Run each particle on through `days` until it reaches its own failure level.

    Returns a row for each particle: its life in days (infinite past the last day), then its level at every
    `watched_steps`-th day.
    """
    spreads = np.minimum(pace_noise * np.sqrt(np.diff(days)), _WIDEST_PACE_SPREAD)
    return _project(particles, failure_levels, shapes, days, spreads, watched_steps, random)


@kernel
def _project(
    particles: FloatArray,
    failure_levels: FloatArray,
    shapes: FloatArray,
    days: FloatArray,
    spreads: FloatArray,
    watched_steps: int,
    random: np.random.Generator,
) -> FloatArray:
    count = particles.shape[1]
    paths = np.empty((count, 2 + len(spreads) // watched_steps))
    phases, paces, ends, lives = particles[PHASE].copy(), particles[PACE].copy(), np.empty(count), np.empty(count)
    for index in range(count):
        ends[index] = phase_at(shapes, int(particles[CURVE, index]), failure_levels[index])
        lives[index] = 0.0 if phases[index] >= ends[index] else np.inf
    for step in range(len(days)):
        if step % watched_steps == 0:
            for index in range(count):
                paths[index, 1 + step // watched_steps] = level_at(shapes, int(particles[CURVE, index]), phases[index])
        if step == len(spreads):
            break
        start, span, spread = days[step], days[step + 1] - days[step], spreads[step]
        for index in range(count):
            pace = paces[index] * (1 + spread * _centred(random.random()))
            left = ends[index] - phases[index]
            if 0 < left <= pace * span:
                lives[index] = start + left / pace
            phases[index], paces[index] = phases[index] + pace * span, pace
    for index in range(count):
        paths[index, 0] = lives[index]
    return paths
