"""A table as one JSON object with a list for each column, at the top or one level down."""

import json
import re
from collections.abc import Mapping

import msgspec
import polars as pl

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError

# Undecoded, because a real export has hundreds of columns and few of them are wanted.
_members = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode
_NOT_A_NUMBER = re.compile(rb"(?<=[\[,\s])(?:NaN|-?Infinity)(?=\s*[,\]])")


def read_columns(source: Source, dialect: Dialect) -> Mapping[str, msgspec.Raw]:
    """The group of lists that has the most known names."""
    with source.open() as stream:
        content = stream.read()
    try:
        if (encoding := json.detect_encoding(content)) != "utf-8":
            content = content.decode(encoding).encode()
        top = _members(_NOT_A_NUMBER.sub(b"null", content) if b"NaN" in content or b"Infinity" in content else content)
        groups = [top, *(_members(value) for value in top.values() if _starts(value, b"{"))]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not JSON: {error}") from None
    tables = [{name: value for name, value in group.items() if _starts(value, b"[")} for group in groups]
    best = max(tables, key=lambda table: (sum(dialect.names.meaning(name) is not None for name in table), len(table)))
    if len(best) < 2 or best.keys() >= {"columns", "data"}:
        raise NotDataError(f"{source.name} has neither a message on each line nor a list for each column")
    return best


def decode_column(name: str, cells: msgspec.Raw) -> pl.Series:
    try:
        values = msgspec.json.decode(cells, type=list[float | int | str | bool | None])
    except ValueError:
        # Lists or objects, which are no readings. As text, they are refused row by row if the column is used.
        values = [str(value) for value in json.loads(bytes(cells))]
    return pl.Series(name, [*map(_text, values)], pl.String)


def _text(value: float | str | None) -> str | None:
    if isinstance(value, float):
        # Turbine 80.0 is turbine 80.
        return str(value).removesuffix(".0")
    return None if value is None else str(value)


def _starts(value: msgspec.Raw, mark: bytes) -> bool:
    return memoryview(value)[:1] == mark
