"""What each column of a table holds."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import NamedTuple

import polars as pl

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files import identity
from rotorwatch_stream.files.tables.formats import Table
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError
from rotorwatch_stream.mapping.names import Meaning, split_unit, squash
from rotorwatch_stream.mapping.tags import resolve_tags
from rotorwatch_stream.mapping.times import is_time
from rotorwatch_stream.mapping.units import Conversion
from rotorwatch_stream.mapping.vendors import NUMERIC_ROLES, ROLES
from rotorwatch_stream.settings.files import zone_named

# A counter or the elapsed time trends perfectly, and says nothing about the machine.
_COUNTERS = re.compile(
    r"|unnamed\d+|index(level\d)?|id|row|no|snapshot|(t|time|elapsed|age)?(s|h|seconds|hours|days?)|t"
)
_MOST_NAMED = 8


class Reading(NamedTuple):
    """A column of numbers."""

    column: int
    target: str
    conversion: Conversion = Conversion()
    turbine: str | None = None
    """Given where the column's name has the turbine in it."""


@dataclass
class Layout:
    roles: dict[str, int]
    """The columns that hold no readings, such as `time`."""
    signals: list[Reading] = field(default_factory=list)
    extras: list[Reading] = field(default_factory=list)
    """The numbers of events and snapshots, such as `mass_loss`."""
    features: list[Reading] = field(default_factory=list)
    turbine: str | None = None
    """For a table that does not name it in a column."""
    sensor: str | None = None
    zone: tzinfo | None = None

    @property
    def is_long(self) -> bool:
        return "tag" in self.roles

    @property
    def is_failure_log(self) -> bool:
        return "event" not in self.roles and {"component", "remarks"} <= self.roles.keys() and not self.signals

    @property
    def readings(self) -> list[Reading]:
        return [*self.signals, *self.extras, *self.features]


def find_layout(table: Table, dialect: Dialect) -> Layout:
    """Raises `NamingError` or `InputError` for a header that cannot be read without guessing."""
    header, names = table.header, dialect.names
    meanings = {header.names.index(name): meaning for name, meaning in names.resolve(header.names).items()}

    def reading(column: int, meaning: Meaning, turbine: str | None = None) -> Reading:
        conversion = names.conversion(header.names[column], meaning.target, meaning.unit or header.units[column])
        return Reading(column, meaning.target, conversion, turbine)

    layout = Layout({it.target: column for column, it in meanings.items() if it.target in ROLES})
    roles = layout.roles
    layout.signals = [reading(column, it) for column, it in meanings.items() if it.target in names.signal_of]
    layout.extras = [reading(roles.pop(it.target), it) for it in meanings.values() if it.target in NUMERIC_ROLES]
    if layout.signals or not {"tag", "value"} <= roles.keys():
        for role in ("tag", "value", "quality"):
            roles.pop(role, None)
    _find_time(table, dialect, layout)
    in_path = identity.named_in_path(table.source, dialect)
    if not (layout.signals or layout.is_long or "turbine" in roles):
        tags = resolve_tags(header.names, dialect).items()
        layout.signals = [reading(header.names.index(tag), it, turbine) for tag, (turbine, it) in tags if turbine]
    # A table of snapshots may well say at what power and speed each was taken. Any other signal makes it SCADA,
    # unless a `[files]` table gives this very file a sensor.
    is_scada = any(it.target not in ("power", "rotor_speed", "generator_speed") for it in layout.signals)
    is_scada &= dialect.options.sensor == dialect.settings.input.sensor
    if not (is_scada or layout.is_long or layout.is_failure_log or {"event", "sensor"} & roles.keys()):
        layout.sensor = in_path.get("sensor") or dialect.options.sensor
    if layout.sensor or "sensor" in roles:
        layout.features = _features(table, dialect, layout)
        if not (layout.features or {"features", "samples", "samples_f32", "sensor"} & roles.keys()):
            layout.sensor = None
    if not (layout.signals or layout.sensor or layout.is_long or layout.is_failure_log):  # noqa: SIM102
        if not {"event", "sensor"} & roles.keys():
            raise NotDataError(
                f"{table.name}: none of its columns ({some(header.names)}) is a known signal; map them in [columns], "
                "which `rotorwatch init` drafts, or set input.sensor if they are vibration features"
            )
    layout.zone = _zone(table, dialect, layout)
    _tell(table, dialect, layout)
    return layout


def assume_turbine(table: Table, dialect: Dialect) -> str:
    """The turbine of a table that has no column for it."""
    facts = table.header.facts
    stated = next((facts[key] for key in ("turbine", "turbinename", "turbineid") if facts.get(key)), None)
    sheet = identity.without_period(table.sheet or "")
    is_turbine_sheet = re.fullmatch(r"(?!sheet|tabelle|feuil|hoja|blad|data|part|q\d).*\D\d+", sheet, re.IGNORECASE)
    choices = {
        "its heading": stated,
        "input.name_pattern": identity.named_in_path(table.source, dialect).get("turbine"),
        "input.turbine": dialect.options.turbine,
        "the sheet's name; input.turbine overrides it": is_turbine_sheet and sheet,
        "the file's name; input.turbine overrides it": identity.turbine_in_name(table.source),
    }
    origin, turbine = next((origin, turbine) for origin, turbine in choices.items() if turbine)
    dialect.notes.info(table.name, f"no turbine column, so the turbine is {turbine!r}, from {origin}")
    return turbine


def some(names: Iterable[str]) -> str:
    listed = [f"{name:.60}" for name in names if name]
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def first_rows(table: Table) -> pl.DataFrame:
    columns = range(len(table.header.names))
    return next(table.chunks(columns), pl.DataFrame(schema={str(column): pl.String for column in columns}))


def dated_columns(table: Table) -> list[int]:
    """The columns whose first cells are dates."""
    rows = first_rows(table).head(20)
    cells = {column: rows[str(column)].drop_nulls() for column in range(len(table.header.names))}
    return [column for column, it in cells.items() if 2 * sum(is_time(str(cell)) for cell in it) > len(it)]


def _find_time(table: Table, dialect: Dialect, layout: Layout) -> None:
    if "time" not in layout.roles and "date" in layout.roles:
        layout.roles["time"] = layout.roles.pop("date")
    if "time" in layout.roles:
        return
    names = table.header.names
    dated = [column for column in dated_columns(table) if not dialect.names.is_ignored(names[column])]
    if len(dated) != 1:
        error = InputError if layout.signals else NotDataError
        raise error(
            f"{table.name}: which of its columns ({some(names)}) is the time? "
            'Set it to "time" in [columns], which `rotorwatch init` drafts'
            + ("" if layout.signals else "; if its rows are the samples of a waveform, set input.sample_rate")
        )
    layout.roles["time"] = dated[0]
    dialect.notes.info(table.name, f"the time is taken from {names[dated[0]]!r}, the only column of dates")


def _features(table: Table, dialect: Dialect, layout: Layout) -> list[Reading]:
    """The columns with numbers that mean nothing else."""
    taken = {*layout.roles.values(), *(reading.column for reading in layout.readings)}
    rows = first_rows(table)
    features = []
    for column, name in enumerate(table.header.names):
        meaning = dialect.names.meaning(name)
        if column in taken or dialect.names.is_ignored(name) or rows[str(column)].dtype.is_nested():
            continue
        if meaning and meaning.is_configured:
            features.append(Reading(column, meaning.target))
        elif not _COUNTERS.fullmatch(squash(name)):
            cells = rows[str(column)].cast(pl.String).drop_nulls()
            if cells.is_empty() or cells.str.contains(r"^\s*[-+\u2212]?[\d.,]*\d([eE][-+]?\d+)?\s*$").any():
                features.append(Reading(column, split_unit(name)[0].removeprefix("features.")))
    for name, count in Counter(feature.target for feature in features).items():
        if count > 1:
            raise InputError(f"{table.name}: {count} columns are the feature {name!r}; rename them in [columns]")
    return features


def _zone(table: Table, dialect: Dialect, layout: Layout) -> tzinfo | None:
    """What the file says of its zone counts before the configuration."""
    header, column = table.header, layout.roles["time"]
    if re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-]\d)", f"{header.names[column]} {header.units[column]}".lower()):
        return UTC
    for stated in (split_unit(header.names[column])[1], header.units[column], header.facts.get("timezone")):
        if stated:
            try:
                return zone_named(stated)
            except ValueError as error:
                if dialect.zone is None and stated == header.facts.get("timezone"):
                    raise InputError(f"{table.name}: {error}; set input.timezone") from None
    return dialect.zone


def _tell(table: Table, dialect: Dialect, layout: Layout) -> None:
    names = table.header.names
    used = {*layout.roles.values(), *(reading.column for reading in layout.readings)}
    unused = [name for column, name in enumerate(names) if column not in used and not dialect.names.is_ignored(name)]
    for name in unused:
        if (meaning := dialect.names.meaning(name)) and meaning.is_configured and meaning.target not in ROLES:
            advice = f"describe it in [signals.{meaning.target}]"
            dialect.notes.warn(table.name, f"{name!r} is mapped to {meaning.target!r}, which is no signal; {advice}")
    if any(unused):
        dialect.notes.info(table.name, f"columns not used: {some(unused)}")
