"""A historian's names, units and times become ours."""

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
