"""The errors that the library raises on purpose."""

from pydantic import ValidationError

_MOST_PROBLEMS_NAMED = 5
_LONGEST_QUOTE = 60


class RecordError(ValueError):
    """A message that cannot be used. `reason` is one of a few fixed words, fit for a metric label."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class StateError(ValueError):
    """Stored state that is damaged, or newer than this release."""


def explain(error: ValidationError) -> str:
    """One line that names each offending key."""
    problems = []
    for problem in error.errors(include_url=False, include_input=False)[:_MOST_PROBLEMS_NAMED]:
        key = ".".join(str(part)[:_LONGEST_QUOTE] for part in problem["loc"])
        text = "unknown key" if problem["type"] == "extra_forbidden" else problem["msg"].removeprefix("Value error, ")
        problems.append(f"{key}: {text}" if key else text)
    return "; ".join(problems)
