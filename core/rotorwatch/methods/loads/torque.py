"""From SCADA records to their torque spectrum: which speed to use, and which method suits each record."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.base.times import HOUR_S
from rotorwatch.config.loads import LoadSettings
from rotorwatch.messages.signals import STANDARD_SIGNALS
from rotorwatch.methods.loads.bounds import Extremes, likely_torques, possible_torques, running_part
from rotorwatch.methods.loads.constants import TORQUE
from rotorwatch.methods.loads.ratio import Operation, ratio_std
from rotorwatch.methods.loads.spectrum import ROWS, add_distributed, add_simple, add_steady, bin_edges
from rotorwatch.methods.loads.stages import learn_step, no_stages, stage_correlation
from rotorwatch.models.loads import BlockLoads
from rotorwatch.models.scada import ScadaBlock

_LARGEST_POWER_STD = STANDARD_SIGNALS["power"].high
_LARGEST_SPEED_STD = STANDARD_SIGNALS["rotor_speed"].high
_RADIANS_PER_RPM = 2 * math.pi / 60

_TIME, _POWER, _POWER_STD, _SPEED, _SPEED_STD, _RATIO, _RATIO_READINGS, _TOP_TORQUE, _CEILING = range(9)


@dataclass
class Learned:
    """What the records so far have shown of how the turbine runs."""

    stages: FloatArray = field(default_factory=no_stages)
    memory: FloatArray = field(default_factory=lambda: np.zeros(9))
    """The last generating record, the gear ratio, the highest mean torque, and how far torque reaches around that."""

    @property
    def gear_ratio(self) -> float | None:
        return float(self.memory[_RATIO]) or None


class TorqueEstimator:
    def __init__(self, settings: LoadSettings) -> None:
        self.edges = bin_edges(settings)
        correlation = math.nan if settings.correlation is None else settings.correlation
        skewed = settings.shape_in_force == "skewed"
        self._settings = (correlation, settings.efficiency, settings.gear_ratio or 0.0, settings.idle_speed_rpm, skewed)

    def loads(self, block: ScadaBlock, learned: Learned) -> BlockLoads:
        """The block's loads. `learned` is brought up to date."""
        spectrum = np.zeros((ROWS, len(self.edges) - 1))
        hours = _add_records(
            spectrum,
            self.edges,
            block.times_s,
            block.durations_s,
            block["power"],
            block["rotor_speed"],
            block["generator_speed"],
            block.load_spreads,
            learned.stages,
            learned.memory,
            *self._settings,
        )
        return BlockLoads(spectrum, *hours)


@kernel
def _add_records(
    spectrum: FloatArray,
    edges: FloatArray,
    times_s: FloatArray,
    durations_s: FloatArray,
    powers: FloatArray,
    rotor_rpm: FloatArray,
    generator_rpm: FloatArray,
    spreads: FloatArray,
    stages: FloatArray,
    memory: FloatArray,
    correlation: float,
    efficiency: float,
    gear_ratio: float,
    idle_rpm: float,
    skewed: bool,
) -> tuple[float, float, float]:
    observed, idle, without_std = 0.0, 0.0, 0.0
    for record in range(len(times_s)):
        own = spreads[:, record]
        if rotor_rpm[record] > TORQUE.surely_turning * idle_rpm and generator_rpm[record] > idle_rpm:
            _learn_ratio(memory, generator_rpm[record] / rotor_rpm[record])
        ratio = gear_ratio or memory[_RATIO] or math.nan
        rpm, rpm_std, rpm_min, rpm_max = rotor_rpm[record], own[3], own[4], own[5]
        geared_rpm = generator_rpm[record] / ratio
        if math.isnan(rpm) or (rpm <= idle_rpm and geared_rpm > TORQUE.surely_turning * idle_rpm):
            rpm, rpm_std = geared_rpm, math.nan
        if math.isnan(rpm_std):
            rpm_std, rpm_min, rpm_max = own[6] / ratio, own[7] / ratio, own[8] / ratio
        if math.isnan(powers[record]) or math.isnan(rpm):
            continue
        hours, power, speed = durations_s[record] / HOUR_S, powers[record] / efficiency, rpm * _RADIANS_PER_RPM
        has_std = 0 <= own[0] <= _LARGEST_POWER_STD and 0 <= rpm_std <= _LARGEST_SPEED_STD
        generating = power > 1e-6 and rpm > idle_rpm
        observed += hours
        idle += 0.0 if generating else hours
        without_std += 0.0 if has_std else hours
        torque = power / speed if generating else 0.0
        add_simple(spectrum, edges, torque, abs(speed), hours)
        if not (generating and has_std):
            add_steady(spectrum, edges, torque, abs(speed), hours)
            continue
        in_force = stage_correlation(stages, power) if math.isnan(correlation) else correlation
        operation = Operation(power, own[0] / efficiency, speed, rpm_std * _RADIANS_PER_RPM, in_force)
        power_min, power_max = _around(power, own[1] / efficiency, own[2] / efficiency)
        speed_min, speed_max = _around(speed, rpm_min * _RADIANS_PER_RPM, rpm_max * _RADIANS_PER_RPM)
        if rpm_std <= TORQUE.starts_or_stops * rpm:
            _learn_operation(stages, memory, times_s[record], durations_s[record], operation)
        extremes = Extremes(power_min, power_max, speed_min, speed_max)
        _add_varying(spectrum, edges, operation, extremes, memory[_CEILING], skewed, hours)
    return observed, idle, without_std


@kernel
def _around(mean: float, lowest: float, highest: float) -> tuple[float, float]:
    """The extremes, without one that contradicts the mean."""
    return lowest if lowest <= mean else math.nan, highest if highest >= mean else math.nan


@kernel
def _add_varying(
    spectrum: FloatArray,
    edges: FloatArray,
    operation: Operation,
    extremes: Extremes,
    ceiling: float,
    skewed: bool,
    hours: float,
) -> None:
    """Unless `skewed`, this is the paper's model, bounded only by what the record itself rules out."""
    bounded = skewed or not math.isnan(extremes.power_max)
    if operation.speed_std > TORQUE.starts_or_stops * operation.speed and bounded:
        share, running = running_part(operation, extremes)
        if share < 1:
            idle_speed = max(operation.speed - share * running.speed, 0.0) / (1 - share)
            add_steady(spectrum, edges, 0.0, idle_speed, hours * (1 - share))
        operation, hours = running, hours * share
        extremes = Extremes(extremes.power_min, extremes.power_max, math.nan, math.nan)
    if skewed:
        low, high = likely_torques(operation, extremes)
        low = max(low, 0.0)
        if math.isinf(high) and ceiling > operation.power / operation.speed:
            high = ceiling
    else:
        low, high = possible_torques(operation, extremes)
    add_distributed(spectrum, edges, operation, low, high, skewed, hours)


@kernel
def _learn_ratio(memory: FloatArray, reading: float) -> None:
    """A running mean in which a wild reading counts as one that is a tenth off."""
    memory[_RATIO_READINGS] = min(memory[_RATIO_READINGS] + 1, TORQUE.ratio_memory)
    ratio = memory[_RATIO] or reading
    most = TORQUE.ratio_outlier * ratio
    memory[_RATIO] = ratio + min(max(reading - ratio, -most), most) / memory[_RATIO_READINGS]


@kernel
def _learn_operation(
    stages: FloatArray, memory: FloatArray, time_s: float, duration_s: float, operation: Operation
) -> None:
    if 0 < time_s - memory[_TIME] < TORQUE.consecutive_steps * duration_s:
        before = Operation(memory[_POWER], memory[_POWER_STD], memory[_SPEED], memory[_SPEED_STD], 0.0)
        learn_step(stages, before, operation)
    memory[_TIME], memory[_POWER], memory[_SPEED] = time_s, operation.power, operation.speed
    memory[_POWER_STD], memory[_SPEED_STD] = operation.power_std, operation.speed_std
    torque = operation.power / operation.speed
    if torque > (1 - TORQUE.top_torque_band) * memory[_TOP_TORQUE]:
        pull = 1.0 if torque > (1 + TORQUE.top_torque_band) * memory[_TOP_TORQUE] else TORQUE.ceiling_pull
        memory[_CEILING] += pull * (torque + TORQUE.reach_stds * ratio_std(operation) - memory[_CEILING])
        memory[_TOP_TORQUE] = max(memory[_TOP_TORQUE], torque)
