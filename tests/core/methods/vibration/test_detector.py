import numpy as np
import pytest

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch_stream.simulation import bearing_vibration
from support import at, monitor, select
from vibration_support import configured, snapshots, steps


def trended(values, name="crack"):
    return [
        {"turbine": "T", "time": at(days=day), "sensor": "hss", "features": {name: float(value)}}
        for day, value in enumerate(values)
    ]


def waveforms(damages, change=lambda number, message: message, seed=0):
    random = np.random.default_rng(seed)
    messages = []
    for number, damage in enumerate(damages):
        wind = random.random()
        message = bearing_vibration.snapshot(random, 1100 + 700 * wind, 100 + 1900 * wind**3, damage)
        messages.append(change(number, message | {"turbine": "T", "time": at(hours=6 * number)}))
    return messages


@pytest.mark.parametrize("step_s", [10, 600, 86_400])
def test_defaults_find_a_fault_and_nothing_else_at_any_interval(step_s):
    result = monitor(snapshots([1.0] * 250 + list(1.03 ** np.arange(20)), step_s))
    [(state, number)] = steps(result)
    assert (state, 252 <= number < 265) == ("raised", True)
    health = select(result.outputs, type="health")
    assert health[248].time <= health[-1].onset <= health[258].time
    assert min(rul.time for rul in select(result.outputs, model="cauchy")) == health[number].time


@pytest.mark.parametrize("count", [1, 2, 13])
def test_noise_raises_nothing_from_a_short_baseline(count):
    for seed in range(3):
        messages = snapshots([1.0] * 200, 86_400, names=[f"f{n}" for n in range(count)], seed=seed)
        outputs = monitor(messages, configured(baseline_snapshots=10)).outputs
        assert select(outputs, type="alarm") == select(outputs, model="cauchy") == []


def test_the_baseline_is_as_long_as_configured():
    health = select(monitor(snapshots([1.0] * 12), configured(baseline_snapshots=10)).outputs, type="health")
    assert [output.status for output in health] == ["learning"] * 9 + ["normal"] * 3
    assert health[4].progress == 0.5


def test_run_in_and_spikes_raise_nothing():
    levels = 1 + 2 * np.exp(-np.arange(400) / 30)
    levels[[20, 120, 260, 300, 301]] *= 8
    assert steps(monitor(snapshots(levels))) == []


def test_run_in_does_not_hide_a_later_fault():
    levels = np.append(1 + np.exp(-np.arange(300) / 25), [1.4] * 10)
    assert [state for state, _ in steps(monitor(snapshots(levels)))] == ["raised"]


def test_new_speeds_raise_nothing_and_a_fault_among_them_is_found():
    speeds = np.append([750.0] * 80, np.random.default_rng(1).uniform(1500, 3000, 240))
    [(_, number)] = steps(monitor(snapshots([1.0] * 300 + [1.5] * 20, speeds=speeds)))
    assert 300 < number < 306


def test_a_history_that_begins_at_a_standstill_raises_nothing():
    assert steps(monitor(snapshots([0.01] * 30 + [1.0] * 60 + [0.01] * 10 + [1.0] * 60))) == []


@pytest.mark.parametrize("speed", [0.0, None])
def test_a_stop_is_no_recovery(speed):
    messages = snapshots([1.0] * 60 + [2.0] * 10 + [0.01] * 60, speeds=None if speed is None else [1500] * 130)
    result = monitor(messages[:70] + [message | {"shaft_speed": speed} for message in messages[70:]])
    assert (steps(result), steps(result, "data_quality")) == ([("raised", 62)], [])
    assert select(result.outputs, type="health")[-1].status == "no_data"


def test_a_fault_clears_after_a_long_calm_but_not_at_a_lower_speed():
    levels, varied = [1.0] * 100 + [2.0] * 10 + [1.0] * 50, [1000, 1800] * 50 + [1800] * 10
    assert [state for state, _ in steps(monitor(snapshots(levels, speeds=varied + [1800] * 50)))] == [
        "raised",
        "cleared",
    ]
    assert [state for state, _ in steps(monitor(snapshots(levels, speeds=varied + [1000] * 50)))] == ["raised"]


@pytest.mark.parametrize("samples", [np.zeros(2048), np.clip(np.random.default_rng(0).normal(0, 9, 2048), -5, 5)])
@pytest.mark.parametrize("damage", [0.0, 0.5])
def test_a_dead_or_clipped_sensor_is_neither_fault_nor_recovery(samples, damage):
    def spoil(number, message):
        return message | {"samples_f32": None, "samples": samples} if 70 <= number < 110 else message

    result = monitor(waveforms([0.0] * 60 + [damage] * 52, spoil))
    assert steps(result) == ([("raised", 62)] if damage else [])
    assert steps(result, "data_quality") == [("raised", 72), ("cleared", 110)]


def test_another_sample_rate_gets_its_own_baseline():
    def slow(number, message):
        noise = np.random.default_rng(number).normal(0, 3, 2048)
        return message | {"samples_f32": None, "samples": noise, "sample_rate": 2000} if number > 60 else message

    assert steps(monitor(waveforms([0.0] * 100, slow))) == []


def test_the_simulated_bearing_is_named_and_forecast_wherever_a_restart_falls():
    messages = waveforms([0.0] * 80 + list(np.linspace(0, 0.6, 40)))
    settings = {"components": {"hss": bearing_vibration.SETTINGS}}
    result = monitor(messages, settings)
    [(_, number)] = steps(result)
    alarm = select(result.outputs, type="alarm", state="raised")[0]
    assert (80 < number < 95, "inner race" in alarm.message) == (True, True)
    assert select(result.outputs, model="cauchy")[-1].threshold_source == "configured"
    assert monitor(messages, settings, restart_every=7).outputs == result.outputs


def test_velocity_in_zone_c_is_a_fault_from_the_start():
    result = monitor(waveforms([0.0] * 5), configured(velocity_zones_mm_s=[0.1, 0.2, 50]))
    assert steps(result) == [("raised", 2)]
    assert select(result.outputs, type="alarm")[0].evidence["velocity_zone"] == "C"


def test_a_feature_that_rises_from_the_first_snapshot_is_forecast_as_it_is():
    values = 2 + 0.1 * np.arange(40) + np.random.default_rng(0).normal(0, 0.02, 40)
    result = monitor(trended(values, "Crack"), configured(indicator="crack", failure_threshold=10.0))
    assert [health.indicator for health in select(result.outputs, type="health")] == values.tolist()
    lives = select(result.outputs, model="cauchy")
    assert len(lives) >= 30
    assert lives[-1].hours["p50"] == pytest.approx(41 * 24, rel=0.1)


def test_a_feature_past_its_threshold_has_no_life_left():
    result = monitor(trended([7.0, 7.1, 6.9, 7.0, 7.0]), configured(indicator="crack", failure_threshold=6.0))
    assert steps(result) == [("raised", 2)]
    assert select(result.outputs, model="cauchy")[-1].hours["p95"] == 0


def test_a_misspelt_indicator_is_reported_with_the_names_there_are():
    [alarm] = select(monitor(trended([1.0] * 5), configured(indicator="crock")).outputs, type="alarm")
    assert (alarm.kind, "they have crack" in alarm.message) == ("data_quality", True)


def test_a_wrong_clock_does_not_stop_the_forecast():
    messages = trended(2 + 0.1 * np.arange(40))
    for number in (20, 21):
        messages[number]["time"] = at(days=5000 + number)
    result = monitor(messages, configured(indicator="crack", failure_threshold=10.0))
    assert select(result.outputs, model="cauchy")[-1].hours["p50"] == pytest.approx(41 * 24, rel=0.1)


def test_state_stays_bounded_at_the_most_features():
    farm = FarmSettings()
    fleet, sizes = Fleet(farm, Priors()), []
    speeds = np.random.default_rng(0).uniform(1000, 1800, 600)
    for number, message in enumerate(snapshots([1.0] * 600, speeds=speeds, names=[f"f{n}" for n in range(512)]), 1):
        fleet.process([observe(message, farm)])
        if number % 300 == 0:
            sizes.append(len(fleet.save()["T"]))
    assert sizes[1] < 1.1 * sizes[0] < 400_000
