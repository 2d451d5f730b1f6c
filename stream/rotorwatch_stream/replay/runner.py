"""Messages through intake and the monitors, in this process or spread by turbine over several."""

import os
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import ExitStack
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any

from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import refuse_turbine
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import EventObservation, Observation, Refusal
from rotorwatch.messages.packed import PackedRecord, unpacked
from rotorwatch.messages.result import Result
from rotorwatch_stream.replay.workers import Answers, Ending, Form, Numbered, RemoteWorker, Work, Worker, is_retire
from rotorwatch_stream.settings.loading import Settings

_BATCH_MESSAGES = 4_000
# So that a worker has work in hand while outputs are written, or while another is slow.
_BATCHES_AHEAD = 3
_SAMPLES_FOR_A_MESSAGE = 1_000
# Starting worker processes takes a second or two, which a small history would not win back.
_BYTES_WORTH_SEVERAL_JOBS = 8 * 2**20

Input = Work | Refusal
"""A message with its origin, a packed record, or a row that could not be read."""


@dataclass
class Batch(Result):
    """What some messages led to."""

    json_lines: list[bytes] = field(default_factory=list)
    """The outputs as printable JSON, if that was asked for."""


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
            workers: dict[int, Worker | RemoteWorker] = {}

            def worker(number: int) -> Worker | RemoteWorker:
                if number not in workers:
                    saved = {name: state for name, state in self._saved.items() if self._worker_of[name] == number}
                    arguments = (self._settings, self._priors, saved, self._form)
                    workers[number] = Worker(*arguments) if self._jobs == 1 else RemoteWorker(stack, *arguments)
                return workers[number]

            for number in set(self._worker_of.values()):
                worker(number)
            submitted: deque[tuple[list[int], Answers]] = deque()

            def oldest() -> Batch:
                busy, refused = submitted.popleft()
                return _in_order(refused + [answer for number in busy for answer in worker(number).collect()])

            for parts, refused in self._batches(inputs):
                # New workers all start before any is waited for.
                for each, part in [(worker(number), part) for number, part in parts.items()]:
                    each.submit(part)
                submitted.append((list(parts), refused))
                if len(submitted) > _BATCHES_AHEAD:
                    yield oldest()
            while submitted:
                yield oldest()
            for ending in [each.end() for each in workers.values()]:
                self.ending.states |= ending.states
                self.ending.waiting += ending.waiting
                self.ending.lacks |= ending.lacks
                self.ending.any_model_runs |= ending.any_model_runs
                self.ending.notes = sorted(self.ending.notes + ending.notes)

    def _batches(self, inputs: Iterable[Input]) -> Iterator[tuple[dict[int, Numbered], Answers]]:
        parts: defaultdict[int, Numbered] = defaultdict(lambda: ([], []))
        refused: Answers = []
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
        if isinstance(name, str) and name in self._watched and not is_retire(message):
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


def jobs_for(files: tuple[Path, ...]) -> int:
    inside = (each for path in files for each in (path.rglob("*") if path.is_dir() else [path]))
    if sum(each.stat().st_size for each in inside if each.is_file()) < _BYTES_WORTH_SEVERAL_JOBS:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _samples(message: Mapping[str, Any]) -> int:
    return sum(len(each) for each in (message.get("samples"), message.get("samples_f32")) if isinstance(each, Sized))


def _in_order(answers: Answers) -> Batch:
    whole = Batch()
    for _, result, json_lines in sorted(answers, key=itemgetter(0)):
        whole.extend(result)
        whole.json_lines.append(json_lines)
    return whole
