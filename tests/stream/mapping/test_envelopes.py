import json

import pytest

from rotorwatch.base.errors import RecordError
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

TIME, EPOCH = "2024-03-01T00:10:00Z", 1709251800
CLEAN = {"turbine": "T01", "time": TIME, "power": 812.5}
FORMS = {
    "telegraf": {"name": "scada", "tags": {"turbine": "T01"}, "fields": {"power": 812.5}, "timestamp": EPOCH},
    "telegraf value": {"name": "T01.power", "tags": {}, "fields": {"value": 812.5}, "timestamp": EPOCH * 10**9},
    "telegraf tag": {"name": "opc", "tags": {"tag": "T01/WTUR.W"}, "fields": {"value": 812.5}, "timestamp": EPOCH},
    "connect text": {"schema": {"type": "string"}, "payload": json.dumps(CLEAN)},
    "debezium": {"schema": None, "payload": {"before": None, "after": CLEAN | {"time": EPOCH * 10**6}, "op": "c"}},
    "tag": {"tag": "Farm/T01/Active power", "ts": TIME, "value": 0.8125, "unit": "MW", "quality": "Good"},
    "tag and turbine": {"turbine": "T01", "signal": "P_avg", "time": TIME, "value": "812.5"},
    "tag as key": {"time": TIME, "T01.power": 812.5},
    "unit in the value": CLEAN | {"power": "0.8125 MW"},
    "per cent": {"turbine": "T01", "time": TIME, "Power (%)": 40.625},
}


def translate(message):
    return Translator(Settings(rated_power=2000)).translate(message)


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_message(form):
    assert translate(FORMS[form]) in (CLEAN, CLEAN | {"measurement": "opc"})


@pytest.mark.parametrize(
    "message",
    [FORMS["tag"] | {"quality": "Bad_NotConnected"}, CLEAN | {"power": "[-11059] No Good Data For Calculation"}],
)
def test_a_bad_value_is_missing(message):
    assert translate(message) == CLEAN | {"power": None}


@pytest.mark.parametrize(
    ("message", "named"),
    [
        (FORMS["tag"] | {"tag": "T01.yaw"}, "T01.yaw"),
        (FORMS["tag and turbine"] | {"signal": "Grid.Power"}, "Grid.Power"),
        (FORMS["tag as key"] | {"T02.power": 1}, "several turbines"),
        ({"before": CLEAN, "after": None, "op": "d"}, "deletes"),
        ({"schema": {"type": "struct"}, "payload": CLEAN}, "does not fit"),
        ({"schema": None, "payload": 5}, "must be a struct"),
    ],
)
def test_what_cannot_be_used_is_named(message, named):
    with pytest.raises(RecordError, match=named):
        translate(message)
