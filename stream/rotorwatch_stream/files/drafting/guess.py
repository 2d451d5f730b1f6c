"""Guesses what an unknown column holds, from the words in its name. Only `rotorwatch init` guesses."""

import re
import unicodedata

from rotorwatch_stream.mapping.names import split_unit

# Each idea, and the words for it in English and in the languages of the larger wind markets in Europe.
_IDEAS = {
    "temp": r"temp|tmp|\bt\b|\bdegc\b|\bdegf\b",
    "bearing": r"bear|brg|lager|palier|roulement|rodamiento|cojinete|\bmb\b",
    "main": r"main|rotor|haupt|principal|\bmb\b|\blss\b|low speed",
    "gearbox": r"gear|gbx|\bgbo?\b|getriebe|multiplica|\bhss\b|high speed",
    "generator": r"\bgen|\bgn\b",
    "rotor": r"\brot|\brtr\b|\blss\b",
    "oil": r"oil|\bol\b|\boel|getriebeol|huile|aceite",
    "speed": r"speed|spd|rpm|drehzahl|geschw|vitesse|velocidad",
    "power": r"power|pwr|leistung|puissance|potencia|\bkw\b|\bmw\b",
    "wind": r"wind|\bwnd|\bvent\b|viento",
    "pitch": r"pitch|blade angle|blattwinkel|calage",
    "ambient": r"\bamb|outdoor|outside|\bext|aussen|umgebung|\bair\b|\benv",
    "nacelle": r"\bnac|gondel|gondola",
    "brake": r"brake|brk|brems|frein|freno",
    "pressure": r"\bpres|druck",
    "second": r"\b2\b|rear|\bnde\b|non drive|\bb\b",
    "std": r"\bstd|\bsd\b|deviation",
    "min": r"(?<!10 )(?<!1/)\bmin",
    "max": r"\bmax",
    "other": r"react|apparent|factor|set ?p|\bref|limit|possible|potential|avail|energy|\bkwh|dir\b|direction|blind"
    r"|schein|motor|batter|cabinet|convert|stator|winding|phase|filter|level|status|alarm|count|curtail|\byaw",
}
_RULES = (
    ("generator_bearing_temp", {"generator", "bearing"}),
    ("gearbox_bearing_temp", {"gearbox", "bearing"}),
    ("main_bearing_temp", {"main", "bearing"}),
    ("gearbox_oil_temp", {"gearbox", "oil", "temp"}),
    ("brake_temp", {"brake", "temp"}),
    ("brake_pressure", {"brake", "pressure"}),
    ("ambient_temp", {"ambient", "temp"}),
    ("nacelle_temp", {"nacelle", "temp"}),
    ("wind_speed", {"wind", "speed"}),
    ("generator_speed", {"generator", "speed"}),
    ("rotor_speed", {"rotor", "speed"}),
    ("pitch", {"pitch"}),
    ("power", {"power"}),
)
_TURBINE = re.compile(
    r"turbin|wtg|\bwt\b|\bwec\b|\bwea\b|anlage|eolienne|aerogen|unit|asset|machine|station|device|\bid\b"
)
_FEATURE = re.compile(r"\brms\b|kurt|crest|skew|envelope|vibration")


def _words(name: str) -> str:
    plain = "".join(it for it in unicodedata.normalize("NFKD", name) if not unicodedata.combining(it))
    return re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z]|\d)|(?<=\d)(?=[a-zA-Z])|[_.-]", " ", plain).casefold()


def guess_signal(name: str) -> str | None:
    words = _words(name)
    ideas = {idea for idea, pattern in _IDEAS.items() if re.search(pattern, words)}
    if (split_unit(name)[1] or "").lstrip("°º").upper() in ("C", "F", "K"):
        ideas.add("temp")
    if "other" in ideas or _FEATURE.search(words):
        return None
    for signal, needed in _RULES:
        if needed <= ideas and (signal.endswith("_temp") or "temp" not in ideas):
            if "bearing" in needed and "second" in ideas:
                signal = signal.replace("_temp", "_2_temp")
            return signal + next((f"_{statistic}" for statistic in ("std", "min", "max") if statistic in ideas), "")
    return None


def may_name_turbines(name: str) -> bool:
    return _TURBINE.search(_words(name)) is not None


def is_vibration_feature(name: str) -> bool:
    return _FEATURE.search(_words(name)) is not None
