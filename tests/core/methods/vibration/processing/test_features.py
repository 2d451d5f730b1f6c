import numpy as np
import pytest
from scipy import signal, stats

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.vibration import BearingGeometry, GearMesh
from rotorwatch.engine.intake import observe
from rotorwatch.methods.vibration.history import RunHistory, features_of
from rotorwatch.methods.vibration.processing.features import spectral_kurtosis, waveform_features
from rotorwatch.methods.vibration.processing.gear_features import gear_features
from rotorwatch.methods.vibration.processing.names import CHENG_FEATURES
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion, synchronous_average
from support import ROOT, at

RATE = 12800
TIMES = np.arange(2 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
ZA_2115 = {"rollers": 16, "roller_diameter_mm": 8.41, "pitch_diameter_mm": 71.5, "contact_angle_deg": 15.17}
STEADY = ShaftMotion.steady(1500, 2.0)


def measured(samples, component=None, **content):
    farm = FarmSettings.model_validate({"components": {"part": {"sensor": "s", **(component or {})}}})
    message = {"turbine": "T", "time": at(), "sensor": "s", "sample_rate": RATE, "unit": "g", "samples": samples}
    return RunHistory().complete(features_of(observe(message | content, farm), "part"), healthy=True)


def impacts(turns, order):
    strikes = np.diff(np.floor(turns * order), prepend=0.0)
    phase = 2 * np.pi * 4000 * np.arange(40) / RATE
    return np.convolve(strikes, np.exp(-0.08 * phase) * np.sin(phase))[: len(turns)]


def gear(crack, turns=25 * TIMES):
    return np.sin(2 * np.pi * 20 * turns) + crack * np.exp(-(((turns % 1 - 0.5) / 0.005) ** 2)) + 0.2 * NOISE


def test_time_features_agree_with_scipy():
    samples = 3 + np.random.default_rng(1).gamma(2.0, size=5000)
    x = samples - samples.mean()
    peak = np.abs(x).max()
    expected = {
        "rms": x.std(),
        "standard_deviation": x.std(ddof=1),
        "absolute_mean": np.abs(x).mean(),
        "crest_factor": peak / x.std(),
        "impulse_factor": peak / np.abs(x).mean(),
        "clearance_factor": peak / np.sqrt(np.abs(x)).mean() ** 2,
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
        "energy_operator": stats.kurtosis(x[1:-1] ** 2 - x[:-2] * x[2:], fisher=False),
    }
    features = waveform_features(samples, RATE)
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_frequency_features_of_two_tones():
    features = waveform_features(np.sin(2 * np.pi * 1000 * TIMES) + np.sin(2 * np.pi * 3000 * TIMES), RATE)
    expected = {
        "frequency_centre": 2000,
        "rms_frequency": np.sqrt(5e6),
        "frequency_deviation": 1000,
        "mean_frequency": 2 / RATE,
        "band_4_rms": np.sqrt(0.5),
        "band_5_rms": np.sqrt(0.5),
    }
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=0.01)


def test_spectral_kurtosis_agrees_with_a_scipy_spectrogram():
    samples = NOISE + 10 * impacts(25 * TIMES, 1)
    power = signal.spectrogram(samples, window="hann", nperseg=128, noverlap=64, detrend=False)[2][2:-2]
    expected = (power**2).mean(axis=1) / power.mean(axis=1) ** 2 - 2
    assert spectral_kurtosis(samples.astype(np.float32)) == pytest.approx(expected, abs=1e-3)


def test_velocity_is_the_integral_within_its_band():
    tones = sum(np.sin(2 * np.pi * frequency * TIMES) for frequency in (4, 100, 3000))
    assert measured(tones)["velocity_rms"] == pytest.approx(9806.65 / (2 * np.pi * 100) / np.sqrt(2), rel=1e-3)
    assert measured(tones, unit="mm/s")["velocity_rms"] == pytest.approx(np.sqrt(0.5), rel=1e-3)
    assert "velocity_rms" not in measured(tones, unit=None)


def test_all_27_features_need_geometry_and_speed_and_none_is_faked():
    assert len(set(CHENG_FEATURES)) == 27
    assert set(CHENG_FEATURES) <= set(measured(gear(0), {"gear_teeth": 20}, shaft_speed=1500))
    for features in (measured(gear(0), shaft_speed=1500), measured(gear(0), {"gear_teeth": 20})):
        assert len(set(CHENG_FEATURES) & set(features)) == 13


def test_every_feature_is_defined_in_the_docs():
    page = (ROOT / "docs/methods/vibration.md").read_text()
    features = measured(gear(0), {"gear_teeth": 20, "geometry": ZA_2115}, shaft_speed=1500)
    assert [name for name in features if f"`{name}`" not in page and not name.startswith("band_")] == []


def test_the_average_keeps_what_turns_with_the_gear():
    samples = np.sin(2 * np.pi * 20 * 24.7 * TIMES) + np.sin(2 * np.pi * 333 * TIMES) + NOISE
    average = synchronous_average(samples, RATE, ShaftMotion.steady(60 * 24.7, 2.0))
    left = average - np.sin(2 * np.pi * 20 * np.arange(len(average)) / len(average))
    assert left.std() == pytest.approx(1 / np.sqrt(49), rel=0.2)


@pytest.mark.parametrize("spoil", [lambda t: t, lambda t: np.delete(t, 17), lambda t: np.insert(t, 17, t[16] + 0.007)])
def test_pulses_follow_a_changing_speed_even_if_one_is_missing_or_stray(spoil):
    turns = 22 * TIMES + 1.5 * TIMES**2
    pulses = spoil(np.interp(np.arange(0, 50, 0.5), turns, TIMES))
    tracked = synchronous_average(gear(0, turns), RATE, ShaftMotion.from_pulses(pulses, 2, 2.0))
    assert tracked.std() == pytest.approx(np.sqrt(0.5), rel=0.01)
    assert synchronous_average(gear(0, turns), RATE, STEADY).std() < 0.2


def test_gear_features_of_known_sidebands():
    angle = 2 * np.pi * 25 * TIMES
    samples = np.sin(20 * angle) + 0.2 * np.sin(21 * angle) + 0.1 * np.sin(24 * angle)
    features = gear_features(samples, RATE, GearMesh(20, strikes_per_turn=4), STEADY)
    # The difference signal is the one tone at order 24.
    expected = {"energy_ratio": 0.1 / np.sqrt(1.04), "nsr": 0.1, "fm4": 1.5, "m6a": 2.5, "m8a": 4.375, "fm0": 2.6}
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert features["local_spectral_kurtosis"] == pytest.approx(-1, abs=0.01)


def test_starred_features_keep_rising_when_damage_spreads():
    history = RunHistory()

    def take(crack, healthy):
        return history.complete(gear_features(gear(crack), RATE, GearMesh(20), STEADY), healthy)

    sound = take(0, healthy=True)
    assert sound["na4"] == sound["na4_star"] == pytest.approx(3, abs=0.5)
    first, *_, later = (take(2, healthy=False) for _ in range(5))
    assert first["fm4"] > 5 * sound["fm4"]
    assert first["irev"] > 5 * sound["irev"]
    assert later["na4"] < first["na4"] < first["na4_star"] == later["na4_star"]
    assert later["m6a_star"] > later["m6a"]


def test_fault_orders_match_the_published_frequencies_of_the_ims_bearing():
    orders = BearingGeometry(**ZA_2115).fault_orders()
    frequencies = [orders[part] * 2000 / 60 for part in ("outer_race", "inner_race", "roller")]
    assert frequencies == pytest.approx([236.4, 296.9, 2 * 139.9], rel=1e-3)


@pytest.mark.parametrize("part", ["outer_race", "inner_race", "roller", "cage"])
def test_the_envelope_shows_the_damaged_part_through_a_change_of_speed(part):
    turns = 22 * TIMES + 1.5 * TIMES**2
    samples = gear(0, turns) + 2 * impacts(turns, 0.99 * BearingGeometry(**ZA_2115).fault_orders()[part])
    features = measured(samples, {"geometry": ZA_2115}, tach_times=np.interp(np.arange(50), turns, TIMES))
    assert features[f"envelope_{part}"] == features["envelope_fault_line"] > 5
