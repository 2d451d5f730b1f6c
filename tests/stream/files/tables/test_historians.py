"""Layouts and cells of particular historians."""

import bz2
import json
import lzma

import pytest
from click.testing import CliRunner

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli.commands.replay import command

TIME = "2024-03-01T00:10:00Z"


def row(**cells):
    return ";".join(["turbine", "time", *cells]) + "\n" + ";".join(["T01", TIME, *cells.values()]) + "\n"


def signals(reading):
    assert not reading.refusals
    return {key: value for key, value in reading.messages[0].items() if key not in ("turbine", "time")}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            {"wtc_ActPower_stddev": "9", "wtc_MainBTmp_mean": "31", "wtc_HSRotTmp_mean": "55"},
            {"power_std": 9, "main_bearing_temp": 31, "gearbox_bearing_2_temp": 55},
        ),
        (
            {"wgdc_sdv_TriGri_PwrAt": "9", "wgen_max_Spd": "1500", "wtrm_avg_TrmTmp_Brg1": "31"},
            {"power_std": 9, "generator_speed_max": 1500, "main_bearing_temp": 31},
        ),
        (
            {"WEC: ava. Rotation": "12", "WEC: ava. reactive Power": "5", "Rear bearing temp.": "31"},
            {"rotor_speed": 12, "main_bearing_2_temp": 31},
        ),
        ({"Power": "800", "Rear bearing temp.": "55"}, {"power": 800, "gearbox_bearing_2_temp": 55}),
        ({"power": "800", "main_bearing_temp": "[-11057] Not Enough Values For Calculation"}, {"power": 800}),
        (
            {"power": "1.25 MW", "ambient_temp": "3.5-", "nacelle_temp": "50°F"},
            {"power": 1250, "ambient_temp": -3.5, "nacelle_temp": 10},
        ),
        ({"power": "1.250,5 kW", "ambient_temp": "3,5- °C"}, {"power": 1250.5, "ambient_temp": -3.5}),
        ({"Power (%)": "40", "Power (kW)": "812"}, {"power": 812}),
    ],
)
def test_names_and_cells(cells, expected, read, write):
    assert signals(read(write(row(**cells)))) == expected


@pytest.mark.parametrize("cell", ["12 rpm", "12abc", "-12-"])
def test_a_cell_with_the_wrong_unit_is_refused(cell, read, write):
    assert [refusal.reason for refusal in read(write(row(power=cell))).refusals] == ["invalid"]


def test_values_of_a_long_table_carry_their_units(read, write):
    path = write(f"tag,time,value\nT01.power,{TIME},0.5 MW\nT01.ambient_temp,{TIME},50 °F\nT01.pitch,{TIME},2\n")
    assert signals(read(path)) == {"power": 500, "ambient_temp": 10, "pitch": 2}


def test_tags_stamped_seconds_apart_are_one_record(read, write):
    stamps = [("power", "10:01"), ("rotor_speed", "10:04"), ("rotor_speed", "19:59"), ("power", "20:02")]
    lines = [f"{name}.{tag},2024-03-01T00:{time}Z,12" for tag, time in stamps for name in ("T01", "T02")]
    reading = read(write("\n".join(["tag,time,value", *lines])))
    assert (reading.column("turbine"), reading.column("power")) == (["T01", "T02"] * 2, [12] * 4)
    assert reading.column("rotor_speed") == [12] * 4


def shares(name="power", scale=1):
    lines = [f"T0{1 + step % 2},2024-03-01T00:{step:02}:00Z,{scale * step / 50},{scale / 10}" for step in range(50)]
    return "\n".join([f"turbine,time,{name},power_std", *lines])


@pytest.mark.parametrize(
    ("content", "units"),
    [(shares(), {}), (shares(), {"power": "p.u."}), (shares(scale=100), {"power": "%"})],
    ids=["unmarked", "share", "per cent"],
)
def test_a_share_of_each_turbines_own_rating(content, units, read, write):
    reading = read(write(content), rated_power=2000, turbines={"T02": {"rated_power": 3000}}, units=units)
    assert reading.column("power")[24:26] == [960, 1500]
    assert reading.column("power_std")[:2] == [200, 300]


def test_shares_ask_for_the_rating_and_a_stated_unit_stands(read, write, caplog):
    assert read(write(shares())).column("power")[25] == 0.5
    assert "rated_power" in caplog.text
    with pytest.raises(InputError, match="rated_power"):
        read(write(shares()), units={"power": "share"})
    assert read(write(shares("Power (kW)")), rated_power=2000).column("power")[25] == 0.5


COLUMNS = {"turbine_id": [80, 80], "date_time": [TIME, "2024-03-01T00:15:00Z"], "power": [812.5, float("nan")]}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", json.dumps(COLUMNS, indent=1).encode()),
        ("a.json.bz2", bz2.compress(json.dumps({"alarms": {"id": [1], "text": ["x"]}, "analog": COLUMNS}).encode())),
        ("a.json.xz", lzma.compress(json.dumps({"alarms": {}, "analog": COLUMNS}).encode("utf-16"))),
    ],
    ids=["plain", "bz2", "xz"],
)
def test_json_with_a_list_for_each_column(name, content, read, write):
    reading = read(write(content, name))
    assert (reading.column("turbine"), reading.column("power")) == (["80", "80"], [812.5, None])


def test_lists_of_different_lengths_are_refused(read, write):
    with pytest.raises(InputError, match="differ in length"):
        read(write(json.dumps(COLUMNS | {"power": [1]}), "a.json"))


@pytest.mark.parametrize("cell", ["word,", "1.5,", "x"])
def test_one_endless_line_is_refused_without_a_look_at_each_cell(cell, read, write, monkeypatch):
    looks = []
    monkeypatch.setattr("rotorwatch_stream.files.tables.header.is_time", looks.append)
    with pytest.raises(InputError, match="no row of column names"):
        read(write(cell * 1_000_000))
    assert not looks


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [
        (row(power="800"), 2, "the load model needs the signal rotor_speed"),
        ('{"turbine": "T01", "time": "2024-03-01", "yaw": 5}', 2, "1 no_signals"),
        (row(power="800", generator_speed="1400", main_bearing_temp="31"), 0, "needs the setting loads.gear_ratio"),
        (row(power="9999", rotor_speed="14", main_bearing_temp="31"), 0, "left out: 1 of power"),
    ],
    ids=range(4),
)
def test_replay_says_what_it_could_not_use(content, status, said, write):
    result = CliRunner().invoke(command, [str(write(content))])
    assert (result.exit_code, said in result.stdout) == (status, True)
