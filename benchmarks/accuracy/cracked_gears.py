"""Simulated run-to-failure tests of a sun gear that is not as the monitor assumes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from benchmarks.accuracy.rigs import drifted
from rotorwatch.config.gears import SimulatedStage
from rotorwatch.methods.gears.dynamics import tooth_load
from rotorwatch.methods.gears.growth import stress_intensity
from rotorwatch.methods.gears.sensor import measure

START = datetime(2024, 1, 1, tzinfo=UTC)
INTERVAL = timedelta(minutes=10)


@dataclass(frozen=True)
class Scenario:
    laws: tuple[str, ...]
    """The forms of the growth law, which the tests take in turn."""
    exponent_range: float
    """The law's exponent lies evenly within this of the assumed one."""
    noise_factor: float = 1.0
    drift: float = 0.0
    """How far the speed swings about its mean within each snapshot."""


@dataclass(frozen=True)
class CrackTest:
    stage: SimulatedStage
    speeds_rpm: np.ndarray
    powers_kw: np.ndarray
    levels: np.ndarray
    """The crack at each snapshot. The last is 1: the failure."""
    seed: int
    drift: float = 0.0

    def messages(self) -> Iterator[dict[str, Any]]:
        random = np.random.default_rng([self.seed, 1])
        for number, (speed, power, level) in enumerate(zip(self.speeds_rpm, self.powers_kw, self.levels, strict=True)):
            samples = measure(self.stage, speed, power, level, random)
            if self.drift:
                samples = drifted(samples, np.random.default_rng([self.seed, 2, number]), self.drift)
            yield {
                "turbine": "rig",
                "time": (START + number * INTERVAL).isoformat(),
                "sensor": "ring",
                "sample_rate": self.stage.sample_rate,
                "unit": "g",
                "shaft_speed": float(speed),
                "power": float(power),
                "samples": samples,
            }


def draw_test(assumed: SimulatedStage, seed: int, scenario: Scenario) -> CrackTest:
    """A seeded crack that grows to failure in 56 to 88 snapshots. The paper's test took 74."""
    random = np.random.default_rng([seed, 0])
    stage = assumed.model_copy(
        update={
            "stiffness_factor": random.uniform(0.7, 1.3),
            "damping_ratio": random.uniform(0.06, 0.14),
            "crack_angle_deg": random.uniform(50, 80),
            "noise": assumed.noise * scenario.noise_factor * 2 ** random.uniform(-1, 1),
        }
    )
    count = 8 * int(random.integers(7, 12)) + 1
    speeds = random.uniform(0.75, 1.0) * (1 + 0.02 * random.normal(size=count))
    torques = random.uniform(0.6, 1.05) * (1 + 0.05 * random.normal(size=count))

    exponent, levels = (
        assumed.paris_exponent + random.uniform(-1, 1) * scenario.exponent_range,
        np.linspace(random.uniform(0.15, 0.3), 1.0, 400),
    )
    intensity = stress_intensity(levels, [tooth_load(stage, level) for level in np.linspace(0, 1, 11)])
    rate = {
        "Paris": intensity**exponent,
        "threshold": intensity**exponent - (0.5 * intensity[0]) ** exponent,
        "Forman": intensity**exponent / (1 - intensity / (1.5 * intensity.max())),
    }[scenario.laws[seed % len(scenario.laws)]]
    # The steel is not the same everywhere along the crack's path.
    patches = gaussian_filter1d(random.normal(size=len(levels)), 8, mode="wrap")
    needed = cumulative_trapezoid(np.exp(0.1 * patches / patches.std()) / rate, levels, initial=0)
    suffered = cumulative_trapezoid(speeds * torques**exponent, initial=0)
    crack = np.interp(suffered / suffered[-1], needed / needed[-1], levels)
    return CrackTest(
        stage, speeds * stage.rated_speed, speeds * torques * stage.rated_power, crack, seed, scenario.drift
    )
