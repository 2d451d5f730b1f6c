"""One component: its channels, its one answer and its alarms."""

import math
from dataclasses import dataclass, field, replace

from rotorwatch.base.times import DAY_S, HOUR_S
from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.priors import ComponentPriors
from rotorwatch.engine.alarms.advice import concern_about, fault_advice, healthy_advice
from rotorwatch.engine.alarms.book import AlarmBook, Concern
from rotorwatch.engine.alarms.severity import TIME_TO_EASE, Fault, is_due
from rotorwatch.engine.channel import Channel, ChannelState
from rotorwatch.engine.publishing import DataFacts, Publication
from rotorwatch.messages.observations import EventObservation
from rotorwatch.messages.outputs import SEVERITIES, Alarm, Output
from rotorwatch.models.condition import Condition
from rotorwatch.models.forecast import Forecast
from rotorwatch.prognosis.answer import FAILED, NO_ESTIMATE, Answer, AnswerState, Opinion, fuse
from rotorwatch.prognosis.base_rate import base_rate_forecast
from rotorwatch.prognosis.lifetime import in_service_since_s, lifetime_forecast

LATE_RECORDS_S = 3 * DAY_S
"""Assumed: a weekend's export. Records of the last days of a part that is known to have ended raise no alarm."""

_REMEMBERED_RENEWALS = 8
_ENDINGS = {
    "replacement": "it was replaced, and its models learn again",
    "failure": "its failure was recorded",
    "retrain": "its present behaviour was accepted as normal, and its models learn again",
}


@dataclass
class ComponentState:
    channels: dict[str, ChannelState] = field(default_factory=dict)
    alarms: AlarmBook = field(default_factory=AlarmBook)
    answer: AnswerState = field(default_factory=AnswerState)
    faults: dict[str, Fault] = field(default_factory=dict)
    """By stream. The fault alarm is open while there is any."""
    problems: dict[str, str] = field(default_factory=dict)
    """What is wrong with the data, by stream."""
    first_record_s: float = math.inf
    renewals_s: list[float] = field(default_factory=list)
    """When the last few parts ended, so that a stream which lags behind still knows the age of its own."""


class Component:
    def __init__(self, settings: TurbineSettings, priors: ComponentPriors, state: ComponentState) -> None:
        self.settings = settings
        self.priors = priors
        self.state = state
        self.channels: dict[str, Channel] = {}

    def save(self) -> ComponentState:
        return replace(self.state, channels={stream: channel.save() for stream, channel in self.channels.items()})

    def open_alarms(self) -> list[Alarm]:
        """The last output of each open alarm."""
        return self.state.alarms.latest()

    def publish(
        self, stream: str, publication: Publication, condition: Condition | None, data: DataFacts
    ) -> list[Output]:
        """Health, loads, each model's life, the fused answer, and what follows from them for the fault alarm."""
        channel, state, now_s = self.channels[stream], self.state, publication.time_s
        state.first_record_s = min(state.first_record_s, now_s)
        self._drop_unwatched_streams()
        since_s = in_service_since_s(
            self.settings, publication.component, state.first_record_s, state.renewals_s, now_s
        )
        outputs: list[Output] = [publication.load(report, data)] if (report := channel.load_report()) else []
        if condition is not None:
            channel.follow(condition)
            outputs.append(publication.health(condition, data))
        if not self.is_forecast_due(stream, now_s, condition):
            return outputs
        indicator = condition.indicator if condition else None
        forecasts = [forecast.starting_at(indicator) for forecast in self.forecasts(stream, now_s)]
        opinions = state.answer.hear(stream, now_s, condition, forecasts, remember=len(self.channels) > 1)
        # A stream that lags behind a replacement still speaks of the old part.
        opinions = [opinion for opinion in opinions if opinion.made_s >= since_s]
        if (by_age := self._forecast_by_age(publication.component, (now_s - since_s) / HOUR_S)) is not None:
            forecasts.append(by_age)
            opinions.append(Opinion(by_age.model, by_age.mode, by_age.life, None, now_s, fault_open=False))
        damaged = (condition is not None and condition.onset_s is not None) or any(o.fault_open for o in opinions)
        answer = fuse(opinions, now_s, "degrading" if damaged else "quiet", self.priors.fusion) or NO_ESTIMATE
        alarms = self._review_fault(stream, publication, condition, answer, forecasts)
        outputs += [publication.rul(forecast) for forecast in forecasts]
        if opinions or condition is not None:
            worst = self._worst_fault()
            outputs.append(
                publication.rul(*answer, fault_advice(worst, answer, now_s).text if worst else healthy_advice(answer))
            )
        return outputs + alarms

    def forecasts(self, stream: str, now_s: float) -> list[Forecast]:
        return self.channels[stream].forecasts(now_s)

    def is_forecast_due(self, stream: str, now_s: float, condition: Condition | None) -> bool:
        """Always, in service. Calibration does with fewer."""
        return True

    @property
    def has_data_problem(self) -> bool:
        return bool(self.state.problems) or "data_quality" in self.state.alarms.open

    def report_data(self, stream: str, publication: Publication, problem: str | None) -> list[Alarm]:
        """Keep the `data_quality` alarm open while any stream has a problem."""
        if problem is not None:
            self.state.problems[stream] = problem
            advice = "Check the sensor, its feed and the configuration."
            message = f"{publication.turbine} {publication.component}: {problem}. {advice}"
            concern = Concern("advisory", message, {"problem": problem})
            return self.state.alarms.report(publication, "data_quality", concern)
        self.state.problems.pop(stream, None)
        if self.state.problems:
            return []
        return self.state.alarms.clear(publication, "data_quality", "recovery", "its data are good again")

    def apply_event(
        self, stream: str, publication: Publication, event: EventObservation, *, first: bool
    ) -> list[Output]:
        """Called as each of the component's streams reaches the event; `first` for the earliest to do so."""
        state, kind = self.state, event.event
        self.channels[stream].apply_event(event)
        if kind == "acknowledge" and first:
            return [*state.alarms.acknowledge(publication)]
        if kind not in _ENDINGS:
            return []
        # A stream that has gone silent may never reach the event, so the first one to do so speaks for them all.
        for ended in self.channels if first else [stream]:
            state.answer.forget(ended)
            state.faults.pop(ended, None)
        outputs: list[Output] = []
        if first and kind != "retrain":
            state.renewals_s = sorted([*state.renewals_s, event.time_s])[-_REMEMBERED_RENEWALS:]
        if first and kind == "failure":
            outputs.append(publication.rul(*FAILED, "It has failed."))
        if not state.faults:
            outputs += state.alarms.clear(publication, "fault", kind, _ENDINGS[kind])
        return outputs

    def _review_fault(
        self, stream: str, publication: Publication, condition: Condition | None, answer: Answer, own: list[Forecast]
    ) -> list[Alarm]:
        state, settings = self.state, self.settings.alarms
        if not state.faults and any(0 < end_s - publication.time_s <= LATE_RECORDS_S for end_s in state.renewals_s):
            return []
        symptom = condition if condition is not None and condition.onset_s is not None else None
        # Without a symptom, only measured wear raises an alarm, and twice the time must be left before that clears.
        inspected = any(each.mode == answer.forecast.mode and each.inspected_wear for each in own)
        worn = inspected and is_due(answer, settings.warning_days * (TIME_TO_EASE if stream in state.faults else 1))
        if symptom is None and not worn:
            if (fading := state.faults.get(stream)) is not None:
                fading.fade(condition.measured_s if condition else None)
                if fading.over:
                    del state.faults[stream]
            return [] if state.faults else state.alarms.clear(publication, "fault", "recovery", "it is back to normal")
        fault = state.faults.setdefault(stream, Fault())
        fault.follow(symptom, answer, settings)
        # The alarm is the worst stream's, and only that one can put it into words.
        if fault.severity != (self._worst_fault() or fault).severity:
            return []
        return state.alarms.report(publication, "fault", concern_about(publication, symptom, answer, fault))

    def _worst_fault(self) -> Fault | None:
        return max(self.state.faults.values(), key=lambda fault: SEVERITIES.index(fault.severity), default=None)

    def _forecast_by_age(self, name: str, age_h: float) -> Forecast | None:
        """The fleet's own lifetimes, or else a rate from the field."""
        if self.priors.lifetime is not None:
            return lifetime_forecast(self.priors.lifetime, age_h)
        return base_rate_forecast(name, self.settings.component(name).failure_rate)

    def _drop_unwatched_streams(self) -> None:
        """A new configuration can take a stream away, and nothing would then end what it reported."""
        state = self.state
        for stream in {*state.faults, *state.problems, *state.answer.opinions}.difference(self.channels):
            state.answer.forget(stream)
            state.faults.pop(stream, None)
            state.problems.pop(stream, None)
