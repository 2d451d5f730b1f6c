"""Messages as bytes: JSON, and the binary form of a snapshot."""

import base64
import struct
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

import numpy as np
import pydantic_core

from rotorwatch.base.errors import RecordError
from rotorwatch.base.numeric import AnyArray
from rotorwatch.config.farm import Limits
from rotorwatch_stream.base.foreign import foreign_format

BINARY_MAGIC = b"RWV1"
_PREFIX = struct.Struct("<4sI")
_SAMPLE_TYPES = {"float32": "<f4", "float64": "<f8", "int16": "<i2", "int32": "<i4"}
_BOM = b"\xef\xbb\xbf"
# Parsed, an empty list or a short string takes twenty times its bytes. Only numbers may come in millions.
_MOST_STRUCTURE_MARKS = 200_000


def decode_json(content: bytes, limits: Limits) -> dict[str, Any]:
    """The object in untrusted bytes. `NaN` and `Infinity` are read, for validation to judge. Raises `RecordError`."""
    check_size(content, limits)
    if len(content) > min(_MOST_STRUCTURE_MARKS, limits.samples):
        if sum(map(content.count, (b"[", b"{", b'"'))) > _MOST_STRUCTURE_MARKS:
            raise RecordError("limit", "the message holds far more lists, objects or texts than any record needs")
        if content.count(b",") > limits.samples + _MOST_STRUCTURE_MARKS:
            raise RecordError("limit", f"the message holds more than {limits.samples} values (limits.samples)")
    try:
        message = pydantic_core.from_json(content.removeprefix(_BOM), cache_strings="keys")
    except ValueError as error:
        detail = foreign_format(content) or f"not JSON: {error}"
        raise RecordError("malformed", detail if content.strip() else "the message is empty") from None
    if not isinstance(message, dict):
        kind = "null" if message is None else type(message).__name__
        raise RecordError("malformed", f"a message must be a JSON object, not {kind}")
    return message


def decode_message(content: bytes, limits: Limits) -> dict[str, Any]:
    """A Kafka message in either form. Raises `RecordError`."""
    if not content.startswith(BINARY_MAGIC):
        return decode_json(content, limits)
    check_size(content, limits)
    start = _PREFIX.size + int.from_bytes(content[len(BINARY_MAGIC) : _PREFIX.size], "little")
    if start > len(content):
        raise RecordError("malformed", "the binary snapshot is cut short inside its header")
    message = decode_json(content[_PREFIX.size : start], limits)
    name, count = message.pop("sample_type", "float32"), message.get("sample_count")
    if not isinstance(name, str) or name not in _SAMPLE_TYPES:
        raise RecordError("invalid", f"sample_type: must be one of {', '.join(_SAMPLE_TYPES)}")
    if type(count) is not int:
        raise RecordError("invalid", "sample_count: a binary snapshot must state its length, as a whole number")
    sample_type, size = np.dtype(_SAMPLE_TYPES[name]), len(content) - start
    if size != count * sample_type.itemsize:
        detail = f"sample_count: the stated length is {count!s:.20} samples of {name}, but {size} bytes came"
        raise RecordError("invalid", detail)
    # Copied, because a view would be read-only and perhaps misaligned.
    return message | {"samples": np.frombuffer(content, sample_type, offset=start).copy()}


def encode_message(message: Mapping[str, Any]) -> bytes:
    """The binary form where there is a waveform, else JSON. No digit is lost either way."""
    samples = _as_waveform(message.get("samples"))
    if samples is None or message.get("sample_count") not in (None, len(samples)):
        return _to_json(message)
    with np.errstate(over="ignore"):
        name = "float32" if np.array_equal(samples.astype("<f4"), samples) else "float64"
    fields = {key: value for key, value in message.items() if key != "samples"}
    header = _to_json(fields | {"sample_type": name, "sample_count": len(samples)})
    return _PREFIX.pack(BINARY_MAGIC, len(header)) + header + samples.astype(_SAMPLE_TYPES[name]).tobytes()


def plain_value(value: Any) -> Any:
    """What a database or an Avro reader gives, as JSON would have it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {key: plain_value(each) for key, each in value.items()}
    if isinstance(value, list):
        return value if value and type(value[0]) is float else [*map(plain_value, value)]
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, Decimal):
        # A turbine's number stays one.
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _as_waveform(samples: object) -> AnyArray | None:
    if isinstance(samples, list) and set(map(type, samples)) <= {int, float}:
        samples = np.array(samples)
    usable = isinstance(samples, np.ndarray) and samples.ndim == 1 and samples.dtype.kind in "iuf"
    return np.asarray(samples) if usable else None


def _to_json(message: Mapping[str, Any]) -> bytes:
    return pydantic_core.to_json(message, inf_nan_mode="constants", fallback=_plain)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def check_size(content: bytes, limits: Limits) -> None:
    if len(content) > limits.message_bytes:
        detail = f"the message has {len(content)} bytes, more than {limits.message_bytes} (limits.message_bytes)"
        raise RecordError("limit", detail)
