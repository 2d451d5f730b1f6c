"""One turbine inside a worker: its queue, and in `TurbineTask._commit` the checkpoint protocol."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import RETIRED, Alarm, Output
from rotorwatch.messages.result import Result
from rotorwatch_stream.kafka.client.sending import deliver
from rotorwatch_stream.kafka.runtime.context import Context
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, Key, StateTopic
from rotorwatch_stream.kafka.worker.compute import Compute
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run

logger = logging.getLogger(__name__)

# The log is what makes a record durable. A checkpoint only shortens the replay, so it waits until it is cheap.
_CHECKPOINT_BYTES_PER_RECORD = 2_800
_LONGEST_UNSAVED_S = DAY_S
_SLOWER_IN_A_BACKLOG = 10
_JOB_RECORDS = 500
_QUEUED_BYTES = 32 * 2**20
# Ten minutes by default, after which the watchdog has ended any worker that could still repeat the turbine's records.
_CHECKPOINT_PAUSES_TO_FORGET = 20


@dataclass
class TaskPool:
    """What the turbine tasks of a worker share: the threads, and the limits on queued bytes and on turbines."""

    context: Context
    spawn: Callable[[Coroutine[Any, Any, None]], "asyncio.Task[None]"]
    compute: Compute = field(default_factory=Compute)
    queued_bytes: int = 0
    emptied: asyncio.Event = field(default_factory=asyncio.Event)
    turbines: int = 0
    """Those that count towards the limit: all but the retired."""
    has_rehearsed: bool = False
    stopping: bool = False

    async def wait_for_room(self) -> None:
        while self.queued_bytes > _QUEUED_BYTES:
            self.emptied.clear()
            await self.emptied.wait()

    def note_done(self, runs: Sequence[Run]) -> None:
        self.queued_bytes -= sum(map(_size_bytes, runs))
        self.emptied.set()


class TurbineTask:
    """Processes one turbine's runs in order, on an asyncio task of its own, so that no turbine waits for another."""

    def __init__(
        self,
        pool: TaskPool,
        store: StateTopic,
        follower: LogFollower,
        saved_bytes: int | None,
        advance_resume_offset: Callable[[], Awaitable[None]],
    ) -> None:
        self._pool, self._context, self._store, self.follower = pool, pool.context, store, follower
        self._advance_resume_offset = advance_resume_offset
        self.queue: deque[Run] = deque()
        """A run leaves it once its outputs are stored."""
        self.running: asyncio.Task[None] | None = None
        self._saved_key = None if saved_bytes is None else Key(follower.name, follower.offset)
        self._saved_bytes = saved_bytes or 0
        self._opened_s = time.time()
        self._unsaved_from: int | None = None
        self._unsaved_since_s = 0.0
        self._unsaved_records = 0
        self._alarmed = False
        self._cannot_save = False
        self._told: set[str] = set()
        self._vacant_since_s: float | None = None
        pool.turbines += 1

    @property
    def needed_from(self) -> int | None:
        """The first offset that a recovery would have to read for this turbine."""
        return self.queue[0].offset if self._unsaved_from is None and self.queue else self._unsaved_from

    def obsolete_key(self, resume_offset: int) -> Key | None:
        """The checkpoint of a retired turbine, once nothing can bring its earlier records again."""
        if self._vacant_since_s is None or self.needed_from is not None or self.running is not None:
            return None
        pause_s = _CHECKPOINT_PAUSES_TO_FORGET * self._context.settings.kafka.checkpoint_seconds
        is_old = time.monotonic() - self._vacant_since_s >= pause_s and resume_offset >= self.follower.offset
        return self._saved_key if is_old else None

    def add(self, run: Run) -> None:
        if run.offset >= self.follower.offset:
            self._note_vacancy(is_vacant=False)
            self.queue.append(run)
            self._pool.queued_bytes += _size_bytes(run)
            self.wake()

    def wake(self) -> None:
        if self.running is None and (self.queue or self._checkpoint_is_due() or self._is_silent()):
            self.running = self._pool.spawn(self._work())

    def close(self) -> None:
        if self.running is not None:
            self.running.cancel()
        self._pool.note_done(list(self.queue))
        self._note_vacancy(is_vacant=True)
        self._context.metrics.forget(self.follower.name)

    def show(self, outputs: Sequence[Output]) -> None:
        metrics, follower = self._context.metrics, self.follower
        if not follower.monitor.is_watched:
            metrics.forget(follower.name)
            return
        for output in outputs:
            metrics.components.add(output)
        metrics.components.note_records(follower.name, follower.monitor.reached_s)
        metrics.heard.labels(follower.name).set(follower.heard_s or self._opened_s)

    def note_idle(self) -> None:
        self._note_vacancy(is_vacant=not self.queue and self.follower.monitor.is_vacant)

    def _note_vacancy(self, *, is_vacant: bool) -> None:
        if is_vacant != (self._vacant_since_s is not None):
            self._vacant_since_s = time.monotonic() if is_vacant else None
            self._pool.turbines += -1 if is_vacant else 1

    async def _work(self) -> None:
        while self._checkpoint_is_due() or (not self._pool.stopping and (self.queue or self._is_silent())):
            await self._commit()
            self._context.watchdog.note_progress("monitor")
        self.running = None

    async def _commit(self) -> None:
        """The checkpoint protocol. The worker may die or freeze after any step.

        Each write is acknowledged before the next step starts, and a refused one raises and ends the worker.
        """
        producer, follower = self._context.producer, self.follower

        if self.queue and not self._pool.stopping:
            # 1. Process the next runs, but leave them queued.
            #    Guards against a resume offset that passes records whose effect is only in memory.
            runs = self._next_runs()
            result = await self._pool.compute.run(lambda: follower.advance(runs))

            # 2. Publish their outputs, before any checkpoint holds these runs.
            #    Guards against lost outputs: after a crash from here on they come twice, with the same ids.
            await self._publish(result.outputs, result.refusals)
            self._note_published(runs, result.outputs)
            self._tell_of_data(result)

        silence = self._begin_silence_if_due()
        if not (silence or self._checkpoint_is_due()):
            return

        if (value := await self._serialize([silence] if silence else [])) is not None:
            # 3. Store the checkpoint, under a key that ends in its offset.
            #    Guards against a frozen worker that wakes: it can add an old key, but not overwrite a newer one.
            key, previous = Key(follower.name, follower.offset), self._saved_key
            await self._store.store(producer, key, value)
            self._note_saved(key, len(value))

            # 4. Delete the previous checkpoint, only now that its successor is stored.
            #    Guards against a crash that leaves the turbine with none. Recovery deletes one that is left over.
            if previous is not None and previous != key:
                await self._store.delete(producer, [previous])

        # 5. Publish a silence alarm, which unlike the outputs of step 2 follows its checkpoint.
        #    Guards against an alarm that never clears: no replay raises it again. Recovery publishes a saved one.
        if silence:
            await self._publish([silence])

        # 6. Move the partition's resume offset, no further than every turbine's checkpoint allows.
        #    Guards against a recovery that skips unsaved records, or that starts at ones which retention has deleted.
        await self._advance_resume_offset()

    def _next_runs(self) -> list[Run]:
        runs, records = [], 0
        for run in self.queue:
            runs.append(run)
            if (records := records + len(run.entries)) >= _JOB_RECORDS:
                break
        return runs

    def _note_published(self, runs: Sequence[Run], outputs: Sequence[Output]) -> None:
        records = sum(len(run.entries) for run in runs)
        if self._unsaved_from is None:
            self._unsaved_from, self._unsaved_since_s = runs[0].offset, time.monotonic()
        self._unsaved_records += records
        self._alarmed |= any(output.type == "alarm" or RETIRED in output.details for output in outputs)
        for _ in runs:
            self.queue.popleft()
        self._pool.note_done(runs)
        self.note_idle()
        self._context.metrics.observations.inc(records)
        self._context.metrics.latency.observe(max(0.0, time.time() - runs[0].batch.produced_s))

    def _tell_of_data(self, result: Result) -> None:
        """Count backfills and impossible readings. Log each such signal, and what each silent model lacks, once."""
        metrics = self._context.metrics
        metrics.backfilled.inc(result.backfilled)
        news = self.follower.monitor.lacks(lasting=True) if result.outputs else []
        for (_, signal), count in result.left_out.items():
            metrics.left_out.labels(signal).inc(count)
            news.append(f"has impossible readings of {signal}, which are left out")
        for text in news:
            if text not in self._told:
                self._told.add(text)
                logger.warning("%s %s", self.follower.name, text)

    async def _publish(self, outputs: Sequence[Output], refusals: Sequence[Refusal] = ()) -> None:
        context = self._context
        await deliver(context.producer, [*map(context.topics.record_for, outputs), *map(context.rejection, refusals)])
        for output in outputs:
            context.metrics.outputs.labels(output.type).inc()
        self.show(outputs)

    async def _serialize(self, unpublished: Sequence[Output]) -> bytes | None:
        follower = self.follower
        latest_outputs = [*self._context.metrics.components.current(follower.name), *unpublished]
        try:
            return await self._pool.compute.run(lambda: CHECKPOINT_FORMAT.dump(follower.checkpoint(latest_outputs)))
        except (TypeError, ValueError, OverflowError):
            logger.exception("the state of %s cannot be saved, which is a bug in Rotorwatch", follower.name)
            self._cannot_save = True
            return None

    def _note_saved(self, key: Key, size_bytes: int) -> None:
        self._saved_key, self._saved_bytes = key, size_bytes
        self._unsaved_from, self._unsaved_records, self._alarmed = None, 0, False
        self._context.metrics.checkpoints.inc()
        self._context.metrics.checkpoint_bytes.inc(size_bytes)

    def _checkpoint_is_due(self) -> bool:
        if self._unsaved_from is None or self._cannot_save:
            return False
        # At once after an alarm or a retirement, so that a restart with another configuration knows of it.
        if self._alarmed or self._pool.stopping:
            return True
        age_s = time.monotonic() - self._unsaved_since_s
        pause_s = self._context.settings.kafka.checkpoint_seconds * (_SLOWER_IN_A_BACKLOG if self.queue else 1)
        affordable = self._unsaved_records * _CHECKPOINT_BYTES_PER_RECORD >= self._saved_bytes
        return age_s >= _LONGEST_UNSAVED_S or (affordable and age_s >= pause_s)

    def _is_silent(self) -> bool:
        return self.follower.has_fallen_silent(time.time(), self._opened_s)

    def _begin_silence_if_due(self) -> Alarm | None:
        if self.queue or self._pool.stopping or not self._is_silent():
            return None
        alarm = self.follower.begin_silence()
        logger.warning("%s", alarm.message)
        return alarm


def _size_bytes(run: Run) -> int:
    return sum(len(entry.observation) for entry in run.entries)
