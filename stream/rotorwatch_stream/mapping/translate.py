"""From a historian's names, units and times to Rotorwatch's, one message at a time."""

import re
from collections.abc import Mapping
from datetime import UTC
from functools import lru_cache
from typing import Any, NamedTuple

from rotorwatch.base.errors import RecordError
from rotorwatch.base.fields import parse_time
from rotorwatch.messages.packed import PackedRecord
from rotorwatch_stream.mapping.dialect import Dialect, Dialects
from rotorwatch_stream.mapping.envelopes import unwrap
from rotorwatch_stream.mapping.missing import BAD_QUALITY, ERROR_CODE, missing_numbers, missing_words
from rotorwatch_stream.mapping.names import NamingError
from rotorwatch_stream.mapping.packing import JsonPacker
from rotorwatch_stream.mapping.plausibility import WATCHED, UnitCheck
from rotorwatch_stream.mapping.tags import is_same_turbine, resolve_tags
from rotorwatch_stream.mapping.times import instants, read_time, time_text
from rotorwatch_stream.mapping.units import NUMBER_WITH_UNIT, UNCHANGED, Conversion
from rotorwatch_stream.mapping.vendors import NUMERIC_ROLES
from rotorwatch_stream.settings.loading import Settings

_ISO_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?")
_ESCAPED = re.compile(r'["\\\x00-\x1f]')
_CHECKED_AT_FIRST = 200
_CHECKED_LATER_EVERY = 101
_MOST_KEYS_REMEMBERED = 1000
_MOST_TAGS_REMEMBERED = 50_000
_LONGEST_WORD = 256
_MOST_STREAMS_REMEMBERED = 200_000


class _Plan(NamedTuple):
    """What to do with every message that has certain keys."""

    renames: tuple[tuple[str, str], ...] | None
    """None if the keys are ours already."""
    conversions: tuple[tuple[str, Conversion], ...]
    numbers: tuple[str, ...]
    is_snapshot_or_event: bool
    is_tag_and_value: bool
    turbine: str | None
    """Given where the keys have the turbine in them."""


class _Tag(NamedTuple):
    target: str
    conversion: Conversion
    turbine: str | None
    is_in_tag: bool
    """Whether the turbine is only what stands before a known name, as `Grid` does in `Grid.Power`."""


def _stream_name(turbine: object, sensor: object) -> str:
    return f"{turbine!r:.200} {sensor!r:.200}"


class Translator:
    """Translates decoded JSON messages, from a file or from Kafka."""

    def __init__(self, settings: Settings, dialect: Dialect | None = None, where: str = "messages") -> None:
        self._dialect = dialect or Dialects(settings).general
        self._options = self._dialect.options
        self._where = where
        self._missing_words, self._missing_numbers = missing_words(self._options), missing_numbers(self._options)
        self._cached_plan = lru_cache(maxsize=256)(self._plan)
        self._cached_tag = lru_cache(maxsize=_MOST_TAGS_REMEMBERED)(self._tag)
        self._unit_check = UnitCheck()
        self._count = 0
        self._in_repeated_hour: dict[str, int] = {}
        self._cached_packer = lru_cache(maxsize=256)(self._packer)
        self._last_packer: JsonPacker | None = None
        self._last_time: tuple[str, float | None] = ("", None)

    def translate(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """The message in Rotorwatch's names and units. Raises `RecordError` where that cannot be done."""
        message = unwrap(message)
        keys = tuple(message)
        plan = self._cached_plan(keys) if len(keys) <= _MOST_KEYS_REMEMBERED else self._plan(keys)
        ours = dict(message) if plan.renames is None else {new: message[old] for old, new in plan.renames}
        if plan.is_tag_and_value:
            plan = self._name_value(ours, plan)
        if type(turbine := ours.get("turbine")) is not str:
            self._name_turbine(ours, plan.turbine if turbine is None else turbine)
        conversions = plan.conversions
        try:
            # The quickest way to learn that every reading is a number.
            sum(map(ours.__getitem__, plan.numbers))
            has_words = False
        except (TypeError, OverflowError):
            has_words = True
        if has_words or self._missing_numbers:
            conversions = tuple((dict(conversions) | self._strip_units(ours, plan.numbers)).items())
            ours |= {key: self._reading(ours[key]) for key in plan.numbers}
        for key, conversion in conversions:
            if type(ours[key]) in (int, float):
                ours[key] = self._converted(ours[key], conversion, ours.get("turbine"))
        if plan.is_snapshot_or_event:
            self._complete(ours)
        time = ours.get("time")
        if type(time) in (int, float) or (type(time) is str and not _ISO_WITH_OFFSET.fullmatch(time)):
            ours["time"] = self._time(str(time), _stream_name(ours.get("turbine"), ours.get("sensor")))
        self._count += 1
        if self._count <= _CHECKED_AT_FIRST or not self._count % _CHECKED_LATER_EVERY:
            self._sample(ours)
        return ours

    def translate_and_expect_more(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """As `translate`, and prepares `pack` for further messages with the same keys."""
        ours = self.translate(message)
        if len(message) <= _MOST_KEYS_REMEMBERED and unwrap(message) is message:
            self._last_packer = self._cached_packer(tuple(message)) or self._last_packer
        return ours

    def pack(self, text: str, origin: str) -> PackedRecord | None:
        """What decoding, `translate` and intake make of a usual SCADA record in JSON, or None to leave it to them."""
        if self._last_packer is None or (record := self._last_packer.pack(text, origin)) is None:
            return None
        self._count += 1
        if self._count <= _CHECKED_AT_FIRST or not self._count % _CHECKED_LATER_EVERY:
            self._sample(record.values)
        return record

    def report_units(self) -> None:
        """Warn of the signals that look like another unit so far."""
        self._unit_check.report(self._where, self._dialect)

    def _plan(self, keys: tuple[str, ...]) -> _Plan:
        names = self._dialect.names
        try:
            meanings, turbine = names.resolve(keys), None
            if {it.target for it in meanings.values()} <= {"time", "date", "quality"}:
                tags = resolve_tags([key for key in keys if len(key) <= _LONGEST_WORD], self._dialect)
                if len(turbines := {turbine for turbine, _ in tags.values()}) > 1:
                    raise NamingError("its keys are of several turbines; send a message for each")
                meanings, turbine = meanings | {key: it for key, (_, it) in tags.items()}, next(iter(turbines), None)
            conversions = [(it.target, names.conversion(key, it.target, it.unit)) for key, it in meanings.items()]
        except NamingError as error:
            raise RecordError("invalid", f"{error!s:.400}") from None
        targets = {key: meaning.target for key, meaning in meanings.items()}
        taken = set(targets.values())
        if "time" not in taken:
            targets = {key: "time" if target == "date" else target for key, target in targets.items()}
        renames = tuple(
            (key, targets.get(key, key))
            for key in keys
            if key in targets or not (key in taken or names.is_ignored(key))
        )
        return _Plan(
            None if len(renames) == len(keys) and all(old == new for old, new in renames) else renames,
            tuple(entry for entry in conversions if entry[1] != UNCHANGED),
            tuple(target for target in targets.values() if target in names.signal_of or target in NUMERIC_ROLES),
            not taken.isdisjoint(("event", "samples", "samples_f32", "features")),
            {"tag", "value"} <= taken and taken.isdisjoint((*names.signal_of, "event", "sensor")),
            turbine,
        )

    def _packer(self, keys: tuple[str, ...]) -> JsonPacker | None:
        plan, known = self._cached_plan(keys), self._dialect.settings.scada_keys
        sources = {new: old for old, new in plan.renames or zip(keys, keys, strict=True)}
        signals = [key for key in sources if key in known]
        is_plain_scada = not (plan.is_snapshot_or_event or plan.is_tag_and_value or {"sensor", "event"} & {*sources})
        if not (is_plain_scada and signals and {"turbine", "time"} <= {*sources} and {*signals} == {*plan.numbers}):
            return None
        # A decoder takes no key that needs an escape.
        if any(conversion.of_rated for _, conversion in plan.conversions) or _ESCAPED.search("".join(keys)):
            return None
        used = {key: sources[key] for key in ("turbine", "time", *signals)}
        unused = [key for key in keys if key not in used.values()]
        return JsonPacker(used, unused, dict(plan.conversions), self._missing_numbers, self._time_s)

    def _time_s(self, text: str, turbine: str) -> float | None:
        """None for a time that is wrong. The turbines of a farm mostly come with the same one in a row."""
        if text == self._last_time[0]:
            return self._last_time[1]
        try:
            if not _ISO_WITH_OFFSET.fullmatch(text):
                return parse_time(self._time(text, _stream_name(turbine, None))).timestamp()
            self._last_time = (text, parse_time(text).timestamp())
        except (ValueError, RecordError):
            return None
        return self._last_time[1]

    def _name_value(self, message: dict[str, Any], plan: _Plan) -> _Plan:
        """Turn a tag and its value into a signal, and say what to do with that."""
        tag, value, unit = message.pop("tag"), message.pop("value"), message.pop("unit", None)
        found = self._cached_tag(f"{tag!s:.{_LONGEST_WORD}}".strip(), f"{unit or ''!s:.{_LONGEST_WORD}}")
        named = message.get("turbine")
        if found is None or (
            found.is_in_tag and named is not None and not is_same_turbine(found.turbine or "", str(named))
        ):
            raise RecordError("no_signals", f"the tag {tag!r:.80} is no known signal; map it in [columns]")
        message[found.target] = None if re.search(BAD_QUALITY, str(message.pop("quality", ""))) else value
        conversions = () if found.conversion == UNCHANGED else ((found.target, found.conversion),)
        return plan._replace(conversions=conversions, numbers=(found.target,), turbine=found.turbine)

    def _tag(self, tag: str, unit: str) -> _Tag | None:
        names = self._dialect.names
        try:
            for turbine, meaning in resolve_tags([tag], self._dialect).values():
                conversion = names.conversion(tag, meaning.target, meaning.unit or unit)
                return _Tag(meaning.target, conversion, turbine, turbine is not None and names.meaning(tag) is None)
        except NamingError as error:
            raise RecordError("invalid", f"{error!s:.400}") from None
        return None

    def _strip_units(self, message: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Conversion]:
        """Of texts such as "12.5 °C" and "3.5-", leave the number, and give the conversions of their units."""
        conversions = {}
        for key in keys:
            text = message[key]
            if isinstance(text, str) and len(text) <= _LONGEST_WORD and (match := re.match(NUMBER_WITH_UNIT, text)):
                number, minus, unit = match.groups()
                if unit and (conversion := self._dialect.names.conversion_in_cell(key, unit)):
                    conversions[key] = conversion
                if key in conversions or not unit:
                    message[key] = minus + number
        return conversions

    def _converted(self, value: float, conversion: Conversion, turbine: object) -> float | None:
        if not conversion.of_rated:
            return conversion.apply(value)
        rated_kw = self._dialect.rated_kw(turbine, self._where)
        return rated_kw and Conversion(conversion.scale * rated_kw).apply(value)

    def _reading(self, value: object) -> object:
        if isinstance(value, str):
            word = value.strip().lower()
            if word in self._missing_words or re.match(ERROR_CODE, word):
                return None
            if _PLAIN_NUMBER.fullmatch(word) and self._options.decimal != ",":
                value = float(word)
            elif self._options.decimal == "," and "." not in word and _PLAIN_NUMBER.fullmatch(word.replace(",", ".")):
                value = float(word.replace(",", "."))
        return None if isinstance(value, int | float) and value in self._missing_numbers else value

    def _name_turbine(self, message: dict[str, Any], turbine: object) -> None:
        if type(turbine) in (int, str):
            message["turbine"] = str(turbine)
        elif turbine is None and self._options.turbine:
            message["turbine"] = self._options.turbine

    def _complete(self, message: dict[str, Any]) -> None:
        if isinstance(event := message.get("event"), str):
            message["event"] = event.strip().lower()
            return
        defaults: dict[str, object] = {"sensor": self._options.sensor, "shaft_speed": self._options.shaft_speed}
        if message.get("samples") is not None or message.get("samples_f32") is not None:
            defaults |= {"sample_rate": self._options.sample_rate, "unit": self._dialect.names.vibration_unit}
            if message.get("tach_times") is not None:
                defaults["tach_pulses_per_revolution"] = self._options.tach_pulses_per_revolution
        elif message.get("features") is None:
            return
        message |= {key: value for key, value in defaults.items() if value and message.get(key) is None}

    def _time(self, text: str, stream: str) -> str:
        try:
            time = read_time(text, self._options)
            first, last = instants(time, self._dialect.zone or UTC)
        except ValueError as error:
            raise RecordError("invalid", f"time: {error}") from None
        if time.tzinfo is None and self._dialect.zone is None:
            self._dialect.warn_of_assumed_utc(self._where)
        if first == last:
            self._in_repeated_hour.pop(stream, None)
            return time_text(first)
        # In the hour that a clock change repeats, a stream's step backwards shows that the second pass has begun.
        previous = self._in_repeated_hour.get(stream, first)
        chosen = last if first < previous <= last else first
        if len(self._in_repeated_hour) >= _MOST_STREAMS_REMEMBERED:
            self._in_repeated_hour.clear()
        self._in_repeated_hour[stream] = chosen
        return time_text(chosen)

    def _sample(self, message: Mapping[str, Any]) -> None:
        for signal in WATCHED:
            if type(value := message.get(signal)) in (int, float) and abs(value) < 1e15:  # type: ignore[arg-type]
                self._unit_check.see(signal, [message[signal]])
        if self._count == _CHECKED_AT_FIRST or not self._count % (_CHECKED_LATER_EVERY * _CHECKED_AT_FIRST):
            self.report_units()
