"""Torque as the ratio of jointly normal power and speed (Marsaglia 2006; Alvarez and Ribaric 2018).

Speed is in rad/s and power in kW, so torque is in kNm.
"""

import math
from typing import NamedTuple

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.methods.loads.normal import normal_cdf, owens_t

TAIL = 5.0
"""Standard deviations beyond which the mass, 3e-7, is not told apart."""


class Operation(NamedTuple):
    """Power and speed within one record. Both means are positive."""

    power: float
    power_std: float
    speed: float
    speed_std: float
    correlation: float


@kernel
def ratio_at(operation: Operation, torques: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The share of the time at or below each torque, and the mean speed while the torque is just that."""
    power, power_std, speed, speed_std, correlation = operation
    # The floor keeps a zero deviation and a correlation of 1 from being special cases.
    own_std = max(power_std * math.sqrt(1 - correlation * correlation), 1e-9 * power)
    offset = power * speed_std - correlation * power_std * speed
    scores, speeds = np.empty(len(torques)), np.empty(len(torques))
    # This loop has no branch and no table, so that it runs on vectors.
    for place in range(len(torques)):
        lean = torques[place] * speed_std - correlation * power_std
        per_std = 1 / math.sqrt(lean * lean + own_std * own_std)
        scores[place] = (torques[place] * speed - power) * per_std
        speed_there = (speed * own_std * own_std + lean * offset) * per_std * per_std
        std_there = speed_std * own_std * per_std
        speeds[place] = (speed_there**2 + std_there**2) / max(abs(speed_there), 0.8 * std_there, 1e-12)
    if speed > TAIL * speed_std:
        for place in range(len(torques)):
            scores[place] = normal_cdf(scores[place])
        return scores, speeds
    # Speed may be negative, so the single normal CDF would lose mass. Marsaglia's q, and its limit at minus infinity:
    first_q = -offset / (speed_std * own_std)
    first_wedge = _wedge(-speed / speed_std, first_q)
    for place in range(len(torques)):
        lean = torques[place] * speed_std - correlation * power_std
        q = (speed * own_std * own_std + lean * offset) / (speed_std * own_std * math.hypot(lean, own_std))
        scores[place] = _wedge(scores[place], q) - first_wedge + ((q >= 0) != (first_q >= 0))
    return scores, speeds


@kernel
def _wedge(score: float, q: float) -> float:
    """The integral of Marsaglia's density from the ratio of the means, between -1/2 and 1/2."""
    mass = 0.5 - 2 * owens_t(abs(score), abs(q))
    return mass if (score >= 0) == (q >= 0) else -mass


@kernel
def ratio_range(operation: Operation) -> tuple[float, float]:
    """The torques outside which there is no mass to speak of."""
    power, power_std, speed, speed_std, correlation = operation
    if speed <= TAIL * speed_std:
        return -math.inf, math.inf
    square = speed**2 - (TAIL * speed_std) ** 2
    middle = (speed * power - TAIL**2 * correlation * power_std * speed_std) / square
    reach = math.sqrt(max(middle**2 - (power**2 - (TAIL * power_std) ** 2) / square, 0.0))
    return middle - reach, middle + reach


@kernel
def ratio_std(operation: Operation) -> float:
    """The torque's standard deviation to first order; the ratio itself has none."""
    power, power_std, speed, speed_std, correlation = operation
    from_speed = power / speed * speed_std
    return math.sqrt(max(power_std**2 - 2 * correlation * power_std * from_speed + from_speed**2, 0.0)) / speed


@kernel
def speed_per_torque_std(operation: Operation) -> float:
    """By how much the speed is higher, on average, while the torque is one `ratio_std` higher."""
    power, power_std, speed, speed_std, correlation = operation
    return (correlation * power_std - power / speed * speed_std) * speed_std / (speed * ratio_std(operation))
