"""JSON Lines, and a JSON array of the same messages."""

import json
from collections.abc import Callable, Iterator
from itertools import chain

from rotorwatch.errors import RecordError
from rotorwatch_stream.errors import InputError
from rotorwatch_stream.files.dialect import Dialect, NotDataError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.spool import Message
from rotorwatch_stream.files.tables import first_lines
from rotorwatch_stream.files.text import read_lines
from rotorwatch_stream.wire import decode_json


def read_log(
    source: Source, dialect: Dialect, translate: Callable[[Message], Message]
) -> Iterator[tuple[int, Message | RecordError]]:
    """Each message with its line, or its place in the array, in the file's own order."""
    limits = dialect.settings.limits
    for number, text in _texts(source, dialect):
        if number > source.after_line and text and not text.isspace():
            try:
                yield number, translate(decode_json(text.encode(), limits))
            except RecordError as error:
                yield number, error


def _texts(source: Source, dialect: Dialect) -> Iterator[tuple[int, str]]:
    lines = chain.from_iterable(read_lines(source, dialect))
    start = [line.strip() for line in first_lines(source, dialect) if line.strip()]
    is_array = bool(start) and start[0].startswith("[") and (len(start) == 1 or not start[0].endswith("]"))
    if not (is_array or start[:1] == ["{"]):
        return enumerate(lines, 1)
    source.is_growing, source.after_line = False, 0
    try:
        document = json.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is neither JSON Lines nor one JSON array: {error}") from None
    if not is_array and not source.is_named and not any(map(dialect.names.meaning, document)):
        raise NotDataError(f"{source.name} holds no messages")
    return enumerate(map(json.dumps, document if is_array else [document]), 1)
