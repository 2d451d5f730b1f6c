"""A series that covers any span in a fixed number of points."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rotorwatch.base.numeric import FloatArray
from rotorwatch.prognosis.grey.constants import GREY_MODEL


@dataclass
class BoundedSeries:
    """Readings at rising times. Once it is full, neighbours are averaged, the more widely the older they are."""

    rows: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    """For each point: how many readings it stands for, their mean time, and their mean values."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def counts(self) -> FloatArray:
        return self.rows[:, 0]

    @property
    def times(self) -> FloatArray:
        return self.rows[:, 1]

    @property
    def values(self) -> FloatArray:
        """A row for each point."""
        return self.rows[:, 2:]

    def add(self, time: float, values: ArrayLike) -> None:
        """Append a reading, unless it is no later than the last."""
        if len(self) and time <= self.rows[-1, 1]:
            return
        row = np.concatenate(((1.0, time), values), axis=None)[np.newaxis]
        rows = np.concatenate((self.rows, row)) if len(self) else row
        if len(rows) > GREY_MODEL.capacity:
            times = rows[:, 1]
            older = int(((times[1:-1] - times[:-2]) / (time - times[1:-1])).argmin())
            pair = rows[older : older + 2]
            count = pair[0, 0] + pair[1, 0]
            rows[older, 1:] += (pair[1, 1:] - pair[0, 1:]) * (pair[1, 0] / count)
            rows[older, 0] = count
            rows = np.concatenate((rows[: older + 1], rows[older + 2 :]))
        self.rows = rows

    def since(self, time: float, at_least: int = 0) -> Self:
        """The points from `time` on, and earlier ones if that leaves fewer than `at_least`."""
        return type(self)(self.rows[max(0, min(int(self.times.searchsorted(time)), len(self) - at_least)) :])

    def until(self, time: float) -> Self:
        return type(self)(self.rows[: self.times.searchsorted(time, side="right")])
