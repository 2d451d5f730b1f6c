"""Siblings, phases, runaways and seasons, through the monitor on a simulated turbine."""

import numpy as np
import pytest

from simulated import DAY, day_of, messages, ramp, signals
from support import at, monitor, select

WINDINGS = [f"generator_winding_{phase}_temp" for phase in "123"]
MAIN = ("day", "power", "rotor_speed", "ambient_temp", "main_bearing_temp")


def faults(columns, settings=None, **options):
    return select(monitor(messages(columns), settings, **options).outputs, type="alarm", kind="fault")


def only(columns, names=MAIN):
    return {name: columns[name] for name in names}


def with_windings(days):
    columns, noise = signals(days), np.random.default_rng(3)
    common = columns["generator_bearing_temp"] + 40 * (columns["power"] / 2050) ** 2
    phases = {name: common + place + noise.normal(0, 0.2, len(common)) for place, name in enumerate(WINDINGS)}
    return only(columns, (*MAIN[:-1], "nacelle_temp")) | phases


def with_sister(days):
    """Two main bearings that wander together by 3 K, for a reason that no input shows."""
    columns = only(signals(days))
    columns["main_bearing_temp"] += 3 * np.sin(columns["day"] / 3)
    columns["main_bearing_2_temp"] = (
        columns["main_bearing_temp"] + 2 + np.random.default_rng(3).normal(0, 0.05, days * DAY)
    )
    return columns


def test_it_judges_within_two_weeks_with_a_threshold_that_narrows():
    reports = select(monitor(messages(only(signals(150)))).outputs, type="health", status="normal")
    assert day_of(reports[0]) < 14
    assert reports[-1].alarm_threshold < 0.75 * reports[0].alarm_threshold


def test_configured_training_records_are_all_waited_for():
    outputs = monitor(messages(only(signals(40))), {"thermal": {"training_records": 30 * DAY}}).outputs
    assert 30 <= day_of(select(outputs, type="health", status="normal")[0]) < 36


def test_health_gives_the_measured_and_the_expected_temperature():
    healthy, columns = signals(50), only(signals(50))
    columns["main_bearing_temp"] += 7.0 * (columns["day"] > 35)
    report = select(monitor(messages(columns)).outputs, type="health")[-1]
    lately = (healthy["day"] > 46) & (healthy["day"] < 49) & (healthy["power"] > 0)
    assert report.expected == pytest.approx(healthy["main_bearing_temp"][lately].mean(), abs=2.0)
    assert report.measured - report.expected == pytest.approx(report.indicator)


def test_a_slow_fault_is_not_learned_as_normal():
    columns = only(signals(330))
    columns["main_bearing_temp"] += 10 * np.clip((columns["day"] - 130) / 200, 0, None)
    outputs = monitor(messages(columns)).outputs
    assert [130 < day_of(alarm) < 230 for alarm in select(outputs, kind="fault", state="raised")] == [True]
    assert select(outputs, type="health")[-1].indicator > 7


def test_without_any_air_temperature_the_summers_are_learned_and_a_later_fault_is_found():
    """At most one false advisory a year is the aim. A slow rise in the first year cannot be told from the season."""
    columns = only(signals(820), ("day", "rotor_speed", "main_bearing_temp"))
    columns["main_bearing_temp"] += 25 * ramp(columns["day"], 730, 820)
    story = [(day_of(alarm) > 730, alarm.severity) for alarm in faults(columns) if alarm.state != "cleared"]
    assert [severity for late, severity in story if not late] in ([], ["advisory"], ["advisory"] * 2)
    assert (True, "advisory") in story


def test_a_sister_bearing_narrows_the_threshold_and_her_loss_raises_no_fault():
    columns = with_sister(160)
    alone = {name: values for name, values in columns.items() if name != "main_bearing_temp"}
    paired_k, alone_k = (
        select(monitor(messages(own)).outputs, type="health", component="main_bearing_2")[-1].alarm_threshold
        for own in (columns, alone)
    )
    assert paired_k < 0.7 * alone_k
    columns["main_bearing_temp"][120 * DAY :] = np.nan
    assert not faults(columns)


def test_a_bearing_that_its_hot_sister_warms_is_not_blamed():
    columns = with_sister(120)
    rise = 25 * ramp(columns["day"], 60, 120)
    columns["main_bearing_2_temp"] += rise
    columns["main_bearing_temp"] += 0.4 * rise
    assert {alarm.component for alarm in faults(columns)} == {"main_bearing_2"}


def test_sisters_that_both_fail_do_not_hide_in_each_other_and_a_cold_one_blames_nobody():
    for first_k, second_k, blamed in ((14, 14, {"main_bearing", "main_bearing_2"}), (-12, 0, set())):
        columns = with_sister(100)
        columns["main_bearing_temp"] += first_k * (columns["day"] > 80)
        columns["main_bearing_2_temp"] += second_k * (columns["day"] > 80)
        assert {alarm.component for alarm in faults(columns)} == blamed


@pytest.mark.parametrize(
    ("warm", "words"), [(WINDINGS[1:2], "the other phases are normal"), (WINDINGS, "all phases are warm")]
)
def test_phases_give_one_alarm_that_says_which_are_warm_and_has_no_life(warm, words):
    columns = with_windings(100)
    for name in warm:
        columns[name] += 35 * np.clip((columns["day"] - 50) / 40, 0, 1)
    outputs = monitor(messages(columns), restart_every=1999).outputs
    story = select(outputs, type="alarm")
    assert [(alarm.component, alarm.severity) for alarm in story] == [
        ("generator", each) for each in ("advisory", "warning", "critical")
    ]
    assert (story[-1].evidence["warm_signals"], words in story[-1].message) == (warm, True)
    assert len(warm) > 1 or "winding 2 runs" in story[0].message
    assert {(rul.model, rul.mode) for rul in select(outputs, type="rul")} == {("fused", "none")}


def test_logged_lost_cooling_keeps_the_normal_so_that_a_repair_that_did_not_help_alarms_again():
    columns = with_windings(70)
    columns[WINDINGS[0]] += 14.0 * (columns["day"] > 50)
    event = {"turbine": "T01", "time": at(days=60), "event": "failure", "component": "generator"}
    story = select(monitor([event, *messages(columns)]).outputs, type="alarm")
    assert [(alarm.state, day_of(alarm) >= 60) for alarm in story[:3]] == [
        ("raised", False),
        ("cleared", True),
        ("raised", True),
    ]


def test_a_warning_that_eases_after_a_repair_blames_no_phase():
    columns = with_windings(110)
    columns[WINDINGS[1]] += 14.0 * ((columns["day"] > 60) & (columns["day"] < 90))
    *_, eased, lesser, over = faults(columns)
    assert (eased.severity, lesser.severity, over.evidence["cause"]) == ("warning", "advisory", "recovery")
    assert "fallen back under its alarm threshold" in lesser.message
    assert "phase" not in lesser.message


def test_a_signal_that_has_its_own_component_is_not_watched_twice():
    columns = with_windings(60)
    columns[WINDINGS[0]] += 25.0 * (columns["day"] > 45)
    settings = {"components": {"stator": {"temperature": WINDINGS[0]}}}
    assert {alarm.component for alarm in faults(columns, settings)} == {"stator"}


def test_a_runaway_is_told_within_hours_as_something_to_check_now():
    columns = only(signals(50))
    start = 40 * DAY + int(np.argmax(np.convolve(columns["power"][40 * DAY : 46 * DAY] > 0, np.ones(2 * DAY), "valid")))
    columns["main_bearing_temp"] += np.clip((np.arange(50 * DAY) - start) * 5 / 6, 0, 40)
    first = faults(columns)[0]
    assert day_of(first) - start / DAY <= 0.5
    assert first.severity == "advisory"
    assert first.message.endswith("within hours. Its remaining life is not known yet. Check it and its sensor now.")


def test_a_flat_step_after_a_long_stop_stays_advisory_and_the_same_step_without_one_does_not():
    columns = only(signals(100))
    columns["main_bearing_temp"] += 9.0 * (columns["day"] > 50)
    assert "warning" in {alarm.severity for alarm in faults(columns)}
    (alarm,) = faults({name: values[(columns["day"] < 43) | (columns["day"] > 50)] for name, values in columns.items()})
    assert (alarm.severity, "retrain" in alarm.message) == ("advisory", True)


@pytest.mark.parametrize("minutes", [20, 60])
def test_longer_records_are_learned_from_and_judged(minutes):
    columns, count = only(signals(60)), minutes // 10
    columns["main_bearing_temp"] += 9.0 * (columns["day"] > 45)
    means = {name: values.reshape(-1, count).mean(axis=1) for name, values in columns.items()}
    assert 45 < day_of(faults(means | {"day": columns["day"][::count]})[0]) < 50
