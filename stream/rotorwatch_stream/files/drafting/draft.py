"""A survey of a user's files, written as a commented configuration."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping

from rotorwatch_stream.files.drafting.survey import Survey
from rotorwatch_stream.mapping.plausibility import SHARES
from rotorwatch_stream.settings.loading import Settings

_MOST_PROBLEMS = 8
_MOST_TURBINES_NAMED = 20
_COSTS = {
    "main_bearing_temp": "the main bearing gets no temperature alarm and no RUL from its temperature",
    "gearbox_bearing_temp": "the gearbox bearing gets no temperature alarm and no RUL from its temperature",
    "generator_bearing_temp": "the generator bearing gets no temperature alarm and no RUL from its temperature",
    "power": "no torque histogram, fatigue or gear wear, and the heat of load cannot be told from a fault's",
    "rotor_speed": "it is derived from generator_speed, for which torque needs loads.gear_ratio; with neither speed "
    "there is no torque histogram, and stops are known from power alone",
    "generator_speed": "nothing stands in where rotor_speed is missing",
    "ambient_temp": "the weather is not compensated for, so thresholds are wider and alarms later",
    "power_std": "torque is counted at each record's mean, which understates peaks and so fatigue",
    "rotor_speed_std": "the spread of torque comes from generator_speed_std, or else ignores changes of speed",
    "nacelle_temp": "a warm nacelle cannot be told from a warm bearing, so thresholds are wider",
    "gearbox_oil_temp": "oil cooling goes unexplained in the gearbox bearing, so its threshold is wider",
    "pitch": "the temperature models know less about thrust and idling",
    "brake_temp": "heat from the brake goes unexplained in the main bearing",
    "brake_pressure": "the main bearing's model cannot see braking",
    "wind_speed": "nothing; no model needs it",
}
_INPUT_HINTS = {
    "timezone": ('"Europe/Paris"', "of times without an offset, which are otherwise UTC"),
    "date_order": ('"day_first"', 'or "month_first", where no date shows which'),
    "decimal": ('","', 'or ".", where no number shows which'),
    "missing": ('[-999, "Offline"]', "what else stands for no reading"),
    "turbine": ('"T01"', "for files that do not name it"),
}
_WAVEFORM_HINTS = {
    "sensor": ('"hss"', "for files that do not name it"),
    "sample_rate": ("25600", "Hz, for files that do not give it"),
    "shaft_speed": ("1800", "rpm"),
    "channels": ('["hss", "planet"]', "the sensor on each channel"),
    "name_pattern": (r"'(?P<turbine>[^/]+)/(?P<sensor>[^/]+)/(?P<time>[^/]+)\.wav'", "where the path says whose"),
}


def draft_configuration(survey: Survey, settings: Settings) -> str:
    return "\n".join(
        [
            *_opening(survey),
            *_rating(survey, settings),
            *_input(survey, settings),
            *_names(survey, settings),
            *_costs(survey),
            "",
        ]
    )


def _opening(survey: Survey) -> Iterator[str]:
    yield "# Drafted by `rotorwatch init`. Check it, then: rotorwatch replay FILE... --config THIS_FILE"
    if turbines := sorted(survey.turbines):
        more = len(turbines) - _MOST_TURBINES_NAMED
        yield from _comment(f"Turbines: {', '.join(turbines[:_MOST_TURBINES_NAMED])}{f' and {more} more' * (more > 0)}")
    for problem in survey.problems[:_MOST_PROBLEMS]:
        yield from _comment(f"TO SETTLE: {problem}")


def _rating(survey: Survey, settings: Settings) -> Iterator[str]:
    if settings.rated_power:
        yield f"\nrated_power = {settings.rated_power:g}"
    elif survey.units.get("power") in SHARES:
        yield "\n# rated_power = 2000                # kW; needed, since power is a share of it"


def _input(survey: Survey, settings: Settings) -> Iterator[str]:
    yield "\n[input]"
    given = settings.input.model_dump(mode="json", exclude_defaults=True)
    yield from _entries(given)
    for key, (value, reason) in survey.options.items():
        if key not in given:
            given[key] = value
            yield from _entries({key: value}, reason)
    for key, (example, meaning) in (_INPUT_HINTS | (_WAVEFORM_HINTS if survey.has_waveforms else {})).items():
        if key not in given:
            yield f"{f'# {key} = {example}':<34}  # {meaning}"


def _names(survey: Survey, settings: Settings) -> Iterator[str]:
    yield '\n[columns]  # the historian\'s name = ours, or "ignore"'
    yield from _entries(settings.columns)
    recognised = {name: it for name, it in survey.recognised.items() if name != it and name not in settings.columns}
    if guessed := {name: it for name, it in survey.guessed.items() if name not in recognised | settings.columns}:
        yield "# Guessed from their names and values. Check each one."
        yield from _entries(dict(sorted(guessed.items(), key=lambda entry: entry[1])))
    if recognised:
        yield "# Recognised. These are read the same without their lines."
        yield from _entries(recognised)
    if unused := [name for name in survey.unused if name not in survey.guessed and name not in survey.recognised]:
        yield "# Not used:"
        yield from (f'# {_key(name)} = ""' for name in unused)
    yield "\n[units]  # where a header gives none; otherwise kW, rpm, deg, m/s, bar and °C are assumed"
    yield from _entries(settings.units)
    suspects = {signal: unit for signal, unit in survey.units.items() if signal not in settings.units}
    yield from _entries(suspects, "guessed from the values; check it")
    for key, example in {"power": "MW", "temperature": "°F", "vibration": "m/s²"}.items():
        if key not in settings.units | suspects:
            yield f'# {key} = "{example}"'


def _costs(survey: Survey) -> Iterator[str]:
    found = survey.signals or {*survey.recognised.values(), *survey.guessed.values()}
    if not found & _COSTS.keys() and ("sensor" in survey.options or survey.has_waveforms):
        yield "\n# There is no SCADA here, so there will be no temperature alarms, torque histogram or fatigue."
    elif missing := [signal for signal in _COSTS if signal not in found]:
        yield "\n# Signals that are missing, and what that costs:"
        for signal in missing:
            yield from _comment(f"{signal}: {_COSTS[signal]}.")


def _entries(table: Mapping[str, object], remark: str = "") -> Iterator[str]:
    return (f"{_key(key)} = {_value(value)}" + (f"  # {remark}" if remark else "") for key, value in table.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object) -> str:
    """JSON's texts, numbers and lists are TOML too."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _comment(text: str) -> list[str]:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, 118, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
