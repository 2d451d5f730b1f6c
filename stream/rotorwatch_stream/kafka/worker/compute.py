"""Runs the models away from the event loop."""

import asyncio
import gc
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

Answer = TypeVar("Answer")

_THREADS = 4
_OVERTAKE_AFTER_S = 0.25
# Assumed: several turbines' midnight, and little beside the delay of a whole fleet.
_TURN_S = 0.05
# Assumed: longer than a large fleet's midnight, and too short for much garbage.
_LONGEST_UNCOLLECTED_S = 20.0


@dataclass
class _Job:
    work: Callable[[], Any]
    answer: "asyncio.Future[Any]"
    value: Any = None
    error: BaseException | None = None


class Compute:
    """One job at a time, since threads only contend for the interpreter; but a slow job, a training, is overtaken.

    Jobs run in turns of several, between which the event loop deals with their answers. Were both at work at once, the
    interpreter would change hands at every kernel and every write.
    """

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(_THREADS, "monitor")
        self._turns_at_once = 1
        self._waiting: deque[_Job] = deque()
        self._finished: deque[_Job] = deque()
        self._turns: asyncio.Task[None] | None = None

    async def run(self, work: Callable[[], Answer]) -> Answer:
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Job(work, answer))
        if self._turns is None:
            self._turns = asyncio.create_task(self._give_turns())
        return await answer

    async def give_way(self, patience_s: float) -> None:
        """Wait until no job is left, but no longer than `patience_s`."""
        if self._turns is not None and patience_s > 0:
            await asyncio.wait([self._turns], timeout=patience_s)

    def spread(self) -> None:
        """From now on run two jobs at once. That pays for checkpoints, which compress without the interpreter."""
        self._turns_at_once = 2

    def close(self) -> None:
        self._waiting.clear()
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def _give_turns(self) -> None:
        loop = asyncio.get_running_loop()
        with _collecting_later():
            while self._waiting:
                turns = [loop.run_in_executor(self._threads, self._take_turn) for _ in range(self._turns_at_once)]
                for turn in turns:
                    turn.add_done_callback(lambda _: self._answer_finished())
                await asyncio.wait(turns, timeout=_OVERTAKE_AFTER_S)
                # Those that came before a slow job do not wait for it either.
                self._answer_finished()
        self._turns = None

    def _take_turn(self) -> None:
        until_s = time.monotonic() + _TURN_S
        # The queue is empty. Asking first would not do, since another turn may share it.
        with suppress(IndexError):
            while time.monotonic() < until_s:
                job = self._waiting.popleft()
                if not job.answer.cancelled():
                    try:
                        job.value = job.work()
                    except BaseException as error:
                        job.error = error
                    self._finished.append(job)

    def _answer_finished(self) -> None:
        while self._finished:
            job = self._finished.popleft()
            if job.answer.cancelled():
                continue
            if job.error is None:
                job.answer.set_result(job.value)
            else:
                job.answer.set_exception(job.error)


@contextmanager
def _collecting_later() -> Iterator[None]:
    """The garbage collector gives way too: it would scan much, and find next to nothing."""
    gc.disable()
    limit = asyncio.get_running_loop().call_later(_LONGEST_UNCOLLECTED_S, gc.enable)
    try:
        yield
    finally:
        limit.cancel()
        gc.enable()
