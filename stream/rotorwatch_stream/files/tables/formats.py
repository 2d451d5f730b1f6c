"""Delimited text, workbooks, Parquet and JSON columns, each as a header and chunks of rows."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import polars as pl

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.tables.header import ROWS_SEARCHED, Header, find_header
from rotorwatch_stream.files.tables.json_columns import decode_column, read_columns
from rotorwatch_stream.files.text import CHUNK_BYTES, read_lines
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError

LINE = "line"
PARSE_ERROR = "parse_error"
CHUNK_CELLS = 1_000_000
_HEAD_BYTES = 2**16
_LONGEST_HEADER = 2**18
_SEARCHED_BYTES = 2**20
_MOST_LINES_IN_A_ROW = 50


@dataclass(frozen=True)
class Table:
    source: Source
    header: Header
    chunks: Callable[[Sequence[int]], Iterator[pl.DataFrame]]
    """Frames of LINE, PARSE_ERROR (why the row is unreadable) and the wanted columns, each named by its number."""
    delimiter: str = ""
    sheet: str | None = None
    """Given where a workbook has several tables."""

    @property
    def name(self) -> str:
        return f"{self.source.name}[{self.sheet}]" if self.sheet else self.source.name


def open_tables(source: Source, dialect: Dialect) -> list[Table]:
    if source.format == "parquet":
        return [_parquet(source)]
    if source.format == "columns":
        return [_json_columns(source, dialect)]
    return _sheets(source, dialect) if source.format == "workbook" else [_delimited(source, dialect)]


def first_lines(source: Source, dialect: Dialect) -> list[str]:
    """Cut short, and only as many as come within a size, so that a file of one endless line is refused quickly."""
    lines, size = [], 0
    for line in islice(chain.from_iterable(read_lines(source, dialect, _HEAD_BYTES)), ROWS_SEARCHED):
        lines.append(line[:_LONGEST_HEADER])
        if (size := size + len(lines[-1])) > _SEARCHED_BYTES:
            break
    return lines


def _delimited(source: Source, dialect: Dialect) -> Table:
    # A waveform in one cell is far longer than the csv module's default.
    csv.field_size_limit(max(csv.field_size_limit(), min(dialect.settings.limits.message_bytes, 2**31 - 1)))
    lines = first_lines(source, dialect)
    found = []
    for delimiter in dialect.options.delimiter or ",;\t|":
        rows = [_cells(line, delimiter) or line[:_HEAD_BYTES].split(delimiter) for line in lines]
        if header := find_header(rows, dialect.names):
            found.append((header, delimiter))
    if not found:
        problem = "has no row of column names; see input.delimiter" if any(map(str.strip, lines)) else "is empty"
        raise NotDataError(f"{source.name} {problem}")
    header, delimiter = max(found, key=lambda candidate: candidate[0].score)
    return Table(source, header, partial(_delimited_chunks, source, dialect, header, delimiter), delimiter)


def _cells(line: str, delimiter: str) -> list[str] | None:
    """None if a quote is left open."""
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    return None if cells and cells[-1].endswith("\n") and line.count('"') % 2 else cells


def _delimited_chunks(
    source: Source, dialect: Dialect, header: Header, delimiter: str, wanted: Sequence[int]
) -> Iterator[pl.DataFrame]:
    """Plain lines of the right width go to Polars. It cannot tell where the others were, so they are split here."""
    wanted = sorted(wanted)
    width, longest = len(header.names), dialect.settings.limits.message_bytes
    schema = {LINE: pl.Int64, PARSE_ERROR: pl.String} | {str(column): pl.String for column in wanted}
    chunks = read_lines(source, dialect)
    done, skip = 0, header.rows_taken
    for lines in chunks:
        plain, numbers, others = [], [], []
        for index, line in enumerate(lines):
            if index < skip:
                continue
            if line.count(delimiter) == width - 1 and '"' not in line and line[0] != "#" and len(line) <= longest:
                plain.append(line)
                numbers.append(done + index + 1)
                continue
            if len(line) > longest:
                others.append([done + index + 1, "the row exceeds limits.message_bytes", *[None] * len(wanted)])
                continue
            cells = _cells(line, delimiter)
            if cells is None:
                if len(lines) - index < _MOST_LINES_IN_A_ROW:
                    lines += next(chunks, [])
                cells, taken = _row_of_several_lines(lines[index : index + _MOST_LINES_IN_A_ROW], delimiter, width)
                skip = index + taken
            if line.startswith("#") and (cells is None or len(cells) != width):
                _check_comment(line, header, f"{source.name}:{done + index + 1}")
            elif error := _row_error(cells, width):
                others.append([done + index + 1, error, *[None] * len(wanted)])
            elif cells and len(cells) >= width:
                others.append([done + index + 1, None, *(cells[column] for column in wanted)])
        done, skip = done + len(lines), max(0, skip - len(lines))
        frame = pl.DataFrame(others, schema, orient="row")
        if plain:
            # The line of names keeps Polars from taking a first row for a mark of encoding or compression.
            content = "\n".join([delimiter.join(map(str, range(width))), *plain, ""]).encode()
            rows = pl.read_csv(content, columns=wanted, separator=delimiter, quote_char=None, infer_schema=False)
            rows = rows.with_columns(pl.Series(LINE, numbers))
            frame = pl.concat([frame, rows], how="diagonal").sort(LINE) if others else _without_parse_errors(rows)
        if frame.height:
            yield frame


def _row_of_several_lines(lines: Sequence[str], delimiter: str, width: int) -> tuple[list[str] | None, int]:
    """A row with line breaks inside quotes, and its number of lines. A stray quote costs only its own line."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None, 1
    swallowed_a_row = any(cell.count(delimiter) >= width - 1 > 1 for cell in cells if "\n" in cell)
    return (None, 1) if swallowed_a_row or _row_error(cells, width) else (cells, reader.line_num)


def _row_error(cells: Sequence[str] | None, width: int) -> str | None:
    if cells is None:
        return "a quote is not closed"
    if (len(cells) < width and "".join(cells).strip(" \t\x1a")) or "".join(cells[width:]).strip():
        return f"the row has {len(cells)} fields and the header {width}"
    return None


def _check_comment(line: str, header: Header, origin: str) -> None:
    name, _, value = line.lstrip("# ").partition(":")
    if name.lower() == "turbine" and value.strip(" ,;\t") != header.facts.get("turbine"):
        raise InputError(f"{origin}: another turbine's export begins here; give each export as a file of its own")


def _without_parse_errors(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(LINE).cast(pl.Int64), pl.lit(None, pl.String).alias(PARSE_ERROR))


def _json_columns(source: Source, dialect: Dialect) -> Table:
    columns = read_columns(source, dialect)
    names = list(columns)

    def chunks(wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        cells = [decode_column(str(column), columns[names[column]]) for column in wanted]
        if len({len(each) for each in cells}) > 1:
            raise InputError(f"{source.name}: its lists differ in length, so they are not the columns of one table")
        rows = _without_parse_errors(pl.DataFrame(cells).with_row_index(LINE, 1))
        yield from rows.iter_slices(max(1, CHUNK_CELLS // len(wanted)))

    return Table(source, Header(names, [""] * len(names), 0, {}, (0, 0)), chunks)


def _parquet(source: Source) -> Table:
    def unreadable(error: BaseException) -> InputError:
        return InputError(f"{source.name} cannot be read as Parquet: {str(error).splitlines()[0]}")

    try:
        scan = pl.scan_parquet(source.path_or_content(), glob=False, hive_partitioning=False)
        names = scan.collect_schema().names()
        height = scan.select(pl.len()).collect().item()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise unreadable(error) from None

    def chunks(wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        rows = scan.select(pl.nth(column).alias(str(column)) for column in wanted).with_row_index(LINE, 1)
        # Rows that hold waveforms are far larger than their number of cells tells.
        step = max(1, min(CHUNK_CELLS // len(wanted), height * 4 * CHUNK_BYTES // max(1, source.size)))
        for start in range(0, height, step):
            try:
                frame = rows.slice(start, step).collect()
            except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
                raise unreadable(error) from None
            if source.on_read:
                source.on_read(source.size * (start + frame.height) // height)
            yield _without_parse_errors(frame)

    return Table(source, Header(names, [""] * len(names), 0, {}, (0, 0)), chunks)


def _sheets(source: Source, dialect: Dialect) -> list[Table]:
    import fastexcel

    def load(sheet: str, kind: "fastexcel.DType", rows: int | None = None) -> pl.DataFrame:
        try:
            return book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind).to_polars()
        except fastexcel.FastExcelError as error:
            raise InputError(f"{source.name}[{sheet}] cannot be read: {str(error).splitlines()[0]}") from None

    def chunks(sheet: str, header: Header, wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        # As text, a number has only nine decimals; as a number, a word is lost.
        texts, numbers = load(sheet, "string"), load(sheet, "float")
        columns = {}
        for column in wanted:
            text, number = texts.to_series(column), numbers.to_series(column)
            is_fraction = (number != number.floor()) & ((text.cast(pl.Float64, strict=False) - number).abs() < 1e-9)
            columns[str(column)] = number.cast(pl.String).zip_with(is_fraction.fill_null(False), text)
        rows = _without_parse_errors(pl.DataFrame(columns).with_row_index(LINE, 1).slice(header.rows_taken))
        yield from rows.iter_slices(max(1, CHUNK_CELLS // len(wanted)))

    try:
        book = fastexcel.read_excel(source.path_or_content())
    except fastexcel.FastExcelError as error:
        raise InputError(f"{source.name} cannot be read as a workbook: {str(error).splitlines()[0]}") from None
    chosen = dialect.options.sheet
    if chosen is not None and chosen not in book.sheet_names:
        raise InputError(f"{source.name} has no sheet {chosen!r} (input.sheet), only {', '.join(book.sheet_names)}")
    headers = {}
    for sheet in [chosen] if chosen else book.sheet_names:
        rows = [[cell or "" for cell in row] for row in load(sheet, "string", ROWS_SEARCHED).iter_rows()]
        if header := find_header(rows, dialect.names):
            headers[sheet] = header
        elif rows:
            dialect.notes.info(source.name, f"the sheet {sheet!r} holds no table, and is passed over")
    if not headers:
        raise NotDataError(f"{source.name} has no sheet with a row of column names")
    return [
        Table(source, header, partial(chunks, sheet, header), sheet=sheet if len(headers) > 1 else None)
        for sheet, header in headers.items()
    ]
