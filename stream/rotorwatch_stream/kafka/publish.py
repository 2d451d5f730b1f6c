"""Publishes messages to the input topics."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaProducer

from rotorwatch.base.errors import RecordError
from rotorwatch.engine.intake import kind_of
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.wire import encode_message
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.running import run_client
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver
from rotorwatch_stream.kafka.client.topics import ORDER_HEADER, Topics, ensure_topics, partition_of
from rotorwatch_stream.settings.loading import Settings

_PATIENCE_S = 120.0
_MOST_QUEUED = 2_000
_MOST_QUEUED_BYTES = 8 * 2**20


class Publisher:
    """Takes messages in Rotorwatch's names and units. They are stored once `flush` returns."""

    def __init__(self, settings: Settings, producer: AIOKafkaProducer, partitions: Mapping[str, int]) -> None:
        self._settings, self._producer, self._partitions = settings, producer, partitions
        self._topics = Topics(settings.kafka.prefix)
        self._queued: list[ProducerRecord] = []
        self._queued_bytes = 0
        self._queued_places: dict[str, tuple[str, int]] = {}
        self._order_ns = 0

    async def send(self, message: Mapping[str, Any]) -> None:
        """Raises `RecordError` for a message that is too large. Judging the rest is left to the daemon."""
        value, most = encode_message(message), self._settings.limits.message_bytes
        if len(value) > most:
            raise RecordError("limit", f"the message has {len(value)} bytes, more than {most} (limits.message_bytes)")
        topic, turbine = self._topics.by_kind[kind_of(message)], str(message.get("turbine")).strip()[:256]
        place = self._queued_places.get(turbine)
        if place is not None and place[0] != topic:
            # Else the later of a turbine's messages could be stored, and read, before the earlier one.
            await self.flush()
            place = None
        if place is None:
            place = self._queued_places[turbine] = (topic, partition_of(turbine, self._partitions[topic]))
        self._order_ns = max(self._order_ns + 1, time.time_ns())
        headers = [(ORDER_HEADER, b"%d" % self._order_ns)]
        self._queued.append(ProducerRecord(topic, turbine.encode(), value, place[1], headers))
        self._queued_bytes += len(value)
        if len(self._queued) >= _MOST_QUEUED or self._queued_bytes >= _MOST_QUEUED_BYTES:
            await self.flush()

    async def flush(self) -> None:
        records, self._queued, self._queued_bytes, self._queued_places = self._queued, [], 0, {}
        try:
            await asyncio.wait_for(deliver(self._producer, records), _PATIENCE_S)
        except TimeoutError:
            raise OperationError(f"Kafka has stored nothing for {_PATIENCE_S:g} s; is a broker down?") from None


@asynccontextmanager
async def open_publisher(settings: Settings) -> AsyncIterator[Publisher]:
    """Creates the input topics if they are missing, and flushes at the end of the block."""
    connection = Connection(settings)
    async with connection.admin() as admin:
        partitions = await ensure_topics(connection, admin, Topics(settings.kafka.prefix).inputs)
    async with connection.producer() as producer:
        publisher = Publisher(settings, producer, partitions)
        yield publisher
        await publisher.flush()


def publish(messages: Iterable[Mapping[str, Any]], settings: Settings) -> None:
    """Store a few messages that are in Rotorwatch's names and units, or raise `OperationError`."""

    async def send_all() -> None:
        async with open_publisher(settings) as publisher:
            for message in messages:
                await publisher.send(message)

    try:
        run_client(send_all())
    except RecordError as error:
        raise InputError(str(error)) from None
