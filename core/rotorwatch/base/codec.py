"""State as bytes: typed MessagePack inside a versioned, checksummed envelope. Never pickle."""

import json
import struct
import zlib
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
import numpy as np

from rotorwatch.base.errors import StateError

FORMAT_VERSION = 1
_HEADER = struct.Struct("<4sHI")
_ARRAY, _GENERATOR = 1, 2

State = TypeVar("State")


def _to_extension(value: object) -> object:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return msgspec.msgpack.Ext(_ARRAY, msgspec.msgpack.encode((value.dtype.str, value.shape, value.tobytes())))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.random.Generator):
        # As JSON, because the generator's 128-bit integers do not fit MessagePack.
        return msgspec.msgpack.Ext(_GENERATOR, json.dumps(value.bit_generator.state).encode())
    raise TypeError(f"{type(value).__name__} is not plain data, so it cannot be state")


def _from_extension(code: int, data: memoryview) -> object:
    if code == _ARRAY:
        dtype, shape, content = msgspec.msgpack.decode(data)
        return np.frombuffer(content, dtype).reshape(shape).copy()
    generator = np.random.default_rng(0)
    generator.bit_generator.state = json.loads(bytes(data))
    return generator


def _already_decoded(_type: type, value: Any) -> Any:
    return value


def encode(state: object) -> bytes:
    """Dataclasses, containers, numbers, text, numpy arrays and random generators, as bytes."""
    return msgspec.msgpack.encode(state, enc_hook=_to_extension)


def decode(content: bytes, state_type: type[State]) -> State:
    """The inverse of `encode`. A field that the bytes lack takes its default, so fields can be added freely."""
    try:
        return msgspec.msgpack.decode(content, type=state_type, ext_hook=_from_extension, dec_hook=_already_decoded)
    except (msgspec.DecodeError, ValueError, TypeError) as error:
        raise StateError(f"the state is damaged: {error}") from None


@dataclass(frozen=True)
class Envelope:
    """What goes before every stored body: four bytes that name its kind, its format version and its checksum."""

    magic: bytes
    version: int

    def wrap(self, body: bytes) -> bytes:
        return _HEADER.pack(self.magic, self.version, zlib.crc32(body)) + body

    def unwrap(self, stored: bytes) -> memoryview:
        if len(stored) < _HEADER.size or not stored.startswith(self.magic):
            raise StateError("the state is damaged, or is not Rotorwatch's")
        _, version, checksum = _HEADER.unpack_from(stored)
        if version > self.version:
            raise StateError(f"the state has format {version}, newer than this release's {self.version}; upgrade")
        body = memoryview(stored)[_HEADER.size :]
        if version < 1 or zlib.crc32(body) != checksum:
            raise StateError("the state is damaged: its checksum does not match")
        return body


_ENVELOPE = Envelope(b"RWST", FORMAT_VERSION)


def seal(content: bytes) -> bytes:
    return _ENVELOPE.wrap(zlib.compress(content, 1))


def unseal(sealed: bytes) -> bytes:
    return zlib.decompress(_ENVELOPE.unwrap(sealed))
