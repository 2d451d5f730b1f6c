"""Reading stretches of a partition outside any consumer group."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from rotorwatch_stream.kafka.client.connection import Connection, patiently


class Log:
    def __init__(self, reader: AIOKafkaConsumer, asker: AIOKafkaConsumer) -> None:
        # Two clients, because a question would wait behind the reader's long poll.
        self._reader, self._asker = reader, asker

    async def starts(self, partitions: Sequence[TopicPartition]) -> list[int]:
        offsets = await patiently(lambda: self._asker.beginning_offsets(partitions)) if partitions else {}
        return [offsets[partition] for partition in partitions]

    async def ends(self, partitions: Sequence[TopicPartition]) -> list[int]:
        """Each stops short of any transaction that is still open."""
        offsets = await patiently(lambda: self._asker.end_offsets(partitions)) if partitions else {}
        return [offsets[partition] for partition in partitions]

    async def bounds(self, partition: TopicPartition) -> tuple[int, int]:
        (start,), (end,) = await asyncio.gather(self.starts([partition]), self.ends([partition]))
        return start, end

    async def read(self, partition: TopicPartition, start: int, end: int) -> AsyncGenerator[ConsumerRecord, None]:
        """The records from `start` to before `end`, less any that retention takes. One reading at a time."""
        if start >= end:
            return
        self._reader.assign([partition])
        self._reader.seek(partition, start)
        try:
            while await self._reader.position(partition) < end:
                for record in (await self._reader.getmany(timeout_ms=200, max_records=16)).get(partition, ()):
                    if record.offset < end:
                        yield record
        finally:
            self._reader.pause(partition)


@asynccontextmanager
async def open_log(connection: Connection) -> AsyncIterator[Log]:
    options = {"auto_offset_reset": "earliest", "max_partition_fetch_bytes": 8 * 2**20, "fetch_max_wait_ms": 20}
    async with connection.consumer(**options) as reader, connection.consumer(request_timeout_ms=10_000) as asker:
        yield Log(reader, asker)
