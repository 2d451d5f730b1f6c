"""From filtered residuals to one indicator in kelvin, its threshold, and the onset of a fault."""

from dataclasses import dataclass, field

import numpy as np

from rotorwatch.numeric import FloatArray
from rotorwatch.thermal.residual import END_S, FILTERED_BORROWED, FILTERED_DOUBT, LEVEL, LOW_LOAD, RECORDS, RUNNING
from rotorwatch.times import DAY_S

# One season of training understates how far a healthy bearing wanders over the years, hence a floor. Without idling
# the wander of friction cannot be taken out, and the floor is higher.
_LOWEST_THRESHOLD_K, _LOWEST_THRESHOLD_WITHOUT_IDLING_K = 3.0, 5.0
# A rise that shows only while running must be this much larger before it counts.
_FRICTION_ALLOWANCE_K = 4.0
# The normal running temperature follows healthy friction: down within days, up within a season and not far.
_BASELINE_FALL_DAYS, _BASELINE_RISE_DAYS, _HIGHEST_BASELINE_K = 10.0, 90.0, 4.0
_RECORDS_A_DAY = 144
_RECORDS_TO_RAISE, _RECORDS_TO_CLEAR = _RECORDS_A_DAY, 7 * _RECORDS_A_DAY
_HISTORY_DAYS = 150

# The columns of the daily history.
DAY_TIME_S, DAY_LEVEL, DAY_RUNNING = range(3)


def learn_threshold(readings: FloatArray, idles: bool) -> float:
    """Twice the level that training exceeded one fortieth of the time."""
    floor = _LOWEST_THRESHOLD_K if idles else _LOWEST_THRESHOLD_WITHOUT_IDLING_K
    return max(floor, 2 * float(np.quantile(readings[:, LEVEL], 0.975)))


@dataclass
class OnsetTracker:
    learned_threshold_k: float
    idles: bool
    indicator_k: float = 0.0
    level_k: float = 0.0
    running_k: float = 0.0
    """The excess while running, over what healthy friction has lately been."""
    low_load_k: float = 0.0
    doubt_k: float = 0.0
    """What missing inputs, and weather beyond that of training, may have added."""
    warmth_k: float = 0.0
    """The excess over what load and weather explain, the nacelle's and the oil's own excess included."""
    baseline_k: float = 0.0
    measured_s: float = 0.0
    quiet_s: float = 0.0
    """When the indicator was last unremarkable."""
    onset_s: float | None = None
    records_beyond: float = 0.0
    """Records in a row above the threshold, or with a fault open, back below half of it."""
    history: FloatArray = field(default_factory=lambda: np.empty((0, 3)))

    def threshold_k(self, configured_k: float | None) -> float:
        return (configured_k or self.learned_threshold_k) + self.doubt_k

    def measure(self, reading: list[float]) -> None:
        """Take in one window's reading."""
        self.level_k, self.running_k = reading[LEVEL], reading[RUNNING] - self.baseline_k
        self.low_load_k, self.doubt_k = reading[LOW_LOAD], reading[FILTERED_DOUBT]
        self.indicator_k = self.level_k
        if self.idles:
            # The allowance fades as the rise grows, so that a large one reads true whatever its kind.
            allowance_k = min(_FRICTION_ALLOWANCE_K, max(3 * _FRICTION_ALLOWANCE_K - self.running_k, 0.0))
            self.indicator_k = min(max(self.level_k, self.running_k - allowance_k), self.running_k + 1.0)
        self.warmth_k = self.indicator_k + reading[FILTERED_BORROWED]
        if self.onset_s is None and self.idles:
            days = _BASELINE_RISE_DAYS if self.running_k > 0 else _BASELINE_FALL_DAYS
            moved_k = self.running_k * reading[RECORDS] / (_RECORDS_A_DAY * days)
            self.baseline_k = min(self.baseline_k + moved_k, _HIGHEST_BASELINE_K)
        self.measured_s = reading[END_S]
        if self.indicator_k < self.learned_threshold_k / 3 or not self.quiet_s:
            self.quiet_s = self.measured_s
        if not len(self.history) or self.measured_s - self.history[-1, DAY_TIME_S] >= DAY_S:
            today = [[self.measured_s, self.level_k, self.running_k]]
            self.history = np.concatenate([self.history[1 - _HISTORY_DAYS :], today])

    def decide(self, records: float, configured_k: float | None, *, shared: bool) -> None:
        """Open or close the fault after `records` more. A rise that the other bearings share opens none."""
        threshold_k = self.threshold_k(configured_k)
        if self.onset_s is None:
            # Near the threshold, idling must agree. Its filter lags by days, so a large rise does not wait for it.
            confirmed = not self.idles or self.low_load_k > threshold_k / 3 or self.running_k > 2 * threshold_k
            beyond = self.indicator_k > threshold_k and confirmed and not shared
        else:
            beyond = self.indicator_k < threshold_k / 2
        self.records_beyond = self.records_beyond + records if beyond else 0.0
        if self.records_beyond >= (_RECORDS_TO_RAISE if self.onset_s is None else _RECORDS_TO_CLEAR):
            self.onset_s = self.quiet_s if self.onset_s is None else None
            self.records_beyond = 0.0

    def shift_time(self, by_s: float) -> None:
        self.history = self.history[self.history[:, DAY_TIME_S] < self.measured_s + by_s]
        self.measured_s += by_s
        self.quiet_s = min(self.quiet_s, self.measured_s)
        if self.onset_s is not None:
            self.onset_s = min(self.onset_s, self.measured_s)
