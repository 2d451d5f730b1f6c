"""Whose a row is, and what its columns mean."""

import logging

import pytest
from pydantic import ValidationError

from rotorwatch.base.errors import RecordError
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

TIME = "2024-03-01T00:00:00Z"


def translate(message, **settings):
    return Translator(Settings.model_validate(settings)).translate(message)


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("Gb2t_max", "gearbox_bearing_2_temp_max"),
        ("Gen_Bear2_Temp_Avg", "generator_bearing_2_temp"),
        ("Grd_Prod_Pwr_Std", "power_std"),
        ("wtur_W_avg", "power"),
        ("Generator bearing rear temperature, StdDev (°C)", "generator_bearing_2_temp_std"),
        ("Blade angle (pitch position) A (°)", "pitch"),
        ("Rotor bearing temp (Â°C)", "main_bearing_temp"),
        ("Max wind speed", "wind_speed_max"),
        ("Power (avg)", "power"),
        *((name, name) for name in ("P", "Rt_avg", "Power (%)", "Power factor", "Ambient temperature (converter)")),
    ],
)
def test_names_are_recognised_and_lookalikes_are_not(name, ours):
    assert translate({name: 1.5}) == {ours: 1.5}


def test_columns_win_over_recognised_names_and_our_own():
    message = {"Gb1t_avg": 1, "Gb2t_avg": 2, "power": 3, "Net": 4, "Rs_avg": 5}
    columns = {"Gb2t_avg": "gearbox_bearing_temp", "Net": "power", "Rs_avg": "ignore"}
    ours = translate(message, columns=columns)
    assert {key: ours[key] for key in ours.keys() & Settings().scada_keys} == {"gearbox_bearing_temp": 2, "power": 4}


def test_a_spread_is_scaled_but_not_shifted():
    ours = translate({"ambient_temp": 50, "ambient_temp_std": 1.8, "ambient_temp_max": 59}, units={"temperature": "°F"})
    assert ours == {"ambient_temp": 10, "ambient_temp_std": 1, "ambient_temp_max": 15}


def test_a_columns_unit_wins_over_its_header_and_that_over_the_signals():
    assert translate({"Power (kW)": 2}, units={"power": "MW"}) == {"power": 2}
    assert translate({"Power (kW)": 2}, units={"Power (kW)": "MW"}) == {"power": 2000}


def test_a_waveform_gets_the_configured_unit_unless_it_has_one():
    units = {"vibration": "m/s²"}
    assert translate({"sensor": "hss", "samples": [1]}, units=units)["unit"] == "m/s²"
    assert translate({"sensor": "hss", "samples": [1], "unit": "g"}, units=units)["unit"] == "g"


def test_an_ambiguous_message_is_refused_with_the_setting():
    with pytest.raises(RecordError, match=r"input\.date_order"):
        translate({"time": "01/02/2024 10:00"})


@pytest.mark.parametrize("value", [None, True, [], {}, "", 10**400, float("inf"), float("nan"), "9" * 5000, "é"])
@pytest.mark.parametrize("key", ["turbine", "time", "power", "event", "sensor", "samples"])
def test_any_value_is_passed_on_or_refused(key, value):
    message = {"turbine": "T01", "time": TIME, "power": 1} | {key: value}
    try:
        assert key in translate(message, units={"power": "MW"}, input={"missing": [-999]})
    except RecordError:
        assert key == "time"


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"columns": {"x": "main_bearing_tmp"}}, "did you mean 'main_bearing_temp'"),
        ({"units": {"powr": "MW"}}, r"units\.powr"),
        ({"units": {"power": "°F"}}, r"units\.power"),
        ({"units": {"vibration": "furlong"}}, r"units\.vibration"),
        ({"input": {"timezone": "Paris"}}, r"input\.timezone"),
        ({"input": {"encoding": "klingon"}}, r"input\.encoding"),
        ({"input": {"tag_pattern": "(.*)"}}, r"input\.tag_pattern"),
    ],
)
def test_a_wrong_setting_is_named(settings, problem):
    with pytest.raises((InputError, ValidationError), match=problem):
        translate({}, **settings)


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
