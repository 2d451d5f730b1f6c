"""The turbines of one partition of the observations log."""

import asyncio
import logging
import time
from functools import partial

from aiokafka import TopicPartition

from rotorwatch.base.errors import RecordError, StateError
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import Output, parse_output
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.batches import decode_batch
from rotorwatch_stream.kafka.client.sending import deliver
from rotorwatch_stream.kafka.client.topics import REBUILD_ADVICE, RESTORE_ADVICE, check_partition_count
from rotorwatch_stream.kafka.worker.checkpoints import (
    CHECKPOINT_FORMAT,
    RESUME,
    RESUME_FORMAT,
    Contents,
    Key,
    Resume,
    StateTopic,
)
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run
from rotorwatch_stream.kafka.worker.rehearsal import rehearse
from rotorwatch_stream.kafka.worker.turbine_task import TaskPool, TurbineTask

logger = logging.getLogger(__name__)


class AssignedPartition:
    """Its place comes from the checkpoints, never from the consumer group, whose offsets a stale worker can move."""

    def __init__(self, pool: TaskPool, number: int) -> None:
        self._pool, self._context = pool, pool.context
        self.number = number
        self.topic_partition = TopicPartition(self._context.topics.observations, number)
        self.tasks: dict[str, TurbineTask] = {}
        self.position = 0
        """The next offset to hand to the turbine tasks."""
        self._store = StateTopic(TopicPartition(self._context.topics.state, number))
        self._resume_offset = 0
        self._resume_saved_s = time.monotonic()
        self._moving_resume_offset = asyncio.Lock()

    @property
    def processed(self) -> int:
        """The outputs of everything before this offset are stored."""
        return min((task.queue[0].offset for task in self.tasks.values() if task.queue), default=self.position)

    async def recover(self) -> None:
        context = self._context
        try:
            contents = await self._store.load(context.log, partial(context.watchdog.note_progress, "monitor"))
            superseded, is_new = contents.superseded, RESUME not in contents.newest
            await self._find_position(contents)
        except StateError as error:
            raise self._refusal(f"partition {self.number}", error) from None
        if contents.newest and not self._pool.has_rehearsed:
            await self._rehearse(contents)
        while contents.newest:
            name, (offset, value) = contents.newest.popitem()
            await self._restore(name, offset, value)
        await self._store.delete(context.producer, superseded)
        if is_new:
            await self._store_resume(self.position)

    async def take(self, offset: int, value: bytes) -> None:
        """The next message of the log. Waits while the turbine tasks have too much queued."""
        context, origin = self._context, f"{self.topic_partition.topic}:{self.number}:{offset}"
        refusals = []
        try:
            batch = decode_batch(value)
        except RecordError as error:
            refusals.append(Refusal(error.reason, str(error), origin))
        except StateError as error:
            raise OperationError(f"cannot read {origin}: {error}") from None
        else:
            turbines, batch.turbines = batch.turbines, {}
            for name, entries in turbines.items():
                if (task := self.tasks.get(name) or self._admit(name)) is not None:
                    task.add(Run(offset, batch, entries))
                else:
                    detail = f"this worker has {self._pool.turbines} turbines already (limits.turbines)"
                    origins = (f"{batch.sources[entry.source].name}:{entry.offset}" for entry in entries)
                    refusals += [Refusal("limit", detail, each, name) for each in origins]
        await deliver(context.producer, [context.rejection(refusal) for refusal in refusals])
        self.position = offset + 1
        context.watchdog.note_progress("monitor")
        await self._pool.wait_for_room()

    async def advance_resume_offset(self, *, at_once: bool = False) -> None:
        """Move it past all that the checkpoints hold, so that an idle turbine costs no replay.

        The last step of a commit. One that comes too soon after another leaves it to the stage's upkeep.
        """
        pause_s = 0 if at_once else self._context.settings.kafka.checkpoint_seconds
        # One at a time, or two commits would delete the same old key and leave both new ones.
        async with self._moving_resume_offset:
            if time.monotonic() - self._resume_saved_s < pause_s:
                return
            needed = (offset for task in self.tasks.values() if (offset := task.needed_from) is not None)
            offset, previous = min(self.position, min(needed, default=self.position)), self._resume_offset
            if offset > previous:
                await self._store_resume(offset)
                await self._store.delete(self._context.producer, [Key(RESUME, previous)])

    async def forget_retired(self) -> None:
        keys = [key for task in self.tasks.values() if (key := task.obsolete_key(self._resume_offset))]
        for key in keys:
            self.tasks.pop(key.name).close()
        await self._store.delete(self._context.producer, keys)

    def close(self) -> None:
        for task in self.tasks.values():
            task.close()

    async def _store_resume(self, offset: int) -> None:
        resume = Resume(self._context.partitions[self.topic_partition.topic])
        await self._store.store(self._context.producer, Key(RESUME, offset), RESUME_FORMAT.dump(resume))
        self._resume_offset, self._resume_saved_s = offset, time.monotonic()

    async def _find_position(self, contents: Contents) -> None:
        context, topics = self._context, self._context.topics
        start, end = await context.log.bounds(self.topic_partition)
        if any(offset > end for offset, _ in contents.newest.values()):
            raise OperationError(
                f"the state is ahead of {topics.observations}, which must have been deleted or truncated. "
                + REBUILD_ADVICE.format(topics)
            )
        if RESUME in contents.newest:
            self.position, value = contents.newest.pop(RESUME)
            self._resume_offset = self.position
            check_partition_count(topics, RESUME_FORMAT.load(value).partitions, context.partitions[topics.observations])
        elif start > 0:
            raise OperationError(f"the topic {topics.state} was emptied. {RESTORE_ADVICE.format(topics)}")

    async def _rehearse(self, contents: Contents) -> None:
        # The largest has learned the most, so it has the most models at work.
        name = max(contents.newest, key=lambda name: len(contents.newest[name][1]))
        copy, _ = await self._load(name, *contents.newest[name])
        await self._pool.compute.run(lambda: rehearse(copy.monitor))
        self._pool.has_rehearsed = True

    async def _load(self, name: str, offset: int, value: bytes) -> tuple[LogFollower, list[Output]]:
        context = self._context

        def restored() -> tuple[LogFollower, list[Output]]:
            saved = CHECKPOINT_FORMAT.load(value)
            follower = LogFollower(name, context.settings, context.priors, offset, saved)
            return follower, [parse_output(text) for text in saved.latest_outputs]

        try:
            return await self._pool.compute.run(restored)
        except StateError as error:
            raise self._refusal(name, error) from None

    async def _restore(self, name: str, offset: int, value: bytes) -> None:
        context = self._context
        follower, latest_outputs = await self._load(name, offset, value)
        for note in follower.monitor.notes:
            logger.warning("%s", note)
        if follower.silence is not None:
            await deliver(context.producer, [context.topics.record_for(follower.silence)])
        task = self._add_task(follower, len(value))
        task.show(latest_outputs)
        task.note_idle()
        context.watchdog.note_progress("monitor")

    def _admit(self, name: str) -> TurbineTask | None:
        context = self._context
        if self._pool.turbines >= context.settings.limits.turbines:
            return None
        return self._add_task(LogFollower(name, context.settings, context.priors, 0, None), None)

    def _add_task(self, follower: LogFollower, saved_bytes: int | None) -> TurbineTask:
        task = TurbineTask(self._pool, self._store, follower, saved_bytes, self.advance_resume_offset)
        self.tasks[follower.name] = task
        return task

    def _refusal(self, what: str, error: StateError) -> OperationError:
        return OperationError(
            f"cannot use the state of {what} in {self._context.topics.state}: {error}. It was left as it is. "
            "If it is damaged, restore a backup with `rotorwatch state import --replace DIR`"
        )
