import pytest

from simulated import messages, signals
from support import json_lines, rotorwatch, write_json_lines


@pytest.fixture(scope="module")
def history():
    turbines = [messages(signals(6, seed), f"T0{seed}") for seed in (1, 2, 3)]
    return [message for moment in zip(*turbines, strict=True) for message in moment]


@pytest.fixture(autouse=True)
def quick_training(monkeypatch):
    monkeypatch.setenv("ROTORWATCH_THERMAL_TRAINING_RECORDS", "500")


def test_outputs_are_the_same_in_one_run_in_two_and_on_two_cores(history, tmp_path):
    whole = rotorwatch("replay", write_json_lines(tmp_path / "all.jsonl", history), "--json", "--jobs", 1).stdout
    assert "normal" in {output.get("status") for output in json_lines(whole)}
    parts = [
        write_json_lines(tmp_path / "a.jsonl", history[:1801]),
        write_json_lines(tmp_path / "b.jsonl", history[1801:]),
    ]
    resumed = [rotorwatch("replay", part, "--json", "--jobs", 2, "--state", tmp_path / "state") for part in parts]
    assert "".join(run.stdout for run in resumed) == whole


def test_a_bad_row_is_reported_with_its_line_and_stops_nothing(history, tmp_path):
    path = write_json_lines(tmp_path / "farm.jsonl", [*history[:9], history[9] | {"power": "high"}, *history[10:99]])
    report, rejected = tmp_path / "farm.html", tmp_path / "rejected.jsonl"
    run = rotorwatch("replay", path, "--report", report, "--rejected", rejected)
    assert "farm.jsonl:10: invalid: power" in run.stderr
    assert "99 records read, 1 rejected (1 invalid)" in run.stdout
    assert "T03" in run.stdout
    assert "T03" in report.read_text()
    assert [row["origin"] for row in json_lines(rejected.read_text())] == [f"{path}:10"]


def test_bad_usage_and_configuration_exit_with_2(history, tmp_path):
    path = write_json_lines(tmp_path / "farm.jsonl", history[:3])
    (tmp_path / "farm.toml").write_text("[thermal]\ntrainng_records = 900\n")
    assert "thermal.trainng_records" in rotorwatch("replay", path, "--config", tmp_path / "farm.toml", status=2).stderr
    assert "absent.csv" in rotorwatch("replay", tmp_path / "absent.csv", status=2).stderr
    assert "one of the inputs" in rotorwatch("replay", path, "--report", path, status=2).stderr
