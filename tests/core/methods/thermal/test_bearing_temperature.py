"""The whole model through the monitor, on a simulated turbine."""

import numpy as np
import pytest

from rotorwatch.config.priors import Priors
from simulated import DAY, QUICK, day_of, messages, ramp, signals
from support import at, monitor, select

BEARINGS = ("main_bearing_temp", "gearbox_bearing_temp", "generator_bearing_temp")


def run(columns, settings=QUICK, **options):
    return monitor(messages(columns), settings, **options).outputs


def alarms(outputs, kind, **fields):
    return select(outputs, type="alarm", kind=kind, **fields)


def health(outputs):
    return select(outputs, type="health", component="main_bearing")


def warmed(days=110, start=30, end=110):
    columns = signals(days)
    columns["main_bearing_temp"] += 15 * ramp(columns["day"], start, end)
    return columns


def test_it_learns_then_stays_normal_and_publishes_daily():
    outputs = run(signals(60))
    reports = health(outputs)
    progress = [report.progress for report in select(reports, status="learning")]
    assert progress == sorted(progress)
    assert 0.9 < progress[-1] < 1
    assert {report.status for report in reports[len(progress) :]} == {"normal"}
    assert {int(day_of(report)) for report in reports} == set(range(60))
    assert not select(outputs, type="alarm")
    assert not select(outputs, type="rul", model="particle")


# Healthy generator bearings jump by 8 K, so five weeks of records cannot call that a fault.
@pytest.mark.parametrize(("bearing", "excess_k"), [*zip(BEARINGS, (8.0, 8.0, 14.0), strict=True)])
def test_a_lasting_excess_reads_in_kelvin_on_its_own_bearing_only(bearing, excess_k):
    columns = signals(60)
    columns[bearing] += excess_k * (columns["day"] > 35)
    outputs = run(columns)
    component = bearing.removesuffix("_temp")
    assert select(outputs, type="health", component=component)[-1].indicator == pytest.approx(excess_k, abs=1.3)
    assert [alarm.component for alarm in alarms(outputs, "fault", state="raised")] == [component]


def test_one_fault_is_one_alarm_that_escalates_with_an_honest_life():
    outputs = run(warmed())
    story = alarms(outputs, "fault")
    assert [alarm.state for alarm in story] == ["raised"] + ["escalated"] * (len(story) - 1)
    assert day_of(story[0]) < 110 - 30
    assert story[-1].severity == "critical"
    lives = [life for life in select(outputs, type="rul", model="particle") if day_of(life) >= 80]
    truths_h = [24 * (110 - day_of(life)) for life in lives]
    assert np.mean([abs(life.hours["p50"] - truth) for life, truth in zip(lives, truths_h, strict=True)]) < 7 * 24
    covered = [life.hours["p05"] <= truth <= life.hours["p95"] for life, truth in zip(lives, truths_h, strict=True)]
    assert np.mean(covered) >= 0.8


def test_friction_that_idling_does_not_show_is_found_too():
    columns = signals(120, damage=lambda day: ramp(day, 30, 120))
    outputs, lately = run(columns), (columns["day"] > 105) & (columns["power"] > 0)
    true_k = (columns["main_bearing_temp"] - signals(120)["main_bearing_temp"])[lately]
    assert [day_of(alarm) < 100 for alarm in alarms(outputs, "fault", state="raised")] == [True]
    # Calm spells keep the true excess below the one that steady running would reach, which is the indicator.
    assert true_k.mean() < health(outputs)[-1].indicator < true_k.max()


def test_an_excess_that_stays_level_gets_no_short_life():
    columns = signals(110)
    columns["main_bearing_temp"] += 5.0 * (columns["day"] > 30)
    median_h = select(run(columns), type="rul", model="particle")[-1].hours["p50"]
    assert median_h is None or median_h > 90 * 24


def test_the_alarm_clears_when_the_excess_goes():
    columns = signals(80)
    columns["main_bearing_temp"] += 7.0 * ((columns["day"] > 30) & (columns["day"] < 50))
    story = alarms(run(columns), "fault")
    assert [(alarm.state, alarm.severity) for alarm in story] == [
        ("raised", "advisory"),
        ("escalated", "warning"),
        ("cleared", "warning"),
        ("raised", "advisory"),
        ("cleared", "advisory"),
    ]
    assert day_of(story[2]) < 62


def test_a_rise_that_all_bearings_share_is_one_alarm_on_the_drivetrain_and_no_fault():
    columns = signals(90)
    for name in BEARINGS:
        columns[name] += 15 * ramp(columns["day"], 30, 90)
    outputs = run(columns)
    assert [(alarm.component, alarm.kind) for alarm in select(outputs, type="alarm")] == [
        ("drivetrain", "data_quality")
    ]
    assert health(outputs)[-1].details["shared_by_other_bearings"]


def test_a_heat_wave_is_no_fault():
    columns = signals(60)
    for name in columns:
        if name.endswith("_temp"):
            columns[name] += 15 * np.clip((columns["day"] - 35) / 3, 0, 1)
    assert not select(run(columns), type="alarm")


def freeze(values):
    values[:] = values[0]


@pytest.mark.parametrize("signal", ["main_bearing_temp", "ambient_temp", "nacelle_temp", "rotor_speed"])
@pytest.mark.parametrize("spoil", [freeze, lambda values: values.fill(850.0), lambda values: values.fill(np.nan)])
def test_a_bad_sensor_is_one_data_quality_alarm_and_no_fault(signal, spoil):
    columns = signals(55)
    busiest = 30 * DAY + int(np.argmax(columns["main_bearing_temp"][30 * DAY : 36 * DAY]))
    spoil(columns[signal][busiest : busiest + 12 * DAY])
    outputs = run(columns)
    assert [(alarm.kind, alarm.state) for alarm in select(outputs, type="alarm")] == [
        ("data_quality", "raised"),
        ("data_quality", "cleared"),
    ]
    assert health(outputs)[-1].status == "normal"


def test_a_fault_is_still_found_after_an_input_is_lost():
    columns = warmed()
    columns["nacelle_temp"][28 * DAY :] = np.nan
    assert [day_of(alarm) < 90 for alarm in alarms(run(columns), "fault", state="raised")] == [True]


@pytest.mark.parametrize("kept", [("generator_speed", "ambient_temp"), ("power", "nacelle_temp")])
def test_few_signals_are_enough(kept):
    columns = {name: values for name, values in warmed().items() if name in ("day", "main_bearing_temp", *kept)}
    assert len(alarms(run(columns), "fault", state="raised")) == 1


def test_dirt_in_training_and_after_it_poisons_nothing():
    columns, random = signals(75), np.random.default_rng(0)
    spikes = random.random(75 * DAY) < 0.004
    columns["main_bearing_temp"][spikes] = random.choice([0.0, 99.0, 140.0, 3276.7], spikes.sum())
    columns["day"] += 200 * (columns["day"] > 10) + 90 * (columns["day"] > 50)
    sent = []
    for message in messages(columns):
        luck = random.random()
        sent += [] if luck < 0.03 else [message, sent[-5]] if luck < 0.05 and len(sent) > 5 else [message]
    outputs = monitor(sent, QUICK).outputs
    assert not select(outputs, type="alarm")
    assert health(outputs)[-1].status == "normal"


def test_a_long_stop_is_neither_a_fault_nor_a_recovery():
    columns = warmed(days=100)
    stop = columns["day"] > 85
    for name in ("power", "rotor_speed", "generator_speed"):
        columns[name][stop] = 0.0
    columns["main_bearing_temp"][stop] = columns["ambient_temp"][stop]
    outputs = run(columns)
    assert health(outputs)[-1].status == "no_data"
    assert not alarms(outputs, "fault", state="cleared")


def test_a_temperature_without_any_load_signal_says_why_it_cannot_learn():
    outputs = run({name: values for name, values in signals(5).items() if name in ("day", "main_bearing_temp")})
    assert [alarm.kind for alarm in select(outputs, type="alarm")] == ["data_quality"]


def test_a_replacement_clears_the_alarm_and_learning_starts_again():
    event = {"turbine": "T01", "time": at(days=90), "event": "replacement", "component": "main_bearing"}
    outputs = monitor([event, *messages(warmed(days=95))], QUICK).outputs
    assert day_of(alarms(outputs, "fault", state="cleared")[0]) == 90
    assert health(outputs)[-1].status == "learning"


def test_the_threshold_is_the_configured_else_the_learned_one():
    curve = {"hours": [0, 960, 1920], "values": [0.0, 7.0, 30.0]}
    learned = {"temperature": {"failure_threshold": 30.0, "threshold_log_spread": 0.1, "curves": [curve]}}
    priors = Priors.model_validate({"components": {"main_bearing": {"indicators": learned}}})
    configured = QUICK | {"components": {"main_bearing": {"failure_threshold": 12.0}}}
    lives = [
        select(run(warmed(days=90), settings, priors=own), type="rul", model="particle")[-1]
        for settings, own in ((configured, priors), (QUICK, None), (QUICK, priors))
    ]
    assert [life.threshold_source for life in lives] == ["configured", "default", "learned"]
    assert lives[0].hours["p50"] < lives[1].hours["p50"] < lives[2].hours["p50"]


def test_restarts_change_no_output():
    assert run(warmed(days=85), restart_every=97) == run(warmed(days=85))
