import numpy as np
import pytest

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.vibration import BearingGeometry
from support import at, monitor, select
from vibration_support import RATE, conditions, configured, recorded, ringing, shaft_turns, steps

GEOMETRY = {"rollers": 16, "roller_diameter_mm": 8.41, "pitch_diameter_mm": 71.5, "contact_angle_deg": 15.17}
ORDERS = BearingGeometry(**GEOMETRY).fault_orders()


def gearbox(orders, count=4, drift=0.0, jitter=0.01, size=6.0, first_hour=0):
    """A shaft, a loud mesh of 23 teeth and noise, with impacts at each of the orders."""
    random, messages = np.random.default_rng(first_hour), []
    for hour in range(first_hour, first_hour + count):
        turns = shaft_turns(random, drift=drift)
        tones = sum(
            level * np.sin(2 * np.pi * order * turns) for order, level in ((1, 0.5), (2, 0.3), (23, 5), (46, 2))
        )
        impacts = sum(size * ringing(random, turns, order, jitter) for order in orders)
        messages.append(recorded(tones + impacts + random.normal(size=len(turns)), hour))
    return messages


def last(messages, **component):
    return conditions(messages, configured(**component))["hss"][-1]


@pytest.mark.parametrize("drift", [0.0, 0.03])
@pytest.mark.parametrize("part", ["outer_race", "inner_race", "roller"])
def test_damage_that_is_there_from_the_start_is_named_at_the_third_snapshot(part, drift):
    result = monitor(gearbox([ORDERS[part]], drift=drift), configured(geometry=GEOMETRY))
    assert steps(result) == [("raised", 2)]
    alarm = select(result.outputs, type="alarm")[0]
    assert alarm.evidence["damaged_part"] == part.replace("_", " ")
    assert alarm.severity != "critical"


def test_its_baseline_is_learned_all_the_same_so_that_growth_shows():
    messages = gearbox([ORDERS["roller"]], 16) + gearbox([ORDERS["roller"]], 4, size=40, first_hour=16)
    found = conditions(messages, configured(geometry=GEOMETRY, baseline_snapshots=12))["hss"]
    assert found[15].indicator < found[15].alarm_threshold < found[-1].indicator
    assert (found[15].severity_limit, found[-1].severity_limit) == ("warning", "critical")


@pytest.mark.parametrize("component", [{}, {"geometry": GEOMETRY}, {"geometry": GEOMETRY, "gear_teeth": 23}])
@pytest.mark.parametrize("order", [1.0, 7.0, 9.0, 100 / 25, 120 / 25, ORDERS["outer_race"] / 6])
def test_impacts_of_a_shaft_or_the_grid_are_no_bearing(order, component):
    assert last(gearbox([order], 3, jitter=0.0, size=15), **component).onset_s is None


def test_without_geometry_impacts_out_of_step_with_the_shaft_are_an_advisory():
    condition = last(gearbox([5.43]))
    assert condition.details["impact_order"] == pytest.approx(5.43, abs=0.02)
    assert (condition.status, condition.severity_limit) == ("degrading", "advisory")
    assert "damaged_part" not in condition.details


def test_retraining_accepts_the_impacts_that_are_there():
    event = {"turbine": "T", "time": at(hours=4.5), "event": "retrain", "component": "hss"}
    outputs = monitor([*gearbox([5.43], 5), event, *gearbox([5.43], 6, first_hour=5)]).outputs
    assert [alarm.state for alarm in select(outputs, type="alarm")] == ["raised", "cleared"]


def test_two_parts_that_show_alike_get_no_name():
    condition = last(gearbox([ORDERS["outer_race"], ORDERS["roller"]]), geometry=GEOMETRY)
    assert (condition.status, "damaged_part" in condition.details) == ("degrading", False)


@pytest.mark.parametrize(("ratio", "bearing"), [(0.62, "slow"), (1.0, None)])
def test_one_of_several_bearings_is_named_unless_another_has_its_order(ratio, bearing):
    bearings = {"fast": {"geometry": GEOMETRY}, "slow": {"geometry": GEOMETRY, "shaft_ratio": ratio}}
    details = last(gearbox([ratio * ORDERS["inner_race"]]), bearings=bearings).details
    assert (details["damaged_part"], details.get("damaged_bearing")) == ("inner race", bearing)


def test_a_listed_bearing_needs_its_orders():
    with pytest.raises(ValueError, match="geometry or its fault_orders"):
        FarmSettings.model_validate(configured(bearings={"a": {"shaft_ratio": 2}}))


def test_a_narrow_resonance_beside_loud_low_frequencies_is_found():
    random, rate, messages = np.random.default_rng(0), 4 * RATE, []
    for hour in range(3):
        turns = shaft_turns(random, rate=rate)
        rumble = np.convolve(random.normal(size=len(turns)), np.hanning(16), "same")
        impacts = 2.2 * ringing(random, turns, ORDERS["roller"] * 0.75, resonance=0.31, damping=0.01)
        messages.append(recorded(5 * rumble + impacts + random.normal(size=len(turns)), hour, rate=rate))
    assert last(messages, fault_orders={"outer_race": ORDERS["roller"] * 0.75}).details["damaged_part"] == "outer race"


@pytest.mark.parametrize(("order", "jitter", "part"), [(1.0, 0.0, "gear tooth"), (ORDERS["roller"], 0.01, "roller")])
def test_a_gear_is_named_for_its_own_damage_and_not_for_a_bearing(order, jitter, part):
    messages = gearbox([], 14, drift=0.02)
    random = np.random.default_rng(1)
    for hour in range(14, 20):
        turns = shaft_turns(random, drift=0.02)
        tones = sum(level * np.sin(2 * np.pi * each * turns) for each, level in ((1, 0.5), (2, 0.3), (23, 5), (46, 2)))
        impacts = 12 * ringing(random, turns, order, jitter, resonance=0.1)
        messages.append(recorded(tones + impacts + random.normal(size=len(turns)), hour))
    assert last(messages, geometry=GEOMETRY, gear_teeth=23, baseline_snapshots=12).details["damaged_part"] == part


def test_spectra_go_with_the_alarm_and_daily_with_health():
    messages = gearbox([], 30) + gearbox([ORDERS["outer_race"]], 3, first_hour=30)
    outputs = monitor(messages, configured(geometry=GEOMETRY, gear_teeth=23, baseline_snapshots=12)).outputs
    health = select(outputs, type="health")
    assert [hour for hour, each in enumerate(health[:30]) if "order_spectrum" in each.details] == [0, 24]
    evidence = select(outputs, type="alarm")[0].evidence
    now, healthy, orders = (
        evidence[key] for key in ("envelope_spectrum", "envelope_spectrum_healthy", "order_spectrum")
    )
    line, mesh = max(now, key=now.get), max(orders, key=orders.get)
    assert float(line) == pytest.approx(evidence["fault_orders"]["outer race"], abs=0.2)
    assert now[line] > 5 * healthy[line]
    assert (float(mesh), orders[mesh]) == (pytest.approx(23, abs=0.5), pytest.approx(5, rel=0.05))
