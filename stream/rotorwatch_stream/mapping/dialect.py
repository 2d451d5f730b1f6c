"""The settings that apply to one file, and what the user is told while it is read."""

import logging
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import PurePosixPath

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.mapping.names import Names, NamingError
from rotorwatch_stream.settings.files import InputOptions, zone_named
from rotorwatch_stream.settings.loading import Settings

_log = logging.getLogger("rotorwatch_stream.files")
_MOST_REMEMBERED = 2000


class NotDataError(InputError):
    """A file that holds nothing that Rotorwatch reads. In a folder or an archive, it is passed over."""


class Notes:
    """Says each thing once, for the first file that it is true of."""

    def __init__(self) -> None:
        self._said: set[tuple[str, str]] = set()

    def info(self, where: str, text: str) -> None:
        self._say(logging.INFO, where, text, "")

    def warn(self, where: str, text: str, *, about: str = "") -> None:
        """A warning is repeated if it is `about` something else."""
        self._say(logging.WARNING, where, text, about)

    def _say(self, level: int, where: str, text: str, about: str) -> None:
        if (text, about) not in self._said:
            if len(self._said) >= _MOST_REMEMBERED:
                self._said.clear()
            self._said.add((text, about))
            _log.log(level, "%s: %s", where, text)


@dataclass(frozen=True)
class Dialect:
    settings: Settings
    options: InputOptions
    names: Names
    zone: tzinfo | None
    notes: Notes

    def rated_kw(self, turbine: object, where: str) -> float | None:
        """For a power that comes as a share of it. Without one, that power is missing."""
        rated_kw = self.settings.for_turbine(str(turbine).strip()).rated_power
        if rated_kw is None:
            text = f"the power of {turbine!s:.128} is a share of its rating, and is left out; set rated_power, in kW"
            self.notes.warn(where, text)
        return rated_kw

    def warn_of_assumed_utc(self, where: str) -> None:
        self.notes.warn(where, "times without an offset are taken to be UTC; set input.timezone to their zone")


class Dialects:
    """Lays the `[files."PATTERN"]` tables that match a path over `[input]`, `[columns]` and `[units]`."""

    def __init__(self, settings: Settings) -> None:
        self.notes = Notes()
        self._settings = settings
        self._built: dict[tuple[str, ...], Dialect] = {}
        self.general = self._of_patterns(())

    def of(self, path: str) -> Dialect:
        lower = PurePosixPath(path.lower())
        return self._of_patterns(tuple(pattern for pattern in self._settings.files if lower.match(pattern.lower())))

    def _of_patterns(self, patterns: tuple[str, ...]) -> Dialect:
        if patterns not in self._built:
            settings = self._settings
            options, columns, units = settings.input, settings.columns, settings.units
            for own in (settings.files[pattern] for pattern in patterns):
                keys = own.model_fields_set - {"columns", "units"}
                options = options.model_copy(update={key: getattr(own, key) for key in keys})
                columns, units = columns | own.columns, units | own.units
            try:
                names = Names(columns, units, settings.all_signals, has_rating=settings.has_rated_power)
            except NamingError as error:
                raise InputError(str(error)) from None
            if names.conversion("power", "power", None).of_rated and not settings.has_rated_power:
                raise InputError("units.power is a share of the rated power, so set rated_power, in kW")
            zone = zone_named(options.timezone) if options.timezone else None
            self._built[patterns] = Dialect(settings, options, names, zone, self.notes)
        return self._built[patterns]
