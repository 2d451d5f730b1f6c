"""Which features follow a crack in this stage, and with what weights: Cheng (2015), Eq. 6 to 8."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.gears import GearFeature, GearModel, SimulatedStage
from rotorwatch.config.vibration import GearMesh
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.methods.gears.dynamics import simulate, tooth_load
from rotorwatch.methods.gears.sensor import disturb, record
from rotorwatch.methods.vibration.history import RunHistory
from rotorwatch.methods.vibration.processing.features import waveform_features
from rotorwatch.methods.vibration.processing.gear_features import gear_features
from rotorwatch.methods.vibration.processing.names import CHENG_FEATURES
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion

SPEEDS = (0.55, 0.7, 0.85, 1.0)
TORQUES = (0.25, 0.5, 1.0)
LEVELS = np.linspace(0.0, 1.0, 21)
_POINTS = [(speed, torque, 1.0) for speed, torque in product(SPEEDS, TORQUES)]
RUNS = [*_POINTS, (1.0, 1.0, 0.5), (1.0, 1.0, 2.0)]
"""Speed, torque and noise, as shares of the configured ones."""
_CLEAR_LEVELS = slice(5, None)
"""Of the cracked levels, those from 30 % on."""


@dataclass(frozen=True)
class Assessment:
    name: str
    sensitivity: float
    stability: float
    distortion: float
    """How far, as an RMS logarithm, speed, load and noise bend its growth with the crack. Infinite if it has none."""
    exponent: int


def cheng_features(
    stage: SimulatedStage, samples: FloatArray, speed_rpm: float, history: RunHistory, *, healthy: bool
) -> list[float]:
    """All 27 as the monitor would measure them, with NaN for one that is not defined."""
    waveform, shaft = samples.astype(np.float32), ShaftMotion.steady(speed_rpm, stage.snapshot_seconds)
    mesh = GearMesh(stage.sun_teeth, stage.sun_order, stage.planets)
    measured = waveform_features(waveform, stage.sample_rate) | gear_features(waveform, stage.sample_rate, mesh, shaft)
    features = history.complete(measured, healthy)
    return [features.get(name, math.nan) for name in CHENG_FEATURES]


def simulate_runs(stage: SimulatedStage) -> Iterator[FloatArray]:
    """The features of some snapshots, as an array of snapshot by feature, for each of `RUNS` and in it each level."""
    for run, (speed, torque, noise) in enumerate(RUNS):
        noisy, history = stage.model_copy(update={"noise": stage.noise * noise}), RunHistory()
        speed_rpm = speed * stage.rated_speed
        for level in LEVELS:
            response = simulate(stage, speed_rpm, speed * torque * stage.rated_power, level)
            snapshots = []
            # Every level gets the same noise, with both signs of the signal, so that few snapshots give a smooth curve.
            for pair in range(GEARS.snapshot_pairs):
                clean = record(stage, response, *np.random.default_rng([run, pair, 0]).random(2))
                for signal in (clean, -clean):
                    samples = disturb(noisy, signal, np.random.default_rng([run, pair, 1]))
                    snapshots.append(cheng_features(stage, samples, speed_rpm, history, healthy=level == 0))
            yield np.array(snapshots)


def distance(healthy: FloatArray, cracked: FloatArray) -> FloatArray:
    """Eq. 6: the two-sample Z of the snapshots along the last axis."""
    variance = healthy.var(axis=-1, ddof=1) / healthy.shape[-1] + cracked.var(axis=-1, ddof=1) / cracked.shape[-1]
    return np.asarray(np.abs(cracked.mean(axis=-1) - healthy.mean(axis=-1)) / np.sqrt(variance))


def stability(distances: FloatArray) -> float:
    """In place of Eq. 7, which is the same for even and for wildly uneven distances."""
    return float(distances.mean() / max(distances.std(ddof=1), 1e-9))


def select_features(stage: SimulatedStage, runs: Sequence[FloatArray]) -> tuple[GearModel, list[Assessment]]:
    """The model from all that `simulate_runs` gave, and how each feature fared."""
    tables = np.moveaxis(np.reshape(runs, (len(RUNS), len(LEVELS), -1, len(CHENG_FEATURES))), -1, 0)
    values = dict(zip(CHENG_FEATURES, tables, strict=True))
    assessments = [_assess(name, table) for name, table in values.items()]
    usable = [one for one in assessments if one.distortion <= GEARS.largest_distortion]
    least = max(float(np.median([one.sensitivity for one in assessments])), GEARS.least_sensitivity)
    sensitive = [one for one in usable if one.sensitivity >= least]
    if not sensitive:
        raise ValueError(
            "no feature follows the crack through this much noise; longer snapshots average more of it out"
        )
    least = min(float(np.median([one.stability for one in assessments])), max(one.stability for one in sensitive))
    chosen = [one for one in sensitive if one.stability >= least]
    total = sum(one.sensitivity + one.stability for one in chosen)
    features = [_describe(one, values[one.name], (one.sensitivity + one.stability) / total) for one in chosen]
    loads = _rounded(np.array([tooth_load(stage, level) for level in LEVELS]))
    model = GearModel(format=1, stage=stage, speeds=[*SPEEDS], torques=[*TORQUES], tooth_load=loads, features=features)
    return model, assessments


def _assess(name: str, values: FloatArray) -> Assessment:
    """`values` is an array of run by level by snapshot."""
    if not np.isfinite(values).all():
        return Assessment(name, 0.0, 0.0, math.inf, 1)
    at_points = values[: len(_POINTS)]
    distances = distance(at_points[:, :1], at_points[:, 1:]).mean(axis=1)
    # Noise and crack add in power, so an amplitude is squared before the healthy part is taken off.
    distortion, exponent = min((_distortion(values**exponent), exponent) for exponent in (1, 2))
    return Assessment(name, float(distances.mean()), stability(distances), distortion, exponent)


def _distortion(values: FloatArray) -> float:
    means = values.mean(axis=2)
    excess = (means[:, 1:] - means[:, :1])[:, _CLEAR_LEVELS]
    if means.min() <= 0 or excess.min() <= 0 or np.diff(excess.mean(axis=0)).min() <= 0:
        return math.inf
    logs = np.log(excess)
    at_points, by_noise = logs[: len(_POINTS)], logs[len(_POINTS) :]
    shapes = at_points - at_points.mean(axis=1, keepdims=True)
    # The monitor knows a snapshot's speed and load, so those may scale the growth. It does not know the noise.
    return math.sqrt(shapes.var(axis=0).mean() + np.mean((by_noise - at_points[-1]) ** 2))


def _describe(assessment: Assessment, values: FloatArray, weight: float) -> GearFeature:
    every_mean = (values**assessment.exponent).mean(axis=2)
    means, (quiet, noisy) = every_mean[: len(_POINTS)], every_mean[len(_POINTS) :, 0]
    excess = means[:, 1:] - means[:, :1]
    size = np.exp(np.log(excess[:, _CLEAR_LEVELS]).mean(axis=1))
    shape = (excess / size[:, np.newaxis]).mean(axis=0)
    growth = shape / shape[-1]
    for level in reversed(range(len(growth) - 1)):
        if not 0 < growth[level] < 0.999 * growth[level + 1]:
            growth[level] = growth[level + 1] * ((level + 1) / (level + 2)) ** 2  # Lost in the noise.
    return GearFeature.model_validate(
        {
            "name": assessment.name,
            "weight": round(weight, 4),
            "exponent": assessment.exponent,
            "growth": _rounded(growth),
            "healthy": [_rounded(row) for row in means[:, 0].reshape(len(SPEEDS), -1)],
            "rise": [_rounded(row) for row in (size * shape[-1]).reshape(len(SPEEDS), -1)],
            "noise_exponent": round(math.log(noisy / quiet) / math.log(RUNS[-1][2] / RUNS[-2][2]), 2),
        }
    )


def _rounded(values: FloatArray) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
