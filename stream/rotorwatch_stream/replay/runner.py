"""Messages through intake and the monitors, in this process or spread by turbine over several."""

import multiprocessing
import os
import signal
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from operator import itemgetter
from pathlib import Path
from typing import Any, Literal

from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet, refuse_turbine
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import EventObservation, Observation, Refusal
from rotorwatch.messages.packed import PackedRecord, unpacked
from rotorwatch.messages.result import Result
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.base.printable import printable_json
from rotorwatch_stream.settings.loading import Settings

_BATCH_MESSAGES = 4_000
_SAMPLES_FOR_A_MESSAGE = 1_000
# Starting worker processes takes a second or two, which a small history would not win back.
_BYTES_WORTH_SEVERAL_JOBS = 8 * 2**20

_Work = tuple[Mapping[str, Any], str] | PackedRecord
Input = _Work | Refusal
"""A message with its origin, a packed record, or a row that could not be read."""


@dataclass
class Batch(Result):
    """What some messages led to."""

    json_lines: list[bytes] = field(default_factory=list)
    """The outputs as printable JSON, if that was asked for."""


_Numbered = tuple[list[int], list[_Work]]
_Answers = list[tuple[int, Result, bytes]]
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


class ReplayRunner:
    """Replays messages through the monitors, with the same results in the same order whatever the number of `jobs`."""

    def __init__(
        self, settings: Settings, priors: Priors, saved: Mapping[str, bytes], jobs: int = 1, form: Form = "objects"
    ) -> None:
        self._form = form
        self._settings, self._priors, self._saved, self._jobs = settings, priors, saved, jobs
        self._worker_of = {turbine: number % jobs for number, turbine in enumerate(saved)}
        self._watched = set(saved)
        self.messages = 0
        self.ending = Ending()

    def run(self, inputs: Iterable[Input]) -> Iterator[Batch]:
        """One result for each batch. `ending` is complete once they are used up."""
        with ExitStack() as stack:
            workers: dict[int, _Worker | _RemoteWorker] = {}

            def worker(number: int) -> _Worker | _RemoteWorker:
                if number not in workers:
                    saved = {name: state for name, state in self._saved.items() if self._worker_of[name] == number}
                    arguments = (self._settings, self._priors, saved, self._form)
                    workers[number] = _Worker(*arguments) if self._jobs == 1 else _RemoteWorker(stack, *arguments)
                return workers[number]

            for number in set(self._worker_of.values()):
                worker(number)
            busy: list[int] = []
            answers: _Answers = []
            # While the workers process one batch, the last one's outputs are written and the next is read.
            for parts, refused in self._batches(inputs):
                # New workers all start before any is waited for.
                next_workers = {number: worker(number) for number in parts}
                for number in sorted({*busy, *parts}):
                    answers += worker(number).collect() if number in busy else []
                    if number in parts:
                        next_workers[number].submit(parts[number])
                yield _in_order(answers)
                busy, answers = list(parts), refused
            yield _in_order(answers + [answer for number in busy for answer in worker(number).collect()])
            for ending in [each.end() for each in workers.values()]:
                self.ending.states |= ending.states
                self.ending.waiting += ending.waiting
                self.ending.lacks |= ending.lacks
                self.ending.any_model_runs |= ending.any_model_runs
                self.ending.notes = sorted(self.ending.notes + ending.notes)

    def _batches(self, inputs: Iterable[Input]) -> Iterator[tuple[dict[int, _Numbered], _Answers]]:
        parts: defaultdict[int, _Numbered] = defaultdict(lambda: ([], []))
        refused: _Answers = []
        size, watched = 0, self._watched
        for item in inputs:
            self.messages += 1
            size += 1
            worker: int | Refusal
            if isinstance(item, PackedRecord):
                turbine = item.turbine
                worker = self._worker_of[turbine] if turbine in watched else self._place(unpacked(item))
            elif isinstance(item, Refusal):
                worker = item
            else:
                worker = self._route(*item)
                size += _samples(item[0]) // _SAMPLES_FOR_A_MESSAGE if "sensor" in item[0] else 0
            if isinstance(worker, int):
                numbers, work = parts[worker]
                numbers.append(self.messages)
                work.append(item)  # type: ignore[arg-type]
            else:
                refused.append((self.messages, Result(refusals=[worker]), b""))
            if size >= _BATCH_MESSAGES:
                yield dict(parts), refused
                parts.clear()
                refused, size = [], 0
        yield parts, refused

    def _route(self, message: Mapping[str, Any], origin: str) -> int | Refusal:
        name = message.get("turbine")
        if isinstance(name, str) and name in self._watched and not _is_retire(message):
            return self._worker_of[name]
        first = observe(message, self._settings, origin)
        return first if isinstance(first, Refusal) else self._place(first)

    def _place(self, first: Observation) -> int | Refusal:
        """Only a valid message makes a turbine, and the limit on turbines holds over all workers."""
        if first.turbine not in self._watched and len(self._watched) >= self._settings.limits.turbines:
            return refuse_turbine(first, self._settings)
        if not (isinstance(first, EventObservation) and first.event == "retire"):
            self._watched.add(first.turbine)
        elif first.component is None:
            self._watched.discard(first.turbine)
        return self._worker_of.setdefault(first.turbine, len(self._worker_of) % self._jobs)


def _is_retire(message: Mapping[str, Any]) -> bool:
    return message.get("event") == "retire"


def jobs_for(files: tuple[Path, ...]) -> int:
    inside = (each for path in files for each in (path.rglob("*") if path.is_dir() else [path]))
    if sum(each.stat().st_size for each in inside if each.is_file()) < _BYTES_WORTH_SEVERAL_JOBS:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _samples(message: Mapping[str, Any]) -> int:
    return sum(len(each) for each in (message.get("samples"), message.get("samples_f32")) if isinstance(each, Sized))


def _in_order(answers: _Answers) -> Batch:
    whole = Batch()
    for _, result, json_lines in sorted(answers, key=itemgetter(0)):
        whole.extend(result)
        whole.json_lines.append(json_lines)
    return whole


class _Worker:
    """The monitors of some turbines."""

    def __init__(self, settings: Settings, priors: Priors, saved: Mapping[str, bytes], form: Form) -> None:
        self._fleet, self._form = Fleet(settings, priors, saved), form
        self._has_retired = False
        self._answers: _Answers = []

    def submit(self, part: _Numbered) -> None:
        (numbers, work), farm = part, self._fleet.farm
        items = (each if isinstance(each, PackedRecord) else observe(each[0], farm, each[1]) for each in work)
        self._answers = []
        for place, result in self._fleet.take_all(items, time.time()):
            cause, json_lines = work[place], b""
            self._has_retired |= isinstance(cause, tuple) and _is_retire(cause[0]) and bool(result.outputs)
            if self._form != "objects":
                lines = (output.__pydantic_serializer__.to_json(output) for output in result.outputs)
                json_lines = printable_json(b"\n".join([*lines, b""]))
            if self._form == "json":
                result.outputs = []
            self._answers.append((numbers[place], result, json_lines))

    def collect(self) -> _Answers:
        return self._answers

    def end(self) -> Ending:
        monitors = self._fleet.monitors.values()
        notes = [note for monitor in monitors for note in monitor.notes]
        lacks = {monitor.name: monitor.lacks() for monitor in monitors if monitor.is_watched}
        runs = self._has_retired or any(monitor.any_model_runs for monitor in monitors)
        return Ending(self._fleet.save(), sum(monitor.waiting for monitor in monitors), notes, lacks, runs)


class _RemoteWorker:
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

    def submit(self, part: _Numbered | None) -> None:
        # A worker that has died is found out, with its last words, by the next `_receive`.
        with suppress(ConnectionError):
            self._pipe.send(part)

    def collect(self) -> _Answers:
        answers: _Answers = self._receive()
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
    with suppress(EOFError, ConnectionError):
        try:
            worker = _Worker(settings, priors, saved, form)
        except ValueError as error:
            pipe.send(error)
            return
        while (part := pipe.recv()) is not None:
            worker.submit(part)
            pipe.send(worker.collect())
        pipe.send(worker.end())
