"""All that the vibration detector remembers of one component."""

import math
from dataclasses import dataclass, field

from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts, Severity
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.diagnosis import FaultLines, ImpactRecord
from rotorwatch.methods.vibration.history import RunHistory
from rotorwatch.methods.vibration.learning import Learner
from rotorwatch.methods.vibration.onset import Onset
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.severity import Growth, SeverityLimit
from rotorwatch.methods.vibration.source import Source
from rotorwatch.methods.vibration.spectra import Spectra
from rotorwatch.methods.vibration.standstill import RunningLevel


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
    impacts: ImpactRecord = field(default_factory=ImpactRecord)
    damaged_from_start: bool = False
    """The fault opened before there was anything healthy to learn, so the baseline is of the damaged part."""
    level_finding: str = ""
    growth: Growth = field(default_factory=Growth)
    limit: SeverityLimit = field(default_factory=SeverityLimit)
    source: Source = field(default_factory=Source)
    spectra: Spectra = field(default_factory=Spectra)
    usable_s: float | None = None
    """The time of the last snapshot that said something about the machine."""
    reported: Severity | None = None
    """The severity limit after the last snapshot, while a fault is open."""

    def may_run_in(self, time_s: float) -> bool:
        starts_s = [learner.started_s for learner in self.learners.values() if learner.started_s is not None]
        return self.onset.onset_s is None and time_s - min(starts_s, default=time_s) < DETECTION.refining_span_s

    def learn_again(self, running: RunningLevel | None = None) -> None:
        self.learners, self.history, self.lines, self.onset = {}, RunHistory(), FaultLines(), Onset()
        self.times_s, self.readings, self.first_reading = [], [], None
        self.running, self.growth, self.spectra.healthy = running or RunningLevel(), Growth(), {}
        self.indicator, self.finding = None, ""

    def skip(self, reason: str, problem_after: int | None = None) -> None:
        self.skipped += 1
        self.details = {"note": reason}
        if problem_after is not None:
            self.spoiled += 1
            if self.spoiled >= problem_after:
                self.sensor_problem = reason

    def learner_for(self, snapshot: VibrationObservation) -> Learner:
        """Features cannot be compared across sample rates or units, nor corrected for what is not stated."""
        rate_hz = snapshot.workings.get(names.SAMPLE_RATE)
        units = [unit for unit, mark in names.UNIT_MARKS.items() if mark in snapshot.workings]
        stated = (snapshot.shaft_speed_rpm is not None, snapshot.power_kw is not None)
        kind = f"{rate_hz and round(4 * math.log2(rate_hz))} {units} {stated}"
        learners = self.learners
        learners[kind] = learner = learners.pop(kind, None) or Learner()
        if len(learners) > DETECTION.most_baselines:
            del learners[min(list(learners)[:-1], key=lambda other: learners[other].ready)]
        return learner

    def record(self, time_s: float, reading: float) -> None:
        self.times_s = [*self.times_s[1 - DETECTION.readings_kept :], time_s]
        self.readings = [*self.readings[1 - DETECTION.readings_kept :], reading]

    @property
    def learning(self) -> bool:
        return not any(learner.ready for learner in self.learners.values())
