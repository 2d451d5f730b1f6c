import json

import pytest
from jsonschema import Draft202012Validator

from made_outputs import failing_turbine
from rotorwatch.config.farm import FarmSettings
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.cli.schemas import message_schemas
from support import ROOT, at, rotorwatch

SCHEMAS = message_schemas(FarmSettings())
WAVEFORM = {"sensor": "hss", "sample_rate": 1000, "samples": [0.5, -0.1, 0.2, -0.4] * 64}


def fitting(message):
    return [name for name, schema in SCHEMAS.items() if Draft202012Validator(schema).is_valid(message)]


def test_the_schemas_in_the_docs_are_current(tmp_path):
    rotorwatch("schemas", "--out", tmp_path)
    written, stored = (
        {path.name: json.loads(path.read_text()) for path in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs" / "schemas")
    )
    assert written == stored, "run: rotorwatch schemas --out docs/schemas"
    for schema in written.values():
        Draft202012Validator.check_schema(schema)


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"power": 812.5, "power_std": 90, "main_bearing_temp": None, "unknown_tag": "x"}, "scada"),
        ({"power": 1, "event": None, "sensor": None}, "scada"),
        ({"power": "812.5"}, None),
        ({"power": 1e300}, None),
        ({"signals": {"power": 1}}, None),
        ({"power": 1, "turbine": ""}, None),
        ({**WAVEFORM, "power": 800, "unit": "g"}, "snapshot"),
        ({"sensor": "hss", "features": {"rms": 2.3}}, "snapshot"),
        ({"sensor": "hss"}, None),
        ({**WAVEFORM, "sample_rate": None}, None),
        ({**WAVEFORM, "samples_f32": "AACAPw=="}, None),
        ({"event": "inspection", "component": "sun_gear", "mass_loss": 4.45}, "event"),
        ({"event": "acknowledge"}, "event"),
        ({"event": "inspection", "component": "sun_gear"}, None),
        ({"event": "replacement"}, None),
        ({"event": "party", "component": "sun_gear"}, None),
    ],
)
def test_the_input_schemas_agree_with_intake(fields, name):
    message = {"turbine": "T1", "time": at(hours=1), **fields}
    assert fitting(message) == ([name] if name else [])
    assert isinstance(observe(message, FarmSettings()), Refusal) == (name is None)


def test_each_output_fits_its_own_schema_and_no_other():
    outputs = {(output.type, getattr(output, "model", "")): output for output in failing_turbine("T1")}
    assert {kind for kind, _ in outputs} == {"alarm", "health", "load", "rul"}
    for output in outputs.values():
        assert fitting(json.loads(output.model_dump_json())) == [output.type]


def test_one_schema_is_printed_with_the_configured_signals(tmp_path):
    config = tmp_path / "farm.toml"
    config.write_text('[signals.oil_pressure]\nunit = "bar"\n')
    schema = json.loads(rotorwatch("schemas", "scada", "--config", config).stdout)
    assert schema["properties"]["oil_pressure_max"]["description"] == "Maximum, in bar."


def test_an_unknown_message_lists_the_known():
    assert "there are scada, snapshot" in rotorwatch("schemas", "alarms", status=2).stderr
