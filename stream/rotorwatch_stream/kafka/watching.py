"""`rotorwatch watch`: outputs to the terminal, and alarms to a webhook."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Callable

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from rotorwatch.base.durations import duration_text
from rotorwatch.messages.outputs import Alarm, Output, Rul
from rotorwatch_stream.kafka.client.connection import Connection, patiently
from rotorwatch_stream.kafka.client.running import stop_signal
from rotorwatch_stream.kafka.client.subscriber import Repeats, output_in, subscribe
from rotorwatch_stream.kafka.client.topics import Topics, ensure_topics, partition_counts
from rotorwatch_stream.serving.webhook import Webhook
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

_REFRESH_S = 60.0


async def watch(
    settings: Settings, show: Callable[[Output, bytes], None], url: str | None, name: str | None, *, only_new: bool
) -> None:
    """Until SIGTERM or SIGINT."""
    connection, topics = Connection(settings), Topics(settings.kafka.prefix)
    webhook = None if url is None else Webhook(url)

    async def show_all() -> None:
        repeats = Repeats()
        async for output, text in subscribe(connection, topics.outputs, only_new=only_new):
            if repeats.is_new(output):
                show(output, text)

    async with connection.admin() as admin:
        await ensure_topics(connection, admin, topics.outputs)
        stopping = stop_signal()
        logger.info("watching %s", ", ".join(topics.outputs))
        async with asyncio.TaskGroup() as tasks:
            running = [tasks.create_task(show_all())]
            if webhook is not None:
                # The URL may be a secret, and anyone who may list the groups would see it.
                group = f"{settings.kafka.prefix}.webhook.{name or hashlib.sha256(str(url).encode()).hexdigest()[:12]}"
                running.append(tasks.create_task(_Courier(connection, admin, webhook, group).run(only_new=only_new)))
            await stopping.wait()
            for task in running:
                task.cancel()


class _Courier:
    """Stores its place in Kafka after each delivery. It is no member of its group, so a delivery may take days."""

    def __init__(self, connection: Connection, admin: AIOKafkaAdminClient, webhook: Webhook, group: str) -> None:
        self._connection, self._admin, self._webhook, self._group = connection, admin, webhook, group
        self._topic = Topics(connection.kafka.prefix).alarms
        self._delivered: dict[TopicPartition, int] = {}
        self._repeats = Repeats()

    async def run(self, *, only_new: bool) -> None:
        options = {"group_id": self._group, "auto_offset_reset": "earliest"}
        async with self._webhook, self._connection.consumer(**options) as consumer:
            await self._refresh(consumer, only_new=only_new)
            logger.info("posting alarms to %s", self._webhook.receiver)
            while True:
                until_s = time.monotonic() + _REFRESH_S
                while time.monotonic() < until_s:
                    await self._deliver_some(consumer)
                await self._refresh(consumer, only_new=False)

    async def _refresh(self, consumer: AIOKafkaConsumer, *, only_new: bool) -> None:
        """Take up new partitions, and store the place again, which Kafka would forget after a quiet week."""
        count = (await partition_counts(self._admin)).get(self._topic, 0)
        partitions = [TopicPartition(self._topic, number) for number in range(count)]
        if not partitions:
            return
        ends = await patiently(lambda: consumer.end_offsets(partitions))
        if ends.keys() != self._delivered.keys() or any(self._delivered[each] > ends[each] for each in partitions):
            stored = await patiently(lambda: self._admin.list_consumer_group_offsets(self._group))
            self._delivered = {each: ends[each] if only_new else 0 for each in partitions}
            self._delivered |= {
                each: place.offset for each, place in stored.items() if 0 <= place.offset <= ends.get(each, -1)
            }
            consumer.assign(partitions)
            # From the beginning, to learn the ids of what was delivered: a worker may publish those again.
            for partition, start in (await patiently(lambda: consumer.beginning_offsets(partitions))).items():
                consumer.seek(partition, start)
        await patiently(lambda: consumer.commit(self._delivered))

    async def _deliver_some(self, consumer: AIOKafkaConsumer) -> None:
        for partition, records in (await consumer.getmany(timeout_ms=1000)).items():
            for record in records:
                output = output_in(record)
                if (
                    isinstance(output, Alarm)
                    and self._repeats.is_new(output)
                    and record.offset >= self._delivered[partition]
                ):
                    await self._webhook.deliver(output)
                    self._delivered[partition] = record.offset + 1
                    await patiently(lambda: consumer.commit(self._delivered))


def describe(output: Output) -> str | None:
    """A line for people, for an alarm or a component's fused life."""
    start = f"{output.time:%Y-%m-%d %H:%M}  {output.turbine} {output.component}"
    if isinstance(output, Alarm):
        return f"{start}  {output.severity.upper()} {output.kind} {output.state}: {output.message}"
    if isinstance(output, Rul) and output.model == "fused" and output.failure_probability.get("365d", 0) >= 0.05:
        low, median, high = (_span(output.hours.get(name)) for name in ("p05", "p50", "p95"))
        return f"{start}  life left {median} (5 to 95 %: {low} to {high})"
    return None


def _span(hours: float | None) -> str:
    return "beyond the horizon" if hours is None else duration_text(hours)
