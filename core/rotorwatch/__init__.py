"""Condition monitoring and prognosis for wind turbine drivetrains.

The names in `__all__` are the public API. Every module in the package is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rotorwatch.base.errors import StateError
    from rotorwatch.messages.observations import Refusal
    from rotorwatch.messages.outputs import Alarm, Health, Load, Rul, parse_output
    from rotorwatch.messages.result import Result
    from rotorwatch.monitor import Monitor

__all__ = ["Alarm", "Health", "Load", "Monitor", "Refusal", "Result", "Rul", "StateError", "parse_output"]

_MODULES = {
    "Monitor": "monitor",
    "Refusal": "messages.observations",
    "Result": "messages.result",
    "StateError": "base.errors",
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that a subscriber which only parses outputs does not wait for numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'messages.outputs')}"), name)
