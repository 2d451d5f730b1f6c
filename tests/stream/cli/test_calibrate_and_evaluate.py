import json

import pytest

from fleet_support import CONFIG, crack, healthy
from support import json_lines, rotorwatch, write_json_lines


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """A folder with a configuration, a new failure, and the priors of two past ones."""
    folder = tmp_path_factory.mktemp("farm")
    (folder / "farm.toml").write_text(CONFIG)
    write_json_lines(folder / "past.jsonl", [*crack("A", 20), {"turbine": "A", "time": "soon"}, *crack("B", 26)])
    write_json_lines(folder / "new.jsonl", crack("C", 24))
    done = rotorwatch("calibrate", "past.jsonl", "--config", "farm.toml", "--out", "priors.json", cwd=folder)
    assert "vibration threshold" in done.stdout
    assert "past.jsonl:23" in done.stderr
    return folder


def test_evaluate_scores_what_replay_publishes(farm):
    arguments = ("new.jsonl", "--config", "farm.toml", "--priors", "priors.json", "--json")
    report = json.loads(rotorwatch("evaluate", *arguments, cwd=farm).stdout)
    fused = [line for line in json_lines(rotorwatch("replay", *arguments, cwd=farm).stdout) if line.get("weights")]
    errors_h = [abs(rul["hours"]["p50"] - 24 * (24 - day)) for day, rul in enumerate(fused[:24])]
    assert report["models"]["fused"]["mae_h"] == pytest.approx(sum(errors_h) / 24)
    assert (report["failure_count"], report["missed_failures"], report["false_alarms"]) == (1, 0, 0)
    assert {"similarity", "lifetime"} <= set(report["models"])


def test_evaluate_prints_a_table_with_priors_from_the_other_turbines(farm):
    table = rotorwatch(
        "evaluate", "past.jsonl", "--config", "farm.toml", "--folds", 2, "--life", 50, 90, cwd=farm
    ).stdout
    assert all(
        word in table
        for word in ("lead time", "fused", "similarity", "PHM 2012 score", "false alarms per turbine-year")
    )


def test_a_history_without_failures_leaves_earlier_priors_alone(farm):
    before = (farm / "priors.json").read_text()
    write_json_lines(farm / "well.jsonl", healthy("A", 5))
    done = rotorwatch("calibrate", "well.jsonl", "--out", "priors.json", cwd=farm, status=2)
    assert "nothing to learn from" in done.stderr
    assert (farm / "priors.json").read_text() == before


def test_calibrate_does_not_overwrite_its_input(farm):
    assert "one of the inputs" in rotorwatch("calibrate", "new.jsonl", "--out", "new.jsonl", cwd=farm, status=2).stderr


def test_priors_from_a_newer_release_are_refused(farm):
    (farm / "newer.json").write_text('{"format": 2}')
    assert "format" in rotorwatch("evaluate", "new.jsonl", "--priors", "newer.json", cwd=farm, status=2).stderr
