"""Writes that count only once the brokers have acknowledged them."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import is_passing, patiently


class ProducerRecord(NamedTuple):
    """One Kafka message to be sent. Without a partition, its key chooses one."""

    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: list[tuple[str, bytes]] | None = None


async def deliver(producer: AIOKafkaProducer, records: Sequence[ProducerRecord]) -> None:
    """Return once all are stored, in order within each partition. A refusal raises `OperationError`."""
    if records:
        await patiently(lambda: _send(producer, records))


async def _send(producer: AIOKafkaProducer, records: Sequence[ProducerRecord]) -> None:
    receipts = []
    for record in records:
        topic, key, value, partition, headers = record
        try:
            receipts.append(await producer.send(topic, value=value, key=key, partition=partition, headers=headers))
        except KafkaError as error:
            await asyncio.gather(*receipts, return_exceptions=True)
            raise _explained(record, error) from None
    # One by one: most come with the first, and gathering would pass each through the event loop.
    for place, receipt in enumerate(receipts):
        try:
            await receipt
        except Exception as error:
            await asyncio.gather(*receipts[place + 1 :], return_exceptions=True)
            raise _explained(records[place], error) from None


def _explained(record: ProducerRecord, error: Exception) -> Exception:
    if is_passing(error) or not isinstance(error, KafkaError):
        return error
    return OperationError(
        f"Kafka refused a write of {len(record.value or b'')} bytes to {record.topic}: {error}. "
        "Check the topic's max.message.bytes and access rules, then start again"
    )
