"""The correlation of power and speed in each operating stage, learned from the turbine's speed-power curve.

Within ten minutes a turbine moves along the same curve as from one record to the next. So the steps between
consecutive means, at like power, have about the correlation that the records do not report.
"""

import math

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.methods.loads.constants import STAGES
from rotorwatch.methods.loads.ratio import Operation

_STEPS, _POWER_SQUARED, _SPEED_SQUARED, _PRODUCT = range(4)


def no_stages() -> FloatArray:
    return np.zeros((STAGES.stages, 4))


@kernel
def _stage(power: float) -> int:
    return min(int(STAGES.per_octave * math.log2(max(power / STAGES.lowest_kw, 1.0))), STAGES.stages - 1)


@kernel
def learn_step(stages: FloatArray, before: Operation, now: Operation) -> None:
    """Take in the step from one record's means to the next one's, in units of their deviations."""
    power, power_std = 0.5 * (before.power + now.power), 0.5 * (before.power_std + now.power_std)
    speed, speed_std = 0.5 * (before.speed + now.speed), 0.5 * (before.speed_std + now.speed_std)
    if power_std <= 0 or speed_std <= 0:
        return
    power_step, speed_step = (now.power - before.power) / power_std, (now.speed - before.speed) / speed_std
    length_squared = power_step**2 + speed_step**2
    if length_squared == 0:
        return
    # A record counts by how much its correlation matters, and a leap such as a curtailment no more than a usual step.
    weight = min(power_std / power, 1.0) * speed_std / speed / max(length_squared, STAGES.usual_step_squared)
    sums = stages[_stage(power)]
    sums[_STEPS] = STAGES.kept_per_step * sums[_STEPS] + 1
    sums[_POWER_SQUARED] = STAGES.kept_per_step * sums[_POWER_SQUARED] + weight * power_step**2
    sums[_SPEED_SQUARED] = STAGES.kept_per_step * sums[_SPEED_SQUARED] + weight * speed_step**2
    sums[_PRODUCT] = STAGES.kept_per_step * sums[_PRODUCT] + weight * power_step * speed_step


@kernel
def stage_correlation(stages: FloatArray, power: float) -> float:
    sums = stages[_stage(power)]
    # A slope, not a correlation: means round off the knees of the curve, and so correlate better than their signals.
    scale = max(sums[_POWER_SQUARED], sums[_SPEED_SQUARED])
    learned = sums[_PRODUCT] / scale if scale > 0 else 0.0
    return float(
        (sums[_STEPS] * learned + STAGES.steps_to_trust * STAGES.until_learned) / (sums[_STEPS] + STAGES.steps_to_trust)
    )
