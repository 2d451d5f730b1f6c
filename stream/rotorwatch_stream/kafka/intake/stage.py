"""The first stage: reads the input topics, and writes each turbine's observations to one ordered log."""

import asyncio
import time
import uuid
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import zip_longest
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import CommitFailedError, IllegalStateError, NoOffsetForPartitionError, OffsetOutOfRangeError

from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.batches import Batch, Entry, Source, encode_batch, in_portions
from rotorwatch_stream.kafka.client.positions import Positions
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver
from rotorwatch_stream.kafka.client.topics import partition_of
from rotorwatch_stream.kafka.intake.ordering import Arrival, Line, Merger
from rotorwatch_stream.kafka.intake.reduction import Reducer
from rotorwatch_stream.kafka.runtime.context import Context

_READ_BYTES = 4 * 2**20
_SMALL_MESSAGE_BYTES = 2**16
_MOST_READ_AT_ONCE = 5_000
_CAREFUL_S = 30.0
_COMMIT_ALL_S = 20.0


class _OneReader(RangePartitionAssignor):  # type: ignore[misc]
    """Gives every input partition to one worker, which can then order a turbine's records wherever they lie."""

    @classmethod
    def assign(cls, cluster: Any, members: Mapping[str, Any]) -> Any:
        idle = cls.metadata([])
        return super().assign(cluster, {name: own if name == min(members) else idle for name, own in members.items()})


class _RebalancedError(Exception):
    """What was read belongs to an assignment that has ended."""


# Opening the partitions again also finds out what was lost from under an offset, and reports it.
_REASONS_TO_REOPEN = (
    _RebalancedError,
    CommitFailedError,
    IllegalStateError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
)


class Intake(ConsumerRebalanceListener):  # type: ignore[misc]
    """At least once. Each observation carries its input offset, by which the monitor drops what comes twice."""

    def __init__(self, context: Context, positions: Positions) -> None:
        self._context, self._positions = context, positions
        self._reducer = Reducer(context.settings)
        self._assignment: list[TopicPartition] | None = None
        self._partitions: list[TopicPartition] = []
        self._sources: list[Source] = []
        self._committed: list[int] = []
        self._merger = Merger([], 0)
        self._careful_until_s = self._commit_all_s = 0.0

    @property
    def joined(self) -> bool:
        return self._assignment is not None

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._assignment = None

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._assignment = sorted(assigned)

    async def run(self) -> None:
        context = self._context
        # Only one: aiokafka joins once for each that it offers, and three workers can then rebalance for ever.
        # The two share a name, so kafka.keyed_inputs can be changed one worker at a time.
        assignor = RangePartitionAssignor if context.settings.kafka.keyed_inputs else _OneReader
        options = {"partition_assignment_strategy": [assignor]}
        with ThreadPoolExecutor(1, "intake") as self._thread:
            async with context.connection.consumer(group_id=context.topics.intake_group, **options) as consumer:
                consumer.subscribe(context.topics.inputs, listener=self)
                while True:
                    try:
                        await self._serve(consumer)
                    except _REASONS_TO_REOPEN:
                        await asyncio.sleep(0.1)
                    except UnicodeDecodeError:
                        # The client fails on such a header without saying where. One record at a time will tell.
                        self._careful_until_s = time.monotonic() + _CAREFUL_S

    async def _serve(self, consumer: AIOKafkaConsumer) -> None:
        """Work on one assignment, and raise when it ends."""
        if self._assignment is None:
            # Also raises what has made the group fail for good.
            await consumer.getmany(max_records=1)
            raise _RebalancedError
        await self._open(consumer, self._assignment)
        advanced = False
        while True:
            advanced = await self._read(consumer, wait=not advanced)
            lines = self._merger.lines
            if any(line.arrivals for line in lines):
                ends = await self._context.log.ends(self._partitions)
                released = self._merger.release(ends, time.monotonic())
                await self._forward(released)
                advanced |= bool(released)
            await self._commit(consumer)
            lag = sum(max(0, line.end - line.first_unreleased) for line in lines)
            self._context.metrics.lag.labels("intake").set(lag)
            if advanced or not lag:
                self._context.watchdog.note_progress("intake")

    async def _open(self, consumer: AIOKafkaConsumer, partitions: list[TopicPartition]) -> None:
        context, lines = self._context, []
        self._partitions, self._sources = partitions, []
        stored = await self._positions.load(dict(zip(partitions, await context.log.ends(partitions), strict=True)))
        # The ends once more, since the previous reader may have gone on meanwhile.
        starts, ends = await context.log.starts(partitions), await context.log.ends(partitions)
        for partition, start, end in zip(partitions, starts, ends, strict=True):
            offset, epoch = stored.get(partition, (-1, ""))
            if offset > end:
                raise OperationError(
                    f"partition {partition.partition} of {partition.topic} ends at offset {end}, but was read up to "
                    f"{offset}: it was truncated. Stop every worker, and reset the offsets of the consumer group "
                    f"{context.topics.intake_group} for this topic"
                )
            if 0 <= offset < start:
                await context.report_loss(partition, offset, start)
            lines.append(Line(max(offset, start), end))
            self._sources.append(Source(f"{partition.topic}:{partition.partition}", epoch or uuid.uuid4().hex[:12]))
        self._merger = Merger(lines, context.settings.kafka.reorder_seconds)
        # A new epoch must be stored before any observation carries it.
        self._committed = [-1] * len(partitions)
        await self._commit(consumer)
        self._check_assignment()
        for partition, line in zip(partitions, lines, strict=True):
            consumer.seek(partition, line.position)

    async def _read(self, consumer: AIOKafkaConsumer, *, wait: bool) -> bool:
        """Reduce what has come, one partition at a time, so that few waveforms are in memory at once."""
        merger, advanced = self._merger, False
        hungry = {
            index: self._partitions[index] for index, line in enumerate(merger.lines) if merger.room_bytes(line) > 0
        }
        first: dict[TopicPartition, list[ConsumerRecord]] = {}
        careful = time.monotonic() < self._careful_until_s
        if wait and not careful and (hungry or not merger.lines):
            first = await consumer.getmany(*hungry.values(), timeout_ms=100, max_records=1)
        elif wait:
            await asyncio.sleep(0.05)
        self._check_assignment()
        for index, partition in hungry.items():
            line = merger.lines[index]
            if careful:
                records = await self._fetched_carefully(consumer, partition)
            else:
                records = await self._fetched(consumer, partition, first.pop(partition, []), merger.room_bytes(line))
            position = await consumer.position(partition)
            self._check_assignment()
            if records:
                await self._take(index, line, records)
            advanced |= position > line.position
            line.position = position
        return advanced

    async def _fetched(
        self, consumer: AIOKafkaConsumer, partition: TopicPartition, records: list[ConsumerRecord], room_bytes: int
    ) -> list[ConsumerRecord]:
        # A few at a time: one compressed fetch can decompress to hundreds of waveforms.
        size = sum(len(record.value or b"") for record in records)
        while size < min(room_bytes, _READ_BYTES) and len(records) < _MOST_READ_AT_ONCE:
            small = bool(records) and len(records[-1].value or b"") < _SMALL_MESSAGE_BYTES
            more = (await consumer.getmany(partition, max_records=16 if small else 1)).get(partition)
            if not more:
                break
            records += more
            size += sum(len(record.value or b"") for record in more)
        return records

    async def _fetched_carefully(self, consumer: AIOKafkaConsumer, partition: TopicPartition) -> list[ConsumerRecord]:
        try:
            return list((await consumer.getmany(partition, max_records=1)).get(partition, ()))
        except UnicodeDecodeError:
            offset = await consumer.position(partition)
            detail = "the name of a Kafka header is not UTF-8, in this message or an earlier one of its batch"
            refusal = Refusal("malformed", detail, f"{partition.topic}:{partition.partition}:{offset}")
            await deliver(self._context.producer, [self._context.rejection(refusal)])
            consumer.seek(partition, offset + 1)
            return []

    async def _take(self, index: int, line: Line, records: list[ConsumerRecord]) -> None:
        context = self._context
        results = await asyncio.get_running_loop().run_in_executor(
            self._thread, lambda: [self._reducer.reduce(index, record) for record in records]
        )
        context.metrics.records.labels(context.topics.kind_of(records[0].topic)).inc(len(records))
        refused = []
        for record, result in zip(records, results, strict=True):
            if isinstance(result, Refusal):
                refused.append(context.rejection(result, record.value or b""))
            else:
                line.add(result)
        await deliver(context.producer, refused)
        context.watchdog.note_progress("intake")

    async def _forward(self, released: Mapping[str, list[Arrival]]) -> None:
        context, now_s = self._context, time.time()
        topic = context.topics.observations
        by_partition: dict[int, list[str]] = {}
        for turbine in released:
            by_partition.setdefault(partition_of(turbine, context.partitions[topic]), []).append(turbine)
        columns = []
        for partition, turbines in by_partition.items():
            produced_s = min(released[turbine][0].sent_ns for turbine in turbines) / 1e9
            runs = ((turbine, _entries(released[turbine])) for turbine in turbines)
            batches = (Batch(self._sources, portion, produced_s, now_s) for portion in in_portions(runs))
            columns.append([ProducerRecord(topic, None, encode_batch(batch), partition) for batch in batches])
        # One batch of a partition at a time: were a later one stored without it, it would pass for a repeat.
        for records in zip_longest(*columns):
            await deliver(context.producer, [record for record in records if record is not None])

    async def _commit(self, consumer: AIOKafkaConsumer) -> None:
        offsets = [line.first_unreleased for line in self._merger.lines]
        # All of them now and then: a last commit of the previous reader may have set one back.
        if everything := time.monotonic() >= self._commit_all_s:
            self._commit_all_s = time.monotonic() + _COMMIT_ALL_S
        changed = {
            partition: (offset, source.epoch)
            for partition, source, offset, before in zip(
                self._partitions, self._sources, offsets, self._committed, strict=True
            )
            if everything or offset != before
        }
        if changed:
            self._check_assignment()
            await self._positions.store(consumer, changed)
            self._committed = offsets

    def _check_assignment(self) -> None:
        if self._assignment is not self._partitions:
            raise _RebalancedError


def _entries(arrivals: list[Arrival]) -> list[Entry]:
    return [arrival.entry for arrival in arrivals]
