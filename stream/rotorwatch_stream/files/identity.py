"""What a file's path says about its turbine, sensor and time."""

import re

from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.mapping.dialect import Dialect

_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-._]?([01]\d)[-._]?([0-3]\d)"
    r"(?:[-._T ]?([0-2]\d)[-._:h]?([0-5]\d)(?:[-._:]?([0-5]\d))?(Z|\+\d\d:?\d\d)?)?(?!\d)"
)
# Exports of one turbine are named for their period or their place in a series.
_SERIES = re.compile(r"(?:^|[-_ .]+)(?:(?:19|20)\d\d(?:\d{2,10})?(?!\d).*|part[-_ ]?\d+|\(\d+\))$", re.IGNORECASE)


def named_in_path(source: Source, dialect: Dialect) -> dict[str, str]:
    """What `input.name_pattern` finds."""
    pattern = dialect.options.name_pattern
    match = re.search(pattern, str(source.full_path)) if pattern else None
    if pattern and not match:
        dialect.notes.warn(source.name, "input.name_pattern does not match this path")
    return {group: text for group, text in match.groupdict().items() if text} if match else {}


def turbine_in_name(source: Source) -> str:
    return without_period(source.stem) or folder_name(source)


def without_period(name: str) -> str:
    return _SERIES.sub("", name)


def folder_name(source: Source) -> str:
    return source.full_path.parent.name.removesuffix(".zip") or "turbine"


def split_time(name: str) -> tuple[str | None, str]:
    """The time in a name, in ISO 8601, and the rest of the name."""
    if not (match := _TIME_IN_NAME.search(name)):
        return None, name
    year, month, day, hour, minute, second, offset = match.groups()
    time = f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}:{second or '00'}{offset or ''}"
    return time, f"{name[: match.start()]}_{name[match.end() :]}".strip("-_. ")
