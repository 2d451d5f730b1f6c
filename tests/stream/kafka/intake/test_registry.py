import json
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.batches import decode_observation
from rotorwatch_stream.kafka.intake.reduction import Reducer
from rotorwatch_stream.settings.loading import Settings
from schema_registry import SCADA, framed, schema_registry

TIME = datetime(2024, 3, 1, tzinfo=UTC)
RECORD = framed(1, SCADA, {"turbine": "T01", "time": TIME, "power": 812.5})


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setattr("rotorwatch_stream.kafka.intake.registry._PAUSE_S", 0.01)
    with schema_registry() as server:
        yield server


def reducer(url, **kafka):
    reduce = Reducer(Settings.model_validate({"kafka": {"schema_registry_url": url, **kafka}})).reduce

    def read(value):
        found = reduce(
            0, SimpleNamespace(topic="t", partition=0, offset=0, value=value, headers=[], timestamp=0, timestamp_type=0)
        )
        return decode_observation(found.entry.observation) if hasattr(found, "entry") else found

    return read


def test_avro_is_read_and_its_schema_fetched_once_even_through_an_outage(registry):
    read, registry.failures = reducer(registry.url), 2
    for _ in range(3):
        record = read(RECORD)
        assert (record.turbine, record.time_s, record.values) == ("T01", TIME.timestamp(), {"power": 812.5})
    assert registry.requests == ["/schemas/ids/1"] * 3


def test_references_decimals_and_json_schemas(registry):
    kilowatts = {"type": "fixed", "name": "Kilowatts", "size": 4, "logicalType": "decimal", "precision": 7, "scale": 2}

    def schema(power):
        return SCADA | {"fields": [*SCADA["fields"][:2], {"name": "power", "type": power}]}

    references = [{"name": "Kilowatts", "subject": "units/kw", "version": 3}]
    registry.entries |= {
        "/subjects/units%2Fkw/versions/3": {"schema": json.dumps(kilowatts)},
        "/schemas/ids/2": {"schema": json.dumps(schema("Kilowatts")), "references": references},
        "/schemas/ids/3": {"schema": "{}", "schemaType": "JSON"},
    }
    read, row = reducer(registry.url), {"turbine": "T01", "time": TIME, "power": Decimal("812.50")}
    assert read(framed(2, schema(kilowatts), row)).values == {"power": 812.5}
    assert read(b'\0\0\0\0\3{"turbine": "T01", "time": "2024-03-01", "power": 5}').values == {"power": 5}


@pytest.mark.parametrize(
    ("value", "named"),
    [(b"\0\0\0\0\7abc", "Protobuf"), (b"\0\0\0\0\x09abc", "ids/9"), (RECORD[:-6], "not Avro"), (RECORD + b"x", "left")],
)
def test_what_cannot_be_decoded_is_rejected_by_name(registry, value, named):
    registry.entries["/schemas/ids/7"] = {"schema": 'syntax = "proto3";', "schemaType": "PROTOBUF"}
    refusal = reducer(registry.url)(value)
    assert refusal.reason == "malformed"
    assert named in refusal.detail


def test_a_wrong_address_or_password_rejects_no_message(registry, monkeypatch):
    with pytest.raises(OperationError, match="404"):
        reducer(f"{registry.url}/wrong", connect_seconds=0.01)(RECORD)
    registry.login, options = "reader:right", {"schema_registry_username": "reader", "connect_seconds": 0.01}
    monkeypatch.setenv("ROTORWATCH_SCHEMA_REGISTRY_PASSWORD", "mistaken")
    with pytest.raises(OperationError, match="401") as raised:
        reducer(registry.url, **options)(RECORD)
    assert "mistaken" not in raised.value.message
    monkeypatch.setenv("ROTORWATCH_SCHEMA_REGISTRY_PASSWORD", "right")
    assert reducer(registry.url, **options)(RECORD).values == {"power": 812.5}


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (RECORD, "kafka.schema_registry_url"),
        (b"Obj\x01\x04\x14avro.codec", "Avro container"),
        (b"scada,turbine=T01 power=812.5 1709251800000000000", "line protocol"),
        (b"<?xml version='1.0'?><a/>", "XML"),
        (b"\x82\xa7turbine\xa3T01", "MessagePack"),
        (b"\x08\xc0\xd1\x9a\xbb\xdf\x31\x12\x10", "Sparkplug"),
        (b"T01,2024-03-01T00:10:00Z,812.5", "CSV"),
        (b"Struct{turbine=T01,power=812.5}", "Kafka Connect"),
        (b'{"metrics": [{"name": "a"}, {"name": "b"}]}', "batch of metrics"),
        (b"hello", "not JSON"),
    ],
)
def test_other_formats_are_named(value, named):
    assert named in reducer(None)(value).detail
