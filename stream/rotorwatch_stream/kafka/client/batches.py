"""The messages of the observations topic. Faust's cost is per message, so one carries many observations."""

from collections.abc import Iterable, Iterator

import msgspec

from rotorwatch.base.errors import RecordError, StateError
from rotorwatch.messages.observations import Observation

BATCH_VERSION = 2
"""Version 2 adds the event `retire` and an event's note, and version 1 reads as it is."""
_MAGIC = b"RWP"
_BATCH_BYTES = 2**19

encode_observation = msgspec.msgpack.Encoder().encode
decode_observation = msgspec.msgpack.Decoder(Observation).decode


class Source(msgspec.Struct, frozen=True, array_like=True):
    """An input partition."""

    name: str
    epoch: str
    """Changes when the partition's offsets start again, so that new records are not taken for repeats."""


class Entry(msgspec.Struct, array_like=True, gc=False):
    source: int
    """An index into the batch's sources."""
    offset: int
    observation: msgspec.Raw


class Batch(msgspec.Struct):
    sources: list[Source]
    turbines: dict[str, list[Entry]]
    produced_s: float
    """The oldest Kafka timestamp among its records."""
    forwarded_s: float


_decode_batch = msgspec.msgpack.Decoder(Batch).decode


def encode_batch(batch: Batch) -> bytes:
    return _MAGIC + bytes([BATCH_VERSION]) + msgspec.msgpack.encode(batch)


def decode_batch(content: bytes) -> Batch:
    """Raises `RecordError` for a stray message, and `StateError` for one that a newer release wrote."""
    start = len(_MAGIC) + 1
    if len(content) > start and content.startswith(_MAGIC):
        if (version := content[start - 1]) > BATCH_VERSION:
            raise StateError(f"it has format {version}, newer than this release's {BATCH_VERSION}; upgrade")
        try:
            return _decode_batch(memoryview(content)[start:])
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            pass
    raise RecordError("malformed", "this topic is Rotorwatch's own; send records to the input topics")


def in_portions(runs: Iterable[tuple[str, list[Entry]]]) -> Iterator[dict[str, list[Entry]]]:
    """The turbines' entries, in their order, cut into what one batch should hold."""
    portion: dict[str, list[Entry]] = {}
    size = 0
    for turbine, entries in runs:
        for entry in entries:
            portion.setdefault(turbine, []).append(entry)
            size += len(entry.observation)
            if size >= _BATCH_BYTES:
                yield portion
                portion, size = {}, 0
    if portion:
        yield portion
