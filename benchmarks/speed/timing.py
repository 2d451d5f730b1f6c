"""Times two pieces of work side by side."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    work: str
    peer: str
    ours_s: float
    peer_s: float
    target: float | None
    """How many times faster Rotorwatch should be."""
    agreement: str

    def row(self) -> list[str]:
        ratio = self.peer_s / self.ours_s
        verdict = "" if self.target is None else f"{self.target:g}: {'met' if ratio >= self.target else '**missed**'}"
        return [
            self.work,
            self.peer,
            seconds(self.peer_s),
            seconds(self.ours_s),
            f"{ratio:,.1f}",
            verdict,
            self.agreement,
        ]


TARGET_COLUMNS = ("work", "this", "over this", "ratio", "target")


def target_row(work: str, first_s: float, second_s: float, target: float, *, at_least: bool = False) -> list[str]:
    ratio = first_s / second_s
    verdict = "met" if (ratio >= target if at_least else ratio <= target) else "**missed**"
    aim = f"at {'least' if at_least else 'most'} {target:g}: {verdict}"
    return [work, seconds(first_s), seconds(second_s), f"{ratio:.2f}", aim]


def best_times(*works: Callable[[], object], rounds: int = 15) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy spell of the machine hits all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for place, work in enumerate(works):
            started_s = time.process_time()
            work()
            best[place] = min(best[place], time.process_time() - started_s)
    return best


def seconds(time_s: float) -> str:
    scale, unit = (1, "s") if time_s >= 1 else (1e3, "ms") if time_s >= 1e-3 else (1e6, "µs")
    return f"{time_s * scale:.3g} {unit}"


def require(holds: object, what: str) -> None:
    """A comparison between different answers is worthless, so it stops the benchmark."""
    if not holds:
        raise RuntimeError(f"Rotorwatch and its peer disagree: {what}")
