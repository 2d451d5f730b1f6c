"""The units that historians write, and how each becomes Rotorwatch's."""

import math
import re
import unicodedata
from typing import NamedTuple

from rotorwatch.messages.signals import CELSIUS

# A converted value is rounded to nine decimals, so that 88.16 °F is 31.2 °C and not 31.199999999999996.
ROUNDING = 1e9


class Conversion(NamedTuple):
    """ours = theirs * scale + offset"""

    scale: float = 1.0
    offset: float = 0.0
    of_rated: bool = False
    """The result is a share of the turbine's rated power, and still to be multiplied by that."""

    def apply(self, value: float) -> float:
        if self == UNCHANGED or not abs(value) < 1e100:
            return value
        return round((value * self.scale + self.offset) * ROUNDING) / ROUNDING


UNCHANGED = Conversion()
SHARE = Conversion(of_rated=True)
NUMBER_WITH_UNIT = r"^\s*([-+\u2212]?[\d.,'\u2019\u00a0\u202f ]*\d(?:[eE][-+]?\d+)?)(-?)\s*([^-+\d\s.,'\u2019].*?)?\s*$"
"""A cell such as `12.5 °C` or `3,5-`: its number, a trailing minus, and its unit."""


def _spelled(spellings: str, scale: float = 1.0, offset: float = 0.0) -> dict[str, Conversion]:
    return dict.fromkeys(spellings.split(), Conversion(scale, offset))


_CONVERSIONS = {
    "kW": _spelled("kw kilowatt") | _spelled("w watt", 1e-3) | _spelled("mw megawatt", 1e3)
    | dict.fromkeys(("share", "pu", "p/u", "perunit"), SHARE)
    | dict.fromkeys(("%", "percent", "pct"), SHARE._replace(scale=0.01)),
    CELSIUS: _spelled("c oc degc celsius") | _spelled("f of degf fahrenheit", 5 / 9, -160 / 9)
    | _spelled("k degk kelvin", 1, -273.15),
    "rpm": _spelled("rpm 1/min min-1 r/min rev/min u/min tr/min") | _spelled("rad/s", 30 / math.pi)
    | _spelled("hz 1/s rps rev/s", 60) | _spelled("deg/s", 1 / 6),
    "deg": _spelled("deg") | _spelled("rad radian radians", 180 / math.pi),
    "m/s": _spelled("m/s ms-1 mps m/sec") | _spelled("km/h kph", 1 / 3.6) | _spelled("mph", 0.44704)
    | _spelled("kn kt kts knots", 1852 / 3600),
    "bar": _spelled("bar barg") | _spelled("mbar hpa", 1e-3) | _spelled("pa", 1e-5) | _spelled("kpa", 1e-2)
    | _spelled("mpa", 10) | _spelled("psi psig", 0.0689475729),
    "grams": _spelled("g gram grams") | _spelled("mg", 1e-3) | _spelled("kg", 1e3),
}  # fmt: skip


def _spelling(unit: str) -> str:
    """One spelling for the many ways in which a degree sign or a square is typed, or mangled by a code page."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"degrees?|[^\x00-\x7f]+|\?+", "deg", text)
    return re.sub(r"[\s^*._()\[\]]", "", text)


def conversion(unit: str, ours: str) -> Conversion | None:
    """How a value in `unit` becomes one in `ours`; None if it cannot."""
    spelling = _spelling(unit)
    return UNCHANGED if spelling == _spelling(ours) else _CONVERSIONS.get(ours, {}).get(spelling)


def is_unit(text: str) -> bool:
    spelling = _spelling(text)
    # A word in another script is spelled like a lone degree sign.
    is_word = spelling == "deg" and not text.isascii() and len(text) > 3
    return not is_word and any(spelling in known for known in (*_CONVERSIONS.values(), ("m/s2", "mm/s")))
