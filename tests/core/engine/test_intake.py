import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.config.farm import FarmSettings
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import Refusal

FARM = FarmSettings()
RECORD = {"turbine": "T01", "time": "2024-03-01T01:10:00+01:00", "power": 812.5}


def test_missing_readings_and_unknown_keys_are_left_out():
    observed = observe(RECORD | {"pitch": None, "rotor_speed": float("nan"), "yaw": "north", "power_std": 9}, FARM)
    assert observed.values == {"power": 812.5, "power_std": 9.0}
    assert observed.time_s == 1709251800.0


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"power": "high"}, "power"),
        ({"power": True}, "power"),
        ({"power": 1e300}, "power"),
        ({"power": [1]}, "power"),
        ({"turbine": ""}, "turbine"),
        ({"turbine": "x" * 200}, "turbine"),
        ({"turbine": None}, "turbine"),
        ({"time": "yesterday"}, "time"),
        ({"time": "9999-12-31T23:59:59-10:00"}, "time"),
        ({"event": "explosion"}, "event"),
        ({"event": "replacement"}, "component"),
        ({"event": "inspection", "component": "sun", "mass_loss": -1}, "mass_loss"),
    ],
)
def test_a_refusal_names_the_key(change, named):
    refusal = observe(RECORD | change, FARM, "here")
    assert (refusal.reason, refusal.origin) == ("invalid", "here")
    assert refusal.detail.startswith(named)


def test_a_record_of_unknown_names_points_to_the_column_map():
    assert "[columns]" in observe({"turbine": "T", "time": RECORD["time"], "Rbt": 3.0}, FARM).detail


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)
KEYS = ["turbine", "time", "power", "sensor", "samples", "samples_f32", "features", "sample_rate", "event", "mass_loss"]


@given(st.dictionaries(st.sampled_from(KEYS), json_values))
def test_no_message_raises(change):
    observed = observe(RECORD | change, FARM)
    assert observed.detail if isinstance(observed, Refusal) else observed.turbine
