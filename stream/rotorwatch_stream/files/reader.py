"""Files as one stream of messages."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from rotorwatch.observations import Refusal
from rotorwatch_stream.files.translate import Translator
from rotorwatch_stream.settings import Settings


class Row(NamedTuple):
    """A message in Rotorwatch's names and units, and where it stood."""

    message: dict[str, Any]
    origin: str


def read_files(paths: Sequence[Path], settings: Settings) -> Iterator[Row | Refusal]:
    translator = Translator(settings)
    for path in paths:
        if path.suffix == ".jsonl":
            for number, line in enumerate(path.read_text().splitlines(), 1):
                try:
                    yield Row(translator.translate(json.loads(line)), f"{path}:{number}")
                except ValueError as error:
                    yield Refusal("malformed", str(error), f"{path}:{number}")
        else:
            table = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema_length=None)
            for number, row in enumerate(table.iter_rows(named=True), 2):
                yield Row(translator.translate(row), f"{path}:{number}")
