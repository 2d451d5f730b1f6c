"""One turbine inside a worker: its queue, its outputs and its checkpoints."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import Output
from rotorwatch_stream.kafka.client.sending import deliver
from rotorwatch_stream.kafka.runtime.context import Context
from rotorwatch_stream.kafka.worker.checkpoints import Key, StateTopic, seal
from rotorwatch_stream.kafka.worker.compute import Compute
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run

logger = logging.getLogger(__name__)

# The log is what makes a record durable. A checkpoint only shortens the replay, so it waits until it is cheap.
_CHECKPOINT_BYTES_PER_RECORD = 12_000
_LONGEST_UNSAVED_S = DAY_S
_SLOWER_IN_A_BACKLOG = 10
_JOB_RECORDS = 500
_QUEUED_BYTES = 32 * 2**20


@dataclass
class TaskPool:
    """What the turbine tasks of a worker share: the threads, and the limits on queued bytes and on turbines."""

    context: Context
    spawn: Callable[[Coroutine[Any, Any, None]], "asyncio.Task[None]"]
    compute: Compute = field(default_factory=Compute)
    queued_bytes: int = 0
    emptied: asyncio.Event = field(default_factory=asyncio.Event)
    turbines: int = 0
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

    def __init__(self, pool: TaskPool, store: StateTopic, follower: LogFollower, saved_bytes: int | None) -> None:
        self._pool, self._context, self._store, self.follower = pool, pool.context, store, follower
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

    @property
    def needed_from(self) -> int | None:
        """The first offset that a recovery would have to read for this turbine."""
        return self.queue[0].offset if self._unsaved_from is None and self.queue else self._unsaved_from

    def add(self, run: Run) -> None:
        if run.offset >= self.follower.offset:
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
        self._context.metrics.forget(self.follower.name)

    def show(self, outputs: Sequence[Output]) -> None:
        metrics, follower = self._context.metrics, self.follower
        for output in outputs:
            metrics.components.add(output)
        metrics.components.note_records(follower.name, follower.monitor.reached_s)
        metrics.heard.labels(follower.name).set(follower.heard_s or self._opened_s)

    async def _work(self) -> None:
        while True:
            if self._checkpoint_is_due():
                await self._checkpoint()
            elif self._pool.stopping:
                break
            elif self.queue:
                await self._advance()
            elif self._is_silent():
                await self._report_silence()
            else:
                break
            self._context.watchdog.note_progress("monitor")
        self.running = None

    async def _advance(self) -> None:
        runs, records = [], 0
        for run in self.queue:
            runs.append(run)
            if (records := records + len(run.entries)) >= _JOB_RECORDS:
                break
        result = await self._pool.compute.run(lambda: self.follower.advance(runs))
        # Outputs before the checkpoint: after a crash between the two they come twice, which is better than never.
        await self._publish(result.outputs, result.refusals)
        if self._unsaved_from is None:
            self._unsaved_from, self._unsaved_since_s = runs[0].offset, time.monotonic()
        self._unsaved_records += records
        self._alarmed |= any(output.type == "alarm" for output in result.outputs)
        for _ in runs:
            self.queue.popleft()
        self._pool.note_done(runs)
        self._context.metrics.observations.inc(records)
        self._context.metrics.latency.observe(max(0.0, time.time() - runs[0].batch.produced_s))

    async def _publish(self, outputs: Sequence[Output], refusals: Sequence[Refusal] = ()) -> None:
        context = self._context
        await deliver(context.producer, [*map(context.topics.record_for, outputs), *map(context.rejection, refusals)])
        for output in outputs:
            context.metrics.outputs.labels(output.type).inc()
        self.show(outputs)

    async def _checkpoint(self, *pending: Output) -> None:
        context, follower = self._context, self.follower
        latest_outputs = [*context.metrics.components.current(follower.name), *pending]
        try:
            value = await self._pool.compute.run(lambda: seal(follower.checkpoint(latest_outputs)))
        except (TypeError, ValueError, OverflowError):
            logger.exception("the state of %s cannot be saved, which is a bug in Rotorwatch", follower.name)
            self._cannot_save = True
            return
        key, previous = Key(follower.name, follower.offset), self._saved_key
        await self._store.store(context.producer, key, value)
        self._saved_key, self._saved_bytes = key, len(value)
        self._unsaved_from, self._unsaved_records, self._alarmed = None, 0, False
        context.metrics.checkpoints.inc()
        context.metrics.checkpoint_bytes.inc(len(value))
        if previous is not None and previous != key:
            await self._store.delete(context.producer, [previous])

    def _checkpoint_is_due(self) -> bool:
        if self._unsaved_from is None or self._cannot_save:
            return False
        # At once after an alarm, so that a restart with another configuration knows that it is open.
        if self._alarmed or self._pool.stopping:
            return True
        age_s = time.monotonic() - self._unsaved_since_s
        pause_s = self._context.settings.kafka.checkpoint_seconds * (_SLOWER_IN_A_BACKLOG if self.queue else 1)
        affordable = self._unsaved_records * _CHECKPOINT_BYTES_PER_RECORD >= self._saved_bytes
        return age_s >= _LONGEST_UNSAVED_S or (affordable and age_s >= pause_s)

    def _is_silent(self) -> bool:
        return self.follower.has_fallen_silent(time.time(), self._opened_s)

    async def _report_silence(self) -> None:
        alarm = self.follower.begin_silence()
        logger.warning("%s", alarm.message)
        # No replay would raise it again, so it is saved first; a recovery publishes it once more.
        await self._checkpoint(alarm)
        await self._publish([alarm])


def _size_bytes(run: Run) -> int:
    return sum(len(entry.observation) for entry in run.entries)
