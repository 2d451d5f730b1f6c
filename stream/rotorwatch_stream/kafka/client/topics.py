"""The topics: their names, their creation, and the checks that they are fit for use."""

import asyncio
import logging
from collections.abc import Iterable, Mapping
from functools import lru_cache

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.partitioner import murmur2

from rotorwatch.messages.outputs import Output
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.creation import create_topics
from rotorwatch_stream.kafka.client.replies import broker_count, configurations, partition_counts
from rotorwatch_stream.kafka.client.sending import ProducerRecord

logger = logging.getLogger(__name__)

ORDER_HEADER = "rotorwatch-order"
"""Marks a message as translated already. Its value, nanoseconds since 1970, orders messages across the topics."""

_DAY_MS = 86_400_000
# Kafka's default, which a batch of observations and an output fit, however low the limit on inputs is.
_LEAST_OWN_MESSAGE_BYTES = 1_048_588
_TIMESTAMP_TYPE, _APPEND_TIME = "message.timestamp.type", "LogAppendTime"
REBUILD_ADVICE = (
    "Stop every worker, run `rotorwatch state export DIR`, delete the topics {0.observations} and {0.state}, "
    "and run `rotorwatch state import DIR`"
)
RESTORE_ADVICE = (
    "What the models had learned is gone: restore a backup with `rotorwatch state import DIR`, "
    "or delete both {0.state} and {0.observations} to start untrained"
)


class Topics:
    """The names under one prefix."""

    def __init__(self, prefix: str) -> None:
        self.scada, self.vibration, self.events = (f"{prefix}.{name}" for name in ("scada", "vibration", "events"))
        self.alarms, self.rul, self.health = (f"{prefix}.{name}" for name in ("alarms", "rul", "health"))
        self.rejected = f"{prefix}.rejected"
        self.observations, self.state = f"{prefix}.observations", f"{prefix}.state"
        self.positions, self.undelivered = f"{prefix}.positions", f"{prefix}.undelivered"
        self.tables = (self.positions, self.undelivered)
        """A site may do without these, so they are not among `all`."""
        self.intake_group, self.monitor_group = f"{prefix}.intake", f"{prefix}.monitor"
        self.by_kind = {"scada": self.scada, "vibration": self.vibration, "event": self.events}
        self.by_type = {"alarm": self.alarms, "rul": self.rul, "health": self.health, "load": self.health}
        self.inputs = (self.scada, self.vibration, self.events)
        self.outputs = (self.alarms, self.rul, self.health)
        self.internal = (self.observations, self.state)
        self.all = (*self.inputs, *self.outputs, self.rejected, *self.internal)

    def kind_of(self, topic: str) -> str:
        return next(kind for kind, name in self.by_kind.items() if name == topic)

    def record_for(self, output: Output) -> ProducerRecord:
        return ProducerRecord(self.by_type[output.type], output.turbine.encode(), output.model_dump_json().encode())

    def configuration(self, topic: str, largest_message_bytes: int) -> dict[str, str]:
        if topic not in self.inputs:
            largest_message_bytes = max(largest_message_bytes, _LEAST_OWN_MESSAGE_BYTES)
        size = {} if topic in self.tables else {"max.message.bytes": str(largest_message_bytes)}
        if topic in (self.state, *self.tables):
            # The open segment is never compacted, and a recovery reads all of it.
            segment = {"segment.bytes": str(max(2**26, 2 * largest_message_bytes)), "segment.ms": str(_DAY_MS)}
            return size | segment | {"cleanup.policy": "compact"}
        days = {self.alarms: -1, self.rul: 90, self.health: 90}.get(topic, 14)
        stamp = {_TIMESTAMP_TYPE: _APPEND_TIME} if topic in self.inputs else {}
        return size | stamp | {"cleanup.policy": "delete", "retention.ms": str(max(-1, days * _DAY_MS))}


@lru_cache(maxsize=2**14)
def partition_of(turbine: str, partitions: int) -> int:
    """Where a Java producer would put the turbine's name as a key."""
    return int(murmur2(turbine.encode()) & 0x7FFFFFFF) % partitions


async def ensure_topics(connection: Connection, admin: AIOKafkaAdminClient, names: Iterable[str]) -> dict[str, int]:
    """Create those that are missing, and return the partition count of each."""
    kafka, names = connection.kafka, list(names)
    topics, counts = Topics(kafka.prefix), await partition_counts(admin)
    if missing := [name for name in names if name not in counts]:
        replication = kafka.replication or min(3, await broker_count(admin))
        # Inputs are shared out by partition number, and so is the state, so each set must agree.
        sizes = dict.fromkeys(topics.tables, 1) | {
            name: next((counts[other] for other in family if other in counts), kafka.partitions)
            for family in (topics.inputs, topics.internal)
            for name in family
        }
        largest_bytes = connection.largest_message_bytes
        requests = [
            NewTopic(
                name, sizes.get(name, kafka.partitions), replication, None, topics.configuration(name, largest_bytes)
            )
            for name in missing
        ]
        await create_topics(admin, requests)
        logger.info("created the topics %s", ", ".join(missing))
        while not counts.keys() >= set(names):
            await asyncio.sleep(0.1)
            counts = await partition_counts(admin)
    return {name: counts[name] for name in names}


async def prepare_for_worker(
    connection: Connection, admin: AIOKafkaAdminClient, *, restoring: bool = False
) -> dict[str, int]:
    """Create and verify all topics, and return their partition counts."""
    topics = Topics(connection.kafka.prefix)
    before = await partition_counts(admin)
    if any(name in before for name in topics.internal):
        # Another worker may be creating them at this moment.
        if not before.keys() >= set(topics.all):
            await asyncio.sleep(2)
            before = await partition_counts(admin)
        if topics.observations not in before:
            raise OperationError(f"the topic {topics.observations} was deleted. {REBUILD_ADVICE.format(topics)}")
        if topics.state not in before and not restoring:
            raise OperationError(f"the topic {topics.state} was deleted. {RESTORE_ADVICE.format(topics)}")
        for name in topics.all:
            if name not in before:
                logger.warning("the topic %s was deleted; it is created again, without what it held", name)
    counts = await ensure_topics(connection, admin, topics.all)
    await _verify(connection, admin, topics, counts)
    return counts


def check_partition_count(topics: Topics, stored: int, now: int) -> None:
    if stored != now:
        raise OperationError(
            f"the partition count of {topics.observations} changed from {stored} to {now}, which parts turbines "
            f"from their state. {REBUILD_ADVICE.format(topics)}"
        )


async def _verify(
    connection: Connection, admin: AIOKafkaAdminClient, topics: Topics, counts: Mapping[str, int]
) -> None:
    found = await configurations(admin, topics.all)
    if found[topics.state].get("cleanup.policy", "compact") != "compact":
        raise OperationError(
            f"the topic {topics.state} must have cleanup.policy=compact, or retention would delete the models. If it "
            f"was deleted and a broker created it anew, delete it. {RESTORE_ADVICE.format(topics)}"
        )
    for name in (topics.observations, topics.alarms):
        if "compact" in found[name].get("cleanup.policy", ""):
            raise OperationError(f"the topic {name} must have cleanup.policy=delete: each of its messages counts")
    if counts[topics.observations] != counts[topics.state]:
        raise OperationError(
            f"the partition count of {topics.observations} ({counts[topics.observations]}) differs from that of "
            f"{topics.state} ({counts[topics.state]}). {REBUILD_ADVICE.format(topics)}"
        )
    if connection.kafka.keyed_inputs and len({counts[name] for name in topics.inputs}) > 1:
        raise OperationError("kafka.keyed_inputs needs the same partition count on all three input topics")
    if stamped := [name for name in topics.inputs if found[name].get(_TIMESTAMP_TYPE, _APPEND_TIME) != _APPEND_TIME]:
        logger.warning(
            "the retention of %s goes by the producers' timestamps, so a backfill that is stamped with its own time "
            "may be deleted before it is read; set %s=%s",
            *(", ".join(stamped), _TIMESTAMP_TYPE, _APPEND_TIME),
        )
    for name in (topics.vibration, *topics.internal):
        size = int(found[name].get("max.message.bytes", connection.largest_message_bytes))
        if size < connection.limits.message_bytes:
            logger.warning(
                "the topic %s takes messages of only %d bytes; raise its max.message.bytes to %d, or lower "
                "limits.message_bytes",
                *(name, size, connection.largest_message_bytes),
            )
