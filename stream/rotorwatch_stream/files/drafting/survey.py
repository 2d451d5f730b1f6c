"""What `rotorwatch init` can learn from a user's files."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import polars as pl

from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.drafting import guess
from rotorwatch_stream.files.drafting.encoding import propose_encoding
from rotorwatch_stream.files.drafting.numbered import numbered_turbines
from rotorwatch_stream.files.loader import Loader
from rotorwatch_stream.files.logs import read_log
from rotorwatch_stream.files.reader import find_sources
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.spool import Spool
from rotorwatch_stream.files.tables.formats import Table, open_tables
from rotorwatch_stream.files.tables.layout import dated_columns, first_rows
from rotorwatch_stream.files.tables.records import tags_of
from rotorwatch_stream.files.waveforms.recordings import is_waveform
from rotorwatch_stream.mapping.dialect import Dialect, Dialects, NotDataError
from rotorwatch_stream.mapping.envelopes import unwrap
from rotorwatch_stream.mapping.names import Meaning, NamingError
from rotorwatch_stream.mapping.plausibility import SHARES, WATCHED, UnitCheck
from rotorwatch_stream.mapping.tags import split_tag
from rotorwatch_stream.mapping.times import is_time
from rotorwatch_stream.settings.loading import Settings

_FILES_TRIED_OF_A_KIND = 12
_ROWS_TRIED = 200_000
_MESSAGES_SEARCHED = 1000
_FEW_TURBINES = 10
_TURBINE_IN_TAG = re.compile(r"(?:.*[./\\:|])?(?:[A-Za-z]+[-_ ]?\d+)[./\\:|_ -]+(.+)")


@dataclass
class Survey:
    recognised: dict[str, str] = field(default_factory=dict)
    guessed: dict[str, str] = field(default_factory=dict)
    unused: dict[str, None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """Signals whose values look like another unit."""
    options: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Keys of `[input]` that the files seem to need, each with its value and the reason."""
    has_waveforms: bool = False
    turbines: set[str] = field(default_factory=set)
    signals: set[str] = field(default_factory=set)
    """The SCADA keys that had readings in the trial."""
    problems: list[str] = field(default_factory=list)


def survey_files(paths: Sequence[Path], settings: Settings) -> Survey:
    """Maps the names, then tries the map on a few files of each kind."""
    survey, sources = Survey(), find_sources(paths)
    texts = (source for source in sources[:_FILES_TRIED_OF_A_KIND] if source.format == "text")
    if not settings.input.encoding and (encoding := next(filter(None, map(propose_encoding, texts)), None)):
        survey.options["encoding"] = (encoding, "guessed; check that the names below read well")
    dialects = Dialects(_with_proposals(settings, survey))
    kinds: Counter[tuple[str, ...]] = Counter()
    tried = []
    for source in sources:
        try:
            kind = _survey_source(source, dialects.of(str(source.full_path)), survey, kinds)
        except NotDataError as error:
            if source.is_named:
                raise
            dialects.notes.warn("passed over", error.message)
            continue
        kinds[kind] += 1
        if kinds[kind] <= _FILES_TRIED_OF_A_KIND:
            tried.append(source)
    if not tried:
        raise InputError(f"there is no table or waveform in {', '.join(map(str, paths))}")
    _try(tried, _with_proposals(settings, survey), survey)
    return survey


def _with_proposals(settings: Settings, survey: Survey) -> Settings:
    proposed = {key: value for key, (value, _) in survey.options.items() if not getattr(settings.input, key)}
    options = settings.input.model_copy(update=proposed)
    return settings.model_copy(update={"columns": survey.guessed | settings.columns, "input": options})


def _survey_source(
    source: Source, dialect: Dialect, survey: Survey, kinds: Counter[tuple[str, ...]]
) -> tuple[str, ...]:
    if source.format == "other":
        raise NotDataError(f"{source.name} is in no format that Rotorwatch reads")
    if source.format == "json":
        read = islice(read_log(source, dialect, lambda message: dict(unwrap(message))), _MESSAGES_SEARCHED)
        cells = {key: it for _, message in read if isinstance(message, dict) for key, it in message.items()}
        texts = [key for key, value in cells.items() if isinstance(value, str)]
        dated = [key for key in texts if is_time(cells[key])]
        measured = {key for key, value in cells.items() if isinstance(value, float)}
        _map(list(cells), dated, [key for key in texts if key not in dated], measured, dialect, survey)
        return tuple(cells)
    if is_waveform(source, dialect):
        survey.has_waveforms = True
        return (source.format,)
    tables = open_tables(source, dialect)
    if (kind := tuple(name for table in tables for name in table.header.names)) not in kinds:
        for table in tables:
            _survey_table(table, dialect, survey)
    return kind


def _survey_table(table: Table, dialect: Dialect, survey: Survey) -> None:
    names, rows = table.header.names, first_rows(table)
    dated = [names[column] for column in dated_columns(table)]
    words = {name: _words(rows[str(column)]) for column, name in enumerate(names) if name not in dated}
    texts = [name for name, found in words.items() if found]
    roles = {it.target: name for name in names if (it := dialect.names.meaning(name))}
    tagged = [name for name in texts if sum(_signal(word, dialect) is not None for word in words[name]) > 1]
    numeric = [name for name in words if name not in texts and not dialect.names.meaning(name)]
    if "tag" not in roles and tagged and ("value" in roles or len(numeric) == 1):
        roles["tag"] = tagged[0]
        survey.guessed[tagged[0]] = "tag"
    if "tag" in roles and "value" not in roles and len(numeric) == 1:
        roles["value"] = numeric[0]
        survey.guessed[numeric[0]] = "value"
    if {"tag", "value"} <= roles.keys():
        tags = [_without_turbine(tag, dialect) for tag in tags_of(table, names.index(roles["tag"]))]
        _map(list(dict.fromkeys(tags)), [], [], set(tags), dialect, survey)
        texts = [name for name in texts if guess.may_name_turbines(name)]
    elif "turbine" not in roles and not roles.keys() & dialect.names.signal_of.keys():
        shortened = [_without_turbine(name, dialect) for name in names]
        is_in_front = any(guess.guess_signal(name) == "power" for name in {*shortened} - {*names})
        if not (is_in_front or dialect.options.tag_pattern) and (numbered := numbered_turbines(names)):
            pattern, names = numbered
            survey.options["tag_pattern"] = (pattern, "the last number in a column's name seems to be its turbine")
        elif len(set(shortened)) < len(set(names)):
            names = list(dict.fromkeys(shortened))
    rest = [name for name in names if survey.guessed.get(name) not in ("tag", "value")]
    names_of_turbines = {name for at, name in enumerate(table.header.names) if _may_be_turbines(rows[str(at)])}
    _map(rest, dated, texts, {*rest} - names_of_turbines, dialect, survey)


def _may_be_turbines(cells: pl.Series) -> bool:
    """Names or whole numbers, which repeat as a turbine's rows go on. Measurements and row numbers do not."""
    if cells.dtype.is_nested() or cells.dtype == pl.Binary:
        return False
    text = cells.cast(pl.String).drop_nulls()
    is_measured = text.str.contains(r"^\s*(-\d|\d*[.,]\d*[1-9]\d*\s*$)").any()
    return not is_measured and (bool(_words(cells)) or text.n_unique() <= max(len(text) // 4, _FEW_TURBINES))


def _words(cells: pl.Series) -> list[str]:
    """The distinct cells of a column of words."""
    if cells.dtype.is_numeric() or cells.dtype.is_nested() or cells.dtype == pl.Binary:
        return []
    distinct = cells.cast(pl.String).drop_nulls().unique(maintain_order=True).head(200)
    return distinct.to_list() if distinct.str.contains(r"^\s*[^-+\d.,\s]").all() else []


def _signal(tag: str, dialect: Dialect) -> Meaning | str | None:
    name = _without_turbine(tag, dialect)
    return dialect.names.meaning(name) or guess.guess_signal(name)


def _without_turbine(tag: str, dialect: Dialect) -> str:
    if parts := split_tag(tag, dialect):
        return parts[1]
    return match[1] if (match := _TURBINE_IN_TAG.fullmatch(tag)) else tag


def _map(
    names: list[str], dated: list[str], texts: list[str], measured: set[str], dialect: Dialect, survey: Survey
) -> None:
    """`measured` are the names whose values cannot be turbines."""
    try:
        meanings = dialect.names.resolve(names)
    except NamingError as error:
        raise InputError(str(error)) from None
    if not {"turbine", "tag", "sensor"} & {meaning.target for meaning in meanings.values()}:
        # Where no value needs one, "Unit" is the machine.
        meanings = {name: meaning for name, meaning in meanings.items() if meaning.target != "unit"}
    survey.recognised |= {name: meaning.target for name, meaning in meanings.items()}
    taken = {meaning.target for meaning in meanings.values()}
    rest = [name for name in names if name and name not in meanings and not dialect.names.is_ignored(name)]
    turbines = [name for name in rest if guess.may_name_turbines(name) and not guess.guess_signal(name)]
    turbines = [
        name for name in turbines if name in texts or (name not in measured and guess.names_only_turbines(name))
    ]
    turbines = sorted(turbines, key=lambda name: name not in texts) or (texts if len(texts) == 1 else [])
    # Of several names for one signal, the shortest has the fewest qualifications.
    for name in sorted(rest, key=len):
        if name in dated[:1]:
            target = "time" if "time" not in taken else None
        else:
            target = "turbine" if name in turbines[:1] else None if name in texts else guess.guess_signal(name)
        if target and target not in taken:
            taken.add(target)
            survey.guessed[name] = target
    if not taken & {*dialect.names.signal_of, "sensor"} and any(map(guess.is_vibration_feature, rest)):
        survey.options["sensor"] = ("vibration", "the columns look like vibration features; name their sensor")
    else:
        survey.unused |= dict.fromkeys(name for name in rest if name not in survey.guessed)


def _try(sources: Sequence[Source], settings: Settings, survey: Survey) -> None:
    loader, unit_check, refusals = Loader(settings), UnitCheck(), []
    with closing(Spool(loader.dialects.notes)) as spool:
        loader.load(sources, spool, lambda _, error: survey.problems.append(error.message))
        for row in islice(spool.in_order(), _ROWS_TRIED):
            if isinstance(row, Refusal):
                refusals.append(row)
                continue
            if isinstance(turbine := row.message.get("turbine"), str):
                survey.turbines.add(turbine)
            if "sensor" not in row.message:
                readings = {
                    key: it for key, it in row.message.items() if isinstance(it, int | float) and abs(it) < 1e15
                }
                survey.signals |= readings.keys() & settings.scada_keys
                for signal in readings.keys() & WATCHED:
                    unit_check.see(signal, [readings[signal]])
    survey.units = dict(unit_check.suspects())
    if survey.units.get("power") in SHARES and not settings.has_rated_power:
        advice = 'set rated_power at the top, in kW; or if it is in MW, set power = "MW" in [units]'
        survey.problems.insert(0, f"power seems to be a share of the rated power, so {advice}")
    # Winter air in Fahrenheit passes for summer in Celsius, so the other temperatures speak for it.
    temperatures = [signal for signal in WATCHED if signal.endswith("_temp") and signal in survey.signals]
    for unit in ("°F", "K"):
        if 2 * sum(survey.units.get(signal) == unit for signal in temperatures) > len(temperatures):
            survey.units = {name: it for name, it in survey.units.items() if it != unit} | {"temperature": unit}
    if refusals:
        survey.problems.append(f"{len(refusals)} rows were refused, such as {refusals[0].origin}: {refusals[0].detail}")
