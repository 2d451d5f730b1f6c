"""Alarms that a receiver has refused, kept in a topic until they are sent again or discarded."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any

import msgspec
from aiokafka import AIOKafkaProducer

from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.keyed import KeyedTopic
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.serving.receiver import Failure, Receiver


class Undelivered(msgspec.Struct):
    receiver: str
    answer: str
    refused: datetime
    alarm: dict[str, Any]

    @property
    def step(self) -> Alarm:
        return Alarm.model_validate(self.alarm)

    @property
    def key(self) -> str:
        return f"{self.receiver} {self.alarm['id']}"


class UndeliveredTopic(KeyedTopic[Undelivered]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, Topics(connection.kafka.prefix).undelivered, Undelivered)

    async def add(self, producer: AIOKafkaProducer, receiver: str, alarm: Alarm, failure: Failure) -> None:
        entry = Undelivered(receiver, failure.reason, datetime.now(UTC), alarm.model_dump(mode="json"))
        await self.store(producer, {entry.key: entry})


async def list_undelivered(connection: Connection, ids: Collection[str] = ()) -> list[Undelivered]:
    """All, or those with these ids, in the order in which they were refused."""
    topic = UndeliveredTopic(connection)
    async with connection.admin() as admin:
        entries = list((await topic.load()).values()) if topic.topic in await partition_counts(admin) else []
    if unknown := sorted(set(ids) - {entry.alarm["id"] for entry in entries}):
        raise InputError(f"no alarm with the id {unknown[0]} is set aside; `rotorwatch notify undelivered` lists them")
    return [entry for entry in entries if not ids or entry.alarm["id"] in ids]


async def resend(
    connection: Connection, receivers: Sequence[Receiver], entries: Sequence[Undelivered]
) -> list[Failure | None]:
    """One attempt for each. What is accepted is no longer set aside."""
    topic, by_name = UndeliveredTopic(connection), {receiver.name: receiver for receiver in receivers}
    outcomes = []
    async with connection.producer() as producer:
        for entry in entries:
            failure: Failure | None = Failure("give the --config, --webhook and --name that `watch` had")
            if (receiver := by_name.get(entry.receiver)) is not None:
                async with receiver:
                    failure = await receiver.send(entry.step)
            if failure is None:
                await topic.store(producer, {entry.key: None})
            outcomes.append(failure)
    return outcomes


async def discard(connection: Connection, ids: Collection[str]) -> list[Undelivered]:
    entries = await list_undelivered(connection, ids)
    async with connection.producer() as producer:
        await UndeliveredTopic(connection).store(producer, dict.fromkeys(entry.key for entry in entries))
    return entries
