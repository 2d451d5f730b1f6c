"""Guesses what an unknown column holds, from the words in its name. Only `rotorwatch init` guesses."""

import re
import unicodedata

from rotorwatch_stream.mapping.names import split_unit

# Each idea, and the words for it in English and in the languages of the larger wind markets.
_IDEAS = {
    "temp": r"temp|tmp|\bt\b|\bdegc\b|\bdegf\b|温",
    "bearing": r"bear|brg|lager|palier|roulement|rodamiento|cojinete|轴承|\bmb\b",
    "main": r"main|rotor|haupt|principal|\bmb\b|\blss\b|low speed|主轴|低速",
    "gearbox": r"gear|gbx|\bgbo?\b|getriebe|multiplica|\bhss\b|high speed|齿轮箱|齿箱|高速",
    "generator": r"\bgen|\bgn\b|发电机",
    "rotor": r"\brot|\brtr\b|\blss\b|主轴|叶轮|风轮|轮毂",
    "oil": r"oil|\bol\b|\boel|getriebeol|huile|aceite|油",
    "speed": r"speed|spd|rpm|drehzahl|geschw|vitesse|velocidad|\brotation\b|转速|风速",
    "power": r"power|pwr|leistung|puissance|potencia|功率|有功|\bkw\b|\bmw\b",
    "wind": r"wind|\bwnd|\bvent\b|viento|风速",
    "pitch": r"pitch|blade angle|blattwinkel|calage|桨距角|桨叶角|叶片.?角度|变桨角",
    "ambient": r"\bamb|outdoor|outside|\bext|aussen|umgebung|\bair\b|\benv|舱外|环境|室外",
    "nacelle": r"\bnac|gondel|gondola|机舱|舱内",
    "brake": r"brake|brk|brems|frein|freno|刹车|制动",
    "pressure": r"\bpres|druck|压力",
    "second": r"\b2\b|rear|\bnde\b|non drive|\bb\b|非驱动|后轴承",
    "std": r"\bstd|\bsd\b|deviation|标准差",
    "min": r"(?<!10 )(?<!1/)\bmin|最小",
    "max": r"\bmax|最大",
    "other": r"react|apparent|factor|set ?p|\bref|limit|possible|potential|avail|energy|\bkwh|dir\b|direction|blind"
    r"|schein|motor|batter|cabinet|convert|stator|winding|phase|filter|level|status|alarm|count|curtail|\byaw"
    r"|无功|视在|因数|设定|给定|理论|电量|方向|变桨电机|电池|柜|变流|定子|绕组|状态|偏航",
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
    r"turbin|wtg|\bwt\b|\bwec\b|\bwea\b|anlage|eolienne|aerogen|unit|asset|machine|station|device|\bid\b|(风机|机组)(编?号|名称)?\b"
)
_IDENTIFIER = re.compile(r"wind|no|nr|num|number|nummer|numero|name|code|serial|index|key")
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


def names_only_turbines(name: str) -> bool:
    """As `Turbine no` does, and not `WEC: error` or `Turbine status`. A column of numbers needs such a name."""
    return all(_TURBINE.search(word) or _IDENTIFIER.fullmatch(word) for word in re.findall(r"\w+", _words(name)))


def is_vibration_feature(name: str) -> bool:
    return _FEATURE.search(_words(name)) is not None
