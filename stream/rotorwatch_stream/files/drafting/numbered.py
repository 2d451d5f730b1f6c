"""Finds turbines that stand side by side with their numbers inside the names, as in `active_power_2_avg`."""

import re
from collections.abc import Sequence

from rotorwatch_stream.files.drafting.guess import guess_signal
from rotorwatch_stream.mapping.tags import signal_in

_PATTERN = r"(?P<signal>.+?)[-_ .]*(?P<turbine>(?:(?<![A-Za-z])(?i:WTG|WT|WEC|WEA|T)[-_ ]?)?\d+)(?P<statistic>\D*)"
_LEAST_SIGNALS = 2


def numbered_turbines(names: Sequence[str]) -> tuple[str, list[str]] | None:
    """A `tag_pattern`, and the names without their numbers. Each turbine has a power, which no bearing or blade has."""
    by_number: dict[str, list[str]] = {}
    for name in names:
        if match := re.fullmatch(_PATTERN, name):
            by_number.setdefault(match["turbine"], []).append(signal_in(match))
    signals = {number: {*map(guess_signal, own)} - {None} for number, own in by_number.items()}
    turbines = [number for number, found in signals.items() if "power" in found and len(found) >= _LEAST_SIGNALS]
    if len(turbines) < 2:
        return None
    rest = [name for name in names if not re.fullmatch(_PATTERN, name)]
    return _PATTERN, list(dict.fromkeys([*rest, *(name for number in turbines for name in by_number[number])]))
