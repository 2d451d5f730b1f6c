"""What a record's minima and maxima say about its torque. Units are those of `ratio`; an unknown extreme is NaN."""

import math
from typing import NamedTuple

from rotorwatch.base.numeric import kernel
from rotorwatch.methods.loads.constants import TORQUE
from rotorwatch.methods.loads.ratio import Operation


class Extremes(NamedTuple):
    power_min: float
    power_max: float
    speed_min: float
    speed_max: float


@kernel
def _within(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def possible_torques(operation: Operation, extremes: Extremes) -> tuple[float, float]:
    """The lowest and highest torque, whatever the correlation."""
    reach = TORQUE.reach_stds * operation.speed_std
    slowest = extremes.speed_min if extremes.speed_min > 0 else operation.speed - reach
    fastest = extremes.speed_max if extremes.speed_max > 0 else operation.speed + reach
    low = -math.inf if math.isnan(extremes.power_min) else extremes.power_min / fastest
    high = math.inf if math.isnan(extremes.power_max) or slowest <= 0 else extremes.power_max / slowest
    return low, high


@kernel
def likely_torques(operation: Operation, extremes: Extremes) -> tuple[float, float]:
    """The lowest and highest torque at the moments of the four extremes, with the other signal as expected then.

    The highest power does not come with the lowest speed, so these are much closer than `possible_torques`.
    """
    power, power_std, speed, speed_std, correlation = operation
    low, high = possible_torques(operation, extremes)
    if power_std == 0 or speed_std == 0 or math.isinf(high - low):
        return low, high
    least = most = power / speed
    unexplained = speed_std * math.sqrt(1 - correlation**2)
    slowest, fastest = extremes.speed_min, extremes.speed_max
    for extreme in (extremes.power_min, extremes.power_max):
        score = (extreme - power) / power_std
        expected = _within(speed + correlation * speed_std * score, slowest, fastest)
        # A rare peak may have come at an unfavourable speed. A limit near the mean is a plateau, held at any speed.
        expected -= unexplained * _within(score / TORQUE.rare_peak_stds, -1.0, 1.0)
        torque = extreme / max(_within(expected, slowest, fastest), TORQUE.slowest_share * speed)
        least, most = min(least, torque), max(most, torque)
    for extreme in (extremes.speed_min, extremes.speed_max):
        if extreme > TORQUE.slowest_share * speed:
            expected = power + correlation * power_std * (extreme - speed) / speed_std
            torque = _within(expected, extremes.power_min, extremes.power_max) / extreme
            least, most = min(least, torque), max(most, torque)
    return max(low, least), min(high, most)


@kernel
def running_part(operation: Operation, extremes: Extremes) -> tuple[float, Operation]:
    """Split a record with a start or a stop in two speeds: the share of the time at the upper one, and its operation.

    The split keeps the record's energy and the mean and variance of its speed.
    """
    power, power_std, speed, speed_std, _ = operation
    idle_speed = extremes.speed_min if 0 < extremes.speed_min < speed else 0.0
    rise = speed - idle_speed
    share = max(rise**2 / (rise**2 + speed_std**2), power**2 / (power**2 + power_std**2))
    if extremes.power_max > 0:
        share = max(share, power / extremes.power_max)
    variance = max((power_std**2 + power**2) / share - (power / share) ** 2, 0.0)
    return share, Operation(power / share, math.sqrt(variance), idle_speed + rise / share, 0.0, 0.0)
