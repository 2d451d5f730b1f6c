"""What the monitor returns."""

from dataclasses import dataclass, field

from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import Output


@dataclass
class Result:
    """What some observations led to."""

    outputs: list[Output] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
