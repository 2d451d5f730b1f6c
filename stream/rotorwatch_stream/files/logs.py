"""JSON Lines, and a JSON array of the same messages."""

import json
from collections.abc import Callable, Iterator
from itertools import chain

from rotorwatch.base.errors import RecordError
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.packed import PackedRecord
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.wire import decode_json
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.spool import Message, Row
from rotorwatch_stream.files.text import read_lines
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError
from rotorwatch_stream.mapping.translate import Translator

# Longer lines are snapshots, and need the checks of their size.
_LONGEST_PACKED = 20_000


def read_log(
    source: Source, dialect: Dialect, translate: Callable[[Message], Message]
) -> Iterator[tuple[int, Message | RecordError]]:
    """Each message with its line, or its place in the array, in the file's own order."""
    for number, text in _texts(source, dialect):
        if number > source.after_line and text and not text.isspace():
            yield number, _message(text, dialect, translate)


def read_log_packed(source: Source, dialect: Dialect, translator: Translator) -> Iterator[PackedRecord | Row | Refusal]:
    """The same as rows, with the usual SCADA records packed."""
    name, pack = source.name, translator.pack
    longest = min(_LONGEST_PACKED, dialect.settings.limits.message_bytes // 4)
    for number, text in _texts(source, dialect):
        if number <= source.after_line:
            continue
        origin = f"{name}:{number}"
        if len(text) <= longest and (record := pack(text, origin)) is not None:
            yield record
        elif text and not text.isspace():
            yield as_row(_message(text, dialect, translator.translate_and_expect_more), origin)
    translator.report_units()


def as_row(message: Message | RecordError, origin: str) -> Row | Refusal:
    return Refusal(message.reason, str(message), origin) if isinstance(message, RecordError) else Row(message, origin)


def _message(text: str, dialect: Dialect, translate: Callable[[Message], Message]) -> Message | RecordError:
    try:
        return translate(decode_json(text.encode(), dialect.settings.limits))
    except RecordError as error:
        return error


def _texts(source: Source, dialect: Dialect) -> Iterator[tuple[int, str]]:
    chunks = read_lines(source, dialect)
    start = next(chunks, [])
    lines = chain(start, chain.from_iterable(chunks))
    first = next((line.strip() for line in start if line.strip()), None)
    if first is None and not source.is_growing:
        dialect.notes.warn(source.name, "the file has no messages", about=source.name)
    if first is None or not (first.startswith("[") or first == "{"):
        return enumerate(lines, 1)
    whole = list(lines)
    try:
        document = json.loads("\n".join(whole))
    except (ValueError, RecursionError) as error:
        if source.suffix in (".jsonl", ".ndjson"):
            return enumerate(whole, 1)
        raise InputError(f"{source.name} is neither JSON Lines nor one JSON array: {error}") from None
    if isinstance(document, dict) and not source.is_named and not any(map(dialect.names.meaning, document)):
        raise NotDataError(f"{source.name} holds no messages")
    source.after_line = 0
    return enumerate(map(json.dumps, document if isinstance(document, list) else [document]), 1)
