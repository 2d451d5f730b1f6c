"""Hands a turbine's records to the models of its components, and publishes what they make of them."""

from collections.abc import Collection, Iterable, Sequence

from rotorwatch.base.times import DAY_S
from rotorwatch.engine.channel import Channel
from rotorwatch.engine.publishing import DataFacts, Publication
from rotorwatch.engine.records.late_loads import count_late_loads
from rotorwatch.engine.records.needs import Need, Needs
from rotorwatch.engine.screening import Screen, describe, is_feed_problem
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA, Measurement, ScadaObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.messages.packed import AnyScada
from rotorwatch.messages.result import Result
from rotorwatch.models.condition import Condition, Peers
from rotorwatch.models.context import DRIVETRAIN
from rotorwatch.models.scada import BLOCK_S

# Assumed: by then every tag has come that is going to, so a model that lacks one is not just starting.
_WATCHED_BEFORE_NEEDS_S = BLOCK_S


class Router:
    def __init__(self, state: TurbineState, pending: list[AnyScada], screen: Screen, components: Components) -> None:
        self._state, self._pending, self._screen, self._components = state, pending, screen, components
        self.needs = Needs(components, screen, state, pending)

    def take(self, stream: str, record: Measurement, result: Result, skipped: Collection[str] = ()) -> None:
        """A snapshot goes at once to its components but the `skipped`. SCADA waits until its block is complete."""
        if isinstance(record, ScadaObservation):
            self.take_scada([record], result)
            return
        state = self._state
        state.reached_s[stream] = record.time_s
        others = self._components.levels_beside(stream)
        for name, channel in self._components.on(stream).items():
            if name in skipped:
                continue
            channel.observe_snapshot(record, others)
            self.publish(stream, Publication(state.turbine, name, record.time_s, stream), result)

    def take_scada(self, records: Sequence[AnyScada], result: Result) -> None:
        """Records of which only the last may lie beyond the current block."""
        previous_s, time_s = self._state.reached_s.get(SCADA), records[-1].time_s
        self._state.reached_s[SCADA] = time_s
        self._pending += records
        if previous_s is None or time_s // BLOCK_S != previous_s // BLOCK_S:
            self.flush(result, publish=previous_s is None or time_s // DAY_S != previous_s // DAY_S)

    def rewind(self, stream: str, time_s: float, result: Result) -> None:
        self.flush(result, publish=False)
        for channel in self._components.on(stream).values():
            channel.rewind(time_s)
        if stream == SCADA:
            self._state.backfill.rewind(time_s)

    def flush(self, result: Result, *, publish: bool) -> None:
        """Hand the pending SCADA records to the models."""
        if not (records := self._pending.copy()):
            return
        self._pending.clear()
        interval_s, backfill = self._state.cadence.interval_s, self._state.backfill
        block = self._screen.block(records, interval_s, result)
        self._components.open_new_temperatures(block.present)
        self._state.production.add(block, self._components.temperature_owners())
        if publish:
            self._state.production.end_day()
        channels = self._components.on(SCADA)
        loads = channels[DRIVETRAIN].measure_loads(block)
        rises = [rise for channel in channels.values() for rise in channel.observe_block(block, loads)]
        peers = Peers(rises)
        for channel in channels.values():
            channel.decide(peers)
        backfill.note_measured(block, interval_s)
        if whole := backfill.take_whole(records[-1].time_s, interval_s):
            late = [ScadaObservation(self._state.turbine, time_s, "", values) for time_s, values in whole]
            count_late_loads(late, interval_s, self._screen, channels)
        conditions = {name: channel.condition(brief=not publish) for name, channel in channels.items()}
        problems = self._signal_problems(conditions.values())
        for name, condition in conditions.items():
            channel = channels[name]
            is_due = channel.note_news(condition) or publish
            problem = problems.get(name)
            if is_due or _problem(channel, condition, problem) or self._components.by_name[name].has_data_problem:
                publication = Publication(self._state.turbine, name, records[-1].time_s, SCADA)
                if is_due:
                    self._publish(SCADA, publication, condition if publish else channel.condition(), result)
                self._report_data(SCADA, publication, _problem(channel, condition, problem), result)

    def publish(self, stream: str, publication: Publication, result: Result) -> None:
        """Publish one component now."""
        name, problem = publication.component, None
        if stream == SCADA:
            conditions = [channel.condition(brief=True) for channel in self._components.on(SCADA).values()]
            problem = self._signal_problems(conditions).get(name)
        channel = self._components.by_name[name].channels[stream]
        condition = channel.condition()
        channel.note_news(condition)
        self._publish(stream, publication, condition, result)
        self._report_data(stream, publication, _problem(channel, condition, problem), result)

    def lasting_needs(self) -> list[Need]:
        """What the silent models lack, once the turbine has had time to send it."""
        is_starting = SCADA in self._state.timelines and self._screen.state.watched_s < _WATCHED_BEFORE_NEEDS_S
        return [] if is_starting else self.needs.all()

    def _data_facts(self, stream: str, channel: Channel) -> DataFacts:
        """What is known of the turbine's data goes in its `load`, or in each `health` for as long as it has none."""
        production, has_loads = self._state.production, self.needs.has_loads
        day = production.day_of(channel.context.temperatures) if stream == SCADA else None
        if channel.models.meter is None and (has_loads or (stream != SCADA and SCADA in self._state.timelines)):
            return DataFacts(day, {}, {})
        facts: Facts = {
            "rated_power_kw": self._screen.rated_kw,
            "monthly_power_kw": production.monthly_power_kw(),
            "left_out": {key: float(count) for key, count in sorted(self._screen.state.left_out.items())},
            "lacks": [str(need) for need in self.lasting_needs()],
        }
        known: Facts = {key: fact for key, fact in facts.items() if fact}
        return DataFacts(day, {} if has_loads else {key: known[key] for key in known if key != "rated_power_kw"}, known)

    def _signal_problems(self, conditions: Iterable[Condition | None]) -> dict[str, str]:
        """Bad signals by component. One that is no component's own temperature is the drivetrain's."""
        problems: dict[str, list[str]] = {}
        for signal, cause in self._screen.bad_signals().items():
            owners = {} if is_feed_problem(cause) else self._components.temperature_owners()
            problems.setdefault(owners.get(signal, DRIVETRAIN), []).append(describe(signal, cause))
        for condition in conditions:
            if condition is not None and condition.turbine_problem is not None:
                problems.setdefault(DRIVETRAIN, []).append(condition.turbine_problem)
        # With loads, no need is a fault.
        for need in () if self.needs.has_loads else self.lasting_needs():
            if need.is_fault:
                problems.setdefault(need.component, []).append(need.clause)
        return {name: ", ".join(dict.fromkeys(clauses)) for name, clauses in problems.items()}

    def _publish(self, stream: str, publication: Publication, condition: Condition | None, result: Result) -> None:
        component = self._components.by_name[publication.component]
        channel = component.channels[stream]
        try:
            result.outputs += component.publish(stream, publication, condition, self._data_facts(stream, channel))
        except (ValueError, ArithmeticError) as error:
            channel.report_failure("publishing", error)

    def _report_data(self, stream: str, publication: Publication, problem: str | None, result: Result) -> None:
        result.outputs += self._components.by_name[publication.component].report_data(stream, publication, problem)


def _problem(channel: Channel, condition: Condition | None, signal_problem: str | None) -> str | None:
    """What a component's `data_quality` alarm is about."""
    return channel.state.failure or signal_problem or (condition.sensor_problem if condition else None)
