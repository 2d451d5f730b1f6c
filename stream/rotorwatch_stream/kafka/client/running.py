"""Running a Kafka client as a command."""

import asyncio
import logging
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

from aiokafka.errors import KafkaError

from rotorwatch_stream.base.errors import OperationError

Answer = TypeVar("Answer")

_LIBRARIES = ("aiokafka", "faust", "mode")


def run_client(main: Coroutine[Any, Any, Answer]) -> Answer:
    """Run a command's coroutine, with what the brokers refuse turned into one plain message."""
    # While a broker is away, each client complains ten times a second, and every rebalance is a warning.
    for name in _LIBRARIES:
        logging.getLogger(name).setLevel(logging.ERROR)
    for handler in logging.getLogger().handlers:
        handler.addFilter(_OnceAMinute())
    try:
        try:
            return asyncio.run(main)
        except ExceptionGroup as group:
            raise group.exceptions[0] from None
    except KafkaError as error:
        raise OperationError(f"Kafka: {error}") from None


def stop_signal() -> asyncio.Event:
    """Set by the first SIGTERM or SIGINT. A second one ends the process at once."""
    stopping, loop = asyncio.Event(), asyncio.get_running_loop()
    numbers = (signal.SIGTERM, signal.SIGINT)

    def stop(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if not loop.is_closed():
            loop.call_soon_threadsafe(stopping.set)

    for number in numbers:
        signal.signal(number, stop)
    return stopping


class _OnceAMinute(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._shown_s: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith(_LIBRARIES):
            return True
        # The clients retry by themselves, as around a new topic. What they cannot mend ends the command.
        record.levelname = "WARNING"
        place = (record.pathname, record.lineno)
        if record.created - self._shown_s.get(place, 0.0) < 60:
            return False
        self._shown_s[place] = record.created
        return True
