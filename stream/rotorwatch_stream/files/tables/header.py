"""Finds a table's header among titles, comments and rows of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rotorwatch_stream.mapping.names import Names, squash
from rotorwatch_stream.mapping.times import is_time
from rotorwatch_stream.mapping.units import is_unit

ROWS_SEARCHED = 100
_MOST_COLUMNS = 16_384
"""A spreadsheet's limit."""
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    """From a row of units, one for each name; empty where there is none."""
    rows_taken: int
    """The rows before the first of data."""
    facts: dict[str, str]
    """From the rows above it, such as `# Turbine: T01`, by squashed name."""
    score: tuple[int, int]
    """How many of the names are known, and how many there are."""


def find_header(rows: Sequence[Sequence[str]], names: Names) -> Header | None:
    """The row of words that has the most known names, or else the most names."""
    rows = [[cell.strip() for cell in row] if len(row) <= _MOST_COLUMNS else [] for row in rows]
    best, best_score = None, (0, 0)
    for number, row in enumerate(rows):
        words = [cell for cell in _uncommented(row) if cell and not _NUMBER.fullmatch(cell)]
        if len(words) > 1 and not any(map(is_time, words)):
            known = sum(names.meaning(word) is not None for word in words)
            # One known word is as likely to be a title's, as in "Turbine,T01".
            score = (known if known > 1 else 0, len(words))
            if score > best_score:
                best, best_score = number, score
    if best is None:
        return None
    columns = _uncommented(rows[best])
    while not columns[-1]:
        columns.pop()
    units, taken = [""] * len(columns), best + 1
    if taken < len(rows) and _is_units_row(below := _uncommented(rows[taken])):
        units, taken = [cell.strip("[]()") for cell in [*below, *units][: len(columns)]], taken + 1
    return Header(columns, units, taken, dict(filter(None, map(_fact, rows[:best]))), best_score)


def _fact(row: Sequence[str]) -> tuple[str, str] | None:
    cells = [cell for cell in _uncommented(row) if cell]
    if cells and ":" in cells[0]:
        name, _, value = ", ".join(cells).partition(":")
        return squash(name), value.strip(" ,")
    return (squash(cells[0]), cells[1]) if len(cells) == 2 else None


def _uncommented(row: Sequence[str]) -> list[str]:
    return [row[0].lstrip("# ").strip('"'), *row[1:]] if row else []


def _is_units_row(row: Sequence[str]) -> bool:
    has_data = any(_NUMBER.fullmatch(cell) or is_time(cell) for cell in row)
    return not has_data and (any(map(is_unit, row)) or {"-"} <= set(row) <= {"", "-"})
