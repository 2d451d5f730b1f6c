"""Damage that is there from the first snapshot, and speeds that are stated wrongly or drift."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from benchmarks.accuracy import datasets, rigs, table
from benchmarks.accuracy.rigs import Recording
from rotorwatch import Monitor

DRIFT = 0.03
_UPSAMPLING = 8


class Verdict(NamedTuple):
    """What stood after a run's last snapshot."""

    raised: bool
    part: str | None


def drifted(samples: Any, random: np.random.Generator, share: float = DRIFT) -> Any:
    """As if the speed swung up to `share` about its mean, through a half to one and a half periods of a sine."""
    swing = np.sin(2 * np.pi * (random.uniform(0.5, 1.5) * np.linspace(0, 1, len(samples)) + random.random()))
    swing -= swing.mean()
    speeds = 1 + share * swing / np.abs(swing).max()
    dense = signal.resample_poly(samples, _UPSAMPLING, 1)
    return np.interp(_UPSAMPLING * (np.cumsum(speeds) - speeds[0]), np.arange(len(dense)), dense)


def pieces(recording: Recording, seconds: float, drift: float = 0.0, seed: int = 0) -> list[Recording]:
    """The recording cut into snapshots, each with a drift of its own."""
    length, random = round(seconds * recording.rate_hz), np.random.default_rng(seed)
    cuts = [recording.samples[at : at + length] for at in range(0, len(recording.samples) - length + 1, length)]
    return [recording._replace(samples=drifted(cut, random, drift) if drift else cut) for cut in cuts]


def verdict(recordings: Iterable[Recording], **component: Any) -> Verdict:
    """Of the recordings as one sensor's snapshots, an hour apart."""
    monitor = Monitor({"components": {"bearing": {"sensor": "bearing", **component}}})
    messages = (
        recording._replace(name="rig").message(datasets.START + timedelta(hours=hour))
        for hour, recording in enumerate(recordings)
    )
    outputs = [output for message in messages for output in monitor.process(message).outputs]
    part = [output for output in outputs if output.type == "health"][-1].details.get("damaged_part")
    raised = any(output.type == "alarm" and output.kind == "fault" for output in outputs)
    return Verdict(raised, part.replace(" ", "_") if isinstance(part, str) else None)


def tally(records: Sequence[Recording], verdicts: Iterable[Verdict]) -> Counter[str]:
    return Counter(
        "missed" if not raised else "unnamed" if part is None else "right" if part == record.damage else "wrong"
        for record, (raised, part) in zip(records, verdicts, strict=True)
    )


def cwru_verdicts(
    records: Sequence[Recording], seconds: float, drift: float = 0.0, **component: Any
) -> Iterator[Verdict]:
    """A record that gives fewer than three snapshots is sent again."""
    for seed, record in enumerate(records):
        count = len(pieces(record, seconds))
        repeats = range(-(-3 // count))
        yield verdict(
            [piece for again in repeats for piece in pieces(record, seconds, drift, 3 * seed + again)], **component
        )
