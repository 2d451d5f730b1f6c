import json
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from rotorwatch_stream.cli.commands.event import command


def event(*arguments, status=0):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def test_an_event_is_appended_on_a_line_of_its_own_in_the_configured_zone(read, write):
    log = write('{"turbine": "T01", "time": "2024-03-01T00:00:00Z", "power": 1}', "log.jsonl")
    config = write('[input]\ntimezone = "Europe/Paris"', "farm.toml")
    event(
        "inspection",
        "T01",
        "sun_gear",
        "--mass-loss",
        4.45,
        "--time",
        "2024-03-02 10:00",
        "--append",
        log,
        "--config",
        config,
    )
    assert read(log).messages[1:] == [
        {
            "turbine": "T01",
            "time": "2024-03-02T09:00:00Z",
            "event": "inspection",
            "component": "sun_gear",
            "mass_loss": 4.45,
        }
    ]


def test_without_a_time_it_is_now(tmp_path):
    before = datetime.now(UTC).replace(microsecond=0)
    printed = json.loads(event("acknowledge", "T01", "--append", tmp_path / "events.jsonl").stdout)
    assert before <= datetime.fromisoformat(printed["time"]) <= datetime.now(UTC)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("replacement T01", "component"),
        ("inspection T01 sun_gear", "--mass-loss"),
        ("failure T01 hss --mass-loss 1", "inspection"),
        ("retrain T01 --time 01/02/2024", "date_order"),
    ],
)
def test_an_incomplete_event_is_not_sent(arguments, problem, tmp_path):
    assert problem in event(*arguments.split(), "--append", tmp_path / "events.jsonl", status=2).stderr
    assert not (tmp_path / "events.jsonl").exists()


def test_another_kind_of_file_is_left_alone(write):
    path = write("turbine,time\n")
    event("retrain", "T01", "--append", path, status=2)
    assert path.read_text() == "turbine,time\n"
