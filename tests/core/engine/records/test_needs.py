import numpy as np
import pytest

from historian import LIVES, last_load, rows
from support import monitor, select

TIMES_S = 600.0 * np.arange(145)
VARYING = 20 + np.arange(145) % 7


@pytest.mark.parametrize(
    ("signals", "lacking"),
    [
        ({"power": VARYING, "generator_speed": 1500.0}, "loads.gear_ratio"),
        ({"power": VARYING}, "the signal rotor_speed"),
        ({"rotor_speed": 15.0}, "the signal power"),
    ],
)
def test_a_configured_life_without_loads_raises_an_alarm_that_names_the_lack(signals, lacking):
    outputs = monitor(rows(TIMES_S, main_bearing_temp=VARYING, **signals), LIVES).outputs
    alarms = select(outputs, type="alarm", kind="data_quality")
    assert [alarm.component for alarm in alarms] == ["planet_bearing", "sun_gear"]
    assert all(lacking in alarm.message for alarm in alarms)
    assert lacking in select(outputs, type="health")[-1].details["lacks"][0]


def test_the_alarm_clears_when_the_signal_comes():
    sent = rows(TIMES_S, power=VARYING) + rows(TIMES_S + 87_000, power=VARYING, rotor_speed=15.0)
    assert [(a.component, a.state) for a in select(monitor(sent).outputs, type="alarm")] == [
        ("drivetrain", "raised"),
        ("drivetrain", "cleared"),
    ]


def test_other_lacks_are_named_without_an_alarm():
    gear = {key: value for key, value in LIVES["components"]["sun_gear"]["wear"].items() if key != "coefficient"}
    components = {"sun_gear": {"wear": gear}, "pump": {"temperature": "pump_temp"}, "hss": {"sensor": "a1"}}
    components["gearbox"] = {"failure_threshold": 20}
    result = monitor(rows(TIMES_S, power=VARYING, rotor_speed=15.0), {"components": components})
    assert not select(result.outputs, type="alarm")
    assert last_load(result).details["lacks"] == [
        "sun_gear: the wear model needs an inspection event, or the setting components.sun_gear.wear.coefficient",
        "pump: the temperature model needs the signal pump_temp",
        "hss: the vibration model needs snapshots of the sensor a1",
        "gearbox: the temperature model needs the signal gearbox_oil_temp",
    ]
