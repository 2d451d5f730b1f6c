"""What a historian's column, tag or key stands for."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from pydantic import ValidationError

from rotorwatch.base.errors import explain
from rotorwatch.messages.signals import CELSIUS, STATISTICS, Signal
from rotorwatch_stream.mapping import units, vendors

IGNORE = "ignore"
_CONFIGURED, _OUR_OWN = 0, 1
_AFTER_ANY_IN_KW = 10_000
_OTHER_UNITS = {"mass_loss": "grams", "shaft_speed": "rpm"}
_STATISTIC_WORDS = {
    **dict.fromkeys(("average", "mean", "avg", "ava"), ""),
    **dict.fromkeys(("standarddeviation", "stddev", "stdev", "std", "sdv", "sd"), "_std"),
    **dict.fromkeys(("minimum", "min"), "_min"),
    **dict.fromkeys(("maximum", "max"), "_max"),
}
_BRACKETED_END = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.*[^\s_/,])[\s_,]+(?:/ *|in )?([^\s_]+)")


class NamingError(ValueError):
    """Names or units that cannot be read without guessing."""


class Meaning(NamedTuple):
    target: str
    """Our name."""
    rank: int
    """Of two columns with one target, the lower rank is used."""
    unit: str | None = None
    """What the name gives as its unit."""

    @property
    def is_configured(self) -> bool:
        return self.rank == _CONFIGURED


def squash(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()).replace("temperature", "temp")


def split_unit(name: str) -> tuple[str, str | None]:
    match = _BRACKETED_END.fullmatch(unicodedata.normalize("NFKC", name).strip())
    return (match[1], match[2].strip()) if match else (name, None)


class Names:
    """Looks names up in `[columns]`, then among Rotorwatch's own, then among the vendors'."""

    def __init__(
        self,
        columns: Mapping[str, str],
        unit_of: Mapping[str, str],
        signals: Mapping[str, Signal],
        *,
        has_rating: bool = False,
    ) -> None:
        self.signal_of = {name + statistic: name for statistic in STATISTICS[::-1] for name in signals}
        """Each SCADA key's signal: `power` for `power_std`."""
        self._signals, self._has_rating = signals, has_rating
        self._exact = {name: target or IGNORE for name, target in columns.items()}
        self._configured = {squash(name): target for name, target in self._exact.items() if squash(name)}
        self._units = {squash(name): unit for name, unit in unit_of.items()}
        self._known: dict[str, Meaning] = {}
        for table in (dict.fromkeys([*signals, *vendors.ROLES], ""), vendors.ROLES, *vendors.VENDORS):
            for target, listed in table.items():
                for name in listed.split(", ") if listed else [target]:
                    rank = _OUR_OWN if name == target else _OUR_OWN + len(self._known)
                    self._known.setdefault(squash(name), Meaning(target, rank))
        self.meaning = lru_cache(maxsize=4096)(self._meaning)
        self._check(unit_of)

    def resolve(self, names: Iterable[str]) -> dict[str, Meaning]:
        """The meaning of each name that is to be used, of those that stand together in a header or a message."""
        best: dict[str, list[tuple[str, Meaning]]] = {}
        known = [(name, meaning) for name in names if (meaning := self.meaning(name)) and meaning.target != IGNORE]
        is_direct_drive = any(name.upper().startswith(vendors.ENERCON_PREFIX) for name, _ in known)
        for name, meaning in known:
            signal = self.signal_of.get(meaning.target, "")
            if is_direct_drive and meaning.rank > _OUR_OWN and signal in vendors.WITHOUT_GEARBOX:
                meaning = meaning._replace(target=meaning.target.replace(signal, vendors.WITHOUT_GEARBOX[signal]))
            best.setdefault(meaning.target, []).append((name, meaning))
        resolved = {}
        for target, rivals in best.items():
            rivals.sort(key=lambda rival: (rival[1].rank, rival[0] != target))
            (name, meaning), others = rivals[0], rivals[1:]
            is_tie = others and others[0][1].rank == meaning.rank and (name != target or others[0][0] == target)
            is_minor = target in ("remarks", "quality", "unit") or target.endswith(("_min", "_max"))
            if is_tie and not is_minor:
                raise NamingError(
                    f"both {name!r} and {others[0][0]!r} stand for {target}; rename one, "
                    f'or set it to "{IGNORE}" in [columns]'
                )
            resolved[name] = meaning
        return resolved

    def is_ignored(self, name: str) -> bool:
        return (meaning := self.meaning(name)) is not None and meaning.target == IGNORE

    def conversion(self, name: str, target: str, stated_unit: str | None) -> units.Conversion:
        """The unit configured for the historian's column counts first, then the file's own, then the signal's."""
        signal = self.signal_of.get(target, target)
        if (ours := self._our_unit(signal)) is None:
            return units.UNCHANGED
        choices = (
            self._units.get(squash(name)) if squash(name) not in (squash(target), squash(signal)) else None,
            stated_unit if stated_unit and stated_unit != "-" else None,
            self._units.get(squash(target)),
            self._units.get(squash(signal)),
            self._units.get("temp") if ours == CELSIUS else None,
        )
        unit = next((choice for choice in choices if choice), ours)
        if (conversion := units.conversion(unit, ours)) is None:
            raise NamingError(
                f"{name!r} is in {unit!r}, which cannot be turned into the {ours} of {target}; "
                f'give its unit in [units], or set it to "{IGNORE}" in [columns]'
            )
        return conversion._replace(offset=0.0) if target == f"{signal}_std" else conversion

    def has_unit(self, name: str, target: str) -> bool:
        """Whether `[units]` gives one for this column."""
        return not self._units.keys().isdisjoint(map(squash, (name, target, self.signal_of.get(target, target))))

    def conversion_in_cell(self, target: str, unit: str) -> units.Conversion | None:
        """For a number that carries its unit, which then counts before any other. None if it cannot be the target's."""
        signal = self.signal_of.get(target, target)
        conversion = (ours := self._our_unit(signal)) and units.conversion(unit, ours)
        if not conversion:
            return None
        return conversion._replace(offset=0.0) if target == f"{signal}_std" else conversion

    @property
    def vibration_unit(self) -> str | None:
        return self._units.get("vibration")

    def _our_unit(self, signal: str) -> str | None:
        return self._signals[signal].unit if signal in self._signals else _OTHER_UNITS.get(signal)

    def _meaning(self, name: str) -> Meaning | None:
        """A power in per cent is of no use without a rating, and gives way to one in kW."""
        found = self._meaning_in_any_unit(name)
        in_kw = found and found.unit and not found.is_configured and units.conversion(found.unit, "kW")
        if found and in_kw and in_kw.of_rated:
            return found._replace(rank=found.rank + _AFTER_ANY_IN_KW) if self._has_rating else None
        return found

    def _meaning_in_any_unit(self, name: str) -> Meaning | None:
        bare, unit = split_unit(name)
        if unit is not None and squash(unit) in _STATISTIC_WORDS:
            bare, unit = name, None
        if target := self._exact.get(name) or self._configured.get(squash(name)):
            return Meaning(target, _CONFIGURED, unit if unit and units.is_unit(unit) else None)
        if unit is not None and (found := self._look_up(bare)):
            # Other words in brackets tell of another sensor, as in "Ambient temperature (converter)".
            ours = self._our_unit(self.signal_of.get(found.target, found.target))
            if ours is None or found.is_configured or unit in ("", "-") or units.conversion(unit, ours):
                return found._replace(unit=unit)
            if not squash(unit):
                return None
        if found := self._look_up(name):
            return found
        if (match := _LAST_WORD.fullmatch(name.strip())) and (found := self._look_up(match[1])):
            ours = self._our_unit(self.signal_of.get(found.target, found.target))
            # "Bearing temp F" may well be the front bearing, and not in Fahrenheit.
            if ours and units.conversion(match[2], ours) and match[2].upper() not in ("F", "K"):
                return found._replace(unit=match[2])
        return None

    def _look_up(self, name: str) -> Meaning | None:
        key = squash(name)
        if target := self._configured.get(key):
            return Meaning(target, _CONFIGURED)
        found = self._known.get(key)
        if found and (len(key) > 2 or found.target not in self._signals):
            return found
        for word, statistic in _STATISTIC_WORDS.items():
            for stem in (key.removesuffix(word), key.removeprefix(word)):
                # PSD is a spectrum, and not the spread of ENGIE's P.
                if stem == key or key == "psd":
                    continue
                # A statistic that `[columns]` only implies gives way to one that it names.
                found = Meaning(self._configured[stem], _OUR_OWN) if stem in self._configured else self._known.get(stem)
                if found and found.target in self._signals:
                    return Meaning(found.target + statistic, found.rank)
        return self._with_statistic_inside(name)

    def _with_statistic_inside(self, name: str) -> Meaning | None:
        """As in `wgen_sdv_Spd` and `WEC: max. Power`."""
        words = re.findall(r"[^\W_]+", name.casefold())
        places = [place for place, word in enumerate(words) if word in _STATISTIC_WORDS]
        if len(places) == 1:
            stem = squash("".join(word for place, word in enumerate(words) if place != places[0]))
            found = Meaning(self._configured[stem], _OUR_OWN) if stem in self._configured else self._known.get(stem)
            if found and found.target in self._signals:
                return Meaning(found.target + _STATISTIC_WORDS[words[places[0]]], found.rank)
        return None

    def _check(self, unit_of: Mapping[str, str]) -> None:
        ours = [*self.signal_of, *vendors.ROLES, IGNORE]
        for name, target in self._exact.items():
            # Any other target may be the name of a vibration feature.
            if target not in ours and (close := difflib.get_close_matches(target.lower(), ours, 1, 0.85)):
                raise NamingError(
                    f"columns.{name}: {target!r} is not a known signal; did you mean {close[0]!r}? "
                    "A signal of your own needs a [signals.NAME] table"
                )
        for name, unit in unit_of.items():
            if squash(name) == "vibration":
                if problem := _vibration_unit_problem(unit):
                    raise NamingError(f"units.vibration: {problem}")
                continue
            group = CELSIUS if squash(name) == "temp" else None
            meaning = self.meaning(name)
            our_unit = group or (meaning and self._our_unit(self.signal_of.get(meaning.target, meaning.target)))
            if not our_unit:
                raise NamingError(f"units.{name}: unknown key; name a signal, a column, temperature or vibration")
            if units.conversion(unit, our_unit) is None:
                raise NamingError(f"units.{name}: {unit!r} cannot be turned into {our_unit}")


def is_vibration_unit(unit: str) -> bool:
    return _vibration_unit_problem(unit) is None


def _vibration_unit_problem(unit: str) -> str | None:
    """Intake converts waveforms, so it is asked whether it knows the unit."""
    from rotorwatch.messages.snapshot import Snapshot

    example = {"turbine": "T01", "time": "2024-03-01", "sensor": "hss", "sample_rate": 1, "samples": [0]}
    try:
        Snapshot.model_validate(example | {"unit": unit})
    except ValidationError as error:
        return explain(error).removeprefix("unit: ")
    return None
