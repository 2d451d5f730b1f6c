"""State as bytes: typed MessagePack inside a versioned, checksummed envelope. Never pickle."""

import json
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, Generic, TypeAlias, TypeVar

import msgspec
import numpy as np

from rotorwatch.base.errors import StateError

_HEADER = struct.Struct("<4sHI")
_ARRAY, _GENERATOR = 1, 2
_CONTAINERS = (dict, list)
# Making one is most of what a generator costs, and the stored state replaces all that it gives.
_ANY_SEED = np.random.SeedSequence(0)

State = TypeVar("State")
Plain: TypeAlias = Any
"""State without its types: dictionaries, lists, numbers, text, arrays and generators."""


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
    generator = np.random.default_rng(_ANY_SEED)
    generator.bit_generator.state = json.loads(bytes(data))
    return generator


def _already_decoded(_type: type, value: Any) -> Any:
    return value


def encode(state: object) -> bytes:
    """Dataclasses, containers, numbers, text, numpy arrays and random generators, as bytes."""
    return msgspec.msgpack.encode(state, enc_hook=_to_extension)


def decode_plain(content: bytes | memoryview) -> Plain:
    """The inverse of `encode` without types: every dataclass is a dictionary."""
    with _reporting_damage():
        return msgspec.msgpack.decode(content, ext_hook=_from_extension)


def decode(content: bytes | memoryview, state_type: type[State]) -> State:
    """The inverse of `encode`. A stored field that `state_type` lacks is refused, since its content would be lost."""
    with _reporting_damage():
        state = msgspec.msgpack.decode(content, type=state_type, ext_hook=_from_extension, dec_hook=_already_decoded)
        _refuse_unclaimed(msgspec.msgpack.decode(content), state)
    return state


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except StateError:
        raise
    except (msgspec.DecodeError, zlib.error, ValueError, TypeError, LookupError, AttributeError) as error:
        raise StateError(f"the state is damaged: {error}") from None


def _refuse_unclaimed(stored: Plain, decoded: Any) -> None:
    """Walks the stored data beside what was made of them."""
    parts: Iterable[tuple[Plain, Any]] = ()
    if isinstance(decoded, msgspec.Struct) and isinstance(stored, list):
        if len(stored) > len(decoded.__struct_fields__) + (decoded.__struct_config__.tag is not None):
            raise StateError(f"the state holds more of a {type(decoded).__name__} than this release knows")
    elif isinstance(decoded, dict):
        parts = zip(stored.values(), decoded.values(), strict=True)
    elif isinstance(stored, dict):
        kind: type = type(decoded)
        attributes = _attributes_by_key(kind)
        if not stored.keys() <= attributes.keys():
            unclaimed = min(stored.keys() - attributes.keys())
            raise StateError(f"the state holds {kind.__name__}.{unclaimed}, which this release does not know")
        parts = [(part, getattr(decoded, attributes[key])) for key, part in stored.items() if type(part) in _CONTAINERS]
    elif isinstance(decoded, list | tuple):
        parts = zip(stored, decoded, strict=True)
    for stored_part, decoded_part in parts:
        if type(stored_part) in _CONTAINERS:
            _refuse_unclaimed(stored_part, decoded_part)


@cache
def _attributes_by_key(kind: Any) -> dict[str, str]:
    if is_dataclass(kind):
        return {field.name: field.name for field in fields(kind)}
    return dict(zip(kind.__struct_encode_fields__, kind.__struct_fields__, strict=True))


@dataclass(frozen=True)
class StoredFormat(Generic[State]):
    """One kind of stored state. Before its body go four bytes that name the kind, its version and its checksum."""

    magic: bytes
    state_type: type[State]
    migrations: tuple[Callable[[Plain], None], ...] = ()
    """The first turns the plain data of version 1 into those of version 2, in place, and so on."""
    compressed: bool = False

    @property
    def version(self) -> int:
        return 1 + len(self.migrations)

    def dump(self, state: State) -> bytes:
        body = zlib.compress(encode(state), 1) if self.compressed else encode(state)
        return _HEADER.pack(self.magic, self.version, zlib.crc32(body)) + body

    def load(self, stored: bytes) -> State:
        """State of this version or of any before it. Anything else raises `StateError`."""
        version = self.verify(stored)
        body: bytes | memoryview = memoryview(stored)[_HEADER.size :]
        with _reporting_damage():
            if self.compressed:
                body = zlib.decompress(body)
            if version < self.version:
                plain = decode_plain(body)
                for migrate in self.migrations[version - 1 :]:
                    migrate(plain)
                body = encode(plain)
        return decode(body, self.state_type)

    def verify(self, stored: bytes) -> int:
        """The version of state that is whole and no newer than this release's. Anything else raises `StateError`."""
        if len(stored) < _HEADER.size or not stored.startswith(self.magic):
            raise StateError("the state is damaged, or is not Rotorwatch's")
        _, version, checksum = _HEADER.unpack_from(stored)
        if version > self.version:
            raise StateError(f"the state has format {version}, newer than this release's {self.version}; upgrade")
        if version < 1 or zlib.crc32(memoryview(stored)[_HEADER.size :]) != checksum:
            raise StateError("the state is damaged: its checksum does not match")
        return int(version)
