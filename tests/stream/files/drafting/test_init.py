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


def drafted(path, read, **more):
    return read(path, **tomllib.loads(init(path).stdout) | more)


def table(header, cells):
    return "\n".join([header, *(f"2024-03-01 00:{minute:02},{cells(minute)}" for minute in range(40))])


def test_a_measurement_is_not_drafted_as_the_turbine(read, write):
    header = "time,WEA: rotation,Turbine status,Unit,power"
    path = write(table(header, lambda minute: f"{10 + minute / 10},0,{minute}.5,800"), "T07.csv")
    reading = drafted(path, read)
    assert (set(reading.column("turbine")), reading.column("rotor_speed")[1]) == ({"T07"}, 10.1)


def test_numbers_inside_the_names_are_turbines_where_each_has_a_power(read, write):
    header = "time," + ",".join(f"pwr_{n}_avg,pwr_{n}_std,rotor_rpm_{n}_avg" for n in (1, 12))
    first, second = drafted(write(table(header, lambda _: "800,9,14,700,8,13")), read).messages[:2]
    assert (first["turbine"], first["power_std"], second["turbine"], second["rotor_speed"]) == ("1", 9, "12", 13)
    header = "time,pwr,main_brg_tmp_1,main_brg_tmp_2"
    assert set(drafted(write(table(header, lambda _: "800,30,31")), read).column("turbine")) == {"export"}


def test_a_chinese_export_gets_its_encoding_and_names(read, write):
    header = "记录时间,机组号,有功功率,无功功率,叶轮转速,发电机非驱动端轴承温度,齿轮箱油温"
    message = drafted(write(table(header, lambda _: "07,800,5,14,41,55"), encoding="gbk"), read).messages[0]
    expected = {
        "turbine": "07",
        "power": 800,
        "rotor_speed": 14,
        "generator_bearing_2_temp": 41,
        "gearbox_oil_temp": 55,
    }
    assert message.items() >= expected.items()


def test_another_script_gets_an_encoding_that_reads_it(write):
    header = "Время измерения,Активная мощность генератора,Температура главного подшипника,Скорость ветра"
    assert "Скорость ветра" in init(write(table(header, lambda _: "800,31,7"), encoding="cp1251")).stdout


def test_shares_of_the_rating_ask_for_it(read, write):
    path = write(table("time,power,rotor_speed", lambda minute: f"{minute / 40},14"))
    assert "rated_power" in init(path).stderr
    assert drafted(path, read, rated_power=2000).column("power")[20] == 1000
