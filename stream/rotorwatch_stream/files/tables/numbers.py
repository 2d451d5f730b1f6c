"""Columns of text as numbers, with either decimal mark."""

from collections.abc import Iterable

import polars as pl

from rotorwatch_stream.mapping.missing import ERROR_CODE, missing_numbers, missing_words
from rotorwatch_stream.mapping.units import NUMBER_WITH_UNIT
from rotorwatch_stream.settings.files import DecimalMark, InputOptions

_SPACES = "[\\s'\N{RIGHT SINGLE QUOTATION MARK}]"
# Either a thousand and more, or three decimals.
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


class AmbiguousNumberError(ValueError):
    """A number whose point or comma may mark decimals or thousands."""


def _grouped(thousands: str, decimal: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([{decimal}]\d*)?$"


def without_units(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Cells such as `12.5 °C` and `3,5-` as bare numbers, and their units if any has one."""
    if cells.dtype != pl.String or not cells.str.contains(r"\d\s*[^\d\s.,]").any():
        return cells, None
    number, minus, unit = cells.str.extract_groups(NUMBER_WITH_UNIT).struct.unnest()
    return (minus + number).fill_null(cells).alias(cells.name), unit if unit.null_count() < len(unit) else None


def marks_shown(cells: pl.Series, *, is_small: bool) -> dict[DecimalMark, int]:
    """How many cells can be read with only the one decimal mark. `is_small` if the signal never reaches 1,000."""
    if cells.dtype != pl.String:
        return {".": 0, ",": 0}
    text = without_units(cells)[0].str.strip_chars()
    if not is_small:
        text = text.filter(~text.str.contains(_EITHER))
    return {
        ".": int(text.str.contains(r"^[^.a-zA-Z]*\.\d+([eE][-+]?\d+)?$").sum()),
        ",": int(text.str.contains(r"^[^,a-zA-Z]*,\d+([eE][-+]?\d+)?$").sum()),
    }


def check_unambiguous(columns: Iterable[pl.Series], *, points_are_decimal: bool) -> None:
    """For a table in which no cell has shown the decimal mark."""
    for cells in columns:
        if cells.dtype == pl.String:
            text = without_units(cells)[0].str.strip_chars()
            either = text.filter(text.str.contains(_EITHER) & (text.str.contains(",") | (not points_are_decimal)))
            if len(either):
                raise AmbiguousNumberError(
                    f'{either[0]!r} may have three decimals or be over a thousand; set input.decimal to "." or ","'
                )


def plain_numbers(cells: pl.DataFrame, decimal: DecimalMark, options: InputOptions) -> dict[str, pl.Series]:
    """The usual case, in one go: the columns whose every cell is empty or a finite number with a decimal point."""
    if decimal != "." or options.missing:
        return {}
    numbers = cells.select(pl.col(pl.String, pl.Float64).cast(pl.Float64, strict=False))
    finite = numbers.select(pl.all().is_finite().sum())
    return {it.name: it for it in numbers if finite[it.name][0] == cells.height - cells[it.name].null_count()}


def read_numbers(cells: pl.Series, decimal: DecimalMark, options: InputOptions) -> tuple[pl.Series, pl.Series | None]:
    """The numbers, null where missing, and if any cell is neither a number nor missing, a mask of those."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object):
        return pl.Series(values=[None] * len(cells), dtype=pl.Float64), cells.is_not_null()
    if cells.dtype == pl.Float64 or cells.dtype.is_integer():
        numbers, unread = cells.cast(pl.Float64), None
    else:
        # By way of text, the float32 nearest to 31.2 becomes 31.2.
        text = cells.cast(pl.String)
        numbers, unread = _from_text(text, decimal if cells.dtype == pl.String else ".", options)
    if (infinite := numbers.is_infinite()).any():
        unread = infinite.fill_null(False) if unread is None else unread | infinite.fill_null(False)
    if numbers.is_nan().any():
        numbers = numbers.fill_nan(None)
    for stand_in in missing_numbers(options):
        numbers = numbers.set((numbers == stand_in).fill_null(False), None)
    return numbers, unread


def _from_text(text: pl.Series, decimal: DecimalMark, options: InputOptions) -> tuple[pl.Series, pl.Series | None]:
    if decimal == "." and not options.missing:
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers, None
    thousands = "," if decimal == "." else "."
    cell = pl.col("cell")
    is_grouped = cell.str.contains(_grouped(f"({_SPACES}|[{thousands}])", decimal))
    number = (
        pl.when(is_grouped)
        .then(cell.str.replace_all(f"{_SPACES}|[{thousands}]", ""))
        .when(~cell.str.contains(thousands, literal=True))
        .then(cell)
        .str.replace(",", ".", literal=True)
        .cast(pl.Float64, strict=False)
    )
    is_missing = (
        cell.is_null() | cell.str.to_lowercase().is_in(list(missing_words(options))) | cell.str.contains(ERROR_CODE)
    )
    tidy = text.str.strip_chars().str.replace("\N{MINUS SIGN}", "-", literal=True).to_frame("cell")
    read = tidy.select(number=pl.when(~is_missing).then(number), is_missing=is_missing)
    unread = read["number"].is_null() & ~read["is_missing"]
    return read["number"], unread if unread.any() else None
