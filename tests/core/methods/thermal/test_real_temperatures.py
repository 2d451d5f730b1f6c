"""Parts of what docs/accuracy.md measures. Each limit is the aim that the page states."""

from statistics import median

import pytest

from benchmarks.accuracy import thermal, turbines
from benchmarks.accuracy.turbines import CRACKED, LOAD_AND_AIR
from rotorwatch.messages.signals import BEARING_TEMPERATURES, STANDARD_SIGNALS


@pytest.mark.parametrize("signals", [STANDARD_SIGNALS, thermal.WITHOUT_AIR], ids=["all", "no ambient or nacelle"])
def test_real_turbines_are_judged_within_three_weeks_and_seldom_falsely(data, signals):
    watches = [thermal.watch(data, name, signals) for name in ("T06", "R80721", "27040", "27053", "27080")]
    assert thermal.meets_the_aims(watches)
    assert max(each.days_to_judge for each in watches) <= 21
    assert [episode.component for episode in watches[0].episodes if not watches[0].is_false(episode)] == ["generator"]


def test_the_cracked_main_bearing_is_blamed_alone_and_in_time(data):
    history = turbines.records(data, CRACKED)
    outputs = turbines.replay(history)
    assert [episode.component for episode in thermal.fault_episodes(outputs)] == ["main_bearing_2"]
    ahead = thermal.days_ahead(outputs, "main_bearing_2", history[-1].time_s)
    assert ahead["advisory"] >= 35
    assert ahead["warning"] >= 14


def test_smooth_rises_are_found_forty_days_ahead(data):
    rises = [rise for name in thermal.STARTS for rise in thermal.smooth_rises(data, name, ["exponential 2.5"])]
    assert median(lead for _, lead, _ in rises) >= 40
    assert {alarms for *_, alarms in rises} == {1}


@pytest.mark.parametrize("component", thermal.PHASES)
def test_after_a_year_of_records_a_rise_of_one_phase_is_one_alarm_ten_days_ahead(data, component):
    """The page also gives the younger turbines, on which this is often missed."""
    rises = list(thermal.phase_rises(data, "T07", component, idle_share=0.0))
    assert [(lead >= 10, alarms) for lead, alarms in rises] == [(True, 1)] * 2


@pytest.mark.parametrize("turbine", thermal.STARTS)
def test_a_rise_of_the_whole_nacelle_is_no_bearings_fault_and_one_step_is_predicted_well(data, turbine):
    inside = (*BEARING_TEMPERATURES.values(), "nacelle_temp", "gearbox_oil_temp")
    start_s = turbines.seconds("2017-08-15")
    history = turbines.records(data, turbine, (*LOAD_AND_AIR, *inside))
    shares = [(record.time_s - start_s) / (90 * 86400) for record in history]
    outputs = turbines.replay(
        [
            turbines.warmed(each, inside, 15 * max(share, 0) ** 2)
            for each, share in zip(history, shares, strict=True)
            if share <= 1
        ]
    )
    assert not {episode.component for episode in thermal.fault_episodes(outputs)} & set(BEARING_TEMPERATURES)
    model_k, repeating_k = thermal.one_step_errors_k(
        [each for each in outputs if each.time.timestamp() < start_s], "main_bearing"
    )
    assert model_k < 0.8 * repeating_k
