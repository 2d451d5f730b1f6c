"""What an accelerometer on the ring would record of a simulated stage."""

import cmath
import math
from functools import lru_cache

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.config.gears import SimulatedStage
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.methods.gears.dynamics import Response, simulate

_GRAVITY = 9.80665


def record(stage: SimulatedStage, response: Response, start_turn: float = 0.0, carrier_turn: float = 0.0) -> FloatArray:
    """A snapshot in g without noise: each planet's acceleration, the louder the nearer it passes the sensor."""
    samples_per_turn = stage.sample_rate * response.turn_s
    lines = fft.rfft(response.acceleration, norm="forward")[:, : math.ceil(samples_per_turn / 2)]
    lines /= np.hypot(1, (np.arange(lines.shape[1]) / (GEARS.cutoff * samples_per_turn)) ** 4)
    # Planet i is weighted by 0.54 + 0.46 cos(carrier - i / N turns), so three sums over the planets carry them all.
    places = 2 * math.pi * np.arange(stage.planets) / stage.planets
    weights = np.array([np.full(stage.planets, 0.54), 0.46 * np.cos(places), 0.46 * np.sin(places)])
    points = fft.next_fast_len(2 * GEARS.oversampling * lines.shape[1], real=True)
    turn = fft.irfft(weights @ lines, points, norm="forward")
    samples = np.empty(round(stage.snapshot_seconds * stage.sample_rate))
    carrier_step = -2 * math.pi * stage.carrier_order / stage.sun_order / samples_per_turn
    carrier = cmath.exp(2j * math.pi * carrier_turn)
    _play(
        turn / _GRAVITY, start_turn * points, points / samples_per_turn, carrier, cmath.exp(1j * carrier_step), samples
    )
    return samples


@kernel
def _play(
    turn: FloatArray, start: float, pace: float, carrier: complex, rotation: complex, samples: FloatArray
) -> None:
    """Repeat one turn's steady, cosine and sine parts while the carrier goes round."""
    points = turn.shape[1]
    for sample in range(len(samples)):
        position = start + sample * pace
        before = int(position) % points
        after = before + 1 if before + 1 < points else 0
        left = turn[0, before] + turn[1, before] * carrier.real + turn[2, before] * carrier.imag
        right = turn[0, after] + turn[1, after] * carrier.real + turn[2, after] * carrier.imag
        samples[sample] = left + (position - int(position)) * (right - left)
        carrier *= rotation


def measure(
    stage: SimulatedStage, speed_rpm: float, power_kw: float, crack: float, random: np.random.Generator
) -> FloatArray:
    """A noisy snapshot in g that starts at random angles."""
    response = simulate(stage, speed_rpm, power_kw, crack)
    return disturb(stage, record(stage, response, random.random(), random.random()), random)


def disturb(stage: SimulatedStage, clean: FloatArray, random: np.random.Generator) -> FloatArray:
    """With white noise and an uncertain gain."""
    noise = stage.noise * math.hypot(float(clean.std()), GEARS.noise_floor * _rated_rms(stage))
    return (clean + random.normal(0.0, noise, len(clean))) * math.exp(random.normal(0.0, GEARS.gain_scatter))


@lru_cache(maxsize=8)
def _rated_rms(stage: SimulatedStage) -> float:
    return float(record(stage, simulate(stage, stage.rated_speed, stage.rated_power, 0.0)).std())
