"""How far a reader has come. Kafka forgets an idle group's offsets after a week, so a topic keeps a copy."""

import logging
from collections.abc import Mapping, Sequence

import msgspec
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from rotorwatch_stream.kafka.client.connection import Connection, patiently
from rotorwatch_stream.kafka.client.keyed import KeyedTopic
from rotorwatch_stream.kafka.client.replies import group_offsets, topic_ids
from rotorwatch_stream.kafka.client.topics import Topics

logger = logging.getLogger(__name__)

Place = tuple[int, str]
"""The next offset to read, and the reader's own note."""


class _Copy(msgspec.Struct):
    offset: int
    note: str
    topic_id: str


class Positions:
    """The group's own offsets count while there are any, so Kafka's tools still show and reset them."""

    def __init__(
        self, connection: Connection, admin: AIOKafkaAdminClient, producer: AIOKafkaProducer, group: str
    ) -> None:
        self._admin, self._producer, self.group = admin, producer, group
        self._copies = KeyedTopic(connection, Topics(connection.kafka.prefix).positions, _Copy)
        self._has_topic = False
        self._topic_ids: dict[str, str] = {}
        self._copied: dict[TopicPartition, Place] = {}

    async def prepare(self) -> bool:
        """Whether copies can be kept."""
        self._has_topic = await self._copies.prepare(self._admin, "a stop of over a week loses the place in the topics")
        return self._has_topic

    async def load(self, ends: Mapping[TopicPartition, int]) -> dict[TopicPartition, Place]:
        """The places in those of these partitions that were read before."""
        self._topic_ids, self._copied = await self._ids_of(list(ends)), {}
        committed = await group_offsets(self._admin, self.group)
        places: dict[TopicPartition, Place] = {each: committed[each] for each in ends if each in committed}
        if len(places) == len(ends) or not self._has_topic:
            return places
        copies, known = await self._copies.load(), len(places)
        for partition, end in ends.items():
            copy = copies.get(self._key(partition))
            # Kafka also forgets the offsets of a deleted topic, and those mean nothing in its successor.
            if (
                copy
                and copy.topic_id in ("", self._topic_ids.get(partition.topic, copy.topic_id))
                and copy.offset <= end
            ):
                places.setdefault(partition, (copy.offset, copy.note))
        if len(places) > known:
            logger.info("Kafka has forgotten the offsets of %s; going on from %s", self.group, self._copies.topic)
        return places

    async def are_of_former_topics(self, partitions: Sequence[TopicPartition]) -> bool:
        """Whether a topic was deleted and created again since `load`."""
        return await self._ids_of(partitions) != self._topic_ids

    async def store(self, consumer: AIOKafkaConsumer, places: Mapping[TopicPartition, Place]) -> None:
        """The copy goes first, so that it is never behind the group's offsets."""
        if self._has_topic:
            copies = {
                self._key(partition): _Copy(*place, self._topic_ids.get(partition.topic, ""))
                for partition, place in places.items()
                if self._copied.get(partition) != place
            }
            await self._copies.store(self._producer, copies)
            self._copied |= places
        await patiently(lambda: consumer.commit(dict(places)))

    async def _ids_of(self, partitions: Sequence[TopicPartition]) -> dict[str, str]:
        return await topic_ids(self._admin, sorted({partition.topic for partition in partitions}))

    def _key(self, partition: TopicPartition) -> str:
        return f"{self.group} {partition.topic}:{partition.partition}"
