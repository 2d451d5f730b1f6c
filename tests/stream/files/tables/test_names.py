"""Whose a row is, and what its columns mean."""

import logging

import pytest

TIME = "2024-03-01T00:00:00Z"


@pytest.mark.parametrize(
    ("name", "heading", "options", "turbine"),
    [
        ("T07_2024-03.csv", "", {}, "T07"),
        ("T07/2024-03.csv", "", {}, "T07"),
        ("T07.csv", "", {"turbine": "A"}, "A"),
        ("T07.csv", "# Turbine: Kelmarsh 1\n", {"turbine": "A"}, "Kelmarsh 1"),
        ("scada_WTG3_final.csv", "", {"name_pattern": r"_(?P<turbine>WTG\d+)"}, "WTG3"),
    ],
)
def test_a_table_without_a_turbine_column_says_whose_it_is_taken_to_be(
    name, heading, options, turbine, read, write, caplog
):
    caplog.set_level(logging.INFO)
    assert read(write(f"{heading}time,power\n{TIME},1", name), input=options).column("turbine") == [turbine]
    assert f"the turbine is {turbine!r}" in caplog.text


def test_some_files_can_have_settings_of_their_own(read, write, tmp_path):
    for name in ("north/T1.csv", "south/T2.csv"):
        write("time,power\n2024-03-01 01:00,2", name)
    reading = read(tmp_path, files={"north/*": {"timezone": "UTC+01:00", "units": {"power": "MW"}}})
    assert reading.column("power") == [2000, 2]
    assert reading.column("time") == [TIME, "2024-03-01T01:00:00Z"]


def test_a_tag_pattern_splits_any_tag(read, write):
    path = write(f"tag,time,value\nTT101@north,{TIME},31.5")
    options = {"tag_pattern": "(?P<signal>.+)@(?P<turbine>.+)"}
    assert read(path, input=options, columns={"TT101": "main_bearing_temp"}).messages == [
        {"turbine": "north", "time": TIME, "main_bearing_temp": 31.5}
    ]


def test_one_table_can_hold_records_snapshots_and_events(read, write):
    rows = ["Inspection,sun_gear,0.004,,,,", ",,,hss,2.5,,ok", ",,,,,800,"]
    header = "turbine,time,event,component,mass_loss (kg),sensor,RMS (g),power,note\n"
    identity = {"turbine": "T01", "time": TIME}
    assert read(write(header + "".join(f"T01,{TIME},{row}\n" for row in rows))).messages == [
        identity | {"power": 800},
        identity | {"sensor": "hss", "features": {"RMS": 2.5}},
        identity | {"event": "inspection", "component": "sun_gear", "mass_loss": 4},
    ]


def test_a_waveform_can_stand_in_a_cell(read, write):
    (message,) = read(write(f'turbine,time,sensor,sample_rate,samples\nT01,{TIME},hss,100,"[0.5, -1]"')).messages
    assert (message["samples"], message["sample_rate"]) == ([0.5, -1], 100)


def test_a_configured_sensor_leaves_scada_tables_alone_unless_it_is_that_files_own(read, write):
    path = write(f"turbine,time,wind_speed,PSD\nT01,{TIME},7,0.5")
    assert read(path, input={"sensor": "hss"}).column("features") == [None]
    assert read(path, files={"export.csv": {"sensor": "hss"}}).column("features") == [{"PSD": 0.5}]
