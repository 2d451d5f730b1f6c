"""The detector of a component with a vibration sensor."""

import math
import statistics
from collections.abc import Sequence

from rotorwatch.messages.observations import EventObservation, VibrationObservation
from rotorwatch.messages.outputs import Severity, Status
from rotorwatch.methods.vibration import evidence
from rotorwatch.methods.vibration.backstop import log_level
from rotorwatch.methods.vibration.baseline import Comparison, OperatingPoint
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.diagnosis import strongest_impacts, velocity_zone
from rotorwatch.methods.vibration.history import features_of
from rotorwatch.methods.vibration.learning import FeaturesChangedError, Learner
from rotorwatch.methods.vibration.onset import rises_steadily
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.severity import SeverityLimit, highest, lowest
from rotorwatch.methods.vibration.standstill import overall_level
from rotorwatch.methods.vibration.state import DetectorState
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.roles import SnapshotDetector
from rotorwatch.models.sensor_level import SensorLevel

INDEX_UNIT = "health index"
_DEFAULT_FAILURE_INDEX = Threshold(DETECTION.failure_index, "default", log_spread=DETECTION.failure_index_log_spread)


class VibrationDetector(SnapshotDetector[DetectorState]):
    """Compares each snapshot with the sensor's own healthy ones, and opens a fault when they part for good."""

    name = "vibration"

    def initial_state(self) -> DetectorState:
        return DetectorState()

    def fingerprint(self) -> object:
        return [self.context.component.indicator, self.context.component.baseline_snapshots]

    def observe(self, snapshot: VibrationObservation) -> None:
        state, trended = self.state, self.context.component.indicator
        state.spectra.due = False
        measured = features_of(snapshot, self.context.component_name)
        if not self._is_usable(snapshot, measured):
            return
        features = state.history.complete(measured, healthy=state.learning and state.onset.calm)
        judged = self._features_to_judge(snapshot, features)
        if not judged:
            known = ", ".join(sorted(features)[:12]) + (", ..." if len(features) > 12 else "")
            state.skip(f"the snapshots have no feature {trended} to trend (they have {known})", DETECTION.in_a_row)
            return
        point = OperatingPoint(snapshot.shaft_speed_rpm, snapshot.power_kw)
        stood = state.skipped > state.spoiled or state.skipped >= DETECTION.in_a_row
        restarted = state.onset.onset_s is None and (stood or state.onset.follows_a_gap(snapshot.time_s))
        above_lowest = None if trended else self._check_level(snapshot, judged, point)
        learner, was_learning = state.learner_for(snapshot), state.learning
        try:
            comparison = self._judge(learner, snapshot, judged, point, above_lowest)
        except FeaturesChangedError:
            state.skip(
                "the snapshots lack most of the baseline's features; retrain if that is intended", DETECTION.in_a_row
            )
            return
        state.skipped, state.spoiled, state.sensor_problem, state.usable_s = 0, 0, None, snapshot.time_s
        has_gear = bool(self.context.component.planetary or self.context.component.gear_teeth)
        state.details = evidence.snapshot_facts(snapshot, features, has_gear=has_gear)
        state.unjudged = state.unjudged + 1 if comparison is None and not was_learning else 0
        excess = None if comparison is None else comparison.index / comparison.alarm_index
        if excess is not None:
            state.onset.observe(snapshot.time_s, excess, snapshot.shaft_speed_rpm, snapshot.power_kw)
        elif state.unjudged:
            state.details["note"] = "too few healthy snapshots are like this one in speed, power and form to judge it"
        if trended is not None:
            self._follow_feature(snapshot, trended, judged[trended], comparison)
        elif comparison is not None:
            self._follow_index(snapshot.time_s, learner.baseline.names, comparison)
        self._check_zone(snapshot.time_s, features.get("velocity_rms"))
        self._diagnose(snapshot, features)
        rise = above_lowest
        if comparison is not None and trended is None:
            rise = log_level(judged, dict(zip(learner.baseline.names, comparison.usual.tolist(), strict=True)))
        self._weigh(snapshot.time_s, excess, rise, restarted=restarted)
        sound = state.onset.calm and excess is not None and excess < DETECTION.calm_share
        state.spectra.observe(snapshot, healthy=sound and not any(state.impacts.recent))

    def level(self) -> SensorLevel | None:
        state = self.state
        if state.usable_s is None:
            return None
        repeated = state.impacts.repeated or list(filter(None, [state.impacts.named]))
        return SensorLevel(
            self.context.component_name,
            self.context.sensor or "",
            state.usable_s,
            abnormal=not state.onset.calm,
            excess=state.growth.excess,
            rise=state.growth.rise,
            impact_order=repeated[-1].order if repeated else None,
            impact_height=statistics.median(each.height for each in repeated) if repeated else 0.0,
        )

    def compare(self, others: Sequence[SensorLevel]) -> None:
        state, own = self.state, self.level()
        if own is None or state.skipped:
            return
        # A trended feature could be anything, so its rise cannot be set beside a level.
        if self.context.component.indicator is None:
            state.source.compare(own, others, state.reported or "advisory")
        limit = None if state.onset.onset_s is None else self._severity_limit()
        # An alarm's evidence is this snapshot's details.
        state.spectra.due |= limit is not None and limit != state.reported
        state.reported = limit

    def apply_event(self, event: EventObservation) -> None:
        impacts = self.state.impacts
        super().apply_event(event)
        if event.event == "retrain":
            self.state.impacts.accepted = max(impacts.repeated, key=lambda each: each.height, default=impacts.accepted)

    def rewind(self, time_s: float) -> None:
        state = self.state
        kept = sum(earlier < time_s for earlier in state.times_s)
        state.times_s, state.readings = state.times_s[:kept], state.readings[:kept]
        state.onset.rewind(time_s)
        state.impacts.recent = [each for each in state.impacts.recent if each is None or each.time_s < time_s]
        state.usable_s = None if state.usable_s is None else min(state.usable_s, time_s)
        for learner in state.learners.values():
            learner.rewind(time_s)

    def condition(self) -> Condition:
        state, status = self.state, self._status()
        account = self._account()
        configured = self.context.component.baseline_snapshots
        progress = max((learner.progress(configured) for learner in state.learners.values()), default=0.0)
        return Condition(
            source="vibration",
            status=status,
            unit=state.unit or self.context.component.indicator or INDEX_UNIT,
            indicator=state.indicator,
            measured_s=state.times_s[-1] if state.times_s else None,
            alarm_threshold=state.alarm_threshold,
            failure_threshold=self._failure_threshold(),
            progress=progress if status == "learning" and progress < 1 else None,
            onset_s=state.onset.onset_s,
            finding="; ".join(filter(None, account.findings)),
            sensor_problem=state.sensor_problem,
            details=account.details,
            severity_limit=self._severity_limit(),
            advice=account.advice,
        )

    def _account(self) -> evidence.Account:
        state, component = self.state, self.context.component
        account = evidence.Account([state.finding, state.level_finding, state.zone_finding], dict(state.details))
        if state.onset.onset_s is not None:
            if state.growth.step_excess and state.limit.earned == "advisory":
                account.add_step()
            # Lines that are only heard here would send for this bearing's spare.
            if not state.source.only_hears:
                account.add_diagnosis(state.impacts, state.lines, component)
            account.add_source(state.source, self.context.component_name)
        if state.spectra.due:
            account.details |= state.spectra.facts(evidence.marked_orders(component))
        return account

    def _severity_limit(self) -> Severity:
        state = self.state
        # The operator chose a trended feature and its threshold, so its forecast is all the evidence there is.
        if self.context.component.indicator is not None:
            return "critical"
        return state.limit.earned if state.source.heard is None else lowest(state.limit.earned, state.source.kept)

    def _status(self) -> Status:
        if self.state.skipped:
            return "no_data"
        if self.state.onset.onset_s is not None:
            return "degrading"
        return "learning" if self.state.learning or self.state.unjudged >= DETECTION.in_a_row else "normal"

    def _failure_threshold(self) -> Threshold | None:
        return self.context.failure_threshold(None if self.context.component.indicator else _DEFAULT_FAILURE_INDEX)

    def _is_usable(self, snapshot: VibrationObservation, measured: dict[str, float]) -> bool:
        state, component, speed_rpm = self.state, self.context.component, snapshot.shaft_speed_rpm
        trended = component.indicator is not None
        level = overall_level(measured, trended=trended)
        if speed_rpm is not None and speed_rpm < component.min_shaft_speed_rpm:
            state.skip("the machine is stopped")
        elif snapshot.quality_problem is not None:
            state.skip(snapshot.quality_problem, DETECTION.in_a_row)
        elif not any(measured.values()) and (len(measured) > 1 or not trended):
            state.skip("every feature is zero, as from a dead sensor", DETECTION.in_a_row)
        elif level is not None and state.running.is_quiet(level, speed_rpm):
            if speed_rpm is None and (snapshot.power_kw or 0.0) <= 0:
                state.skip("there is almost no vibration, as from a stopped machine")
            else:
                state.skip("there is almost no vibration although the machine is said to run", DETECTION.quiet_in_a_row)
                if state.running.has_settled(level, speed_rpm) and state.may_run_in(snapshot.time_s):
                    state.learn_again()
        else:
            state.running.quiet = []
            # Where the speed says that it ran all along, a machine that turns loud has not just started.
            ran = speed_rpm is not None and any(learner.backstop.rises for learner in state.learners.values())
            learns = state.learning and state.onset.calm
            if level is not None and learns and state.running.learn(level, speed_rpm) and not ran:
                state.learn_again(state.running)
            return True
        return False

    def _check_level(
        self, snapshot: VibrationObservation, judged: dict[str, float], point: OperatingPoint
    ) -> float | None:
        """The logarithm of the level over the lowest that was held at such a speed and power."""
        state = self.state
        learner, level = state.learner_for(snapshot), log_level(judged)
        state.level_finding = ""
        # Without a speed, only a baseline knows how far the level ranges, so the backstop serves until there is one.
        if level is None or (point.speed_rpm is None and learner.ready and state.onset.onset_s is None):
            return None
        rise = learner.backstop.observe(snapshot.time_s, level, point)
        if rise is not None and (since_s := learner.backstop.loud_since_s()) is not None:
            state.onset.open(since_s, snapshot.time_s, point.speed_rpm, point.power_kw)
            state.level_finding = evidence.level_finding(math.exp(rise))
        elif point.speed_rpm is not None and learner.backstop.has_run_in and state.may_run_in(snapshot.time_s):
            state.learn_again()
        return rise

    def _judge(
        self,
        learner: Learner,
        snapshot: VibrationObservation,
        judged: dict[str, float],
        point: OperatingPoint,
        above_lowest: float | None,
    ) -> Comparison | None:
        state = self.state
        if state.onset.onset_s is None:
            state.damaged_from_start = False
        elif state.learning and self.context.component.indicator is None:
            learner.finish_early()
            state.damaged_from_start = not learner.ready
        calm = state.onset.under_alarm_level if state.damaged_from_start else state.onset.calm
        calm = calm and (above_lowest or 0.0) < math.log(DETECTION.backstop_factor)
        # Lines that are sharper only because the speed is now followed are no damage.
        moved = snapshot.workings.get(names.ANGLE_CORRECTION, 0.0) >= DETECTION.notable_correction_turns
        if learner.at_stated_speed and moved and self.context.component.indicator is None:
            judged = {name: value for name, value in judged.items() if name not in names.ANGLE_FEATURES}
        return learner.judge(snapshot.time_s, judged, point, self.context.component.baseline_snapshots, calm=calm)

    def _diagnose(self, snapshot: VibrationObservation, features: dict[str, float]) -> None:
        state, name = self.state, self.context.component_name
        if names.SPEED in snapshot.workings:
            state.impacts.observe(found := strongest_impacts(snapshot, name))
            if found and (repeated := state.impacts.repeated):
                state.onset.open(repeated[0].time_s, snapshot.time_s, snapshot.shaft_speed_rpm, snapshot.power_kw)
        faulty = state.onset.onset_s is not None
        if not faulty:
            state.impacts.named = None
        synchronous = [part for _, part in names.by_part(snapshot.workings, names.SYNCHRONOUS, name)]
        state.lines.observe(features, synchronous, healthy=state.onset.calm, faulty=faulty)

    def _weigh(self, time_s: float, excess: float | None, rise: float | None, *, restarted: bool) -> None:
        state, fault_open = self.state, self.state.onset.onset_s is not None
        if excess is not None or rise is not None:
            excess = max(state.growth.excesses[-1:], default=0.0) if excess is None else excess
            state.growth.observe(excess, rise or 0.0, restarted=restarted, fault_open=fault_open)
        if not fault_open:
            state.limit = SeverityLimit()
            return
        at_least: Severity = "warning" if state.impacts.named or state.zone_finding else "advisory"
        threshold = self._failure_threshold()
        failed = threshold is not None and (state.indicator or 0.0) >= threshold.value and not state.growth.step_excess
        if failed or (state.zone_finding and state.details["velocity_zone"] == "D"):
            at_least = "critical"
        # A snapshot that could not be judged is no evidence against a severity.
        state.limit.observe(time_s, state.growth, highest(at_least, state.limit.earned) if state.unjudged else at_least)

    def _features_to_judge(self, snapshot: VibrationObservation, features: dict[str, float]) -> dict[str, float]:
        if (trended := self.context.component.indicator) is not None:
            name = (
                trended
                if trended in features
                else next((n for n in features if n.casefold() == trended.casefold()), None)
            )
            return {} if name is None else {trended: features[name]}
        if names.SAMPLE_RATE in snapshot.workings:
            return {name: features[name] for name in names.INDEX_FEATURES if name in features}
        return features

    def _follow_index(self, time_s: float, feature_names: list[str], comparison: Comparison) -> None:
        state = self.state
        state.record(time_s, comparison.index)
        state.indicator = statistics.median_low(state.readings[-3:])
        state.alarm_threshold = comparison.alarm_index
        state.details["largest_rises"] = rises = evidence.largest_rises(feature_names, comparison)
        state.finding = evidence.index_finding(state.indicator, comparison.alarm_index, rises)

    def _follow_feature(
        self, snapshot: VibrationObservation, name: str, value: float, comparison: Comparison | None
    ) -> None:
        state, time_s = self.state, snapshot.time_s
        state.record(time_s, value)
        state.indicator, state.unit = value, evidence.unit_of(name, snapshot)
        if state.first_reading is None:
            state.first_reading = value
        usual = state.first_reading
        if comparison is not None:
            usual, state.alarm_threshold = float(comparison.usual[0]), float(comparison.alarming[0])
        state.finding = evidence.trend_finding(name, value, usual)
        threshold = self._failure_threshold()
        failure_level = None if threshold is None else threshold.value
        last = state.readings[-DETECTION.in_a_row :]
        if failure_level is not None and len(last) == DETECTION.in_a_row and min(last) >= failure_level:
            state.onset.open(state.times_s[-DETECTION.in_a_row], time_s)
        # Such a feature has no healthy stretch to compare with: its baseline would swallow the damage.
        elif state.onset.onset_s is None and rises_steadily(state.readings, failure_level):
            state.onset.open(state.times_s[0], time_s)

    def _check_zone(self, time_s: float, velocity_mm_s: float | None) -> None:
        state, limits_mm_s = self.state, self.context.component.velocity_zones_mm_s
        state.zone_finding = ""
        if velocity_mm_s is None or limits_mm_s is None:
            return
        state.details["velocity_zone"] = zone = velocity_zone(velocity_mm_s, limits_mm_s)
        state.in_zone_c = state.in_zone_c + 1 if zone >= "C" else 0
        if state.in_zone_c >= DETECTION.in_a_row:
            state.zone_finding = evidence.zone_finding(velocity_mm_s, zone)
            state.onset.open(time_s, time_s)
