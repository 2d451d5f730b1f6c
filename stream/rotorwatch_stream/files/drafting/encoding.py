"""Proposes the code page of a file that is neither UTF-8 nor Western."""

import re

import charset_normalizer

from rotorwatch_stream.files.drafting.guess import guess_signal
from rotorwatch_stream.files.sources import Source

_HEAD_BYTES = 2**16
# Western text has its accented letters among plain ones. In other scripts they come in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")


def propose_encoding(source: Source) -> str | None:
    with source.open() as stream:
        head = stream.read(_HEAD_BYTES).rpartition(b"\n")[0]
    if b"\0" in head or not _OTHER_SCRIPT.search(head) or _decoded(head, "utf-8"):
        return None
    # A header is too short for statistics to be sure, so names that make sense count first.
    for encoding in ("gbk", "gb18030"):
        if any(guess_signal(name) for name in re.split(r"[,;\t\n]", _decoded(head, encoding)) if _is_chinese(name)):
            return encoding
    best = charset_normalizer.from_bytes(b"\n".join(line for line in head.splitlines() if not line.isascii())).best()
    return best.encoding if best else None


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _is_chinese(name: str) -> bool:
    return not re.search("[A-Za-z]{3}", name)
