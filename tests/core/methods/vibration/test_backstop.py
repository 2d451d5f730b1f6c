import numpy as np
import pytest

from rotorwatch.methods.vibration.backstop import log_level
from support import monitor, select
from vibration_support import conditions, snapshots, steps


def opened(levels, speeds, **keys):
    found = conditions(snapshots(levels, speeds=speeds, **keys))["hss"]
    return next((number for number, each in enumerate(found) if each.onset_s is not None), None), found


@pytest.mark.parametrize("speeds", [[1500] * 45, None])
def test_a_part_that_fails_while_learning_is_found_and_gets_an_index(speeds):
    number, found = opened([1.0] * 25 + list(1.12 ** np.arange(20)), speeds)
    assert 25 < number < 42
    assert "times the lowest level" in found[-1].finding
    assert found[-1].indicator > found[-1].alarm_threshold


def test_a_jump_while_learning_is_no_start_if_the_machine_ran_before():
    assert opened([1.0] * 20 + [12.0] * 10, [1500] * 30)[0] == 23


def test_a_fault_that_first_shows_at_new_speeds_is_not_learned():
    speeds = np.append([1000.0] * 60, np.random.default_rng(0).uniform(2000, 3000, 60))
    number, found = opened([1.0] * 60 + [12.0] * 60, speeds)
    assert (number, found[-1].severity_limit) == (63, "critical")


def test_a_resonance_at_a_new_speed_is_learned():
    number, found = opened([1.0] * 60 + [3.5] * 60, [1000] * 60 + [1800] * 60)
    assert (number, found[-1].status) == (None, "normal")


def test_a_level_that_settles_higher_after_the_first_snapshots_ends_its_learning():
    number, found = opened([1.0] * 10 + [2.4] * 100, [1500] * 110)
    assert (number, found[-1].status) == (None, "normal")


def test_a_turbine_whose_level_follows_speed_and_power_raises_nothing():
    random = np.random.default_rng(0)
    wind = np.clip(0.5 + 0.5 * np.sin(np.arange(900) / 50 - 1.5) + random.normal(0, 0.05, 900), 0.02, 1)
    messages = snapshots(0.3 + wind**3, speeds=np.minimum(900 + 1400 * wind, 1800))
    found = conditions([each | {"power": 2000 * float(share) ** 3} for each, share in zip(messages, wind, strict=True)])
    assert not any("times the lowest level" in each.finding for each in found["hss"])


@pytest.mark.parametrize("loudness", [4, 10])
def test_a_loud_run_in_is_forgotten_so_that_a_fault_as_loud_is_found(loudness):
    number, found = opened([loudness] * 120 + [1.0] * 120 + [2.0] * 10, [1500] * 250)
    assert 240 < number < 245
    assert found[239].status == "normal"


@pytest.mark.parametrize(("level", "step_s"), [(0.01, 600), (0.1, 6 * 3600)])
def test_a_sensor_that_dies_or_fades_late_stays_a_data_problem(level, step_s):
    result = monitor(snapshots([1.0] * 80 + [level] * 40, step_s, speeds=[1500] * 120))
    assert steps(result, "data_quality") == [("raised", 85)]
    assert select(result.outputs, type="health")[-1].status == "no_data"


@pytest.mark.parametrize(
    ("features", "level"),
    [
        ({"rms": 2.0, "band_1_rms": 9.0, "rms_frequency": 900.0}, 2.0),
        ({"RMS": 5.0, "Std": 2.0, "skew": -1.0}, 2.0),
        ({"h_rms": 1.0, "v_rms": 7.0, "h_mean": -0.1}, 5.0),
        ({"a": 1.0, "b": 3.0, "c": 80.0}, 3.0),
    ],
)
def test_the_overall_level_by_the_names_of_the_features(features, level):
    assert log_level(features) == pytest.approx(np.log(level))
