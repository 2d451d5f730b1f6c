import numpy as np
import pytest
from scipy import stats

from rotorwatch.methods.gears.selection import LEVELS, RUNS, distance, select_features, stability
from rotorwatch.methods.vibration.processing.names import CHENG_FEATURES


def test_the_distance_is_welchs_statistic():
    healthy, cracked = np.random.default_rng(0).normal([[1], [2]], [[0.3], [0.8]], (2, 9))
    assert distance(healthy, cracked) == pytest.approx(abs(stats.ttest_ind(healthy, cracked, equal_var=False)[0]))


def test_stability_tells_even_distances_from_uneven_ones():
    assert stability(np.array([30, 30.1, 29.9, 30.05])) > 20 > stability(np.array([5.0, 60, 20, 100]))


def runs(**rises):
    """Every feature is 1 with a little scatter, plus the given function of speed, torque, noise and level."""
    values = np.ones((len(RUNS), len(LEVELS), 6, len(CHENG_FEATURES))) + 0.01 * np.linspace(-1, 1, 6)[:, None]
    for name, rise in rises.items():
        values[..., CHENG_FEATURES.index(name)] += np.array([rise(*run, LEVELS) for run in RUNS])[..., None]
    return list(values.reshape(-1, 6, len(CHENG_FEATURES)))


def test_features_that_follow_the_crack_are_weighted_by_sensitivity_plus_stability(rig):
    model, assessments = select_features(
        rig,
        runs(
            nsr=lambda speed, torque, noise, level: 2 * speed * level**2,
            irev=lambda speed, torque, noise, level: speed * level**2,
            fm4=lambda speed, torque, noise, level: 9 * level**2 / noise**2,
            rms=lambda speed, torque, noise, level: 0.001 * level,
            kurtosis=lambda speed, torque, noise, level: 5 * level * (1 - level),
        ),
    )
    merit = {one.name: one.sensitivity + one.stability for one in assessments}
    total = merit["nsr"] + merit["irev"]
    weights = {feature.name: feature.weight for feature in model.features}
    assert weights == pytest.approx({"irev": merit["irev"] / total, "nsr": merit["nsr"] / total}, abs=1e-4)
    assert model.features[0].growth == pytest.approx(LEVELS[1:] ** 2, rel=0.01)


def test_no_feature_to_follow_is_an_error(rig):
    with pytest.raises(ValueError, match="no feature follows the crack"):
        select_features(rig, runs())
