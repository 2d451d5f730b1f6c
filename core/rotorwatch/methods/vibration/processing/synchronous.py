"""The shaft's angle through a waveform, and time-synchronous averaging."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, FloatArray, kernel
from rotorwatch.methods.vibration.processing.constants import PROCESSING


@dataclass(frozen=True)
class ShaftMotion:
    """How many turns the shaft has made at some times from the first sample; linear between them."""

    times_s: FloatArray
    turns: FloatArray

    @classmethod
    def steady(cls, speed_rpm: float, duration_s: float) -> Self:
        return cls(np.array([0.0, duration_s]), np.array([0.0, speed_rpm / 60 * duration_s]))

    @classmethod
    def from_pulses(cls, times_s: FloatArray, pulses_per_turn: float, duration_s: float) -> Self | None:
        """None if too few pulses fall within the waveform. A pulse that is missing or doubled is allowed for."""
        from scipy.interpolate import PchipInterpolator
        from scipy.ndimage import median_filter

        times_s = np.unique(times_s[(times_s >= 0) & (times_s <= duration_s)].round(9))
        if len(times_s) < PROCESSING.fewest_pulses:
            return None
        gaps_s = np.diff(times_s)
        gaps = gaps_s / median_filter(gaps_s, PROCESSING.neighbouring_pulses, mode="mirror")
        # A stray pulse splits a gap in two short ones; the shorter goes with it.
        stray = np.append(False, (gaps[:-1] < 0.9) & (gaps[1:] < 0.9) & (gaps[:-1] + gaps[1:] < 1.3))
        stray |= np.append(False, gaps[:-1] <= 0.1)
        stray[1:] &= ~stray[:-1]
        kept = np.append(~stray, True)
        steps = np.maximum(np.rint(np.diff(np.append(0.0, np.cumsum(gaps))[kept])), 0.0)
        pulses, first = np.unique(np.append(0.0, np.cumsum(steps)), return_index=True)
        if len(pulses) < PROCESSING.fewest_pulses:
            return None
        knots = np.linspace(0.0, pulses[-1], max(PROCESSING.smooth_knots, len(pulses)))
        return cls(PchipInterpolator(pulses, times_s[kept][first])(knots), knots / pulses_per_turn)

    @property
    def speed_rpm(self) -> float:
        return 60 * float(self.turns[-1]) / self.duration_s

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1] - self.times_s[0])

    @property
    def is_steady(self) -> bool:
        return len(self.turns) == 2

    @property
    def drift(self) -> float:
        """The range of the speed over its mean."""
        speeds = np.diff(self.turns) / np.diff(self.times_s)
        return float(np.ptp(speeds) / speeds.mean())

    def scaled(self, ratio: float) -> "ShaftMotion":
        return ShaftMotion(self.times_s, self.turns * ratio)

    def evened(self) -> "ShaftMotion":
        """The same turns at a constant speed, as they are in a signal that was resampled by angle."""
        return ShaftMotion.steady(self.speed_rpm, self.duration_s)

    def times_at(self, turns: FloatArray) -> FloatArray:
        return np.asarray(np.interp(turns, self.turns, self.times_s))


def resample(samples: AnyArray, sample_rate_hz: float, shaft: ShaftMotion, points: int | None = None) -> AnyArray:
    """At even angles over all the shaft's turns: as many as there are samples, unless `points` is given."""
    if shaft.is_steady and points is None:
        return samples
    points = points or len(samples)
    knots = shaft.turns * (points / shaft.turns[-1])
    return _average_turns(samples, knots, shaft.times_s * sample_rate_hz, 1, points).astype(np.float32)


def synchronous_average(
    samples: AnyArray, sample_rate_hz: float, shaft: ShaftMotion, turns_per_shaft_turn: float = 1.0
) -> FloatArray | None:
    """The mean over a gear's whole turns, at even angles. None with fewer than two turns, or too few samples in one."""
    turns = int(shaft.turns[-1] * turns_per_shaft_turn + 1e-9)
    if turns < PROCESSING.fewest_turns:
        return None
    samples_per_turn = int(60 * sample_rate_hz / (shaft.speed_rpm * turns_per_shaft_turn))
    if samples_per_turn < 8:
        return None
    points = fft.next_fast_len(samples_per_turn, real=True)
    knots = shaft.turns * (turns_per_shaft_turn * points)
    return _average_turns(samples, knots, shaft.times_s * sample_rate_hz, turns, points)


@kernel
def _average_turns(samples: AnyArray, knots: FloatArray, positions: FloatArray, turns: int, points: int) -> FloatArray:
    """`positions` are the sample indices at which the points numbered `knots` fall. Cubic between samples."""
    total = np.zeros(points)
    last, knot = len(samples) - 1, 0
    pace = (positions[1] - positions[0]) / (knots[1] - knots[0])
    for turn in range(turns):
        for point in range(points):
            number = turn * points + point
            while knot + 2 < len(knots) and number >= knots[knot + 1]:
                knot += 1
                pace = (positions[knot + 1] - positions[knot]) / (knots[knot + 1] - knots[knot])
            position = positions[knot] + pace * (number - knots[knot])
            index = min(max(int(position), 0), last)
            part = position - index
            before, left = samples[max(index - 1, 0)], samples[index]
            right, after = samples[min(index + 1, last)], samples[min(index + 2, last)]
            bend = 2 * before - 5 * left + 4 * right - after + part * (3 * (left - right) + after - before)
            total[point] += left + 0.5 * part * (right - before + part * bend)
    return total / turns
