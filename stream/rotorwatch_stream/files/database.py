"""Reads a historian's database with a query, from a stored position."""

import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import msgspec
import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from rotorwatch.base.errors import RecordError
from rotorwatch.base.times import DAY_S, HOUR_S, to_datetime
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.wire import plain_value
from rotorwatch_stream.files.positions import load_position, save_position
from rotorwatch_stream.files.spool import Row
from rotorwatch_stream.mapping.dialect import Dialects
from rotorwatch_stream.mapping.names import NamingError
from rotorwatch_stream.mapping.times import epoch_units_per_second
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

PASSWORD_VARIABLE = "ROTORWATCH_SQL_PASSWORD"
_PORTION_ROWS = 20_000
# Assumed: transactions that commit out of turn are no more ids apart than this.
_OVERLAP_IDS = 10_000.0

Kind = Literal["aware", "naive", "text", "epoch", "id"]
"""What the position column holds."""


@dataclass(frozen=True)
class Query:
    url: str
    text: str
    password: str | None = None
    position_column: str | None = None
    """Rises as rows are written. By default it is the time."""
    overlap_hours: float = 6.0


class _Position(msgspec.Struct):
    version: Literal[1]
    source: str
    """A digest of the database, the query and the column."""
    kind: Kind | None = None
    per_second: float = 1.0
    newest: float | None = None
    """In seconds since 1970, or an id."""
    sent: dict[str, float] = {}
    """A digest of each row in the overlap, with its place."""


class DatabaseReader:
    """Deliver each portion that `poll` yields and call `confirm`. Delivery is at least once."""

    def __init__(self, query: Query, settings: Settings, position_file: Path) -> None:
        self._query, self._settings, self._position_file = query, settings, position_file
        self._dialect = Dialects(settings).general
        self._translator = Translator(settings, self._dialect, "the query")
        url = parse_url(query.url)
        self._password = query.password or url.password
        self.name = url.set(query={}).render_as_string(hide_password=True)
        self._engine = _engine(url.set(password=self._password))
        # Colons are the query's own, as in a cast or a time of day, and no parameters.
        self._inner = sql.text(query.text.strip().rstrip(";").replace(":", r"\:") + "\n")
        source = _digest((url.host, url.port, url.database, query.text.split(), query.position_column))
        advice = "delete it to send every row again"
        self._position = load_position(position_file, _Position, advice) or _Position(1, source)
        if self._position.source != source:
            raise InputError(f"{position_file} is the position of another query; give --position, or {advice}")
        self._names: list[str] = []
        self._column = ""
        self._has_read = False

    def poll(self) -> Iterator[list[Row | Refusal]]:
        """The rows that have not been sent. `OperationError` means that the database is away."""
        try:
            connection = self._engine.connect()
        except SQLAlchemyError as error:
            raise OperationError(f"cannot connect to {self.name}: {self._explain(error)}") from None
        try:
            with connection:
                if not self._names:
                    self._find_columns(connection)
                result = connection.execution_options(stream_results=True).execute(self._statement())
                for rows in result.partitions(_PORTION_ROWS):
                    if portion := self._new(rows):
                        yield portion
                self._has_read = True
        except SQLAlchemyError as error:
            kind = OperationError if self._has_read else InputError
            raise kind(f"the query failed on {self.name}: {self._explain(error)}") from None

    def confirm(self) -> None:
        position = self._position
        if (since := self._since()) is not None:
            position.sent = {digest: place for digest, place in position.sent.items() if place >= since}
        save_position(self._position_file, position)

    def close(self) -> None:
        self._engine.dispose()

    def _find_columns(self, connection: sql.Connection) -> None:
        nothing = sql.select(sql.text("*")).select_from(self._inner.columns().subquery("q")).where(sql.false())
        with connection.execute(nothing) as result:
            names = list(result.keys())
        try:
            roles = {meaning.target: name for name, meaning in self._dialect.names.resolve(names).items()}
        except NamingError as error:
            raise InputError(f"the query: {error}") from None
        columns, advice = f"the query's columns ({', '.join(names):.400})", "rename one with AS, or map it in [columns]"
        if not (time_column := roles.get("time") or roles.get("date")):
            raise InputError(f"none of {columns} is the time; {advice}")
        self._column = self._query.position_column or time_column
        if self._column not in names:
            raise InputError(f"--position-column: none of {columns} is {self._column}")
        is_long = {"tag", "value"} <= roles.keys()
        if not (is_long or roles.keys() & {*self._dialect.names.signal_of, "event", "sensor"}):
            raise InputError(f"none of {columns} is a known signal, nor are they a tag and a value; {advice}")
        if not (is_long or "turbine" in roles or self._dialect.options.turbine):
            raise InputError(f"none of {columns} is the turbine; {advice}, or set input.turbine")
        self._names, self._is_time = names, self._column == time_column

    def _statement(self) -> sql.Select[Any]:
        rows = self._inner.columns(*map(sql.column, self._names)).subquery("q")
        column = rows.c[self._column]
        statement = sql.select(rows).where(column.is_not(None)).order_by(column)
        if (since := self._since()) is None:
            return statement
        bound: object
        match self._position.kind:
            case "aware":
                bound = to_datetime(since)
            case "naive":
                bound = to_datetime(since).replace(tzinfo=None)
            case "text":
                # The date alone sorts before its times however they are written, and a day covers any offset.
                bound = to_datetime(since - DAY_S).date().isoformat()
            case _:
                bound = int(since * self._position.per_second)
        return statement.where(column >= bound)

    def _since(self) -> float | None:
        position = self._position
        overlap = _OVERLAP_IDS if position.kind == "id" else self._query.overlap_hours * HOUR_S
        return None if position.newest is None else position.newest - overlap

    def _new(self, rows: Sequence[Sequence[Any]]) -> list[Row | Refusal]:
        position, since, column = self._position, self._since(), self._names.index(self._column)
        # A row from a wrong clock must not take the position past those that are still to come.
        latest_s = time.time() + DAY_S
        portion: list[Row | Refusal] = []
        for row in rows:
            origin, place = f"{self._column} {row[column]!s:.40}", self._place(row[column])
            digest = _digest([*map(plain_value, row)])
            if digest in position.sent or (place is not None and since is not None and place < since):
                continue
            position.sent[digest] = latest_s if place is None else place
            if place is not None and (position.kind == "id" or place <= latest_s):
                position.newest = max(place, position.newest or place)
            try:
                if place is None:
                    raise RecordError("invalid", f"{self._column}: it is neither a number nor an ISO 8601 time")
                portion.append(self._message(row, origin))
            except RecordError as error:
                portion.append(Refusal(error.reason, str(error), origin))
        if position.kind is None and portion:
            advice = "cast it to a timestamp in the query"
            raise InputError(f"{self._column}: {rows[0][column]!r:.40} does not sort by time; {advice}")
        return portion

    def _message(self, row: Sequence[Any], origin: str) -> Row:
        message = self._translator.translate(dict(zip(self._names, map(plain_value, row), strict=True)))
        if message.get("turbine") is None:
            raise RecordError("invalid", "turbine: the row names none; see input.tag_pattern and input.turbine")
        return Row(message, origin)

    def _place(self, value: object) -> float | None:
        """Where a row stands. A time without a zone counts as UTC, which keeps the database's order."""
        position = self._position
        if isinstance(value, int | float | Decimal):
            if position.kind is None:
                per_second = epoch_units_per_second(float(value))
                if per_second is None and self._is_time:
                    return None
                position.kind, position.per_second = "epoch" if per_second else "id", per_second or 1.0
            return float(value) / position.per_second
        kind: Kind = "text" if isinstance(value, str) else "aware" if getattr(value, "tzinfo", None) else "naive"
        text = value.isoformat() if isinstance(value, date) else str(value)
        try:
            moment = datetime.fromisoformat(text if text[4:5] == "-" else "")
        except ValueError:
            return None
        position.kind = position.kind or kind
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()

    def _explain(self, error: SQLAlchemyError) -> str:
        text = " ".join(str(getattr(error, "orig", None) or error).split())
        return f"{text.replace(self._password, '***') if self._password else text:.400}"


def parse_url(text: str) -> sql.URL:
    try:
        return sql.make_url(text)
    except (SQLAlchemyError, ValueError):
        # Not quoted, since it may hold a password.
        raise InputError(
            "--sql takes a URL, such as postgresql://reader@historian/scada or sqlite:///scada.db"
        ) from None


def has_password(text: str) -> bool:
    url = parse_url(text)
    options = " ".join(f"{key}={value}" for key, value in url.query.items()).lower()
    return bool(url.password) or any(f"{word}=" in options for word in ("password", "passwd", "pwd"))


def _engine(url: sql.URL) -> sql.Engine:
    if url.get_backend_name() == "sqlite" and "uri" not in url.query and not Path(url.database or "").is_file():
        raise InputError(f"there is no SQLite database {url.database}")
    try:
        return sql.create_engine(url, pool_pre_ping=True)
    except ImportError as error:
        is_postgres = error.name == "psycopg"
        advice = "pip install 'rotorwatch[postgres]'" if is_postgres else "install it with pip"
        raise InputError(f"{url.drivername} needs the driver {error.name}: {advice}") from None
    except SQLAlchemyError:
        raise InputError(f"SQLAlchemy does not know the database {url.drivername}, or this form of its URL") from None


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=10).hexdigest()
