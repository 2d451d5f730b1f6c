"""Takes a message out of what Kafka Connect, Debezium or Telegraf wrapped it in."""

import base64
import json
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from rotorwatch.base.errors import RecordError

_CONNECT = "org.apache.kafka.connect.data."
_LONGEST_DECIMAL = 64
_MOST_SCALE = 300


def unwrap(message: Mapping[str, Any]) -> Mapping[str, Any]:
    """The flat message inside, or the message itself if it has no envelope. Raises `RecordError`."""
    if "payload" in message and message.keys() == {"schema", "payload"}:
        message = _from_connect(message["schema"], message["payload"])
    if "after" in message and "op" in message:
        if not isinstance(message["after"], dict):
            raise RecordError("invalid", "this Debezium event deletes a row, and a record cannot be taken back")
        return message["after"]
    if "metrics" in message and "turbine" not in message and isinstance(metrics := message["metrics"], list):
        if len(metrics) != 1 or not _is_telegraf(metrics[0]):
            advice = "send each metric as a message, with use_batch_format = false in Telegraf"
            raise RecordError(
                "malformed", f"a batch of metrics, as of Telegraf or Sparkplug, is not supported; {advice}"
            )
        message = metrics[0]
    if "fields" in message and _is_telegraf(message):
        tags = message.get("tags")
        flat = {"timestamp": message["timestamp"], **(tags if isinstance(tags, dict) else {}), **message["fields"]}
        # A lone value is named by its measurement, unless a tag says better.
        return {"measurement": message["name"], **flat} if "value" in flat else flat
    return message


def _is_telegraf(message: object) -> bool:
    return isinstance(message, dict) and isinstance(message.get("fields"), dict) and {"name", "timestamp"} <= {*message}


def _from_connect(schema: object, payload: object) -> dict[str, Any]:
    try:
        message = json.loads(payload) if isinstance(payload, str) else _plain(schema, payload)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise RecordError("malformed", f"the Kafka Connect payload does not fit its schema: {error!s:.200}") from None
    if not isinstance(message, dict):
        raise RecordError("malformed", "the payload of a Kafka Connect envelope must be a struct, a map or JSON text")
    return message


def _plain(schema: Any, value: Any) -> Any:
    """The value without Connect's logical types. A timestamp stays a number, which is read like any epoch."""
    if not isinstance(schema, dict) or value is None:
        return value
    name = schema.get("name")
    if name == f"{_CONNECT}Decimal" and isinstance(value, str):
        return _decimal(value, schema["parameters"]["scale"])
    if name == "io.debezium.data.VariableScaleDecimal":
        return _decimal(value["value"], value["scale"])
    if name in (f"{_CONNECT}Date", "io.debezium.time.Date"):
        return (date(1970, 1, 1) + timedelta(days=value)).isoformat()
    if schema.get("type") == "struct" and isinstance(value, dict):
        fields = {field["field"]: field for field in schema["fields"]}
        return {key: _plain(fields.get(key), each) for key, each in value.items()}
    return value


def _decimal(text: str, scale: str | int) -> float:
    """Base64 of the unscaled number, big-endian and in two's complement."""
    if len(text) > _LONGEST_DECIMAL or abs(int(scale)) > _MOST_SCALE:
        raise ValueError("a decimal is too large")
    return float(f"{int.from_bytes(base64.b64decode(text, validate=True), 'big', signed=True)}e{-int(scale)}")
