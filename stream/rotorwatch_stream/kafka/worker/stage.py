"""The second stage: holds the partitions that the group gives this worker, and keeps each without a gap."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import aclosing

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.worker.partition import AssignedPartition
from rotorwatch_stream.kafka.worker.turbine_task import TaskPool

logger = logging.getLogger(__name__)

_UPKEEP_S = 0.5
_DELIVERY_S = 10.0
_MOST_MISSED_DELIVERIES = 3


class MonitorStage:
    def __init__(self, pool: TaskPool) -> None:
        self._pool, self._context = pool, pool.context
        self._partitions: dict[int, AssignedPartition] = {}
        self._assigned: set[int] | None = None
        self._reassigned = asyncio.Event()
        self._reading = asyncio.Lock()
        self._recovering_to: dict[int, int] | None = None
        self._delivered_s = time.monotonic()
        self._missed_deliveries = 0
        self.state_verified = asyncio.Event()
        """Set once the first partitions' state has proved usable."""

    @property
    def ready(self) -> bool:
        """Every partition is loaded, and has caught up with the log as it was when the partition came."""
        if self._recovering_to is None or self._pool.stopping:
            return False
        return all(self._partitions[number].processed >= end for number, end in self._recovering_to.items())

    def revoke(self) -> None:
        """Partitions are kept meanwhile: most come back, and state is valid at its offset whoever else has it."""
        self._assigned = self._recovering_to = None

    def assign(self, partitions: Iterable[int]) -> None:
        self._assigned, self._recovering_to = set(partitions), None
        self._reassigned.set()

    async def take(self, number: int, offset: int, value: bytes) -> None:
        """A message from the agent, which may repeat or skip some around a rebalance."""
        self._delivered_s, self._missed_deliveries = time.monotonic(), 0
        async with self._reading:
            # A partition that is not open yet will be read to its end when it is.
            if (partition := self._partitions.get(number)) is not None:
                await self._catch_up(partition, offset)
                if offset == partition.position and not self._pool.stopping:
                    await partition.take(offset, value)

    async def follow_assignments(self) -> None:
        while True:
            await self._reassigned.wait()
            async with self._reading:
                self._reassigned.clear()
                if self._assigned is not None:
                    await self._recover(self._assigned)

    async def keep_up(self) -> None:
        """What is due by the clock: checkpoints, silent and retired turbines, resume offsets and lag."""
        context = self._context
        while True:
            await asyncio.sleep(_UPKEEP_S)
            partitions = list(self._partitions.values())
            ends = await context.log.ends([partition.topic_partition for partition in partitions])
            lag = 0
            for partition, end in zip(partitions, ends, strict=True):
                if self._holds(partition):
                    context.metrics.processed.labels(partition.number).set(processed := partition.processed)
                    lag += max(0, end - processed)
            context.metrics.lag.labels("monitor").set(lag)
            if self.ready and not lag:
                context.watchdog.note_progress("monitor")
            await self._fetch_undelivered(partitions, ends)
            for partition in partitions:
                if self._holds(partition):
                    for task in partition.tasks.values():
                        task.wake()
                    await partition.advance_resume_offset()
                    await partition.forget_retired()

    async def stop(self) -> None:
        """Finish the jobs in hand and save every turbine. What is still queued stays in the log."""
        self._pool.stopping = True
        self._pool.compute.spread()
        tasks = [task for partition in self._partitions.values() for task in partition.tasks.values()]
        for task in tasks:
            task.wake()
        if running := [task.running for task in tasks if task.running is not None]:
            await asyncio.wait(running)
        for partition in self._partitions.values():
            await partition.advance_resume_offset(at_once=True)

    async def _fetch_undelivered(self, partitions: list[AssignedPartition], ends: list[int]) -> None:
        """Faust drops what it holds at a rebalance. Should it not fetch that again, no later message need show it."""
        behind = [(partition, end) for partition, end in zip(partitions, ends, strict=True) if partition.position < end]
        if not behind or self._recovering_to is None or self._reading.locked():
            self._delivered_s = time.monotonic()
        elif time.monotonic() - self._delivered_s > _DELIVERY_S:
            self._missed_deliveries += 1
            if self._missed_deliveries > _MOST_MISSED_DELIVERIES:
                raise OperationError(
                    "the consumer group has stopped delivering; start the worker again. Nothing is lost"
                )
            logger.info("reading what the consumer group has not delivered")
            async with self._reading:
                for partition, end in behind:
                    if self._holds(partition):
                        await self._catch_up(partition, end)
            self._delivered_s = time.monotonic()

    async def _recover(self, assigned: set[int]) -> None:
        context, began_s = self._context, time.monotonic()
        for number in self._partitions.keys() - assigned:
            self._partitions.pop(number).close()
            context.metrics.processed.remove(number)
        new = sorted(assigned - self._partitions.keys())
        for number in new:
            if self._assigned is not assigned:
                return
            partition = AssignedPartition(self._pool, number)
            await partition.recover()
            self._partitions[number] = partition
            context.metrics.processed.labels(number).set(partition.position)
        self.state_verified.set()
        context.metrics.partitions.set(len(self._partitions))
        if new:
            context.metrics.recovery.set(time.monotonic() - began_s)
        logger.info("monitoring partitions %s, with %d turbines so far", sorted(assigned), self._pool.turbines)
        ends = await context.log.ends([partition.topic_partition for partition in self._partitions.values()])
        targets = dict(zip(self._partitions, ends, strict=True))
        for number, end in targets.items():
            await self._catch_up(self._partitions[number], end)
        if self._assigned is assigned:
            self._recovering_to = targets

    async def _catch_up(self, partition: AssignedPartition, end: int) -> None:
        """Read from the log what lies between the partition's position and `end`."""
        if partition.position >= end or self._is_interrupted():
            return
        await self._skip_lost(partition)
        async with aclosing(self._context.log.read(partition.topic_partition, partition.position, end)) as records:
            async for record in records:
                if self._is_interrupted():
                    return
                if record.offset > partition.position:
                    await self._skip_lost(partition)
                if record.offset >= partition.position:
                    await partition.take(record.offset, record.value or b"")
        partition.position = max(partition.position, end)

    async def _skip_lost(self, partition: AssignedPartition) -> None:
        (start,) = await self._context.log.starts([partition.topic_partition])
        if start > partition.position:
            await self._context.report_loss(partition.topic_partition, partition.position, start)
            partition.position = start

    def _holds(self, partition: AssignedPartition) -> bool:
        return self._partitions.get(partition.number) is partition

    def _is_interrupted(self) -> bool:
        return self._reassigned.is_set() or self._pool.stopping
