"""Files through intake."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rotorwatch.intake import observe
from rotorwatch.observations import Observation, Refusal
from rotorwatch_stream.files.reader import read_files
from rotorwatch_stream.settings import Settings


def read_history(paths: Sequence[Path], settings: Settings) -> Iterator[Observation | Refusal]:
    for row in read_files(paths, settings):
        yield row if isinstance(row, Refusal) else observe(row.message, settings, row.origin)
