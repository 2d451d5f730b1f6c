"""What historians and spreadsheets write where there is no reading."""

from rotorwatch_stream.settings.files import InputOptions

_LISTED = (
    "|-|--|---|?|\N{EN DASH}|\N{EM DASH}|nan|-nan|na|n/a|n.a.|null|none|nil|\\n|missing|invalid|error|no value"
    # Spreadsheets
    "|#n/a|#nv|#div/0!|#value!|#num!|#ref!|#name?|#null!"
    # The system states of PI and OPC historians
    "|bad|bad input|bad data|bad value|bad quality|i/o timeout|timeout|no data|no sample|no result|no good data"
    "|comm fail|calc failed|scan off|intf shut|shutdown|pt created|configure|not connect|not connected|arc off-line"
    "|out of serv|over range|under range|unit down|failed|calc off|tag not found|no events found.|no more values:"
    "|no good data for calculation|bad total|bad output|doubtful|off scan|inp outrange|overflow|underflow"
)
ERROR_CODE = r"^\[-\d+\]"
"""Begins the text with which PI answers in place of a value: `[-11059] No Good Data For Calculation`."""
BAD_QUALITY = r"(?i)^(bad|invalid|error|fail|i/o timeout|comm fail|no data)|\bStatusBad"
_WORDS = frozenset(_LISTED.split("|"))


def missing_words(options: InputOptions) -> frozenset[str]:
    """In lower case."""
    return _WORDS | {word.strip().lower() for word in options.missing if isinstance(word, str)}


def missing_numbers(options: InputOptions) -> frozenset[float]:
    return frozenset(number for number in options.missing if not isinstance(number, str))
