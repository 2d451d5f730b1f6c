"""Writes that count only once the brokers have acknowledged them."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import is_passing, patiently


class Letter(NamedTuple):
    """One Kafka message to be sent. Without a partition, its key chooses one."""

    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: list[tuple[str, bytes]] | None = None


async def deliver(producer: AIOKafkaProducer, letters: Sequence[Letter]) -> None:
    """Return once all are stored, in order within each partition. A refusal raises `OperationError`."""
    if letters:
        await patiently(lambda: _send(producer, letters))


async def _send(producer: AIOKafkaProducer, letters: Sequence[Letter]) -> None:
    receipts = []
    for letter in letters:
        try:
            receipts.append(await producer.send(**letter._asdict()))
        except KafkaError as error:
            await asyncio.gather(*receipts, return_exceptions=True)
            raise _explained(letter, error) from None
    for letter, answer in zip(letters, await asyncio.gather(*receipts, return_exceptions=True), strict=True):
        if isinstance(answer, BaseException):
            raise _explained(letter, answer)


def _explained(letter: Letter, error: BaseException) -> BaseException:
    if is_passing(error) or not isinstance(error, KafkaError):
        return error
    return OperationError(
        f"Kafka refused a write of {len(letter.value or b'')} bytes to {letter.topic}: {error}. "
        "Check the topic's max.message.bytes and access rules, then start again"
    )
