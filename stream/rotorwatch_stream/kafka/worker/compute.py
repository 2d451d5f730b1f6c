"""Runs the models away from the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Answer = TypeVar("Answer")

_THREADS = 4
_OVERTAKE_AFTER_S = 0.25


class Compute:
    """One job at a time, since threads only contend for the interpreter; but a slow job, a training, is overtaken."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(_THREADS, "monitor")
        self._turn = asyncio.Lock()

    async def run(self, job: Callable[[], Answer]) -> Answer:
        async with self._turn:
            future = asyncio.get_running_loop().run_in_executor(self._threads, job)
            await asyncio.wait([future], timeout=_OVERTAKE_AFTER_S)
        return await future

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
