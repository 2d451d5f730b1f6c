import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import at, monitor, select

KNM = 60 / (2 * math.pi)
PAPER = {"power": 600, "power_std": 90, "rotor_speed": 15, "rotor_speed_std": 0.8}


def records(rows):
    return [{"turbine": "T", "time": at(minutes=10 * step), **row} for step, row in enumerate(rows)]


def load_of(rows, **settings):
    """The histogram of all of the rows: the last one is moved to the next midnight's publication."""
    lead = 10 * (len(rows) - 1)
    messages = [{"turbine": "T", "time": at(minutes=10 * step - lead), **row} for step, row in enumerate(rows)]
    result = monitor(messages, {"loads": settings})
    assert not result.refusals
    assert not [alarm for alarm in select(result.outputs, type="alarm") if "failed" in alarm.message]
    return select(result.outputs, type="load")[-1]


def shares(values):
    return np.array(values) / np.sum(values)


def middles(load):
    return (np.array(load.edges_knm[1:]) + load.edges_knm[:-1]) / 2


def occupied(load):
    (bins,) = np.nonzero(load.hours["distributed"])
    return load.edges_knm[bins[0]], load.edges_knm[bins[-1] + 1]


@pytest.mark.parametrize(
    ("speed_std", "correlation", "expected"),
    [(0.8, 0.0, [284.6, 381.9, 485.4]), (0.8, 0.85, [309.4, 382.0, 446.4]), (3.2, 0.0, [252.6, 382.1, 618.5])],
)
def test_quantiles_of_the_papers_cases_come_out_of_the_default_bins(speed_std, correlation, expected):
    load = load_of([PAPER | {"rotor_speed_std": speed_std}], correlation=correlation)
    reached = np.cumsum(shares(load.hours["distributed"]))
    assert np.interp([0.05, 0.5, 0.95], reached, load.edges_knm[1:]) == pytest.approx(expected, abs=0.25)


def test_simple_torque_and_the_density_there():
    load = load_of([PAPER], correlation=0.0)
    place = int(np.argmax(load.hours["simple"]))
    assert load.edges_knm[place] <= 381.97 < load.edges_knm[place + 1]
    assert load.details["mean_torque_knm"] == pytest.approx(381.97, abs=0.005)
    density = shares(load.hours["distributed"]) / np.diff(load.edges_knm)
    assert np.interp(381.97, middles(load), density) == pytest.approx(0.0065605, rel=2e-3)
    assert load.details["d_res"] == pytest.approx(1 - shares(load.hours["distributed"])[place])


@pytest.mark.parametrize(
    ("power_std", "speed_std", "correlation"),
    [
        (90, 0.8, 0.0),
        (90, 3.2, -0.5),
        (90, 0, 0.0),
        (0, 0.8, 0.0),
        (0, 0, 0.0),
        (0, 11.5, 0.3),
        (90, 0.8, 0.9999),
        (90, 0.8, 1.0),
        (90, 0.8, -1.0),
        (90, 2.25, 1.0),
        (300, 7.5, 1.0),
        (90, 11.5, 1.0),
        (900, 11.5, 0.9),
        (90, 80, 0.0),
    ],
)
def test_bin_masses_agree_with_monte_carlo(power_std, speed_std, correlation):
    load = load_of([PAPER | {"power_std": power_std, "rotor_speed_std": speed_std}], correlation=correlation)
    first, second = np.random.default_rng(1).standard_normal((2, 400_000))
    speed = 15 + speed_std * first
    torque = KNM * (600 + power_std * (correlation * first + math.sqrt(1 - correlation**2) * second)) / speed
    torque = np.clip(torque, 0, load.edges_knm[-1])
    by_time = np.histogram(torque, load.edges_knm)[0]
    assert np.cumsum(shares(load.hours["distributed"])) == pytest.approx(np.cumsum(shares(by_time)), abs=0.003)
    if speed_std < 4:
        by_turns = np.histogram(torque, load.edges_knm, weights=speed)[0]
        turns = load.revolutions["distributed"]
        assert np.cumsum(shares(turns)) == pytest.approx(np.cumsum(shares(by_turns)), abs=0.003)


def reading(low, high):
    return st.one_of(st.floats(low, high), st.sampled_from([0.0, 1e-300, -1e15, 1e15, None]))


ANY_ROW = st.fixed_dictionaries(
    {
        "power": st.floats(-500, 20_000),
        "rotor_speed": st.floats(0, 40),
        **{f"power_{name}": reading(0, 20_000) for name in ("std", "min", "max")},
        **{f"rotor_speed_{name}": reading(0, 40) for name in ("std", "min", "max")},
    }
)


@given(st.lists(ANY_ROW, min_size=1, max_size=30), st.sampled_from([None, 0.0, 1.0, -1.0]))
def test_no_time_or_revolution_is_lost_whatever_the_records(rows, correlation):
    load = load_of(rows, correlation=correlation)
    for method in ("simple", "distributed"):
        assert min(load.hours[method] + load.revolutions[method]) >= 0
        assert sum(load.hours[method]) == pytest.approx(len(rows) / 6)
        assert sum(load.revolutions[method]) == pytest.approx(sum(10 * row["rotor_speed"] for row in rows))


@pytest.mark.parametrize("correlation", [None, 0.0])
def test_idling_and_negative_power_carry_no_load(correlation):
    rows = [
        {"power": -8, "power_std": 3, "rotor_speed": 9, "rotor_speed_std": 0.1},
        {"power": 4, "power_std": 10, "rotor_speed": 0.01, "rotor_speed_std": 0.3},
        {"power": 0, "power_std": 0, "rotor_speed": 0, "rotor_speed_std": 0},
    ]
    load = load_of(rows, correlation=correlation)
    assert load.hours["distributed"][0] == load.hours["simple"][0] == pytest.approx(0.5)
    assert load.details["equivalent_torque_knm"] == 0
    assert load.details["idle_hours"] == pytest.approx(0.5)


def test_a_stop_from_full_power_is_half_idle_and_half_at_full_torque():
    load = load_of([{"power": 1000, "power_std": 1000, "rotor_speed": 8.5, "rotor_speed_std": 8.5}])
    assert load.hours["distributed"][0] == pytest.approx(1 / 12)
    assert load.details["equivalent_torque_knm"] == pytest.approx(KNM * 2000 / 17)


def test_torque_beyond_the_last_bin_keeps_its_time_and_its_size():
    load = load_of([PAPER | {"power": 3000}], max_torque_knm=500)
    assert load.edges_knm == pytest.approx(np.linspace(0, 500, 201))
    assert load.hours["distributed"][-1] == load.hours["simple"][-1] == pytest.approx(1 / 6)
    assert load.details["mean_torque_knm"] == pytest.approx(KNM * 200)


@pytest.mark.parametrize(("power", "speed"), [(500, 30), (2000, 17), (15_000, 7.5)])
def test_the_default_bins_resolve_any_size_of_turbine(power, speed):
    low, high = occupied(load_of([{"power": power, "rotor_speed": speed}]))
    assert low <= KNM * power / speed < high < 1.025 * low


@pytest.mark.parametrize("correlation", [None, 0.0])
def test_extremes_bound_the_tails_and_keep_the_measured_mean_and_spread(correlation):
    power = np.minimum(np.random.default_rng(2).normal(1900, 400, 100_000), 2000)
    row = {"power": power.mean(), "power_std": power.std(), "power_min": power.min(), "power_max": 2000}
    row |= {"rotor_speed": 17, "rotor_speed_std": 0.01, "rotor_speed_min": 16.97, "rotor_speed_max": 17.03}
    load = load_of([row], correlation=correlation)
    assert occupied(load)[1] < 1.015 * KNM * 2000 / 16.97
    expected = np.mean((KNM * power / 17) ** (10 / 3)) ** 0.3
    assert load.details["equivalent_torque_knm"] == pytest.approx(expected, rel=1e-3)


def test_without_deviations_the_method_is_simple_and_says_so():
    load = load_of([{"power": 600, "rotor_speed": 15}] * 3)
    assert load.method == "simple"
    assert load.hours["distributed"] == load.hours["simple"]
    mixed = load_of([{"power": 600, "rotor_speed": 15}, PAPER])
    assert (mixed.method, mixed.details["hours_without_std"]) == ("distributed", pytest.approx(1 / 6))


def test_losses_raise_the_rotor_torque():
    assert load_of([PAPER], efficiency=0.9).details["mean_torque_knm"] == pytest.approx(381.97 / 0.9, abs=0.01)


def test_generator_speed_stands_in_once_the_ratio_is_known():
    geared = {"power": 600, "power_std": 90, "generator_speed": 1500, "generator_speed_std": 80}
    expected = np.array(load_of([PAPER], correlation=0.0).hours["distributed"])
    assert load_of([geared], correlation=0.0, gear_ratio=100).hours["distributed"] == pytest.approx(expected)
    dead_sensor = geared | {"rotor_speed": 0, "rotor_speed_std": 0}
    learned = load_of([PAPER | geared, geared, dead_sensor], correlation=0.0)
    assert learned.hours["distributed"] == pytest.approx(3 * expected)
    assert not select(monitor(records([geared])).outputs, type="load")


def test_records_without_power_or_speed_are_not_observed_time():
    load = load_of([PAPER, {"power": 600}, {"rotor_speed": 15}, PAPER])
    assert sum(load.hours["distributed"]) == pytest.approx(load.details["observed_hours"]) == pytest.approx(2 / 6)


@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.9])
def test_the_correlation_is_learned_from_the_steps_between_records(correlation):
    first, second = np.random.default_rng(3).standard_normal((2, 3000))
    powers = 610 + 15 * (correlation * first + math.sqrt(1 - correlation**2) * second)
    rows = [
        {"power": power, "power_std": 30, "rotor_speed": speed, "rotor_speed_std": 0.5}
        for power, speed in zip(powers, 15 + 0.25 * first, strict=True)
    ]

    def spread(load):
        return math.sqrt(np.cov(middles(load), aweights=load.hours["distributed"], ddof=0))

    assert spread(load_of(rows)) == pytest.approx(spread(load_of(rows, correlation=correlation)), rel=0.05)


def test_a_retrain_keeps_the_histogram_and_a_replacement_clears_it():
    def hours_after(event):
        messages = records([PAPER] * 145)
        messages.insert(100, {"turbine": "T", "time": messages[99]["time"], "event": event, "component": "drivetrain"})
        return select(monitor(messages).outputs, type="load")[-1].details["observed_hours"]

    assert hours_after("retrain") == pytest.approx(145 / 6)
    assert hours_after("replacement") == pytest.approx(45 / 6)
