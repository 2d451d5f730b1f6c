"""The second stage: holds the partitions that the group gives this worker, and keeps each without a gap."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import aclosing

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.worker.partition import Shard
from rotorwatch_stream.kafka.worker.turbine_task import Workshop

logger = logging.getLogger(__name__)

_UPKEEP_S = 0.5
_DELIVERY_S = 10.0
_MOST_MISSED_DELIVERIES = 3


class MonitorStage:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop, self._context = workshop, workshop.context
        self._shards: dict[int, Shard] = {}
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
        if self._recovering_to is None or self._workshop.stopping:
            return False
        return all(self._shards[number].processed >= end for number, end in self._recovering_to.items())

    def revoke(self) -> None:
        """Partitions are kept meanwhile: most come back, and state is valid at its offset whoever else has it."""
        self._assigned = self._recovering_to = None

    def assign(self, partitions: Iterable[int]) -> None:
        self._assigned, self._recovering_to = set(partitions), None
        self._reassigned.set()

    async def take(self, partition: int, offset: int, value: bytes) -> None:
        """A message from the agent, which may repeat or skip some around a rebalance."""
        self._delivered_s, self._missed_deliveries = time.monotonic(), 0
        async with self._reading:
            # A partition that is not open yet will be read to its end when it is.
            if (shard := self._shards.get(partition)) is not None:
                await self._catch_up(shard, offset)
                if offset == shard.position and not self._workshop.stopping:
                    await shard.take(offset, value)

    async def follow_assignments(self) -> None:
        while True:
            await self._reassigned.wait()
            async with self._reading:
                self._reassigned.clear()
                if self._assigned is not None:
                    await self._recover(self._assigned)

    async def keep_up(self) -> None:
        """What is due by the clock: checkpoints, silent turbines, resume offsets and lag."""
        context = self._context
        while True:
            await asyncio.sleep(_UPKEEP_S)
            shards = list(self._shards.values())
            ends = await context.log.ends([shard.partition for shard in shards])
            lag = 0
            for shard, end in zip(shards, ends, strict=True):
                if self._holds(shard):
                    context.metrics.processed.labels(shard.partition.partition).set(processed := shard.processed)
                    lag += max(0, end - processed)
            context.metrics.lag.labels("monitor").set(lag)
            if self.ready and not lag:
                context.watchdog.note_progress("monitor")
            await self._fetch_undelivered(shards, ends)
            for shard in shards:
                if self._holds(shard):
                    for lane in shard.lanes.values():
                        lane.wake()
                    await shard.save_position(context.settings.kafka.checkpoint_seconds)

    async def stop(self) -> None:
        """Finish the jobs in hand and save every turbine. What is still queued stays in the log."""
        self._workshop.stopping = True
        lanes = [lane for shard in self._shards.values() for lane in shard.lanes.values()]
        for lane in lanes:
            lane.wake()
        if tasks := [lane.task for lane in lanes if lane.task is not None]:
            await asyncio.wait(tasks)
        for shard in self._shards.values():
            await shard.save_position(0)

    async def _fetch_undelivered(self, shards: list[Shard], ends: list[int]) -> None:
        """Faust drops what it holds at a rebalance. Should it not fetch that again, no later message need show it."""
        behind = [(shard, end) for shard, end in zip(shards, ends, strict=True) if shard.position < end]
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
                for shard, end in behind:
                    if self._holds(shard):
                        await self._catch_up(shard, end)
            self._delivered_s = time.monotonic()

    async def _recover(self, assigned: set[int]) -> None:
        context, began_s = self._context, time.monotonic()
        for number in self._shards.keys() - assigned:
            self._shards.pop(number).close()
            context.metrics.processed.remove(number)
        new = sorted(assigned - self._shards.keys())
        for number in new:
            if self._assigned is not assigned:
                return
            shard = Shard(self._workshop, number)
            await shard.recover()
            self._shards[number] = shard
            context.metrics.processed.labels(number).set(shard.position)
        self.state_verified.set()
        context.metrics.partitions.set(len(self._shards))
        if new:
            context.metrics.recovery.set(time.monotonic() - began_s)
        logger.info("monitoring partitions %s, with %d turbines so far", sorted(assigned), self._workshop.turbines)
        ends = await context.log.ends([shard.partition for shard in self._shards.values()])
        targets = dict(zip(self._shards, ends, strict=True))
        for number, end in targets.items():
            await self._catch_up(self._shards[number], end)
        if self._assigned is assigned:
            self._recovering_to = targets

    async def _catch_up(self, shard: Shard, end: int) -> None:
        """Read from the log what lies between the shard's position and `end`."""
        if shard.position >= end or self._is_interrupted():
            return
        await self._skip_lost(shard)
        async with aclosing(self._context.log.read(shard.partition, shard.position, end)) as records:
            async for record in records:
                if self._is_interrupted():
                    return
                if record.offset > shard.position:
                    await self._skip_lost(shard)
                if record.offset >= shard.position:
                    await shard.take(record.offset, record.value or b"")
        shard.position = max(shard.position, end)

    async def _skip_lost(self, shard: Shard) -> None:
        (start,) = await self._context.log.starts([shard.partition])
        if start > shard.position:
            await self._context.report_loss(shard.partition, shard.position, start)
            shard.position = start

    def _holds(self, shard: Shard) -> bool:
        return self._shards.get(shard.partition.partition) is shard

    def _is_interrupted(self) -> bool:
        return self._reassigned.is_set() or self._workshop.stopping
