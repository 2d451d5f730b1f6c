"""Simulated vibration of a gearbox's high-speed bearing whose inner race spalls. All its figures are assumed."""

import base64
import math
from typing import Any

import numpy as np

from rotorwatch.base.numeric import FloatArray

SENSOR = "hss"
_GEOMETRY = {"rollers": 17, "roller_diameter_mm": 28.0, "pitch_diameter_mm": 195.0}
# The threshold is about the index that this simulation reaches at a damage of 1.
SETTINGS: dict[str, Any] = {"sensor": SENSOR, "geometry": _GEOMETRY, "failure_threshold": 36.0}

_SAMPLE_RATE_HZ = 12_800
_SAMPLES = 8192
_RATED_RPM, _RATED_KW = 1800.0, 2000.0
_PINION_TEETH = 23
_RESONANCE_HZ, _DAMPING_RATIO = 2600.0, 0.05
_SLIP = 0.01
_SENSOR_NOISE_G = 0.004


def snapshot(random: np.random.Generator, shaft_speed_rpm: float, power_kw: float, damage: float) -> dict[str, Any]:
    """A message without its turbine and time. `damage` runs from 0, healthy, to 1, failed."""
    samples = random.normal(0.0, _SENSOR_NOISE_G, _SAMPLES)
    if shaft_speed_rpm > 0:
        speed, load = shaft_speed_rpm / _RATED_RPM, max(power_kw, 0.0) / _RATED_KW
        shaft_hz = shaft_speed_rpm / 60
        # Gusts and oil temperature make no two snapshots alike.
        level = speed * (0.6 + 0.4 * load) * random.lognormal(0.0, 0.04)
        samples += level * (_healthy_g(random, shaft_hz, damage) + _impacts_g(random, shaft_hz, damage))
    return {
        "sensor": SENSOR,
        "sample_rate": _SAMPLE_RATE_HZ,
        "unit": "g",
        "shaft_speed": shaft_speed_rpm,
        "power": power_kw,
        "samples_f32": base64.b64encode(samples.astype("<f4").tobytes()).decode(),
    }


def _healthy_g(random: np.random.Generator, shaft_hz: float, damage: float) -> FloatArray:
    """Unbalance, the gear mesh, and rolling noise, which grows as debris dents the races."""
    angle = 2 * np.pi * shaft_hz * np.arange(_SAMPLES) / _SAMPLE_RATE_HZ
    signal = random.normal(0.0, 0.25 * math.exp(1.5 * damage**3), _SAMPLES)
    for order, amplitude_g in ((1, 0.03), (_PINION_TEETH, 0.3), (2 * _PINION_TEETH, 0.12)):
        signal += amplitude_g * np.sin(order * angle + random.uniform(0.0, 2 * np.pi))
    return signal


def _impacts_g(random: np.random.Generator, shaft_hz: float, damage: float) -> FloatArray:
    """Each roller strikes the spall and rings the housing, hardest as the spall turns through the load zone."""
    rate_hz = (
        shaft_hz * _GEOMETRY["rollers"] / 2 * (1 + _GEOMETRY["roller_diameter_mm"] / _GEOMETRY["pitch_diameter_mm"])
    )
    duration_s = _SAMPLES / _SAMPLE_RATE_HZ
    times_s = (random.random() + np.cumsum(random.normal(1.0, _SLIP, int(rate_hz * duration_s) + 1)) - 1) / rate_hz
    times_s = times_s[(times_s >= 0) & (times_s < duration_s)]
    in_load_zone = (0.6 + 0.4 * np.cos(2 * np.pi * (shaft_hz * times_s + random.random()))) ** 2
    strikes = np.bincount((times_s * _SAMPLE_RATE_HZ).astype(int), in_load_zone, _SAMPLES)
    phase = 2 * np.pi * _RESONANCE_HZ * np.arange(80) / _SAMPLE_RATE_HZ
    ringing = np.exp(-_DAMPING_RATIO * phase) * np.sin(phase)
    return np.asarray(1.1 * damage**0.25 * math.exp(2.5 * damage**2) * np.convolve(strikes, ringing)[:_SAMPLES])
