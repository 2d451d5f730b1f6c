"""One turbine's history through the monitor, with what it said sorted into the lives of the turbine's parts."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rotorwatch.base.times import DAY_S, HOUR_S, to_text
from rotorwatch.config.farm import FarmSettings, TurbineSettings
from rotorwatch.config.priors import ComponentPriors, Priors, WearPriors
from rotorwatch.engine.component import Component, ComponentState
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.evaluation.history import History
from rotorwatch.evaluation.scoring import Prediction, prediction
from rotorwatch.messages.observations import SCADA, EventObservation, Refusal, VibrationObservation
from rotorwatch.messages.outputs import Alarm, Health, Output, Rul
from rotorwatch.models.condition import Condition
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.answer import FUSED, NO_MODE
from rotorwatch.prognosis.lifetime import in_service_since_s

_LONGEST_SCADA_STEP_S, _LONGEST_SNAPSHOT_STEP_S = HOUR_S, 45 * DAY_S
# A failure that follows another, with no replacement, within this share of the earlier life is that one logged again.
_ECHO_SHARE = 0.02
_SPARSE_SHARE = 0.025


class Reading(NamedTuple):
    time_s: float
    indicator: float
    onset_s: float | None


class Moment(NamedTuple):
    """The forecasts of degradation that went into one fused answer."""

    true_h: float
    phase: str
    lives: dict[str, LifeDistribution]
    weights: dict[str, float]


@dataclass
class PartLife:
    """One part, from when it was new or first watched. Readings and forecasts are kept only if it failed."""

    turbine: str
    component: str
    ending: EventObservation | None
    new_s: float = math.inf
    first_s: float = math.inf
    last_s: float = -math.inf
    readings: dict[str, list[Reading]] = field(default_factory=dict)
    predictions: dict[str, list[Prediction]] = field(default_factory=dict)
    moments: list[Moment] = field(default_factory=list)
    damaged: dict[str, bool] = field(default_factory=dict)
    """Whether each indicator had an open fault when it last published."""
    wear: WearPriors | None = None
    """What inspections made of its wear coefficient."""

    @property
    def end_s(self) -> float:
        return math.inf if self.ending is None else self.ending.time_s

    @property
    def failure_s(self) -> float | None:
        return self.ending.time_s if self.ending is not None and self.ending.event == "failure" else None


@dataclass
class Backtest:
    turbine: str
    lives: list[PartLife] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """The failures that were left out, and why."""
    watched_h: float = 0.0
    """The time that the records cover, without the gaps."""

    @property
    def failures(self) -> list[PartLife]:
        return [life for life in self.lives if life.failure_s is not None]


class _WatchedComponent(Component):
    """Notes what inspections have made of the wear. If `sparse`, it forecasts from fewer snapshots."""

    def __init__(
        self,
        settings: TurbineSettings,
        priors: ComponentPriors,
        state: ComponentState,
        *,
        recorder: "_Recorder",
        sparse: bool,
    ) -> None:
        super().__init__(settings, priors, state)
        self._recorder, self._sparse = recorder, sparse
        self._last_s: dict[str, float] = {}

    def forecasts(self, stream: str, now_s: float) -> list[Forecast]:
        forecasts = super().forecasts(stream, now_s)
        for wear in filter(None, (each.inspected_wear for each in forecasts)):
            self._recorder.life_at(self.channels[stream].context.component_name, now_s).wear = wear
        return forecasts

    def is_forecast_due(self, stream: str, now_s: float, condition: Condition | None) -> bool:
        """Once a share of the time since the onset, or since the part was new, has passed."""
        since_s = max([self.state.first_record_s, *self.state.renewals_s, (condition and condition.onset_s) or 0.0])
        waited = now_s - self._last_s.get(stream, -math.inf) >= _SPARSE_SHARE * (now_s - since_s)
        if due := waited or stream == SCADA or not self._sparse:
            self._last_s[stream] = now_s
        return due


def backtest(history: History, turbine: str, farm: FarmSettings, priors: Priors, *, sparse: bool = False) -> Backtest:
    """The monitor learns of each event only when its records reach that time, as it would have in service.

    `sparse` skips most forecasts of a long run of snapshots, and their alarms: enough to learn from, not to score.
    """
    recorder = _Recorder(turbine, history.events(turbine))
    factory = partial(_WatchedComponent, recorder=recorder, sparse=sparse)
    monitor = TurbineMonitor(turbine, farm, priors, component_factory=factory)
    clocks: dict[str | None, tuple[float, float]] = {}
    for observation in history.observations(turbine):
        result = monitor.process(observation)
        recorder.run.refusals += result.refusals
        for output in result.outputs:
            recorder.take(output)
        if not isinstance(observation, EventObservation):
            sensor = observation.sensor if isinstance(observation, VibrationObservation) else None
            previous_s, watched_s = clocks.get(sensor, (observation.time_s, 0.0))
            step_s = observation.time_s - previous_s
            covered = 0 < step_s <= (_LONGEST_SCADA_STEP_S if sensor is None else _LONGEST_SNAPSHOT_STEP_S)
            if not result.refusals:
                clocks[sensor] = (observation.time_s, watched_s + covered * step_s)
    recorder.run.watched_h = max((watched_s for _, watched_s in clocks.values()), default=0.0) / HOUR_S
    return recorder.finish(farm)


class _Recorder:
    def __init__(self, turbine: str, events: list[EventObservation]) -> None:
        self.run = Backtest(turbine)
        self._lives: dict[str, list[PartLife]] = {}
        self._opinions: dict[str, LifeDistribution] = {}
        for event in events:
            if event.component is not None and event.event in ("failure", "replacement"):
                lives = self._lives_of(event.component)
                if len(lives) > 1 and lives[-2].end_s == event.time_s:
                    lives[-2].ending = event if event.event == "failure" else lives[-2].ending
                else:
                    lives.insert(-1, PartLife(turbine, event.component, event))

    def take(self, output: Output) -> None:
        if output.type == "alarm":
            self.run.alarms.append(output)
        elif output.type != "load":
            life = self.life_at(output.component, time_s := output.time.timestamp())
            life.first_s, life.last_s = min(life.first_s, time_s), max(life.last_s, time_s)
            if output.type == "health":
                self._take_health(life, output)
            else:
                self._take_rul(life, output)

    def life_at(self, component: str, time_s: float) -> PartLife:
        lives = self._lives_of(component)
        return lives[bisect_left(lives, time_s, key=lambda life: life.end_s)]

    def finish(self, farm: FarmSettings) -> Backtest:
        settings = farm.for_turbine(self.run.turbine)
        for component, lives in sorted(self._lives.items()):
            renewals_s = [life.end_s for life in lives]
            for earlier, life in zip([None, *lives], lives, strict=False):
                if life.first_s >= life.end_s:
                    self._leave_out(life, "no record of that component comes before it")
                elif earlier is not None and _is_echo(earlier, life):
                    self._leave_out(life, "it is taken to repeat the failure just before it")
                else:
                    life.new_s = in_service_since_s(settings, component, life.first_s, renewals_s, life.first_s)
                    self.run.lives.append(life)
        return self.run

    def _lives_of(self, component: str) -> list[PartLife]:
        if component not in self._lives:
            self._lives[component] = [PartLife(self.run.turbine, component, None)]
        return self._lives[component]

    def _take_health(self, life: PartLife, health: Health) -> None:
        life.damaged[health.source] = health.onset is not None
        if life.failure_s is not None and health.indicator is not None and health.status != "no_data":
            readings, time_s = life.readings.setdefault(health.source, []), health.time.timestamp()
            if not readings or time_s > readings[-1].time_s:
                readings.append(Reading(time_s, health.indicator, health.onset.timestamp() if health.onset else None))

    def _take_rul(self, life: PartLife, rul: Rul) -> None:
        if life.failure_s is None or rul.time.timestamp() >= life.failure_s:
            return
        said = prediction(rul, life.failure_s)
        life.predictions.setdefault(rul.model, [])
        if rul.mode != NO_MODE:
            life.predictions[rul.model].append(said)
        if rul.model == FUSED:
            weights = {
                model: weight for model, weight in (rul.weights or {}).items() if weight and model in self._opinions
            }
            if weights:
                lives = {model: self._opinions[model] for model in weights}
                life.moments.append(
                    Moment(said.true_h, "degrading" if any(life.damaged.values()) else "quiet", lives, weights)
                )
            self._opinions = {}
        elif rul.mode == DEGRADATION:
            self._opinions[rul.model] = LifeDistribution.from_cdf(rul.distribution.hours, rul.distribution.probability)

    def _leave_out(self, life: PartLife, why: str) -> None:
        if life.failure_s is not None:
            self.run.notes.append(
                f"{life.turbine} {life.component}: the failure of {to_text(life.failure_s)} is left out: {why}"
            )


def _is_echo(earlier: PartLife, life: PartLife) -> bool:
    if earlier.failure_s is None or life.failure_s is None:
        return False
    return life.failure_s - earlier.failure_s < _ECHO_SHARE * (earlier.failure_s - earlier.first_s)
