"""Times as people and historians write them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

from rotorwatch.base.fields import parse_time
from rotorwatch_stream.settings.files import DateOrder, InputOptions, zone_named

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
DAY_US = 86_400 * 10**6
ORDER_ADVICE = 'set input.date_order to "day_first", "month_first" or "year_first"'
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WRITTEN = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})[-/., ]+(?P<c>\d{4}|\d\d?)"
    r"(?:[t ,_]+(?P<hour>\d\d?)[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|gmt|cest|cet|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?)?",
    re.ASCII,
)
_ZONE_WORDS = {"cet": "+01:00", "cest": "+02:00"}
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:e\+?\d\d?)?", re.ASCII)
_DIGITS_ONLY = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?")
# From 1980 to 2200. No two units overlap in this span, so a number's size tells its unit.
_EPOCH_SECONDS = (3.2e8, 7.2e9)
_SPREADSHEET_DAYS = (29_221, 73_051)
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")


class AmbiguousDateError(ValueError):
    """A date that may be day first or month first."""


def read_time(text: str, options: InputOptions, order: DateOrder | None = None) -> datetime:
    """The time in `text`, naive if it has no offset. `order` is what other dates have shown. Raises `ValueError`."""
    try:
        if options.time_format:
            try:
                return datetime.strptime(text, options.time_format)  # noqa: DTZ007
            except (ValueError, re.error):
                pass
        if text[4:5] == "-":
            try:
                return datetime.fromisoformat(text)
            except ValueError:
                pass
        plain = " ".join(text.lower().split())
        if _NUMBER.fullmatch(plain):
            return _from_number(plain, options.start)
        if match := _WRITTEN.fullmatch(plain):
            return _from_words(match, options.date_order or order)
        return datetime.fromisoformat(text.strip())
    except AmbiguousDateError:
        raise
    except (ValueError, OverflowError):
        advice = "input.start makes it seconds since then" if _NUMBER.fullmatch(text) else "see input.time_format"
        raise ValueError(f"{text!r:.40} is not a time, such as 2024-03-01T00:10:00Z; {advice}") from None


def is_time(text: str) -> bool:
    """Whether a cell looks like a date, numbers aside."""
    match = _WRITTEN.fullmatch(text.strip().lower())
    return match is not None and all(part.isdigit() or part[:3] in _MONTHS for part in match.group("a", "b"))


def may_start_with_year(texts: Iterable[str]) -> bool:
    """Whether these dates are like 24/03/01 and 24/03/02: a year has fewer values than a day."""
    dates = [match for text in texts if (match := _WRITTEN.fullmatch(text.lower())) and len(match["c"]) <= 2]
    return len({date["a"] for date in dates}) < len({date["c"] for date in dates})


def orders_shown(texts: Iterable[str]) -> dict[DateOrder, str]:
    """For each order of day and month, a date that can be read in no other."""
    shown: dict[DateOrder, str] = {}
    for text in texts:
        match = _WRITTEN.fullmatch(text.lower())
        if match and len(match["a"]) <= 2 and match["a"].isdigit() and match["b"].isdigit():
            first, second = int(match["a"]), int(match["b"])
            if (match["mark"] != "-" or len(match["c"]) == 4) and min(first, second) <= 12 < max(first, second) <= 31:
                shown.setdefault("day_first" if first > 12 else "month_first", text)
    return shown


def instants(time: datetime, zone: tzinfo) -> tuple[int, int]:
    """Microseconds since 1970 at which the zone's clocks first and last showed this time. Raises `ValueError`."""
    if time.tzinfo is not None:
        first = last = (time - EPOCH) // MICROSECOND
    else:
        first = (time.replace(tzinfo=zone) - EPOCH) // MICROSECOND
        last = (time.replace(tzinfo=zone, fold=1) - EPOCH) // MICROSECOND
        if last < first:
            raise ValueError(f"the clocks of {zone} skipped {time}; if the historian's did not, mend input.timezone")
    if not 1970 < time.year < 2199:
        parse_time(time)
    return first, last


def time_text(time_us: int) -> str:
    day, in_day_us = divmod(time_us, DAY_US)
    return _day_text(day) + _clock_text(in_day_us)


@lru_cache(maxsize=64)
def _day_text(day: int) -> str:
    return (EPOCH + timedelta(days=day)).date().isoformat()


@lru_cache(maxsize=2048)
def _clock_text(in_day_us: int) -> str:
    return f"T{(EPOCH + in_day_us * MICROSECOND).time().isoformat()}Z"


def epoch_units_per_second(number: float) -> int | None:
    """None for a number that is no time since 1970 in seconds, or in thousandths of them down to nanoseconds."""
    units = (1, 10**3, 10**6, 10**9)
    return next((each for each in units if _EPOCH_SECONDS[0] <= number / each < _EPOCH_SECONDS[1]), None)


def _from_number(text: str, start: datetime | None) -> datetime:
    if _DIGITS_ONLY.fullmatch(text):
        return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
    number = float(text.replace(",", "."))
    if per_second := epoch_units_per_second(number):
        return EPOCH + timedelta(seconds=number / per_second)
    if start is not None:
        return start + timedelta(seconds=number)
    if _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    raise ValueError(text)


def _from_words(match: re.Match[str], order: DateOrder | None) -> datetime:
    a, b, c = match.group("a", "b", "c")
    if a.isalpha():
        month, day, year = a, b, c
    elif len(a) == 4 or (order == "year_first" and len(c) <= 2):
        year, month, day = a, b, c
    elif b.isalpha():
        day, month, year = a, b, c
    else:
        if match["mark"] == "-" and len(c) <= 2 and order is None:
            raise AmbiguousDateError(f"{match.string!r} may begin with its year; {ORDER_ADVICE}")
        # Nobody writes the month first with points.
        shown = "day_first" if int(a) > 12 or int(a) == int(b) or match["mark"] == "." else None
        order = order or ("month_first" if int(b) > 12 else None) or shown  # type: ignore[assignment]
        if order is None:
            raise AmbiguousDateError(f"{match.string!r} may be day first or month first; {ORDER_ADVICE}")
        day, month, year = (b, a, c) if order == "month_first" else (a, b, c)
    hour, minute, second = int(match["hour"] or 0), int(match["minute"] or 0), match["second"] or "0"
    seconds = float(second.replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    if minute > 59 or seconds >= 61 or (hour, minute, seconds) > (24, 0, 0):
        raise ValueError(match.string)
    return datetime(
        int(year) + (2000 if len(year) <= 2 else 0),
        _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month),
        int(day),
        tzinfo=zone_named(_ZONE_WORDS.get(match["zone"], match["zone"])) if match["zone"] else None,
    ) + timedelta(hours=hour, minutes=minute, seconds=seconds)
