"""A text file's lines, whatever its encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError

CHUNK_BYTES = 4 * 2**20
_UNDECODED = re.compile("[\udc80-\udcff]")
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_lines(source: Source, dialect: Dialect, chunk_bytes: int | None = None) -> Iterator[list[str]]:
    """Some lines at a time. A line longer than `limits.message_bytes` may be cut, but stays longer than that."""
    encoding = _encoding(source, dialect)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    longest = dialect.settings.limits.message_bytes
    unfinished: list[str] = []
    count = unfinished_length = 0
    ready: list[str] = []
    with source.open() as stream:
        while True:
            most = chunk_bytes or CHUNK_BYTES
            if source.is_growing and isinstance(stream, io.BufferedReader):
                # Every pass over a growing file has to see the same lines.
                most = min(most, source.size - stream.tell())
            content = stream.read(most)
            try:
                text = decoder.decode(content, final=not content and not source.is_growing)
            except UnicodeError:
                raise InputError(f"{source.name} is not valid {encoding}; set input.encoding") from None
            if not text.isascii() and _UNDECODED.search(text):
                advice = "if names look wrong, set input.encoding"
                dialect.notes.warn(source.name, f"not UTF-8, so read as Windows-1252; {advice}")
                text = text.translate(_AS_WINDOWS_1252)
            *lines, rest = text.split("\n")
            if lines:
                lines[0] = "".join([*unfinished, lines[0]])
                unfinished, unfinished_length = [], 0
            # In pieces, since joining them at every read would take time by the square of a line's length.
            if rest and unfinished_length <= longest:
                unfinished.append(rest)
                unfinished_length += len(rest)
            count += len(lines)
            source.report_progress()
            if not content:
                ready += lines
                break
            if ready:
                yield ready
            ready = lines
    if unfinished and not source.is_growing:
        ready.append("".join(unfinished))
    if ready:
        yield ready
    # A writer may yet add to a line that has no end, so it never counts as done.
    source.lines_done = count
    source.has_more = source.is_growing and bool(unfinished)


def _encoding(source: Source, dialect: Dialect) -> str:
    head = source.head
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if dialect.options.encoding:
        return dialect.options.encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.02 * len(head):
        raise NotDataError(f"{source.name} is in no format that Rotorwatch reads")
    return "utf-8"
