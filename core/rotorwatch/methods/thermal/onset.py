"""From filtered residuals to one indicator in kelvin, its threshold, and the onset of a fault."""

from dataclasses import dataclass, field
from statistics import median

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S
from rotorwatch.methods.thermal.residual import END_S, FILTERED_AROUND, FILTERED_DOUBT, LEVEL, LOW_LOAD, RUNNING
from rotorwatch.models.condition import PeerRise

# One season of training understates how far a healthy bearing wanders over the years, hence floors on the threshold.
_FLOOR_K, _FLOOR_WITHOUT_SURROUNDINGS_K, _FLOOR_WITHOUT_IDLING_K = 3.2, 4.2, 5.0
_LEAST_ALLOWANCE_K, _MOST_ALLOWANCE_K = 2.0, 3.5
# The normal running temperature follows healthy friction: down within weeks, up within a season and not far.
_BASELINE_FALL_DAYS, _HIGHEST_BASELINE_K = 20, 4.0
_RECORDS_A_DAY = 144
_RECORDS_TO_RAISE, _RECORDS_TO_CLEAR = _RECORDS_A_DAY, 7 * _RECORDS_A_DAY
_HISTORY_DAYS = 150
# A rise is shared if, at some time in the last days, every other bearing showed this part of it.
_SHARED_RECORDS, _SHARED_PART, _LEAST_SHARED_K = 5 * _RECORDS_A_DAY, 0.4, 1.2
_CLEARLY_WARM = 0.7

# The columns of the daily history.
DAY_TIME_S, DAY_LEVEL, DAY_RUNNING = range(3)


@dataclass
class OnsetTracker:
    learned_threshold_k: float
    allowance_k: float
    """How much larger a rise must be if it shows only while running."""
    around_gain: float
    """How much of a warmth of its surroundings the model expects in the bearing."""
    idles: bool
    indicator_k: float = 0.0
    level_k: float = 0.0
    running_k: float = 0.0
    """The excess while running, over what healthy friction has lately been."""
    low_load_k: float = 0.0
    doubt_k: float = 0.0
    """What missing inputs, and weather beyond that of training, may have added."""
    usual_k: float = 0.0
    """The median level of the last months."""
    around_k: float = 0.0
    """By how much the nacelle or the oil around the bearing is too warm."""
    shared_records_left: float = 0.0
    """While above zero, a rise counts as shared: the witnesses are noisy, and one may lapse for some days."""
    shared_rise_is_large: bool = False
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
            allowance_k = min(
                self.allowance_k, max(2 * self.allowance_k + self.learned_threshold_k - self.running_k, 0.0)
            )
            self.indicator_k = min(max(self.level_k, self.running_k - allowance_k), self.running_k + 1.5)
        self.around_k = reading[FILTERED_AROUND]
        self.measured_s = reading[END_S]
        if self.indicator_k < self.learned_threshold_k / 3 or not self.quiet_s:
            self.quiet_s = self.measured_s
        if not len(self.history) or self.measured_s - self.history[-1, DAY_TIME_S] >= DAY_S:
            today = [[self.measured_s, self.level_k, reading[RUNNING]]]
            self.history = np.concatenate([self.history[1 - _HISTORY_DAYS :], today])
            if self.onset_s is None:
                self.usual_k = median(self.history[:, DAY_LEVEL].tolist())
            if self.onset_s is None and self.idles:
                past_k = self.history[:, DAY_RUNNING].tolist()
                self.baseline_k = min(median(past_k), median(past_k[-_BASELINE_FALL_DAYS:]), _HIGHEST_BASELINE_K)

    def decide(self, records: float, configured_k: float | None, others: list[PeerRise]) -> None:
        """Open or close the fault after `records` more. A rise that the other bearings share opens none."""
        threshold_k = self.threshold_k(configured_k)
        risen = self.onset_s is None and self.indicator_k > threshold_k
        witnessed = risen and self._is_shared_by(others)
        self.shared_records_left = _SHARED_RECORDS if witnessed else max(self.shared_records_left - records, 0.0)
        large = self.shared_rise_is_large or (witnessed and self.indicator_k > 1.5 * threshold_k)
        self.shared_rise_is_large = large and self.shared_records_left > 0
        if self.onset_s is None:
            # Near the threshold, idling must agree. Its filter lags by days, so a large rise does not wait for it.
            confirmed = (
                not self.idles or self.low_load_k > threshold_k / 3 or self.running_k > threshold_k + self.allowance_k
            )
            beyond = risen and confirmed and not self.shared_records_left
        else:
            beyond = self.indicator_k < threshold_k / 2
        self.records_beyond = self.records_beyond + records if beyond else 0.0
        if self.records_beyond >= (_RECORDS_TO_RAISE if self.onset_s is None else _RECORDS_TO_CLEAR):
            self.onset_s = self.quiet_s if self.onset_s is None else None
            self.records_beyond = 0.0

    def _is_shared_by(self, others: list[PeerRise]) -> bool:
        # Warm surroundings hide a bearing's rise from its own model. They also wander by a kelvin or two, so they
        # count only where those of this bearing are about as far out as the bearing is.
        rise_k = self.indicator_k - max(self.usual_k, 0.0)
        counts = self.around_k > _CLEARLY_WARM * rise_k
        rises_k = [other.rise_k + counts * other.hidden_k for other in others]
        return min(rises_k, default=0.0) > max(_SHARED_PART * rise_k, _LEAST_SHARED_K)

    def shift_time(self, by_s: float) -> None:
        self.history = self.history[self.history[:, DAY_TIME_S] < self.measured_s + by_s]
        self.measured_s += by_s
        self.quiet_s = min(self.quiet_s, self.measured_s)
        if self.onset_s is not None:
            self.onset_s = min(self.onset_s, self.measured_s)


def learn_tracker(readings: FloatArray, input_gains: FloatArray, idles: bool) -> OnsetTracker:
    """A tracker that has seen the training readings. Its threshold is twice what they exceeded 2.5 % of the time.

    `input_gains` are the kelvin of normal temperature for each kelvin of the ambient and of each surrounding one.
    """
    floor_k = _FLOOR_K if input_gains[1:].any() else _FLOOR_WITHOUT_SURROUNDINGS_K
    # A model that weighs one sensor against another magnifies the drift of both.
    floor_k *= max(float(np.abs(input_gains).sum()), 1.0) ** 0.5
    threshold_k = max(
        floor_k, 0.0 if idles else _FLOOR_WITHOUT_IDLING_K, 2 * float(np.quantile(readings[:, LEVEL], 0.975))
    )
    allowance_k = float(np.clip(5 * readings[:, RUNNING].std(), _LEAST_ALLOWANCE_K, _MOST_ALLOWANCE_K))
    tracker = OnsetTracker(threshold_k, allowance_k, float(input_gains[1:].sum()), idles)
    for reading in readings.tolist():
        tracker.measure(reading)
    return tracker
