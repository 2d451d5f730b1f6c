import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from historian import LIVES, last_load, rows, totals
from rotorwatch.engine.records.bounds import Bounds, checked_readings
from rotorwatch.messages.signals import STANDARD_SIGNALS
from simulated import DAY
from support import monitor

TIMES_S = 600.0 * np.arange(3 * DAY + 1)


def history(rated_kw=2000.0):
    random = np.random.default_rng(1)
    power = np.minimum(random.uniform(0.1, 1.4, len(TIMES_S)), 1) * rated_kw + random.normal(0, 2, len(TIMES_S))
    return rows(TIMES_S, power=power, power_std=60.0, rotor_speed=15.0, rotor_speed_std=0.4, generator_speed=1500.0)


def with_readings(sent, key, value):
    return [message | {key: value} if 200 <= place < 212 else message for place, message in enumerate(sent)]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("power", 9999),
        ("power", float(np.float32(3276.7))),
        ("power", -999),
        ("power", 8888),
        ("power_std", 3276.7),
        ("power_std", 2500),
        ("power_max", 32767),
        ("rotor_speed", 99.9),
        ("rotor_speed_std", -1),
        ("generator_speed", 3276.7),
    ],
)
def test_what_cannot_be_true_counts_as_missing_and_is_reported(key, value):
    result = monitor(with_readings(history(), key, value), LIVES)
    assert totals(result) == totals(monitor(with_readings(history(), key, None), LIVES))
    assert last_load(result).details["left_out"] == {key: 12}


def test_the_rating_is_learned_and_a_configured_one_holds_from_the_start():
    assert last_load(monitor(history())).details["rated_power_kw"] == pytest.approx(2000, rel=0.01)
    sent = history()
    sent[0]["power"] = 2900.0
    assert last_load(monitor(sent, {"turbines": {"T01": {"rated_power": 2000}}})).details["left_out"] == {"power": 1}


def test_a_curtailment_is_not_taken_for_the_rating_for_long():
    details = last_load(monitor(history(600)[:200] + history()[200:])).details
    assert details["rated_power_kw"] == pytest.approx(2000, rel=0.01)
    assert "left_out" not in details


def test_a_large_turbine_keeps_its_readings():
    assert "left_out" not in last_load(monitor(history(15_000))).details


@given(st.sampled_from(["power", "power_std", "rotor_speed"]), st.floats(-4e4, 4e4) | st.sampled_from([99.9, 9999.0]))
def test_a_sample_and_a_record_are_judged_alike(key, value):
    bounds = Bounds(STANDARD_SIGNALS, 9000)
    readings, impossible = checked_readings(np.array([[value]]), np.array([0]), bounds.rules([key]))
    assert (readings[0, 0], impossible) == ((value, 0) if bounds.allows(key, value) else (np.inf, 1))
