"""Events for a turbine that has stopped, and `retire`."""

import pytest

from rotorwatch import Monitor
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.messages.result import Result
from simulated import QUICK, messages, signals
from stopped_turbine import LAST_DAY, SETTINGS, event, failing, snapshot
from support import monitor, select


def steps(result):
    return [alarm.state for alarm in select(result.outputs, type="alarm", kind="fault") if alarm.state != "escalated"]


def reasons(result):
    return [refusal.reason for refusal in result.refusals]


@pytest.mark.parametrize("restart_every", [None, 1])
@pytest.mark.parametrize(
    ("kind", "state"), [("acknowledge", "acknowledged"), ("failure", "cleared"), ("replacement", "cleared")]
)
def test_an_event_takes_effect_without_another_snapshot_and_only_once(kind, state, restart_every):
    sent = [*failing(), event(LAST_DAY + 30, kind)]
    stopped = monitor(sent, SETTINGS, restart_every=restart_every)
    assert steps(stopped) == ["raised", state]
    assert bool(select(stopped.outputs, mode="failed")) == (kind == "failure")
    resumed = monitor([*sent, snapshot(LAST_DAY + 31), snapshot(LAST_DAY + 32)], SETTINGS, restart_every=restart_every)
    assert steps(resumed) == ["raised", state]
    assert not resumed.refusals


def test_the_old_parts_last_snapshots_neither_call_again_nor_teach_the_new_part():
    history, ending = failing(), event(LAST_DAY + 1, "replacement")
    new_part = [snapshot(LAST_DAY + day) for day in range(2, 20)]
    late = monitor([*history[:-2], ending, *history[-2:], *new_part], SETTINGS, restart_every=3)
    ordered = monitor([*history, ending, *new_part], SETTINGS)
    assert steps(late) == ["raised", "cleared"]
    assert select(late.outputs, type="health")[-18:] == select(ordered.outputs, type="health")[-18:]


@pytest.mark.parametrize("known", [5, 30])
def test_an_event_that_is_sent_long_before_its_history_loses_none_of_it(known):
    history, endings = failing(), [event(LAST_DAY + 1, "failure"), event(LAST_DAY + 2, "replacement")]
    early = monitor([*history[:known], *endings, *history[known:], snapshot(LAST_DAY + 3)], SETTINGS, restart_every=4)
    ordered = monitor([*history, *endings, snapshot(LAST_DAY + 3)], SETTINGS)
    assert {each.id: each for each in select(early.outputs, type="health")}.items() >= {
        each.id: each for each in select(ordered.outputs, type="health")
    }.items()
    assert steps(early) == ["raised", "cleared"] * (1 if known == 5 else 2)
    assert len({output.id for output in early.outputs}) == len(early.outputs)


def test_an_event_that_is_planned_waits_until_any_of_the_turbines_streams_passes_it():
    farm, result = FarmSettings.model_validate(SETTINGS), Result()
    fleet, now_s = Fleet(farm, Priors()), observe(snapshot(LAST_DAY), farm).time_s
    for message in [*failing(), event(LAST_DAY + 5, "replacement")]:
        fleet.take(observe(message, farm), result, now_s)
    assert steps(result) == ["raised"]
    fleet.take(observe(snapshot(LAST_DAY + 6) | {"sensor": "other"}, farm), result)
    assert steps(result) == ["raised", "cleared"]


def test_a_retired_turbine_clears_its_alarms_leaves_the_state_and_comes_back_untrained():
    watcher = Monitor(SETTINGS | {"limits": {"turbines": 1}})
    for message in failing():
        watcher.process(message)
    (cleared,) = select(watcher.process(event(LAST_DAY + 1, "retire", None)).outputs, type="alarm")
    assert (cleared.state, cleared.evidence) == ("cleared", {"cause": "retire"})
    assert watcher.save() == {}
    (health,) = select(watcher.process(snapshot(LAST_DAY + 2)).outputs, type="health")
    assert health.status == "learning"


def test_an_event_alone_publishes_nothing_and_a_retire_drops_it():
    watcher = Monitor()
    assert watcher.process(event(1, "acknowledge", None)).is_empty
    assert list(watcher.save()) == ["T01"]
    assert watcher.process(event(2, "retire", None)).is_empty
    assert watcher.save() == {}


def test_a_retire_that_is_sent_again_later_or_names_nothing_is_refused():
    doubtful = [event(3, "retire", None), event(99, "retire", "nothing"), event(99, "retire", "drivetrain")]
    result = monitor([*failing(), *doubtful], SETTINGS)
    assert reasons(result) == ["late", "unknown_component", "invalid"]
    assert steps(result) == ["raised"]


@pytest.mark.parametrize("restart_every", [None, 50])
def test_a_retired_temperature_is_not_missed_and_comes_back_with_its_next_reading(restart_every):
    records = messages(signals(9))
    without = [{key: it for key, it in each.items() if key != "main_bearing_temp"} for each in records[288:-288]]
    retired = [*records[:288], event(2, "retire", "main_bearing"), *without]
    outputs = monitor(retired, QUICK, restart_every=restart_every).outputs
    assert select(outputs, component="main_bearing")[-1].details == {"retired": "component"}
    assert not select(outputs, type="alarm")
    assert select(monitor([*records[:288], *without], QUICK).outputs, type="alarm", component="main_bearing")
    back = monitor([*retired, *records[-288:]], QUICK, restart_every=restart_every).outputs
    assert select(back, type="health", component="main_bearing")[-1].details.get("retired") is None
