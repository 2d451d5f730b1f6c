import tomllib

import pytest
from click.testing import CliRunner

from rotorwatch_stream.cli.commands.init import command

GERMAN = "Anlage;Zeitstempel;Wirkleistung;Blindleistung;Rotordrehzahl;Hauptlagertemperatur;Außentemperatur\n" + "".join(
    f"WEA 1;13.03.2024 0{hour}:00;812500;7;15,1;{86 + hour};{50 + hour}\n" for hour in range(9)
)


def init(*arguments, status=0):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def test_the_draft_reads_an_unknown_export(read, write):
    path = write(GERMAN, encoding="cp1252")
    assert read(path, **tomllib.loads(init(path).stdout)).messages[0] == {
        "turbine": "WEA 1",
        "time": "2024-03-13T00:00:00Z",
        "power": 812.5,
        "rotor_speed": 15.1,
        "main_bearing_temp": 30,
        "ambient_temp": 10,
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "Item,When,PV\nWTG1.ActPwr,2024-03-01,800\nWTG1.MainBrgTmp,2024-03-01,31\n"),
        ("a.jsonl", '{"unitId": "WTG1", "at": "2024-03-01T00:00:00Z", "actPwr": 800, "mainBrgTmp": 31}'),
        ("a.csv", 'Unit,When,"Act ""P"" pwr",Main brg\\tmp\nWTG1,2024-03-01,800,31\n'),
    ],
    ids=["long", "json", "odd names"],
)
def test_other_shapes_are_drafted_too(name, content, read, write):
    path = write(content, name)
    (message,) = read(path, **tomllib.loads(init(path).stdout)).messages
    assert {"turbine": "WTG1", "power": 800, "main_bearing_temp": 31}.items() <= message.items()


def test_it_says_what_missing_signals_cost_and_nothing_of_the_others(write):
    draft = init(write(GERMAN)).stdout
    assert "# gearbox_bearing_temp: the gearbox bearing gets no" in draft
    assert "# main_bearing_temp:" not in draft


def test_what_it_cannot_settle_is_said(write):
    result = init(write("turbine,time,power\nT01,01/02/2024,1"))
    assert "TO SETTLE" in result.stdout
    assert "input.date_order" in result.stderr


def test_it_never_overwrites(write, tmp_path):
    path, out = write(GERMAN), tmp_path / "farm.toml"
    init(path, "--out", out)
    draft = out.read_bytes()
    init(write("turbine,time,power\nT01,2024-03-01,1"), "--out", out, status=2)
    assert out.read_bytes() == draft


def test_features_get_a_sensor(data, read):
    path = data / "wind_hss_bearing" / "features.csv"
    assert len(read(path, **tomllib.loads(init(path).stdout)).column("features")) == 50
