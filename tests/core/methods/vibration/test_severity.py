from itertools import groupby

import numpy as np
import pytest

from support import at, monitor, select
from vibration_support import conditions, recorded, ringing, shaft_turns, snapshots

HOUR_S = 3600


def limits(found):
    return [limit for limit, _ in groupby(each.severity_limit for each in found if each.onset_s is not None)]


def turbine(**levels):
    runs = [
        [each | {"sensor": sensor, "time": at(hours=hour)} for hour, each in enumerate(snapshots(own, seed=seed))]
        for seed, (sensor, own) in enumerate(levels.items())
    ]
    return [message for moment in zip(*runs, strict=True) for message in moment]


def test_severity_is_earned_step_by_step_and_falls_with_the_evidence():
    levels = [1.0] * 80 + list(1.005 ** np.arange(100)) + [1.11] * 40
    assert limits(conditions(snapshots(levels, HOUR_S))["hss"]) == ["advisory", "warning", "critical", "advisory"]


def test_evidence_that_comes_and_goes_stops_moving_the_severity():
    found = conditions(snapshots([1.0] * 80 + ([2.0] * 10 + [1.11] * 40) * 10, HOUR_S))["hss"]
    assert limits(found[150:]) == ["critical"]


@pytest.mark.parametrize("stop", ["gap", "stopped"])
def test_a_flat_step_after_a_stop_is_an_advisory_until_it_grows(stop):
    messages = snapshots([1.0] * 90 + [2.0] * 60 + list(2 * 1.05 ** np.arange(20)), HOUR_S, speeds=[1500] * 170)
    messages[80:90] = [] if stop == "gap" else [each | {"shaft_speed": 0} for each in messages[80:90]]
    found = conditions(messages)["hss"]
    assert limits(found[:-20]) == ["advisory"]
    assert (found[-21].details["step_after_stop"], "mounting" in found[-21].advice) == (True, True)
    assert (found[-1].severity_limit, found[-1].advice) == ("critical", None)


def test_the_same_step_while_running_can_be_critical():
    assert limits(conditions(snapshots([1.0] * 90 + [2.0] * 10, HOUR_S))["hss"]) == ["critical"]


@pytest.mark.parametrize("rise", [1.04 ** np.arange(60), np.full(60, 8.0)])
def test_a_sensor_that_only_hears_a_fault_stays_advisory_and_points_to_it(rise):
    source = np.append(np.ones(80), rise)
    messages = turbine(near=np.sqrt(0.9 + 0.1 * source**2), failing=source)
    outputs = monitor(messages).outputs
    near = select(outputs, type="alarm", component="near")
    assert [(alarm.severity, alarm.evidence["source_component"]) for alarm in near] == [("advisory", "failing")]
    assert select(outputs, type="health", component="failing")[-1].details["source_component"] == "failing"
    assert conditions(messages)["failing"][-1].severity_limit == "critical"
    assert monitor(messages, restart_every=37).outputs == outputs


def test_a_new_fault_is_not_hidden_by_a_louder_one_that_stands_still():
    found = conditions(turbine(old=[1.0] * 70 + [8.0] * 90, new=[1.0] * 110 + list(1.02 ** np.arange(50))))
    assert (found["new"][-1].severity_limit, found["new"][-1].details["source_component"]) == ("critical", "new")


def test_a_fault_keeps_its_severity_when_a_louder_one_comes_later():
    found = conditions(turbine(first=[1.0] * 70 + [1.45] * 50, later=[1.0] * 100 + [9.0] * 20))
    assert limits(found["first"]) == limits(found["later"]) == ["critical"]


@pytest.mark.parametrize(("order", "source"), [(7.3, "loud"), (5.6, "faint")])
def test_damage_from_the_start_is_traced_by_its_impacts(order, source):
    random, messages = np.random.default_rng(0), []
    for hour in range(6):
        turns = shaft_turns(random)
        for sensor, size, own in (("loud", 20, 7.3), ("faint", 4, order)):
            messages.append(recorded(random.normal(size=len(turns)) + size * ringing(random, turns, own), hour, sensor))
    assert conditions(messages)["faint"][-1].details["source_component"] == source
