"""The monitors of some turbines, in this process or in one of their own."""

import multiprocessing
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, Literal

from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.messages.packed import PackedRecord
from rotorwatch.messages.result import Result
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.base.printable import printable_json
from rotorwatch_stream.settings.loading import Settings

Work = tuple[Mapping[str, Any], str] | PackedRecord
"""A message with its origin, or a packed record."""
Numbered = tuple[list[int], list[Work]]
Answers = list[tuple[int, Result, bytes]]
Form = Literal["objects", "json", "both"]
"""How outputs are wanted. Workers send JSON far more cheaply than objects."""


@dataclass
class Ending:
    """How the monitors stand after the last message."""

    states: dict[str, bytes] = field(default_factory=dict)
    waiting: int = 0
    notes: list[str] = field(default_factory=list)
    lacks: dict[str, list[str]] = field(default_factory=dict)
    """What each turbine's silent models need."""
    any_model_runs: bool = False


def is_retire(message: Mapping[str, Any]) -> bool:
    return message.get("event") == "retire"


class Worker:
    """The monitors of some turbines."""

    def __init__(self, settings: Settings, priors: Priors, saved: Mapping[str, bytes], form: Form) -> None:
        self._fleet, self._form = Fleet(settings, priors, saved), form
        self._has_retired = False
        self._answers: deque[Answers] = deque()

    def submit(self, part: Numbered) -> None:
        (numbers, work), farm = part, self._fleet.farm
        items = (each if isinstance(each, PackedRecord) else observe(each[0], farm, each[1]) for each in work)
        answers: Answers = []
        for place, result in self._fleet.take_all(items, time.time()):
            cause, json_lines = work[place], b""
            self._has_retired |= isinstance(cause, tuple) and is_retire(cause[0]) and bool(result.outputs)
            if self._form != "objects":
                lines = (output.__pydantic_serializer__.to_json(output) for output in result.outputs)
                json_lines = printable_json(b"\n".join([*lines, b""]))
            if self._form == "json":
                result.outputs = []
            answers.append((numbers[place], result, json_lines))
        self._answers.append(answers)

    def collect(self) -> Answers:
        """To the oldest part that has not been collected."""
        return self._answers.popleft()

    def end(self) -> Ending:
        monitors = self._fleet.monitors.values()
        notes = [note for monitor in monitors for note in monitor.notes]
        lacks = {monitor.name: monitor.lacks() for monitor in monitors if monitor.is_watched}
        runs = self._has_retired or any(monitor.any_model_runs for monitor in monitors)
        return Ending(self._fleet.save(), sum(monitor.waiting for monitor in monitors), notes, lacks, runs)


class RemoteWorker:
    """A worker in a process of its own, which ends when its pipe closes, so also when this process is killed."""

    def __init__(
        self, stack: ExitStack, settings: Settings, priors: Priors, saved: Mapping[str, bytes], form: Form
    ) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, settings, priors, saved, form), daemon=True)
        process.start()
        theirs.close()
        stack.callback(process.join)
        stack.callback(self._pipe.close)

    def submit(self, part: Numbered | None) -> None:
        # A worker that has died is found out, with its last words, by the next `_receive`.
        with suppress(ConnectionError):
            self._pipe.send(part)

    def collect(self) -> Answers:
        answers: Answers = self._receive()
        return answers

    def end(self) -> Ending:
        self.submit(None)
        ending: Ending = self._receive()
        return ending

    def _receive(self) -> Any:
        try:
            answer = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise OperationError("a worker process died; if memory ran out, try a lower --jobs") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _serve(pipe: Connection, settings: Settings, priors: Priors, saved: Mapping[str, bytes], form: Form) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Threads keep the pipe moving both ways, or this process and the reader would wait for each other.
    inbox: SimpleQueue[bytes | None] = SimpleQueue()
    threading.Thread(target=_fill, args=(inbox, pipe), daemon=True).start()
    with ThreadPoolExecutor(1) as sender:

        def send(answer: object) -> None:
            sender.submit(pipe.send_bytes, pickle.dumps(answer))

        try:
            worker = Worker(settings, priors, saved, form)
        except ValueError as error:
            send(error)
            return
        while (content := inbox.get()) is not None:
            if (part := pickle.loads(content)) is None:
                send(worker.end())
                return
            worker.submit(part)
            send(worker.collect())


def _fill(inbox: SimpleQueue[bytes | None], pipe: Connection) -> None:
    with suppress(EOFError, OSError):
        while True:
            inbox.put(pipe.recv_bytes())
    inbox.put(None)
