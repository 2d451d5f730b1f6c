"""What the page, the metrics and `replay` show of a retired turbine, and of one that is long silent."""

from itertools import permutations

import pytest

from made_outputs import healthy_turbine, samples_of
from rotorwatch_stream.serving.metrics import ComponentMetrics
from rotorwatch_stream.serving.page.view import FleetView
from stopped_turbine import LAST_DAY, SETTINGS, event, failing, snapshot
from support import monitor, rotorwatch, select, write_json_lines

OTHER_SENSOR = snapshot(1) | {"sensor": "lss"}


def shown(outputs, **options):
    view = FleetView(**options)
    for output in outputs:
        view.add(output)
    assert view.report()
    return {each["name"]: sorted(part["name"] for part in each["components"]) for each in view.fleet()["turbines"]}


@pytest.mark.parametrize(
    ("component", "later", "expected"),
    [(None, [], {}), ("hss", [], {"T01": ["lss"]}), (None, [snapshot(LAST_DAY + 1)], {"T01": ["hss"]})],
)
def test_what_is_retired_leaves_the_page_and_the_metrics_whichever_topic_is_read_first(component, later, expected):
    outputs = monitor([OTHER_SENSOR, *failing(), event(400, "retire", component), *later], SETTINGS).outputs
    for order in permutations(("alarm", "rul", "health")):
        arriving, metrics = [output for kind in order for output in select(outputs, type=kind)], ComponentMetrics()
        assert shown(arriving) == expected
        for output in arriving:
            metrics.add(output)
        labelled = {sample.labels["component"] for sample in samples_of(metrics)}
        assert sorted(labelled) == expected.get("T01", [])


def test_the_alarms_of_a_retired_turbine_do_not_bring_it_back_once_its_other_outputs_have_expired():
    alarms = select(monitor([*failing(), event(400, "retire", None)], SETTINGS).outputs, type="alarm")
    assert shown(alarms[:-1], live=True) == {"T01": ["hss"]}
    assert shown(alarms, live=True) == {}


@pytest.mark.parametrize("live", [False, True])
def test_the_daemons_page_judges_silence_by_the_clock(live):
    view = FleetView(live=live)
    for output in healthy_turbine("T1"):
        view.add(output)
    assert [turbine["silent"] for turbine in view.fleet()["turbines"]] == [live]


def test_replay_gives_a_retired_turbines_place_to_another_and_prints_no_control_character(tmp_path):
    hostile = "T\x9b2J\u202e2"
    (config := tmp_path / "farm.toml").write_text("[limits]\nturbines = 1\n[components.hss]\nbaseline_snapshots = 10")
    sent = [snapshot(-2, turbine="typo"), event(-1, "retire", None, "typo"), *failing(hostile)]
    history = write_json_lines(tmp_path / "history.jsonl", [*sent, event(9, "failure", "no\x85\u2066", hostile)])
    text, as_json = (rotorwatch("replay", history, "--config", config, *flag) for flag in ([], ["--json"]))
    assert "typo" not in text.stdout
    assert "1 rejected (1 unknown_component)" in text.stdout
    assert "fault raised" in text.stdout
    for printed in (text.stdout, text.stderr, as_json.stdout):
        assert "\\u" in printed
        assert not set(printed) & set("\x9b\x85\u202e\u2066")
