import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch import Monitor, StateError
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.methods.thermal.detector import ComponentTemperature
from simulated import QUICK, day_of, messages, signals
from support import at, monitor, select


def snapshot(day, sensor="hss", rms=1.0):
    return {"turbine": "T01", "time": at(days=day), "sensor": sensor, "features": {"rms": rms + day % 3 / 100}}


def event(day, kind, component):
    return {"turbine": "T01", "time": at(days=day), "event": kind, "component": component}


def reasons(result):
    return [refusal.reason for refusal in result.refusals]


def test_each_stream_keeps_its_own_time():
    result = monitor([snapshot(20), *messages(signals(2)), snapshot(3, "other"), snapshot(19)])
    assert reasons(result) == ["late"]


def test_an_event_waits_for_its_stream_and_one_from_the_past_applies_on_arrival():
    scada = messages(signals(6))
    ahead = monitor([event(3, "replacement", "main_bearing"), *scada], QUICK).outputs
    behind = monitor([*scada, event(3, "replacement", "main_bearing")], QUICK).outputs
    for outputs, day in ((ahead, 3), (behind, 5)):
        restarts = select(outputs, type="health", component="main_bearing", progress=0.0)
        assert [int(day_of(report)) for report in restarts] == [0, day]


def test_an_event_for_an_unknown_component_or_sent_twice_is_refused():
    scada, retrain = messages(signals(2)), event(1, "retrain", "main_bearing")
    assert reasons(monitor([event(1, "replacement", "nothing"), *scada])) == ["unknown_component"]
    assert reasons(monitor([*scada, retrain, retrain])) == ["duplicate"]


def test_limits_bound_turbines_sensors_and_events():
    limits = {"limits": {"turbines": 1, "sensors_per_turbine": 1, "waiting_events": 1}}
    sent = [snapshot(0), snapshot(0, "other"), snapshot(0) | {"turbine": "T02"}]
    assert reasons(monitor([*sent, event(5, "retrain", "hss"), event(6, "retrain", "hss")], limits)) == ["limit"] * 3


def test_a_model_that_fails_raises_one_data_quality_alarm_and_the_rest_go_on(monkeypatch):
    observe = ComponentTemperature.observe

    def failing(self, block):
        if self.context.component_name == "main_bearing":
            raise ZeroDivisionError("on purpose")
        observe(self, block)

    monkeypatch.setattr(ComponentTemperature, "observe", failing)
    outputs = monitor(messages(signals(25)), QUICK).outputs
    (alarm,) = select(outputs, type="alarm")
    assert (alarm.component, alarm.kind) == ("main_bearing", "data_quality")
    assert "on purpose" in alarm.message
    assert select(outputs, type="health", component="gearbox_bearing")[-1].status == "normal"


def test_a_changed_configuration_relearns_only_what_it_invalidates():
    scada, first = messages(signals(27)), Monitor(QUICK)
    for message in scada[:-200]:
        first.process(message)
    changes = {"main_bearing": {"temperature_inputs": []}, "gearbox_bearing": {"failure_threshold": 20.0}}
    changed = QUICK | {"components": changes}
    notes = TurbineMonitor("T01", FarmSettings.model_validate(changed), Priors(), first.save()["T01"]).notes
    assert [note.split(":")[0] for note in notes] == ["T01 main_bearing"]
    second = Monitor(changed, state=first.save())
    reports = select([output for message in scada[-200:] for output in second.process(message).outputs], type="health")
    statuses = {report.component: report.status for report in reports}
    assert statuses == {
        "main_bearing": "learning",
        **dict.fromkeys(("gearbox", "gearbox_bearing", "generator_bearing"), "normal"),
    }


def test_another_turbines_state_is_refused():
    first = Monitor()
    first.process(snapshot(0))
    with pytest.raises(StateError, match="belongs to T01"):
        Monitor(state={"T02": first.save()["T01"]})


def test_a_stored_model_that_this_release_does_not_know_is_refused():
    first = Monitor()
    first.process(snapshot(0))
    state = TURBINE_FORMAT.load(first.save()["T01"])
    models = state.components["hss"].channels["hss"].models
    models["renamed"] = models.pop("vibration")
    with pytest.raises(StateError, match="a model renamed"):
        Monitor(state={"T01": TURBINE_FORMAT.dump(state)})


days = st.integers(0, 40).map(lambda step: step / 8) | st.integers(0, 20_000)
readings = st.floats(-1e6, 1e6) | st.floats(0, 50) | st.none()
SIGNALS = ["power", "power_std", "rotor_speed", "rotor_speed_std", "main_bearing_temp", "ambient_temp"]
any_message = st.one_of(
    st.builds(
        lambda day, values: {"turbine": "T01", "time": at(days=day), **values},
        days,
        st.dictionaries(st.sampled_from(SIGNALS), readings),
    ),
    st.builds(snapshot, days, st.sampled_from(["hss", "main_bearing"]), st.floats(-1e9, 1e9)),
    st.builds(
        event,
        days,
        st.sampled_from(["replacement", "failure", "acknowledge", "retrain"]),
        st.sampled_from(["hss", "main_bearing", "drivetrain", None]),
    ),
)


@given(st.lists(any_message, max_size=60), st.integers(1, 5))
def test_any_history_gives_strict_json_unique_ids_and_the_same_after_restarts(history, restart_every):
    result = monitor(history)
    assert monitor(history, restart_every=restart_every) == result
    assert len({output.id for output in result.outputs}) == len(result.outputs)
    for output in result.outputs:
        json.loads(output.model_dump_json(), parse_constant=pytest.fail)
        assert "failed (" not in getattr(output, "message", "")


def test_a_silent_sensor_does_not_fill_the_queue_of_events():
    retrains = [event(day / 4, "retrain", None) for day in range(1, 6)]
    assert not monitor([snapshot(0), *messages(signals(2)), *retrains], {"limits": {"waiting_events": 2}}).refusals


@pytest.mark.parametrize(("ahead_days", "lost"), [(2, ["late", "late"]), (3650, ["wrong_clock"])])
def test_one_snapshot_with_a_wrong_clock_costs_at_most_two(ahead_days, lost):
    sent = [snapshot(hour / 24) for hour in range(40)]
    result = monitor([*sent[:20], snapshot(1 + ahead_days), *sent[20:]])
    assert reasons(result) == lost
    assert result.outputs[-1].time.isoformat() == sent[-1]["time"]
