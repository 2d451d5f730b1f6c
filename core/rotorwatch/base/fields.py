"""Field types that records and settings share."""

from datetime import UTC, date, datetime
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, StringConstraints

LONGEST_NAME = 128
LARGEST_NUMBER = 1e15
_EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
LATEST_TIME = datetime(2200, 1, 1, tzinfo=UTC)


def parse_time(value: object) -> datetime:
    """An ISO 8601 time, in UTC. One without an offset is taken to be UTC already."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError(f"{value!r:.40} is not an ISO 8601 time, such as 2024-03-01T00:10:00Z") from None
    if not isinstance(value, datetime):
        if not isinstance(value, date):
            raise ValueError("must be an ISO 8601 time, such as 2024-03-01T00:10:00Z")
        value = datetime(value.year, value.month, value.day, tzinfo=UTC)
    time = value if value.tzinfo else value.replace(tzinfo=UTC)
    if not _EARLIEST <= time < LATEST_TIME:
        raise ValueError(f"the year {time.year} is outside {_EARLIEST.year} to {LATEST_TIME.year - 1}")
    return time if time.tzinfo is UTC else time.astimezone(UTC)


Name = Annotated[
    str,
    StringConstraints(
        strict=True, strip_whitespace=True, min_length=1, max_length=LONGEST_NAME, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
]
Time = Annotated[datetime, PlainValidator(parse_time, json_schema_input_type=datetime)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]


class Section(BaseModel):
    """A table of the configuration or of the priors. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
