"""Which snapshots enter a baseline, and which can be judged by it."""

from dataclasses import dataclass, field

from rotorwatch.methods.vibration.backstop import Backstop
from rotorwatch.methods.vibration.baseline import Baseline, Comparison, OperatingPoint
from rotorwatch.methods.vibration.constants import DETECTION


class FeaturesChangedError(Exception):
    """The snapshot lacks most of the features of its baseline."""


@dataclass
class Learner:
    """One baseline through its life: first learned, then refined, and extended at each new operating point."""

    baseline: Baseline = field(default_factory=Baseline)
    started_s: float | None = None
    latest_s: float = 0.0
    taken: int = 0
    neighbours_needed: float = 0.0
    settled: bool = False
    backstop: Backstop = field(default_factory=Backstop)
    at_stated_speed: bool = False
    """It was learned by a release that did not follow the speed in the signal."""

    @property
    def ready(self) -> bool:
        return len(self.baseline) > 0

    def progress(self, configured: int | None) -> float:
        if configured is not None:
            return min(self.taken / configured, 1.0)
        by_time = min(self._span_s / DETECTION.first_span_s, self.taken / DETECTION.fewest_snapshots)
        return min(max(self.taken / DETECTION.first_snapshots, by_time), 1.0)

    def judge(
        self, time_s: float, features: dict[str, float], point: OperatingPoint, configured: int | None, *, calm: bool
    ) -> Comparison | None:
        """None while it has too little to compare with. It learns only while the component is `calm`."""
        self.latest_s = time_s
        if not self.ready:
            if calm:
                self._learn_first(features, point, configured)
            return None
        # A short baseline from a machine that is still warming up does not show all that is healthy.
        warming_up = self._span_s < DETECTION.warm_up_s
        allowance = DETECTION.warm_up_allowance if warming_up and self.taken < DETECTION.first_snapshots else 1.0
        comparison = self.baseline.compare(features, point, allowance)
        if comparison is None:
            raise FeaturesChangedError
        familiar = comparison.support >= self.neighbours_needed and comparison.leverage <= DETECTION.most_leverage
        refining = (configured is None or warming_up) and not self._refined
        sparse = comparison.support < 2 * self.neighbours_needed
        if calm and (not familiar or ((refining or sparse) and comparison.index < comparison.alarm_index)):
            self.baseline.add(features, point)
            self.taken += 1
        # In batches, so that a fault which has just begun is compared with the time before it.
        waiting = len(self.baseline.new_values)
        due = (
            not familiar or (not refining and not sparse) or 3 * waiting >= min(len(self.baseline), comparison.support)
        )
        if waiting and calm and due and (not familiar or comparison.index < comparison.alarm_index):
            self.baseline.fit(after_run_in=not (refining or self.settled))
            self.settled = not refining
        return comparison if familiar else None

    def finish_early(self) -> None:
        """A fault has opened, so no more healthy snapshots will come. Those so far must do, if they are enough."""
        if not self.ready and self.taken >= DETECTION.fewest_snapshots:
            self._finish(settled=True)

    def rewind(self, time_s: float) -> None:
        self.backstop.rewind(time_s)
        self.latest_s = min(self.latest_s, time_s)
        if self.started_s is not None:
            self.started_s = min(self.started_s, time_s)

    @property
    def _refined(self) -> bool:
        return self.taken >= DETECTION.refining_snapshots or self._span_s >= DETECTION.refining_span_s

    @property
    def _span_s(self) -> float:
        return 0.0 if self.started_s is None else self.latest_s - self.started_s

    def _learn_first(self, features: dict[str, float], point: OperatingPoint, configured: int | None) -> None:
        if self.started_s is None:
            self.started_s = self.latest_s
        self.baseline.add(features, point)
        self.taken += 1
        if self.progress(configured) >= 1:
            self._finish(settled=configured is not None and self._span_s >= DETECTION.warm_up_s)

    def _finish(self, *, settled: bool) -> None:
        self.baseline.fit()
        self.settled = settled
        self.neighbours_needed = min(self.taken / 3, DETECTION.most_neighbours_needed)
