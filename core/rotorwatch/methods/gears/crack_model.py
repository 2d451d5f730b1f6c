"""The model `grey` of a component that has a gear model."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.times import HOUR_S, YEAR_H
from rotorwatch.config.gears import ByOperatingPoint, GearModel
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import QUANTILES, Facts
from rotorwatch.methods.gears.alignment import Readings
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.methods.gears.hybrid import CrackForecast, forecast_crack
from rotorwatch.methods.vibration.history import RunHistory, features_of
from rotorwatch.models.condition import Condition
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.prognosis.grey.constants import GREY_MODEL
from rotorwatch.prognosis.grey.life import log_normal_life
from rotorwatch.prognosis.grey.model import GREY, GreyState, GreyTrend
from rotorwatch.prognosis.grey.series import BoundedSeries

_TIME, _CYCLES, _FEATURES = 0, 1, slice(2, None)


@dataclass
class Duty:
    """What the cracked tooth has been through.

    Exposure is hours at rated speed and torque that would grow a crack as much.
    """

    time_s: float
    hours: float = 0.0
    exposure: float = 0.0
    cycles: float = 0.0
    last_rates: tuple[float, float] = (0.0, 0.0)
    """Exposure and cycles per hour at the last snapshot."""

    def advance(self, time_s: float, rates: tuple[float, float]) -> None:
        step_h = (time_s - self.time_s) / HOUR_S
        # Over a long gap, the mean so far is a better guess than the two ends.
        trust = 1 / (1 + min(step_h / GEARS.weather_h, self.hours / (step_h + GEARS.weather_h)))
        usual = np.array([self.exposure, self.cycles]) / (self.hours or 1.0)
        exposure, cycles = (step_h * (trust * np.add(rates, self.last_rates) / 2 + (1 - trust) * usual)).tolist()
        self.exposure, self.cycles, self.hours = self.exposure + exposure, self.cycles + cycles, self.hours + step_h
        self.time_s, self.last_rates = time_s, rates


@dataclass
class CrackState(GreyState):
    duty: Duty | None = None
    history: RunHistory = field(default_factory=RunHistory)
    readings: BoundedSeries = field(default_factory=BoundedSeries)
    """By exposure: the time, the cycles, each selected feature, and each one's simulated healthy value."""
    failures: BoundedSeries = field(default_factory=BoundedSeries)
    """By exposure: the exposure at which failure was then expected."""
    latest: CrackForecast | None = None


class ModifiedGrey(GreyTrend):
    """Cheng's modified grey model. Where its features are missing or do not rise, plain GM(1,1) answers instead."""

    state: CrackState

    def __init__(self, context: ModelContext, gear_model: GearModel) -> None:
        self._gears = gear_model
        super().__init__(context)

    def initial_state(self) -> CrackState:
        return CrackState()

    def fingerprint(self) -> object:
        return [super().fingerprint(), self._gears.model_dump()]

    def observe_snapshot(self, snapshot: VibrationObservation) -> None:
        state, stage = self.state, self._gears.stage
        if snapshot.shaft_speed_rpm is None:
            return
        speed, torque = snapshot.shaft_speed_rpm / stage.rated_speed, 1.0
        if snapshot.power_kw is not None and speed > 0:
            torque = max(snapshot.power_kw, 0.0) / stage.rated_power / speed
        if max(speed, torque) > GEARS.highest_share:
            return
        state.duty = duty = state.duty or Duty(snapshot.time_s)
        duty.advance(
            snapshot.time_s,
            (speed * torque**stage.paris_exponent, 60 * snapshot.shaft_speed_rpm * stage.sun_fault_order),
        )
        if (
            snapshot.quality_problem is None
            and _within(speed, self._gears.speeds)
            and _within(torque, self._gears.torques)
        ):
            measured = features_of(snapshot, self.context.component_name)
            if values := self._scaled(state.history.complete(measured, state.onset_s is None), speed, torque):
                state.readings.add(duty.exposure, [snapshot.time_s, duty.cycles, *values])

    def _scaled(self, measured: dict[str, float], speed: float, torque: float) -> list[float]:
        """The selected features and then their healthy values, in units of their rise at this speed and torque."""
        gears = self._gears
        if not all(measured.get(feature.name, 0.0) > 0 for feature in gears.features):
            return []

        def at_point(table: ByOperatingPoint) -> float:
            by_speed = [np.interp(math.log(torque), np.log(gears.torques), row) for row in np.log(table)]
            return math.exp(np.interp(speed, gears.speeds, by_speed))

        pairs = [(measured[feature.name] ** feature.exponent, at_point(feature.healthy)) for feature in gears.features]
        return [float(value) for value in (np.transpose(pairs) / [at_point(one.rise) for one in gears.features]).flat]

    def follow(self, condition: Condition) -> None:
        super().follow(condition)
        state, readings = self.state, self.state.readings
        state.latest = None
        if not len(readings):
            return
        measured, healthy = np.split(np.ascontiguousarray(readings.values[:, _FEATURES].T), 2)
        exposure = float(readings.times[-1])
        so_far = Readings(exposure - readings.times, readings.counts, measured, healthy)
        state.latest = forecast_crack(self._gears, so_far, fault_open=condition.onset_s is not None)
        if state.latest is not None:
            state.failures.add(exposure, exposure + state.latest.left)

    def rewind(self, time_s: float) -> None:
        super().rewind(time_s)
        state = self.state
        readings = state.readings
        kept = int(readings.values[:, _TIME].searchsorted(time_s))
        state.readings, state.failures, state.latest, state.duty = BoundedSeries(), BoundedSeries(), None, None
        if kept:
            state.readings = readings.until(readings.times[kept - 1])
            (first_s, _), (last_s, cycles) = readings.values[[0, kept - 1], :2].tolist()
            state.duty = Duty(last_s, (last_s - first_s) / HOUR_S, float(readings.times[kept - 1]), cycles)

    def forecast(self, now_s: float) -> Forecast | None:
        state, crack = self.state, self.state.latest
        if crack is None or state.duty is None:
            return super().forecast(now_s)
        duty, readings = state.duty, state.readings
        first = min(int(readings.values[:, _TIME].searchsorted(duty.time_s - YEAR_H * HOUR_S)), len(readings) - 2)
        hours = (duty.time_s - readings.values[first, _TIME]) / HOUR_S
        hours_per_exposure = float(hours / (duty.exposure - readings.times[first]))
        cycles_per_hour = float((duty.cycles - readings.values[first, _CYCLES]) / hours)
        if crack.left * hours_per_exposure > GREY_MODEL.horizon_h:
            return None
        spread = min(math.hypot(crack.log_error, self._past_log_error(crack), GEARS.unknown_duty), GEARS.widest_spread)
        survived_h = (duty.exposure - readings.times[-1]) * hours_per_exposure + max(now_s - duty.time_s, 0) / HOUR_S
        life = log_normal_life(crack.left * hours_per_exposure, spread, survived_h)
        quantiles = {name: life.quantile(level) for name, level in QUANTILES.items()}
        details: Facts = {
            "method": "modified",
            "tooth_cycles": {
                name: left_h * cycles_per_hour for name, left_h in quantiles.items() if left_h is not None
            },
            "crack_level": crack.level,
            "features": {one.name: share for one, share in zip(self._gears.features, crack.shares, strict=True)},
            "uncorrected_hours": None
            if crack.uncorrected_left is None
            else crack.uncorrected_left * hours_per_exposure,
            "paris_hours": None if crack.aligned_left is None else crack.aligned_left * hours_per_exposure,
            "log_spread": spread,
        }
        return Forecast(GREY, DEGRADATION, life, details=details, physical=True)

    def _past_log_error(self, crack: CrackForecast) -> float:
        """How far recent forecasts were from today's, as a root mean square logarithm."""
        now = float(self.state.readings.times[-1])
        past = self.state.failures.since(now - crack.left / 2, at_least=1)
        errors = np.log((past.values[:, 0] - past.times) / (now + crack.left - past.times))
        return math.sqrt(np.average(errors**2, weights=past.counts))


def _within(share: float, simulated: list[float]) -> bool:
    return simulated[0] / GEARS.range_margin <= share <= simulated[-1] * GEARS.range_margin
