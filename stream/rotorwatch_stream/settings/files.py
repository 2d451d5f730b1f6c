"""The configuration keys that say how to read a historian's files and messages."""

import codecs
import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator

from rotorwatch.base.fields import Name, Section, Time

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal[".", ","]

_FIXED_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_PATTERN_GROUPS = {"name_pattern": {"turbine", "sensor", "time"}, "tag_pattern": {"turbine", "signal"}}


def zone_named(name: str) -> tzinfo:
    """The zone of an IANA name, or of a fixed offset such as UTC+01:00."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    try:
        if match := _FIXED_OFFSET.fullmatch(name):
            offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return timezone(-offset if match[1] == "-" else offset)
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone, such as Europe/Paris or UTC+01:00") from None


class InputOptions(Section):
    """`[input]`: what a file or message does not say about itself."""

    timezone: str | None = None
    """The zone of times that have no offset."""
    date_order: DateOrder | None = None
    time_format: str | None = None
    """A `strptime` format, for times that are not understood without one."""
    decimal: DecimalMark | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: list[float | str] = []
    """More words or numbers that stand for a missing reading."""
    turbine: Name | None = None
    sensor: Name | None = None
    name_pattern: str | None = None
    """Finds `turbine`, `sensor` and `time` in a file's path, as named groups."""
    tag_pattern: str | None = None
    """Splits a tag or a column's name into the named groups `turbine`, `signal` and optionally `statistic`."""
    start: Time | None = None
    """When a recording that counts seconds or snapshots began."""
    interval_seconds: PositiveFloat | None = None
    """The time between numbered snapshots."""
    sample_rate: PositiveFloat | None = None
    shaft_speed: PositiveFloat | None = None
    tach_pulses_per_revolution: PositiveFloat | None = None
    """For tachometer pulses that do not come with it."""
    channels: list[str] = []
    """The sensor on each channel of a waveform file. An empty name leaves the channel out."""
    variable: str | None = None
    """The variable or channel of a waveform file that holds the samples."""
    full_scale: PositiveFloat | None = None
    """The acceleration that a WAV file's full scale stands for."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_named(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding, such as cp1250") from None
        return name and codecs.lookup(name).name

    @field_validator("name_pattern", "tag_pattern")
    @classmethod
    def _has_groups(cls, pattern: str | None, info: ValidationInfo) -> str | None:
        if pattern is None:
            return None
        try:
            groups = set(re.compile(pattern).groupindex)
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        known = _PATTERN_GROUPS[str(info.field_name)]
        groups -= {"statistic"} if "signal" in known else set()
        if not groups or not groups <= known or ("signal" in known and groups != known):
            raise ValueError(f"its named groups, written (?P<turbine>...), are {', '.join(sorted(known))}")
        return pattern


class FileOptions(InputOptions):
    """`[files."PATTERN"]`: what differs for the files whose path ends as the pattern does."""

    columns: dict[str, str] = {}
    units: dict[str, str] = {}


class InputSettings(Section):
    """Top-level tables of the configuration."""

    columns: dict[str, str] = {}
    """The historian's name = ours."""
    units: dict[str, str] = {}
    """A signal, a historian's column, `temperature` or `vibration` = the unit that its values come in."""
    input: InputOptions = InputOptions()
    files: dict[Annotated[str, Field(min_length=1)], FileOptions] = {}
