import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from made_outputs import LAST_DAY, alarm, failing_turbine, health, load, no_estimate, peer_turbine, small_fleet
from rotorwatch_stream.serving.page.series import Series
from rotorwatch_stream.serving.page.view import FleetView


def view_of(outputs):
    view = FleetView()
    for output in outputs:
        view.add(output)
    return view


def series_of(times_s, peaks=False):
    series = Series(1, peaks=peaks)
    for time_s in times_s:
        series.add(time_s, [time_s % 1000])
    return series.columns()


def test_the_fleet_is_ranked_by_risk():
    turbines = view_of([*small_fleet(), health(LAST_DAY, turbine="T10"), health(LAST_DAY, turbine="T9")]).fleet()
    assert [turbine["name"] for turbine in turbines["turbines"]] == [
        "T3",
        "T2",
        "T4",
        "T5",
        "T6",
        "T7",
        "T1",
        "T9",
        "T10",
    ]
    assert [turbine["name"] for turbine in turbines["turbines"] if turbine["silent"]] == ["T6"]
    assert turbines["turbines"][0]["components"][0]["name"] == "main_bearing"


@pytest.mark.parametrize("seed", range(3))
def test_repeats_and_any_order_give_the_same_report(seed):
    outputs = [
        *small_fleet(),
        *(output for name in "ABC" for output in peer_turbine(name, ord(name) % 5, range(250, LAST_DAY))),
        alarm(LAST_DAY, "acknowledged", "warning", "T2"),
        alarm(LAST_DAY, "cleared", turbine="T4"),
    ]
    chance = random.Random(seed)
    jumbled = outputs + chance.sample(outputs, 1000)
    chance.shuffle(jumbled)
    same = view_of(jumbled).report() == view_of(outputs).report()
    assert same


def test_a_cleared_fault_leaves_its_history_but_no_forecast():
    view = view_of([*failing_turbine("T1"), alarm(LAST_DAY, "cleared", "critical"), no_estimate(LAST_DAY)])
    bearing = view.turbine("T1")[1]
    assert bearing["lives"] == []
    assert [step["state"] for step in bearing["alarms"][0]["steps"]] == ["raised", "escalated", "escalated", "cleared"]
    assert all(part["fault"] is part["life"] is None for part in view.fleet()["turbines"][0]["components"])


def test_a_flapping_sensor_pushes_no_fault_out_of_the_history():
    flaps = [
        alarm(day + offset, state, kind="data_quality", alarm_id=str(day))
        for day in range(2, 200)
        for offset, state in ((0, "raised"), (0.5, "cleared"))
    ]
    alarms = view_of([alarm(1), *flaps]).turbine("T1")[0]["alarms"]
    assert len(alarms) < 20
    assert [story["kind"] for story in alarms if story["open"]] == ["fault"]


def test_uneven_torque_bins_become_even_ones_without_the_idling():
    edges = [0, *np.geomspace(2, 40_000, 500)]
    hours = np.diff(np.minimum(edges, 1000.0))
    hours[0] += 4.0
    shown = view_of([load(1, edges_knm=edges, hours=hours.tolist())]).turbine("T1")[0]["load"]
    assert shown["edges_knm"][-1] == pytest.approx(1000, rel=0.02)
    assert shown["hours"]["distributed"][:-2] == pytest.approx(np.diff(shown["edges_knm"])[:-2], rel=0.01)


def test_twenty_years_take_little_more_memory_than_one():
    def bytes_after(years):
        outputs = [health(day) for day in range(365 * years)]
        tracemalloc.start()
        view = view_of(outputs)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert "T1" in view
        return size

    assert bytes_after(20) < min(3 * bytes_after(1), 30_000)


def test_a_series_keeps_the_recent_rows_and_thins_the_old_by_age():
    every = range(0, 600 * 60_000, 600)
    times, values = series_of(every)
    assert len(times) < 900
    assert times[0] == 0
    assert times[-128:] == list(every[-128:])
    assert (np.diff(times) <= np.maximum(600, (times[-1] - np.array(times[:-1])) / 32)).all()
    assert values == [time % 1000 for time in times]


def test_a_single_warm_day_still_shows_after_ten_years():
    view = view_of(health(day, 9.0 if day == 100 else 0.0) for day in range(3650))
    assert max(view.turbine("T1")[0]["indicators"][0]["history"][1]) == 9.0


@given(st.integers(0, 2**32), st.integers(1, 1500), st.booleans())
def test_a_series_does_not_depend_on_order_or_repeats(seed, count, peaks):
    chance = random.Random(seed)
    times = chance.choices(range(10**6), k=count)
    assert series_of(times + times[::3], peaks) == series_of(sorted(times), peaks)


def test_the_plan_follows_new_outputs_and_is_not_dated_by_a_wrong_clock():
    view = view_of([*failing_turbine("T1"), health(40_000, turbine="T2")])
    assert (str(view.plan().as_of), [job.turbine for job in view.plan().jobs]) == ("2024-10-27", ["T1"])
    for output in (alarm(LAST_DAY + 1, "cleared", "critical"), no_estimate(LAST_DAY + 1)):
        view.add(output)
    assert view.plan().jobs == []
