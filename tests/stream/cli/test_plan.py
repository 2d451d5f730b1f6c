"""What the tutorial's test and the page's do not reach."""

import json

import pytest

import simulated
from support import at, json_lines, rotorwatch, write_json_lines


@pytest.fixture
def export(tmp_path):
    return write_json_lines(tmp_path / "T01.jsonl", simulated.messages(simulated.signals(days=2)))


def test_a_healthy_farm_has_no_jobs_and_a_mistyped_part_is_named(export, tmp_path):
    (config := tmp_path / "farm.toml").write_text("[maintenance.parts.mian_bearing]\nlead_days = 3\n")
    done = rotorwatch("plan", export, "--json", "--config", config, "--csv", tmp_path / "orders.csv")
    plan = json.loads(done.stdout)
    assert (plan["as_of"], plan["jobs"]) == ("2024-01-02", [])
    assert min(row["expected"] for row in plan["failures"]) > 0.01
    assert "maintenance.parts.mian_bearing is not used" in done.stderr
    assert (tmp_path / "orders.csv").read_text(encoding="utf-8-sig").startswith("turbine,component,action,date,")


def test_work_orders_never_overwrite_an_input(export):
    before = export.read_bytes()
    assert "one of the inputs" in rotorwatch("plan", export, "--csv", export, status=2).stderr
    assert export.read_bytes() == before


def test_a_note_in_a_table_of_events_reaches_the_outputs(export, tmp_path):
    (events := tmp_path / "events.csv").write_text(
        f'turbine,time,event,component,note\nT01,{at(hours=30)},replacement,main_bearing,"007, new"\n'
    )
    outputs = json_lines(rotorwatch("replay", export, events, "--json").stdout)
    noted = [each for each in outputs if "event" in each.get("details", {})]
    assert {(each["component"], each["details"]["event_note"]) for each in noted} == {("main_bearing", "007, new")}
