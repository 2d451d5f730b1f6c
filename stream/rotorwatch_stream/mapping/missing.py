"""What historians and spreadsheets write where there is no reading."""

from rotorwatch_stream.settings.files import InputOptions

_LISTED = (
    "|-|--|---|?|\N{EN DASH}|\N{EM DASH}|nan|-nan|na|n/a|n.a.|null|none|nil|\\n|missing|invalid|error|no value"
    # Spreadsheets
    "|#n/a|#nv|#div/0!|#value!|#num!|#ref!|#name?|#null!"
    # The system states of PI and OPC historians
    "|bad|bad input|bad data|bad value|bad quality|i/o timeout|timeout|no data|no sample|no result|no good data"
    "|comm fail|calc failed|scan off|intf shut|shutdown|pt created|configure|not connect|not connected|arc off-line"
    "|out of serv|over range|under range|unit down|failed"
)
_WORDS = frozenset(_LISTED.split("|"))


def missing_words(options: InputOptions) -> frozenset[str]:
    """In lower case."""
    return _WORDS | {word.strip().lower() for word in options.missing if isinstance(word, str)}


def missing_numbers(options: InputOptions) -> frozenset[float]:
    return frozenset(number for number in options.missing if not isinstance(number, str))
