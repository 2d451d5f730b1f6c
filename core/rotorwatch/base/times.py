"""Event time: seconds since 1970 in UTC inside the monitor, datetimes at its edges."""

from datetime import UTC, datetime
from functools import lru_cache

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
YEAR_H = 365.25 * 24
SCADA_STEP_S = 600.0


@lru_cache(maxsize=16)
def to_datetime(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


def to_text(time_s: float) -> str:
    return to_datetime(time_s).isoformat().replace("+00:00", "Z")
