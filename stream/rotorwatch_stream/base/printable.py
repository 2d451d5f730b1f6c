"""Text from producers, made safe for a log or a terminal."""

import logging
import re

# Controls but tab and newline, line separators, and the marks that change the direction of the text around them.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With each such character as its JSON escape, so JSON keeps its meaning."""
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def printable_json(content: bytes) -> bytes:
    return content if content.isascii() else printable(content.decode()).encode()


class PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))
