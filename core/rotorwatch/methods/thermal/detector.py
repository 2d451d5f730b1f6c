"""The detector of a component with one temperature or several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from rotorwatch.base.times import DAY_S
from rotorwatch.messages.observations import EventObservation
from rotorwatch.messages.outputs import Facts, Status
from rotorwatch.methods.thermal import wording
from rotorwatch.methods.thermal.constants import EXCESS, ONSET
from rotorwatch.methods.thermal.forecast import hazard_zone
from rotorwatch.methods.thermal.onset import Onset, Reading
from rotorwatch.methods.thermal.sensor import Sensor, SensorState, Trained
from rotorwatch.methods.thermal.windows import HOURS, MODES
from rotorwatch.models.condition import Condition, PeerRise, Peers
from rotorwatch.models.context import ModelContext
from rotorwatch.models.roles import TemperatureDetector
from rotorwatch.models.scada import ScadaBlock

_NO_DATA_AFTER_S = 2 * DAY_S
_LEAD_TO_TAKE_OVER = 0.25
"""In thresholds. With less, the indicator and the threshold of a healthy component would hop between its sensors."""
_SHARED_RISE = "most temperatures run too warm together, which points to the cooling or the ambient sensor"
_NORMAL = Condition("temperature", "normal", "K")


@dataclass
class ThermalState:
    sensors: dict[int, SensorState] = field(default_factory=dict)
    """By their place among the component's temperatures; only those that the turbine has sent."""
    warmest: int | None = None
    now_s: float = 0.0
    onset: Onset = field(default_factory=Onset)
    shared_days_left: float = 0.0
    """While above zero, a rise counts as shared: the witnesses are noisy, and one may lapse for some days."""
    shared_rise_is_large: bool = False


class ComponentTemperature(TemperatureDetector[ThermalState]):
    """Learns each sensor's normal temperature, and gives one verdict: that of the sensor which is furthest out."""

    name = "thermal"

    def __init__(self, context: ModelContext) -> None:
        super().__init__(context)
        inputs, settings = context.component.temperature_inputs, context.turbine.thermal
        self._sensors = [Sensor(signal, inputs, settings) for signal in context.temperatures]
        self._configured_k = context.component.alarm_temperature
        self._least_k = EXCESS.least_cooling_k if context.is_cooled else 0.0
        self._zone = None if context.is_cooled else hazard_zone(context)

    def initial_state(self) -> ThermalState:
        return ThermalState()

    def fingerprint(self) -> object:
        return [name for sensor in self._sensors for name in sensor.inputs]

    def observe(self, block: ScadaBlock) -> None:
        states, self.state.now_s = self.state.sensors, float(block.times_s[-1])
        for number, sensor in enumerate(self._sensors):
            if number in states or sensor.signal in block.present:
                sensor.observe(states.get(number) or states.setdefault(number, SensorState()), block)

    def rises(self) -> list[PeerRise]:
        faulty, rises = self.state.onset.fault is not None, []
        for sensor, each in self._trained(fresh=True):
            own_k, healthy_k = each.excess.own_k, each.excess.healthy_k
            rises.append(
                PeerRise(sensor.signal, sensor.family, sensor.place, own_k, healthy_k, own_k < healthy_k, faulty)
            )
        return rises

    def decide(self, peers: Peers) -> None:
        state, trained = self.state, self._trained()
        measured, hours = [], 0.0
        for sensor, each in trained:
            if (window := each.undecided) is not None:
                siblings = peers.siblings(sensor.signal, sensor.family)
                self._compare(sensor, each, siblings, peers)
                measured.append((sensor, each, window, siblings))
                hours = max(hours, window.item(HOURS))
        if not measured:
            return
        thresholds_k = {sensor: self._threshold_k(each) for sensor, each in trained}
        warmest = self._choose_warmest(trained, thresholds_k)
        days, before = hours / 24, state.onset.fault
        state.onset.follow(self._reading(*warmest, days, peers, thresholds_k[warmest[0]]))
        fault = state.onset.fault
        for sensor, each, window, siblings in measured:
            each.undecided = None
            if fault is not None:
                each.excess.note_open_fault(days)
            elif before is not None:
                each.excess.recover()
            elif not state.shared_days_left and not (peers.any_faulty and any(peer.faulty for peer in siblings)):
                each.excess.keep(window, each.excess.indicator_k / thresholds_k[sensor])
        if fault is not None and before is None:
            for _, each in trained:
                each.excess.forget_since(fault.onset_s)

    def _compare(self, sensor: Sensor, trained: Trained, siblings: Sequence[PeerRise], peers: Peers) -> None:
        trained.has_siblings |= bool(siblings)
        if not trained.has_siblings:
            others_k = [peer.healthy_k for peer in peers.rises if peer.place != sensor.place]
            trained.excess.compare(median(others_k or [0.0]), EXCESS.other_parts)
            return
        # With no sibling to go by, as much of its own excess as health allows is taken to be common wander.
        common_k = max([peer.healthy_k for peer in siblings if not peer.too_cold] or [trained.excess.healthy_k])
        trained.excess.compare(common_k, sensor.kinship(trained, is_cooled=self.context.is_cooled))

    def apply_event(self, event: EventObservation) -> None:
        super().apply_event(event)
        if event.event == "failure":
            self.state.onset = Onset()
            for _, each in self._trained():
                each.excess.open_days = each.excess.open_squares = 0.0

    def rewind(self, time_s: float) -> None:
        self.state.now_s = time_s
        self.state.onset.rewind(time_s)
        for _, each in self._trained():
            each.excess.measured_s = min(each.excess.measured_s, time_s)
            each.excess.forget_since(time_s)

    def condition(self) -> Condition:
        state, fault = self.state, self.state.onset.fault
        if (warmest := self._warmest()) is None:
            return self._learning()
        sensor, trained = warmest
        excess, runaway = trained.excess, trained.excess.runaway and fault is not None
        status: Status = "normal" if fault is None else "degrading"
        return Condition(
            "temperature",
            "no_data" if state.now_s - excess.measured_s > _NO_DATA_AFTER_S else status,
            "K",
            indicator=excess.indicator_k,
            measured_s=excess.measured_s,
            alarm_threshold=self._threshold_k(trained),
            failure_threshold=self._zone,
            onset_s=fault.onset_s if fault else None,
            finding=self._finding(sensor, trained) if fault else "",
            details=self._details(sensor, trained),
            turbine_problem=_SHARED_RISE if state.shared_rise_is_large else None,
            severity_limit=fault.severity if fault else "advisory",
            advice=wording.advice(
                runaway=runaway,
                after_stop=fault is not None and fault.step_level is not None,
                is_bearing=not self.context.is_cooled,
            ),
            check_now=runaway,
            wears_out=not self.context.is_cooled,
            measured=excess.measured_c,
        )

    def brief_condition(self) -> Condition:
        state, warmest = self.state, self._warmest()
        if warmest is None or state.onset.fault is not None or state.shared_rise_is_large:
            return self.condition()
        return self.condition() if state.now_s - warmest[1].excess.measured_s > _NO_DATA_AFTER_S else _NORMAL

    def _trained(self, *, fresh: bool = False) -> list[tuple[Sensor, Trained]]:
        since_s = self.state.now_s - _NO_DATA_AFTER_S if fresh else -math.inf
        return [
            (self._sensors[number], own.trained)
            for number, own in self.state.sensors.items()
            if own.trained is not None and own.trained.excess.measured_s >= since_s
        ]

    def _threshold_k(self, trained: Trained) -> float:
        return trained.excess.threshold_k(self._configured_k, trained.normal.surroundings_gain, self._least_k)

    def _warmest(self) -> tuple[Sensor, Trained] | None:
        number = self.state.warmest
        trained = None if number is None else self.state.sensors[number].trained
        return (
            next(iter(self._trained()), None) if number is None or trained is None else (self._sensors[number], trained)
        )

    def _choose_warmest(
        self, trained: Sequence[tuple[Sensor, Trained]], thresholds_k: Mapping[Sensor, float]
    ) -> tuple[Sensor, Trained]:
        """Of the sensors that still measure."""
        warmest = trained[0]
        if len(trained) > 1:
            before = None if self.state.warmest is None else self._sensors[self.state.warmest]

            def rank(pair: tuple[Sensor, Trained]) -> tuple[bool, float]:
                sensor, own = pair
                level = own.excess.indicator_k / thresholds_k[sensor]
                stays = level < 1 and sensor is before
                return own.excess.runaway, min(level + _LEAD_TO_TAKE_OVER, 1.0) if stays else level

            warmest = max(self._trained(fresh=True) or trained, key=rank)
        self.state.warmest = self._sensors.index(warmest[0])
        return warmest

    def _reading(self, sensor: Sensor, trained: Trained, days: float, peers: Peers, threshold_k: float) -> Reading:
        state, excess = self.state, trained.excess
        level = excess.indicator_k / threshold_k
        witnessed = level > 1 and state.onset.fault is None and _is_shared(sensor, excess.own_k, peers)
        state.shared_days_left = ONSET.shared_days if witnessed else max(state.shared_days_left - days, 0.0)
        large = state.shared_rise_is_large or (witnessed and level > ONSET.lasting_level)
        state.shared_rise_is_large = large and state.shared_days_left > 0
        # Heat flows along a shaft, so a bearing whose sibling is far hotter is only being warmed by it.
        siblings = () if self.context.is_cooled else peers.siblings(sensor.signal, sensor.family)
        outdone = any(peer.rise_k > 2 * excess.own_k for peer in siblings)
        harm = excess.indicator_k / max(threshold_k, ONSET.harmful_cooling_k) if self.context.is_cooled else level
        return Reading(excess.measured_s, days, level, harm, excess.runaway, outdone or state.shared_days_left > 0)

    def _learning(self) -> Condition:
        own = [(self._sensors[number], each) for number, each in self.state.sensors.items()]
        reason = next(filter(None, (sensor.obstacle(each) for sensor, each in own)), None)
        return Condition(
            "temperature",
            "learning",
            "K",
            failure_threshold=self._zone,
            progress=max((sensor.progress(each) for sensor, each in own), default=0.0),
            sensor_problem=reason and f"its normal temperature cannot be learned yet: {reason}",
            wears_out=not self.context.is_cooled,
        )

    def _finding(self, sensor: Sensor, trained: Trained) -> str:
        excess, component = trained.excess, self.context.component_name
        if not excess.runaway and excess.indicator_k < ONSET.fall_share * self._threshold_k(trained):
            return wording.eased_finding(excess.indicator_k, excess.measured_c)
        subject = wording.sensor_name(sensor.signal, component) if self.context.is_cooled else "it"
        excess_k = excess.latest_k if excess.runaway else excess.indicator_k
        phases = {
            wording.sensor_name(signal, component): warm for signal, warm in self._other_phases(sensor, trained).items()
        }
        return wording.finding(subject, excess_k, excess.measured_c, runaway=excess.runaway) + wording.phases_finding(
            phases
        )

    def _other_phases(self, sensor: Sensor, trained: Trained) -> dict[str, bool]:
        """Whether each shows at least half of the warmest one's excess."""
        return {
            other.signal: each.excess.own_k > trained.excess.own_k / 2
            for other, each in self._trained(fresh=True)
            if other.family == sensor.family and other is not sensor
        }

    def _details(self, sensor: Sensor, trained: Trained) -> Facts:
        records, errors, changes = trained.maker.squared_errors.tolist()
        details: Facts = {
            "signal": sensor.signal,
            "healthy_wander_k": trained.excess.wander.indicator_k,
            "residual_by_mode_k": dict(zip(MODES, trained.maker.by_mode_k.tolist(), strict=True)),
            "shared_by_other_bearings": self.state.shared_days_left > 0,
        }
        if records:
            details["one_step_rmse_k"] = math.sqrt(errors / records)
            details["persistence_rmse_k"] = math.sqrt(changes / records)
        if self.context.is_cooled:
            details["excess_by_signal_k"] = {other.signal: each.excess.own_k for other, each in self._trained()}
            if self.state.onset.fault is not None:
                warm = [signal for signal, is_warm in self._other_phases(sensor, trained).items() if is_warm]
                details["warm_signals"] = sorted([sensor.signal, *warm])
        return details


def _is_shared(sensor: Sensor, rise_k: float, peers: Peers) -> bool:
    """Whether most other places of the turbine, each by its warmest sensor, show a good part of this rise."""
    by_place: dict[str, float] = {}
    for peer in peers.rises:
        if peer.place != sensor.place:
            by_place[peer.place] = max(peer.rise_k, by_place.get(peer.place, -math.inf))
    least_k = max(ONSET.shared_part * rise_k, ONSET.least_shared_k)
    return 2 * sum(other_k > least_k for other_k in by_place.values()) > len(by_place)
