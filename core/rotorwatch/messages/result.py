"""What the monitor returns."""

from dataclasses import dataclass, field

from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.outputs import Output


@dataclass
class Result:
    """What some observations led to."""

    outputs: list[Output] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    backfilled: int = 0
    """Late records that filled a gap in the loads."""
    left_out: dict[tuple[str, str], int] = field(default_factory=dict)
    """The number of readings that cannot be true, by turbine and signal."""

    @property
    def is_empty(self) -> bool:
        return not (self.outputs or self.refusals or self.backfilled or self.left_out)

    def extend(self, other: "Result") -> None:
        self.outputs += other.outputs
        self.refusals += other.refusals
        self.backfilled += other.backfilled
        for key, count in other.left_out.items():
            self.left_out[key] = self.left_out.get(key, 0) + count
