"""A turbine's monitor with its place in the observations log."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from rotorwatch.base.times import HOUR_S, to_datetime, to_text
from rotorwatch.config.priors import Priors
from rotorwatch.engine.alarms.book import acknowledged_message
from rotorwatch.engine.events import CLOCK_SKEW_S, naming
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import FEED, SCADA, EventObservation, Refusal
from rotorwatch.messages.outputs import Alarm, AlarmState, Output
from rotorwatch.messages.result import Result
from rotorwatch_stream.kafka.client.batches import Batch, Entry, decode_observation
from rotorwatch_stream.kafka.worker.checkpoints import Checkpoint
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)


class Run(NamedTuple):
    """One turbine's share of a batch."""

    offset: int
    batch: Batch
    entries: list[Entry]


class LogFollower:
    """Damaged or newer state raises `StateError`."""

    def __init__(self, name: str, settings: Settings, priors: Priors, offset: int, saved: Checkpoint | None) -> None:
        self.name = name
        self.monitor = TurbineMonitor(name, settings, priors, (saved.monitor or None) if saved else None)
        self.offset = offset
        """It has had everything before this offset."""
        self.heard_s = saved.heard_s if saved else 0.0
        self.silence = Alarm.model_validate_json(saved.silence) if saved and saved.silence else None
        self._forwarded = saved.forwarded if saved else {}
        self._kafka = settings.kafka

    def advance(self, runs: Iterable[Run]) -> Result:
        result = Result()
        for run in runs:
            before_s = self._pulse_s
            for entry in run.entries:
                self._take(run.batch, entry, result)
            self.offset = run.offset + 1
            if self._pulse_s != before_s and self.monitor.is_watched:
                self.heard_s = run.batch.forwarded_s
                result.outputs += self._end_silence()
        return result

    def checkpoint(self, latest_outputs: Iterable[Output]) -> Checkpoint:
        outputs = [output.model_dump_json().encode() for output in latest_outputs]
        silence = self.silence.model_dump_json().encode() if self.silence else None
        # A retired turbine keeps its place alone, until no replay can reach its records.
        state = b"" if self.monitor.is_vacant else self.monitor.save()
        return Checkpoint(state, self._forwarded, outputs, self.heard_s, silence)

    def has_fallen_silent(self, now_s: float, listening_since_s: float) -> bool:
        if self.silence is not None or now_s <= self.heard_s:
            return False
        hours = self._patience_h
        return hours > 0 and now_s - max(self.heard_s, listening_since_s) > hours * HOUR_S and self._pulse_s is not None

    def begin_silence(self) -> Alarm:
        """The one output that follows from the wall clock, so the one that a replay does not give."""
        time_s, hours = self._pulse_s or 0.0, self._patience_h
        publication = Publication(self.name, FEED, time_s, "silence")
        self.silence = Alarm(
            **publication.header("raised"),
            alarm_id=publication.identifier(),
            kind="data_quality",
            state="raised",
            severity="advisory",
            message=f"{self.name} has sent nothing new for {hours:g} h, and is not being monitored. Its last record "
            f"is of {to_text(time_s)}. Check the turbine's link and the historian's export.",
            evidence={"problem": "silent", "hours": hours},
        )
        return self.silence

    def _end_silence(self) -> list[Alarm]:
        alarm, self.silence = self.silence, None
        return [] if alarm is None else [cleared(alarm, f"{self.name} is sending again.", self._pulse_s or 0.0)]

    def _answer_silence(self, event: EventObservation, now_s: float) -> list[Alarm]:
        """What an event that the monitor has accepted means for the alarm that it does not hold."""
        if (alarm := self.silence) is None:
            return []
        if not self.monitor.is_watched:
            self.silence = None
            step = cleared(alarm, f"{self.name} was retired, and is no longer watched.", event.time_s)
            return [step.model_copy(update={"evidence": {"cause": "retire"}})]
        is_meant = event.event == "acknowledge" and event.component in (None, FEED)
        if not is_meant or alarm.state == "acknowledged" or event.time_s > now_s + CLOCK_SKEW_S:
            return []
        self.silence = _next_step(alarm, "acknowledged", acknowledged_message(alarm), event.time_s)
        return [naming(event, self.silence)]

    def _take(self, batch: Batch, entry: Entry, result: Result) -> None:
        source = batch.sources[entry.source]
        epoch, newest = self._forwarded.get(source.name, ("", -1))
        if entry.offset <= newest and epoch == source.epoch:
            return
        self._forwarded[source.name] = (source.epoch, entry.offset)
        try:
            observation, refused = decode_observation(entry.observation), len(result.refusals)
            self.monitor.process(observation, result, batch.forwarded_s)
            if isinstance(observation, EventObservation) and len(result.refusals) == refused:
                result.outputs += self._answer_silence(observation, batch.forwarded_s)
        except MemoryError:
            # Not the fault of this record, which will pass after a restart.
            raise
        except Exception as error:
            # Exiting would bring the same record back at every restart.
            origin = f"{source.name}:{entry.offset}"
            logger.exception("%s could not be processed, which is a bug in Rotorwatch", origin)
            result.refusals.append(Refusal("internal_error", f"{type(error).__name__}: {error}", origin, self.name))

    @property
    def _pulse_s(self) -> float | None:
        """The event time whose advance shows that the turbine is alive."""
        reached_s = self.monitor.reached_s
        return reached_s.get(SCADA, max(reached_s.values(), default=None))

    @property
    def _patience_h(self) -> float:
        return self._kafka.silence_hours if SCADA in self.monitor.reached_s else self._kafka.snapshot_silence_hours


def cleared(alarm: Alarm, message: str, time_s: float) -> Alarm:
    """The last step of an alarm that no monitor holds."""
    return _next_step(alarm, "cleared", message, time_s).model_copy(update={"evidence": {}})


def _next_step(alarm: Alarm, state: AlarmState, message: str, time_s: float) -> Alarm:
    identifier = Publication(alarm.turbine, alarm.component, 0.0, alarm.alarm_id).identifier(state)
    time = max(alarm.time, to_datetime(time_s))
    return alarm.model_copy(update={"id": identifier, "time": time, "state": state, "message": message})
