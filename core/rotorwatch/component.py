"""One component: its channels, its one answer and its alarms."""

from dataclasses import dataclass, field, replace

from rotorwatch.alarms import AlarmBook, Concern, assess_fault
from rotorwatch.channel import Channel, ChannelState
from rotorwatch.config import TurbineSettings
from rotorwatch.model import Condition
from rotorwatch.observations import EventObservation
from rotorwatch.outputs import Alarm, Output
from rotorwatch.prognosis.answer import AnswerState, fuse
from rotorwatch.prognosis.priors import ComponentPriors
from rotorwatch.publishing import Occasion


@dataclass
class ComponentState:
    channels: dict[str, ChannelState] = field(default_factory=dict)
    alarms: AlarmBook = field(default_factory=AlarmBook)
    answer: AnswerState = field(default_factory=AnswerState)
    faulty_streams: list[str] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    """What is wrong with the data, by stream."""


class Component:
    def __init__(self, settings: TurbineSettings, priors: ComponentPriors, state: ComponentState) -> None:
        self.settings = settings
        self.priors = priors
        self.state = state
        self.channels: dict[str, Channel] = {}

    def save(self) -> ComponentState:
        return replace(self.state, channels={stream: channel.save() for stream, channel in self.channels.items()})

    def publish(self, stream: str, occasion: Occasion, condition: Condition | None) -> list[Output]:
        """Health, loads, each model's life, the fused answer, and what follows from them for the fault alarm."""
        channel = self.channels[stream]
        outputs: list[Output] = [occasion.load(report) for report in channel.loads()]
        if condition is not None:
            channel.follow(condition)
            outputs.append(occasion.health(condition))
        forecasts = channel.forecasts(occasion.time_s)
        outputs += [occasion.rul(forecast) for forecast in forecasts]
        answer, weights = fuse(self.state.answer, stream, occasion.time_s, forecasts)
        if answer is not None:
            outputs.append(occasion.rul(answer, weights))
        if condition is not None:
            self._note_fault(stream, condition.onset_s is not None)
            if condition.onset_s is not None:
                concern = assess_fault(occasion, condition, answer, self.settings.alarms)
                outputs += self.state.alarms.report(occasion, "fault", concern)
            elif not self.state.faulty_streams:
                outputs += self.state.alarms.clear(occasion, "fault", "The indicator is back to normal.")
        return outputs

    def report_data(self, stream: str, occasion: Occasion, problem: str | None) -> list[Alarm]:
        """Keep the `data_quality` alarm open while any stream has a problem."""
        if problem is not None:
            self.state.problems[stream] = problem
            message = f"{occasion.turbine} {occasion.component}: {problem}. Check the sensor and its feed."
            concern = Concern("advisory", message, {"problem": problem})
            return self.state.alarms.report(occasion, "data_quality", concern)
        self.state.problems.pop(stream, None)
        return [] if self.state.problems else self.state.alarms.clear(occasion, "data_quality", "The data are good.")

    def apply_event(self, stream: str, occasion: Occasion, event: EventObservation, *, first: bool) -> list[Alarm]:
        """Called as each of the component's streams reaches the event; `first` for the earliest to do so."""
        self.channels[stream].apply_event(event)
        if event.event == "acknowledge" and first:
            return self.state.alarms.acknowledge(occasion)
        if event.event in ("replacement", "retrain"):
            self._note_fault(stream, False)
            if not self.state.faulty_streams:
                return self.state.alarms.clear(occasion, "fault", f"Cleared by a {event.event} event.")
        return []

    def _note_fault(self, stream: str, faulty: bool) -> None:
        others = [other for other in self.state.faulty_streams if other != stream]
        self.state.faulty_streams = [*others, stream] if faulty else others
