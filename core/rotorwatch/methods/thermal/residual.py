"""Filters a bearing's residuals by operating mode, and parts a fault's level from the wander of healthy friction.

Grease and seals change a healthy bearing's friction by several kelvin at full speed, and by nothing at low speed.
Hence Butler trusts only the low-load residual, but that is rare and lags by days. Here a Kalman filter takes every
mode's residual as `level + friction * speed`: running shows a change at once, and idling tells which it was.
"""

from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.base.times import DAY_S, HOUR_S, SCADA_STEP_S
from rotorwatch.methods.thermal.normal import AROUND, DOUBT, SPEED
from rotorwatch.models.scada import BLOCK_S

MODES = ("low", "medium", "high")
WINDOW_S = BLOCK_S
_FULL_WINDOW = WINDOW_S / SCADA_STEP_S

# The columns of a reading, which is the filter's result at the end of a window.
END_S, RECORDS, LEVEL, RUNNING, LOW_LOAD, FILTERED_DOUBT, FILTERED_AROUND = range(7)

# Variance gained in a day: by the level (K²), its rate ((K/day)²) and the friction at rated speed (K²).
_WANDER = (0.1, 0.0004, 0.05)
_RATE_MEMORY_DAYS = 20.0
_IDLING_SHARE = 0.02
_SURPRISE_DEVIATIONS = 2.0
_SURPRISES_OF_A_STEP = 4
_COUNT, _SUM, _SUM_SPEED = range(3)
_WINDOW, _UPDATED_S, _SURPRISES, _DOUBT, _AROUND = range(5)


@dataclass
class ResidualFilter:
    mode_edges: FloatArray
    """The shares of rated speed that part the modes."""
    noise_k: FloatArray
    """For each mode, the standard deviation of a full window's mean residual."""
    idles: bool
    """Whether training saw enough of the low mode. If not, friction cannot be told from level and stays zero."""
    by_mode_k: FloatArray = field(default_factory=lambda: np.zeros(len(MODES)))
    """Each mode's low-passed residual."""
    estimate: FloatArray = field(default_factory=lambda: np.zeros(3))
    covariance: FloatArray = field(default_factory=lambda: np.diag([0.25, 0.001, 0.5]))
    sums: FloatArray = field(default_factory=lambda: np.zeros((len(MODES), 3)))
    memory: FloatArray = field(default_factory=lambda: np.array([np.nan, np.nan, 0.0, 0.0, 0.0]))

    def update(self, times_s: FloatArray, residuals: FloatArray, notes: FloatArray, filter_hours: float) -> FloatArray:
        """Take in residuals, and return a reading for each window that they complete."""
        return _update(
            times_s,
            residuals,
            notes,
            SCADA_STEP_S / (filter_hours * HOUR_S),
            self.mode_edges,
            self.noise_k,
            self.idles,
            self.by_mode_k,
            self.estimate,
            self.covariance,
            self.sums,
            self.memory,
        )

    def shift_time(self, by_s: float) -> None:
        self.memory[_UPDATED_S] += by_s
        self.memory[_WINDOW] += by_s // WINDOW_S


def learn_filter(times_s: FloatArray, residuals: FloatArray, speeds: FloatArray) -> ResidualFilter:
    """Find the modes in the turbine's own speeds, and how noisy the residual is in each."""
    from scipy.ndimage import median_filter

    judged = np.isfinite(residuals)
    times_s, residuals, speeds = times_s[judged], residuals[judged], speeds[judged]
    cut_in = float(np.quantile(speeds[speeds >= 0.4 * speeds.max()], 0.05))
    edges = np.array([cut_in / 2, (cut_in + 1) / 2])
    keys = (times_s // WINDOW_S).astype(np.int64) * len(MODES) + np.digitize(speeds, edges)
    groups, member, counts = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.bincount(member, residuals) / counts
    scatter = np.abs(means - median_filter(means, size=41, mode="mirror")) / np.sqrt(
        _noise_shape(counts.astype(np.float64))
    )
    overall = np.quantile(scatter, 0.8)
    by_mode = [scatter[groups % len(MODES) == mode] for mode in range(len(MODES))]
    # Four fifths of a normal variable lie within 1.28 deviations. The floor is for models that fit too well to last.
    noise_k = np.array([np.quantile(own, 0.8) if len(own) >= 20 else 2 * overall for own in by_mode]) / 1.28
    return ResidualFilter(edges, np.maximum(noise_k, 0.5), idles=bool(np.mean(speeds <= edges[0]) >= _IDLING_SHARE))


@kernel
def _noise_shape(records: FloatArray) -> FloatArray:
    """The variance of a window's mean over that of a full window: half of it averages out, and half is weather."""
    return 0.5 + 0.5 * _FULL_WINDOW / records


@kernel
def _update(
    times_s: FloatArray,
    residuals: FloatArray,
    notes: FloatArray,
    smoothing: float,
    mode_edges: FloatArray,
    noise_k: FloatArray,
    idles: bool,
    by_mode_k: FloatArray,
    estimate: FloatArray,
    covariance: FloatArray,
    sums: FloatArray,
    memory: FloatArray,
) -> FloatArray:
    readings, count = np.empty((len(times_s), 7)), 0
    for record in range(len(times_s)):
        window = times_s[record] // WINDOW_S
        records = sums[0, _COUNT] + sums[1, _COUNT] + sums[2, _COUNT]
        if window != memory[_WINDOW] and records > 0:
            end_s = (memory[_WINDOW] + 1) * WINDOW_S
            _advance(estimate, covariance, (end_s - memory[_UPDATED_S]) / DAY_S)
            _correct(estimate, covariance, sums, noise_k, memory)
            memory[_UPDATED_S], sums[:] = end_s, 0.0
            reading = readings[count]
            reading[END_S], reading[RECORDS] = end_s, records
            reading[LEVEL], reading[RUNNING] = estimate[0], estimate[0] + estimate[2] * mode_edges[1]
            reading[LOW_LOAD] = by_mode_k[0]
            reading[FILTERED_DOUBT], reading[FILTERED_AROUND] = memory[_DOUBT], memory[_AROUND]
            count += 1
        memory[_WINDOW] = window
        if not np.isnan(residuals[record]):
            speed = notes[record, SPEED]
            mode = int(speed > mode_edges[0]) + int(speed > mode_edges[1])
            sums[mode, _COUNT] += 1
            sums[mode, _SUM] += residuals[record]
            sums[mode, _SUM_SPEED] += speed * idles
            by_mode_k[mode] += smoothing * (residuals[record] - by_mode_k[mode])
            memory[_DOUBT] += smoothing * (notes[record, DOUBT] - memory[_DOUBT])
            # Oil and nacelle cool for hours after a stop, so their excess can be judged only while running.
            memory[_AROUND] += smoothing * (mode > 0) * (notes[record, AROUND] - memory[_AROUND])
    return readings[:count]


@kernel
def _advance(estimate: FloatArray, covariance: FloatArray, days: float) -> None:
    if not days > 0:
        return
    kept = np.exp(-days / _RATE_MEMORY_DAYS)
    # A rate is carried only briefly into a gap: a month without data must not turn noise into a rise.
    reach = min(days, 2.0)
    estimate[0] += reach * estimate[1]
    estimate[1] *= kept
    for other in range(3):
        covariance[0, other] += reach * covariance[1, other]
        covariance[1, other] *= kept
    for other in range(3):
        covariance[other, 0] += reach * covariance[other, 1]
        covariance[other, 1] *= kept
    covariance[0, 0] += _WANDER[0] * min(days, 20.0)
    covariance[1, 1] += _WANDER[1] * min(days, 10.0)
    # Through a windy month nothing tells friction from level, so its variance is held at what healthy bearings show.
    covariance[2, 2] += min(_WANDER[2] * days, max(4.0 - covariance[2, 2], 0.0))


@kernel
def _correct(
    estimate: FloatArray, covariance: FloatArray, sums: FloatArray, noise_k: FloatArray, memory: FloatArray
) -> None:
    shapes, link = _noise_shape(sums[:, _COUNT].copy()), np.empty(3)
    for mode in range(len(sums)):
        if sums[mode, _COUNT] == 0:
            continue
        speed = sums[mode, _SUM_SPEED] / sums[mode, _COUNT]
        surprise = sums[mode, _SUM] / sums[mode, _COUNT] - estimate[0] - speed * estimate[2]
        if abs(memory[_SURPRISES]) >= _SURPRISES_OF_A_STEP and surprise * memory[_SURPRISES] > 0:
            covariance[0, 0] += surprise**2 / 16
        for state in range(3):
            link[state] = covariance[state, 0] + speed * covariance[state, 2]
        variance = link[0] + speed * link[2] + noise_k[mode] ** 2 * shapes[mode]
        deviations = abs(surprise) / np.sqrt(variance)
        if deviations > _SURPRISE_DEVIATIONS:
            # One odd window counts for little; several in a row on one side are a step, and are followed.
            variance *= deviations / _SURPRISE_DEVIATIONS
            memory[_SURPRISES] = np.sign(surprise) + (memory[_SURPRISES] if surprise * memory[_SURPRISES] > 0 else 0)
        else:
            memory[_SURPRISES] = 0.0
        for state in range(3):
            estimate[state] += link[state] * surprise / variance
            for other in range(3):
                covariance[state, other] -= link[state] * link[other] / variance
