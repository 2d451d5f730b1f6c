"""The interval of a stream's records, and the time that each of them stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from rotorwatch.base.times import SCADA_STEP_S
from rotorwatch.engine.records.constants import RECORDS


@dataclass
class Cadence:
    interval_s: float = SCADA_STEP_S
    steps_min: list[int] = field(default_factory=list)
    """The last steps from one record to the next, in whole minutes."""

    def note_step(self, step_s: float) -> None:
        """The interval is the shortest step that recurs. Longer ones are gaps, and a single shorter one is a stray."""
        if not 0 < step_s <= RECORDS.longest_interval_s + RECORDS.stamp_tolerance_s:
            return
        minutes, steps = round((step_s if step_s > SCADA_STEP_S else SCADA_STEP_S) / 60), self.steps_min
        steps.append(minutes)
        del steps[: -RECORDS.steps_remembered]
        if 60 * minutes != self.interval_s and (recurring := [step for step in steps if steps.count(step) > 1]):
            self.interval_s = 60.0 * min(recurring)

    def note_even_steps(self, count: int) -> None:
        """As `note_step` so many times with the interval, which then stays as it is."""
        self.steps_min += [round(self.interval_s / 60)] * count
        del self.steps_min[: -RECORDS.steps_remembered]


def durations_s(times_s: Sequence[float], before_s: float, interval_s: float) -> list[float]:
    """The interval, or less for a record that follows the one before it sooner than a stamp's error explains."""
    soon_s = interval_s - RECORDS.stamp_tolerance_s
    return [now - then if 0 < now - then < soon_s else interval_s for then, now in pairwise((before_s, *times_s))]
