"""The detector of a component with a vibration sensor."""

import math
import statistics
from dataclasses import dataclass, field

from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts, Status
from rotorwatch.methods.vibration import evidence
from rotorwatch.methods.vibration.baseline import Comparison, OperatingPoint
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.diagnosis import FaultLines, velocity_zone
from rotorwatch.methods.vibration.history import RunHistory, features_of
from rotorwatch.methods.vibration.learning import FeaturesChangedError, Learner
from rotorwatch.methods.vibration.onset import Onset, rises_steadily
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.standstill import RunningLevel, overall_level
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.roles import SnapshotDetector

INDEX_UNIT = "health index"
_DEFAULT_FAILURE_INDEX = Threshold(DETECTION.failure_index, "default", log_spread=DETECTION.failure_index_log_spread)


@dataclass
class DetectorState:
    learners: dict[str, Learner] = field(default_factory=dict)
    """A baseline for each kind of snapshot, the latest used last."""
    running: RunningLevel = field(default_factory=RunningLevel)
    history: RunHistory = field(default_factory=RunHistory)
    onset: Onset = field(default_factory=Onset)
    lines: FaultLines = field(default_factory=FaultLines)
    times_s: list[float] = field(default_factory=list)
    readings: list[float] = field(default_factory=list)
    """The latest values of the trended feature, or of the index before its median is taken."""
    first_reading: float | None = None
    indicator: float | None = None
    alarm_threshold: float | None = None
    unit: str | None = None
    skipped: int = 0
    """Snapshots in a row that said nothing about the machine."""
    spoiled: int = 0
    """How many of those were the sensor's or the feed's fault."""
    unjudged: int = 0
    """Sound snapshots in a row that were unlike any in the baselines."""
    in_zone_c: int = 0
    finding: str = ""
    zone_finding: str = ""
    sensor_problem: str | None = None
    details: Facts = field(default_factory=dict)


class VibrationDetector(SnapshotDetector[DetectorState]):
    """Compares each snapshot with the sensor's own healthy ones, and opens a fault when they part for good."""

    name = "vibration"

    def initial_state(self) -> DetectorState:
        return DetectorState()

    def fingerprint(self) -> object:
        return [self.context.component.indicator, self.context.component.baseline_snapshots]

    def observe(self, snapshot: VibrationObservation) -> None:
        state, trended = self.state, self.context.component.indicator
        measured = features_of(snapshot, self.context.component_name)
        if not self._is_usable(snapshot, measured):
            return
        features = state.history.complete(measured, healthy=self._learning and state.onset.calm)
        judged = self._features_to_judge(snapshot, features)
        if not judged:
            known = ", ".join(sorted(features)[:12]) + (", ..." if len(features) > 12 else "")
            self._skip(f"the snapshots have no feature {trended} to trend (they have {known})", DETECTION.in_a_row)
            return
        learner = self._learner_for(snapshot)
        point = OperatingPoint(snapshot.shaft_speed_rpm, snapshot.power_kw)
        configured = self.context.component.baseline_snapshots
        was_learning = self._learning
        try:
            comparison = learner.judge(snapshot.time_s, judged, point, configured, calm=state.onset.calm)
        except FeaturesChangedError:
            self._skip(
                "the snapshots lack most of the baseline's features; retrain if that is intended", DETECTION.in_a_row
            )
            return
        state.skipped, state.spoiled, state.sensor_problem = 0, 0, None
        state.details = evidence.snapshot_facts(snapshot, features)
        state.unjudged = state.unjudged + 1 if comparison is None and not was_learning else 0
        if comparison is not None:
            excess = comparison.index / comparison.alarm_index
            state.onset.observe(snapshot.time_s, excess, snapshot.shaft_speed_rpm, snapshot.power_kw)
        elif state.unjudged:
            state.details["note"] = "too few healthy snapshots are like this one in speed, power and form to judge it"
        if trended is not None:
            self._follow_feature(snapshot, trended, judged[trended], comparison)
        elif comparison is not None:
            self._follow_index(snapshot.time_s, learner.baseline.names, comparison)
        self._check_zone(snapshot.time_s, features.get("velocity_rms"))
        state.lines.observe(features, healthy=state.onset.calm, faulty=state.onset.onset_s is not None)

    def rewind(self, time_s: float) -> None:
        state = self.state
        kept = sum(earlier < time_s for earlier in state.times_s)
        state.times_s, state.readings = state.times_s[:kept], state.readings[:kept]
        state.onset.rewind(time_s)
        for learner in state.learners.values():
            learner.rewind(time_s)

    def condition(self) -> Condition:
        state, status = self.state, self._status()
        findings, details = [state.finding, state.zone_finding], dict(state.details)
        if (part := state.lines.named) is not None:
            findings.append(evidence.part_finding(part, state.lines.prominence(part)))
            details["damaged_part"] = part.replace("_", " ")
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
            finding="; ".join(filter(None, findings)),
            sensor_problem=state.sensor_problem,
            details=details,
        )

    @property
    def _learning(self) -> bool:
        return not any(learner.ready for learner in self.state.learners.values())

    def _status(self) -> Status:
        if self.state.skipped:
            return "no_data"
        if self.state.onset.onset_s is not None:
            return "degrading"
        return "learning" if self._learning or self.state.unjudged >= DETECTION.in_a_row else "normal"

    def _failure_threshold(self) -> Threshold | None:
        return self.context.failure_threshold(None if self.context.component.indicator else _DEFAULT_FAILURE_INDEX)

    def _is_usable(self, snapshot: VibrationObservation, measured: dict[str, float]) -> bool:
        state, component, speed_rpm = self.state, self.context.component, snapshot.shaft_speed_rpm
        trended = component.indicator is not None
        level = overall_level(measured, trended=trended)
        if speed_rpm is not None and speed_rpm < component.min_shaft_speed_rpm:
            self._skip("the machine is stopped")
        elif snapshot.quality_problem is not None:
            self._skip(snapshot.quality_problem, DETECTION.in_a_row)
        elif not any(measured.values()) and (len(measured) > 1 or not trended):
            self._skip("every feature is zero, as from a dead sensor", DETECTION.in_a_row)
        elif level is not None and state.running.is_quiet(level, speed_rpm):
            if speed_rpm is None and (snapshot.power_kw or 0.0) <= 0:
                self._skip("there is almost no vibration, as from a stopped machine")
            else:
                self._skip("there is almost no vibration although the machine is said to run", DETECTION.quiet_in_a_row)
        else:
            if level is not None and self._learning and state.onset.calm and state.running.learn(level, speed_rpm):
                state.learners, state.history, state.lines = {}, RunHistory(), FaultLines()
                state.times_s, state.readings, state.first_reading = [], [], None
            return True
        return False

    def _skip(self, reason: str, problem_after: int | None = None) -> None:
        state = self.state
        state.skipped += 1
        state.details = {"note": reason}
        if problem_after is not None:
            state.spoiled += 1
            if state.spoiled >= problem_after:
                state.sensor_problem = reason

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

    def _learner_for(self, snapshot: VibrationObservation) -> Learner:
        """Features cannot be compared across sample rates or units, nor corrected for what is not stated."""
        rate_hz = snapshot.workings.get(names.SAMPLE_RATE)
        units = [unit for unit, mark in names.UNIT_MARKS.items() if mark in snapshot.workings]
        stated = (snapshot.shaft_speed_rpm is not None, snapshot.power_kw is not None)
        kind = f"{rate_hz and round(4 * math.log2(rate_hz))} {units} {stated}"
        learners = self.state.learners
        learners[kind] = learner = learners.pop(kind, None) or Learner()
        if len(learners) > DETECTION.most_baselines:
            del learners[min(list(learners)[:-1], key=lambda other: learners[other].ready)]
        return learner

    def _record(self, time_s: float, reading: float) -> None:
        state = self.state
        state.times_s = [*state.times_s[1 - DETECTION.readings_kept :], time_s]
        state.readings = [*state.readings[1 - DETECTION.readings_kept :], reading]

    def _follow_index(self, time_s: float, feature_names: list[str], comparison: Comparison) -> None:
        state = self.state
        self._record(time_s, comparison.index)
        state.indicator = statistics.median_low(state.readings[-3:])
        state.alarm_threshold = comparison.alarm_index
        state.details["largest_rises"] = rises = evidence.largest_rises(feature_names, comparison)
        state.finding = evidence.index_finding(state.indicator, comparison.alarm_index, rises)

    def _follow_feature(
        self, snapshot: VibrationObservation, name: str, value: float, comparison: Comparison | None
    ) -> None:
        state, time_s = self.state, snapshot.time_s
        self._record(time_s, value)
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
