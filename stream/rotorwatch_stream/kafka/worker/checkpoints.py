"""The state topic: a checkpoint for each turbine, and for each partition the offset from which to resume.

A key ends in the offset that its value has reached, the highest offset counts, and a key is deleted only once a higher
one is stored. So a worker that froze, lost its partition and woke up can add old state, but never replace newer.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec
from aiokafka import AIOKafkaProducer, TopicPartition

from rotorwatch.base.codec import StoredFormat
from rotorwatch.base.errors import StateError
from rotorwatch_stream.kafka.client.log import Log
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver

RESUME = ""
"""The name under which a partition's `Resume` is stored. No turbine has it."""


class Checkpoint(msgspec.Struct):
    """A turbine after every observation before its key's offset."""

    monitor: bytes
    """Empty for a turbine that was retired."""
    forwarded: dict[str, tuple[str, int]] = {}
    """By input partition, the epoch and the newest offset that the turbine has had."""
    latest_outputs: list[bytes] = msgspec.field(default_factory=list, name="standing")
    """The outputs, as JSON, that give the turbine's metrics. The stored key is that of release 0.1.0."""
    heard_s: float = 0.0
    silence: bytes | None = None
    """The open alarm, as JSON, of a turbine that has fallen silent."""


class Resume(msgspec.Struct):
    """Every observation before its key's offset is in a checkpoint."""

    partitions: int


CHECKPOINT_FORMAT = StoredFormat(b"RWCP", Checkpoint)
RESUME_FORMAT = StoredFormat(b"RWCP", Resume)


class Key(NamedTuple):
    name: str
    offset: int

    def encode(self) -> bytes:
        return f"{self.name}@{self.offset}".encode()


@dataclass
class Contents:
    """What one partition of the state topic holds."""

    newest: dict[str, tuple[int, bytes]] = field(default_factory=dict)
    keys: set[Key] = field(default_factory=set)

    @property
    def superseded(self) -> list[Key]:
        return sorted(key for key in self.keys if key.offset != self.newest[key.name][0])


class StateTopic:
    """One partition of the state topic."""

    def __init__(self, partition: TopicPartition) -> None:
        self.partition = partition

    async def load(self, log: Log, note_progress: Callable[[], None] = lambda: None) -> Contents:
        live: dict[Key, bytes] = {}
        position, end = await log.bounds(self.partition)
        # Until the end stands still: compaction may have taken a key whose successor was written meanwhile.
        while position < end:
            async for record in log.read(self.partition, position, end):
                key = _decode_key(record.key or b"")
                if record.value is None:
                    live.pop(key, None)
                else:
                    live[key] = record.value
                note_progress()
            position, (end,) = end, await log.ends([self.partition])
        return Contents({key.name: (key.offset, live[key]) for key in sorted(live)}, set(live))

    async def store(self, producer: AIOKafkaProducer, key: Key, value: bytes) -> None:
        await deliver(producer, [ProducerRecord(self.partition.topic, key.encode(), value, self.partition.partition)])

    async def delete(self, producer: AIOKafkaProducer, keys: Iterable[Key]) -> None:
        topic, number = self.partition
        await deliver(producer, [ProducerRecord(topic, key.encode(), None, number) for key in keys])


def _decode_key(content: bytes) -> Key:
    name, separator, offset = content.decode(errors="replace").rpartition("@")
    if not (separator and offset.isdecimal() and len(offset) < 20):
        raise StateError(f"the key {content!r:.80} is not Rotorwatch's")
    return Key(name, int(offset))
