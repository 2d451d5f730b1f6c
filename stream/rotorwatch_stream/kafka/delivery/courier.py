"""Delivers the alarms topic to one receiver, in order and at least once."""

import logging
import time
from collections.abc import Mapping

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.kafka.client.connection import Connection, patiently
from rotorwatch_stream.kafka.client.log import open_log
from rotorwatch_stream.kafka.client.positions import Positions
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.client.subscriber import Repeats, output_in
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.kafka.delivery.metrics import DeliveryMetrics, ReceiverMetrics
from rotorwatch_stream.kafka.delivery.undelivered import UndeliveredTopic
from rotorwatch_stream.serving.component_status import AlarmStory
from rotorwatch_stream.serving.receiver import Receiver

logger = logging.getLogger(__name__)

_REFRESH_S = 60.0


class Courier:
    """Stores its place in Kafka after each delivery. It is no member of its group, so a delivery may take days."""

    def __init__(
        self,
        connection: Connection,
        admin: AIOKafkaAdminClient,
        producer: AIOKafkaProducer,
        receiver: Receiver,
        metrics: DeliveryMetrics,
    ) -> None:
        self._connection, self._admin, self._producer, self._receiver = connection, admin, producer, receiver
        self._topic = Topics(connection.kafka.prefix).alarms
        self._positions = Positions(connection, admin, producer, f"{connection.kafka.prefix}.{receiver.name}")
        self._undelivered = UndeliveredTopic(connection)
        self._can_set_aside = False
        self._metrics = ReceiverMetrics(metrics, receiver.name)
        self._delivered: dict[TopicPartition, int] = {}
        self._history_ends: dict[TopicPartition, int] = {}
        self._repeats = Repeats()

    async def run(self, *, only_new: bool) -> None:
        options = {"group_id": self._positions.group, "auto_offset_reset": "earliest"}
        async with self._receiver, self._connection.consumer(**options) as consumer:
            with self._metrics.waiting():
                await self._positions.prepare()
                otherwise = "an alarm that is refused holds up all later ones"
                self._can_set_aside = await self._undelivered.prepare(self._admin, otherwise)
                await self._refresh(consumer, only_new=only_new)
            logger.info("posting alarms to %s", self._receiver.description)
            while True:
                until_s = time.monotonic() + _REFRESH_S
                while time.monotonic() < until_s:
                    await self._deliver_some(consumer)
                with self._metrics.waiting():
                    await self._refresh(consumer, only_new=False)

    async def _refresh(self, consumer: AIOKafkaConsumer, *, only_new: bool) -> None:
        """Take up new partitions, and store the place again, which Kafka would forget after a quiet week."""
        counts = await partition_counts(self._admin)
        partitions = [TopicPartition(self._topic, number) for number in range(counts.get(self._topic, 0))]
        if not partitions:
            return
        ends = await patiently(lambda: consumer.end_offsets(partitions))
        if (
            ends.keys() != self._delivered.keys()
            or any(self._delivered[each] > ends[each] for each in partitions)
            or await self._positions.are_of_former_topics(partitions)
        ):
            await self._open(consumer, ends, only_new=only_new)
        await self._store_place(consumer)
        if self._undelivered.topic in counts:
            await self._count_undelivered()

    async def _open(self, consumer: AIOKafkaConsumer, ends: Mapping[TopicPartition, int], *, only_new: bool) -> None:
        places = await self._positions.load(ends)
        starts = await patiently(lambda: consumer.beginning_offsets(list(ends)))
        # Only at its very first start: a partition that is added later is read whole.
        is_new = not (places or self._delivered)
        self._delivered = dict(ends if is_new and only_new else starts)
        # Stored with the place, since a first start often ends early, over a wrong URL.
        self._history_ends = {each: int(note) for each, (_, note) in places.items() if note.isdecimal()}
        if is_new and not self._receiver.wants_history:
            self._history_ends = dict(ends)
        await self._pass_over_history(starts)
        for partition, (offset, _) in places.items():
            if offset < starts[partition]:
                logger.error(
                    "%s: offsets %d to %d of partition %d of %s were deleted before they were delivered",
                    *(self._receiver.description, offset, starts[partition] - 1, partition.partition, self._topic),
                )
            elif offset <= ends[partition]:
                self._delivered[partition] = offset
        consumer.assign(list(ends))
        # From the beginning, to learn the ids of what was delivered: a worker may publish those again.
        for partition, start in starts.items():
            consumer.seek(partition, start)

    async def _pass_over_history(self, starts: Mapping[TopicPartition, int]) -> None:
        """Of the past, people need only the latest step of each alarm that is still open."""
        if not self._history_ends:
            return
        stories: dict[str, AlarmStory] = {}
        async with open_log(self._connection) as log:
            for partition, end in self._history_ends.items():
                async for record in log.read(partition, starts[partition], end):
                    if isinstance(step := output_in(record), Alarm):
                        stories.setdefault(step.alarm_id, AlarmStory([])).add(step)
        for story in stories.values():
            for step in story.steps[:-1] if story.is_open else story.steps:
                self._repeats.is_new(step)

    async def _deliver_some(self, consumer: AIOKafkaConsumer) -> None:
        for partition, records in (await consumer.getmany(timeout_ms=1000)).items():
            for record in records:
                alarm = self._new_alarm_in(record)
                if record.offset < self._delivered[partition]:
                    continue
                with self._metrics.waiting():
                    if alarm is not None:
                        await self._deliver(alarm)
                    self._delivered[partition] = record.offset + 1
                    if alarm is not None or record is records[-1]:
                        await self._store_place(consumer)

    def _new_alarm_in(self, record: ConsumerRecord) -> Alarm | None:
        output = output_in(record)
        if isinstance(output, Alarm) and self._repeats.is_new(output) and self._receiver.takes(output):
            return output
        return None

    async def _deliver(self, alarm: Alarm) -> None:
        receiver = self._receiver
        while refusal := await receiver.deliver(alarm, self._metrics.failed.inc):
            if self._can_set_aside:
                await self._undelivered.add(self._producer, receiver.name, alarm, refusal)
                logger.error(
                    "%s refuses alarm %s of %s %s: %s. It is set aside; see `rotorwatch notify undelivered`",
                    *(receiver.description, alarm.id, alarm.turbine, alarm.component, refusal.reason),
                )
                self._metrics.undelivered.inc()
                return
        self._metrics.delivered.inc()

    async def _count_undelivered(self) -> None:
        entries = (await self._undelivered.load()).values()
        self._metrics.undelivered.set(sum(entry.receiver == self._receiver.name for entry in entries))

    async def _store_place(self, consumer: AIOKafkaConsumer) -> None:
        places = {each: (offset, str(self._history_ends.get(each, ""))) for each, offset in self._delivered.items()}
        await self._positions.store(consumer, places)
