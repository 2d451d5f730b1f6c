"""Text for a terminal."""

from collections.abc import Sequence

from rotorwatch_stream.base.printable import printable


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows as columns."""
    rows = [[*map(printable, row)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
