"""A small compacted topic, used as a table of JSON values."""

import logging
from collections.abc import Mapping
from typing import Generic, TypeVar

import msgspec
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import open_log
from rotorwatch_stream.kafka.client.replies import configurations
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver
from rotorwatch_stream.kafka.client.topics import ensure_topics

logger = logging.getLogger(__name__)

Value = TypeVar("Value")


class KeyedTopic(Generic[Value]):
    """Only its first partition is used."""

    def __init__(self, connection: Connection, topic: str, value_type: type[Value]) -> None:
        self._connection, self.topic = connection, topic
        self._decoder = msgspec.json.Decoder(value_type)

    async def prepare(self, admin: AIOKafkaAdminClient, otherwise: str) -> bool:
        """Create it if need be. A site that does not allow that goes on without, after a warning with `otherwise`."""
        try:
            await ensure_topics(self._connection, admin, [self.topic])
        except OperationError as error:
            logger.warning("%s, with cleanup.policy=compact. Until then, %s", error.message, otherwise)
            return False
        if (await configurations(admin, [self.topic]))[self.topic].get("cleanup.policy", "compact") != "compact":
            logger.warning("the topic %s needs cleanup.policy=compact, or retention deletes what it holds", self.topic)
        return True

    async def load(self) -> dict[str, Value]:
        """In the order of their first writing."""
        partition, values = TopicPartition(self.topic, 0), dict[str, Value]()
        async with open_log(self._connection) as log:
            position, end = await log.bounds(partition)
            # Twice, since compaction may have taken a value whose successor was written meanwhile.
            for _ in range(2):
                async for record in log.read(partition, position, end):
                    key = (record.key or b"").decode(errors="replace")
                    try:
                        if record.value is None:
                            values.pop(key, None)
                        else:
                            values[key] = self._decoder.decode(record.value)
                    except (msgspec.DecodeError, UnicodeDecodeError):
                        logger.warning("%s:0:%d is not Rotorwatch's, and is ignored", self.topic, record.offset)
                position, (end,) = end, await log.ends([partition])
        return values

    async def store(self, producer: AIOKafkaProducer, values: Mapping[str, Value | None]) -> None:
        """None deletes a key."""
        encoded = {key: None if value is None else msgspec.json.encode(value) for key, value in values.items()}
        await deliver(producer, [ProducerRecord(self.topic, key.encode(), value, 0) for key, value in encoded.items()])
