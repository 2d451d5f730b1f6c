"""The JSON Schema of every message, generated from the models that read and write them."""

from typing import Any

from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import GenerateJsonSchema

from rotorwatch.base.fields import Number
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import Alarm, Health, Load, Rul
from rotorwatch.messages.records import Event, Record, ScadaRecord
from rotorwatch.messages.signals import STATISTICS
from rotorwatch.messages.snapshot import Snapshot
from rotorwatch_stream.kafka.client.rejected import Rejected

Schema = dict[str, Any]

_STATISTIC_NAMES = {"": "Mean", "_std": "Standard deviation", "_min": "Minimum", "_max": "Maximum"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def message_schemas(farm: FarmSettings) -> dict[str, Schema]:
    """By the message's name. SCADA has the standard signals and those that `farm` adds."""
    scada = _input(_flat_scada(farm))
    signals = sorted(farm.scada_keys)
    return {
        # As in intake, `event` makes a message an event, and else `sensor` makes it a snapshot.
        "scada": {**scada, "anyOf": [{"required": [key]} for key in signals], "not": _has("event", "sensor")},
        "snapshot": {**_input(Snapshot), "not": _has("event"), "allOf": _SNAPSHOT_RULES},
        "event": {**_input(Event), "allOf": _EVENT_RULES},
        "alarm": _output(Alarm),
        "rul": _output(Rul),
        "health": _output(Health),
        "load": _output(Load),
        "rejected": _output(Rejected),
    }


def _flat_scada(farm: FarmSettings) -> type[BaseModel]:
    """`ScadaRecord` as it is sent, with each signal beside `turbine` and `time`."""
    fields: dict[str, Any] = {
        name + suffix: (Number | None, Field(None, description=f"{_STATISTIC_NAMES[suffix]}, in {signal.unit}."))
        for name, signal in farm.all_signals.items()
        for suffix in STATISTICS
    }
    return create_model(ScadaRecord.__name__, __base__=Record, __doc__=ScadaRecord.__doc__, **fields)


def _input(model: type[BaseModel]) -> Schema:
    return {"$schema": _Generator.schema_dialect, **model.model_json_schema(schema_generator=_Generator)}


def _output(model: type[BaseModel]) -> Schema:
    """Every key is always written, with null where it has no value."""
    schema = model.model_json_schema(schema_generator=_Generator, mode="serialization")
    return {"$schema": _Generator.schema_dialect, **schema, "required": list(schema["properties"])}


def _has(*keys: str) -> Schema:
    """Any of the keys, with a value other than null."""
    options: list[Schema] = [{"required": [key], "properties": {key: {"not": {"type": "null"}}}} for key in keys]
    return options[0] if len(options) == 1 else {"anyOf": options}


def _is_event(*kinds: str) -> Schema:
    return {"properties": {"event": {"enum": list(kinds)}}}


# What the models' validators demand across keys, which pydantic cannot put in a schema.
_SNAPSHOT_RULES = [
    _has("samples", "samples_f32", "features"),
    {"not": {"allOf": [_has("samples"), _has("samples_f32")]}},
    {"if": _has("samples", "samples_f32"), "then": _has("sample_rate")},
]
_EVENT_RULES = [
    {"if": _is_event("acknowledge", "retrain"), "else": _has("component")},
    {"if": _is_event("inspection"), "then": _has("mass_loss")},
]
