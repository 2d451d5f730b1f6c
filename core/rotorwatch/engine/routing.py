"""Hands a turbine's records to the models of its components, and publishes what they make of them."""

from collections.abc import Collection

from rotorwatch.base.times import DAY_S
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.records.late_loads import count_late_loads
from rotorwatch.engine.records.needs import Need, Needs
from rotorwatch.engine.screening import Screen, describe, is_feed_problem
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA, Measurement, ScadaObservation
from rotorwatch.messages.outputs import Facts, Health, Load, Output
from rotorwatch.messages.packed import AnyScada
from rotorwatch.messages.result import Result
from rotorwatch.models.condition import Condition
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
        state = self._state
        previous_s = state.reached_s.get(stream)
        state.reached_s[stream] = record.time_s
        if isinstance(record, ScadaObservation):
            self._pending.append(record)
            if previous_s is None or record.time_s // BLOCK_S != previous_s // BLOCK_S:
                self.flush(result, publish=previous_s is None or record.time_s // DAY_S != previous_s // DAY_S)
            return
        others = self._components.levels_beside(stream)
        for name, channel in self._components.on(stream).items():
            if name in skipped:
                continue
            channel.observe_snapshot(record, others)
            self.publish(stream, Publication(state.turbine, name, record.time_s, stream), result)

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
        self._components.open_new_temperatures()
        self._state.production.add(block, self._components.temperature_owners())
        if publish:
            self._state.production.end_day()
        channels = self._components.on(SCADA)
        loads = channels[DRIVETRAIN].measure_loads(block)
        rises = [rise for channel in channels.values() for rise in channel.observe_block(block, loads)]
        for channel in channels.values():
            channel.decide(rises)
        backfill.note_measured(block, interval_s)
        if whole := backfill.take_whole(records[-1].time_s, interval_s):
            late = [ScadaObservation(self._state.turbine, time_s, "", values) for time_s, values in whole]
            count_late_loads(late, interval_s, self._screen, channels)
        conditions = self._scada_conditions()
        problems = self._signal_problems(conditions)
        for name, condition in conditions.items():
            publication = Publication(self._state.turbine, name, records[-1].time_s, SCADA)
            self._review(SCADA, publication, condition, problems.get(name), result, publish=publish)

    def publish(self, stream: str, publication: Publication, result: Result) -> None:
        """Publish one component now."""
        name = publication.component
        problem = self._signal_problems(self._scada_conditions()).get(name) if stream == SCADA else None
        condition = self._components.by_name[name].channels[stream].condition()
        self._review(stream, publication, condition, problem, result, publish=True)

    def lasting_needs(self) -> list[Need]:
        """What the silent models lack, once the turbine has had time to send it."""
        is_starting = SCADA in self._state.timelines and self._screen.state.watched_s < _WATCHED_BEFORE_NEEDS_S
        return [] if is_starting else self.needs.all()

    def _with_data_facts(self, stream: str, outputs: list[Output]) -> list[Output]:
        """What is known of the turbine's data goes in its `load`, or in each `health` for as long as it has none."""
        production = self._state.production
        for place, output in enumerate(outputs):
            if isinstance(output, Health) and stream == SCADA:
                signals = self._components.by_name[output.component].channels[SCADA].context.temperatures
                outputs[place] = output = output.model_copy(update={"day": production.day_of(signals)})
            if isinstance(output, Load) or (isinstance(output, Health) and self._speaks_for_turbine(stream)):
                facts: Facts = {
                    "rated_power_kw": self._screen.rated_kw if isinstance(output, Load) else None,
                    "monthly_power_kw": production.monthly_power_kw(),
                    "left_out": {key: float(count) for key, count in sorted(self._screen.state.left_out.items())},
                    "lacks": [str(need) for need in self.lasting_needs()],
                }
                if known := {key: fact for key, fact in facts.items() if fact}:
                    outputs[place] = output.model_copy(update={"details": output.details | known})
        return outputs

    def _speaks_for_turbine(self, stream: str) -> bool:
        return not self.needs.has_loads and (stream == SCADA or SCADA not in self._state.timelines)

    def _scada_conditions(self) -> dict[str, Condition | None]:
        return {name: channel.condition() for name, channel in self._components.on(SCADA).items()}

    def _signal_problems(self, conditions: dict[str, Condition | None]) -> dict[str, str]:
        """Bad signals by component. One that is no component's own temperature is the drivetrain's."""
        problems: dict[str, list[str]] = {}
        for signal, cause in self._screen.bad_signals().items():
            owners = {} if is_feed_problem(cause) else self._components.temperature_owners()
            problems.setdefault(owners.get(signal, DRIVETRAIN), []).append(describe(signal, cause))
        for condition in conditions.values():
            if condition is not None and condition.turbine_problem is not None:
                problems.setdefault(DRIVETRAIN, []).append(condition.turbine_problem)
        for need in self.lasting_needs():
            if need.is_fault:
                problems.setdefault(need.component, []).append(need.clause)
        return {name: ", ".join(dict.fromkeys(clauses)) for name, clauses in problems.items()}

    def _review(
        self,
        stream: str,
        publication: Publication,
        condition: Condition | None,
        problem: str | None,
        result: Result,
        *,
        publish: bool,
    ) -> None:
        """Publish a component if that is due or its status changed, and keep its data quality alarm true."""
        component = self._components.by_name[publication.component]
        channel = component.channels[stream]
        if channel.note_news(condition) or publish:
            try:
                result.outputs += self._with_data_facts(stream, component.publish(stream, publication, condition))
            except (ValueError, ArithmeticError) as error:
                channel.report_failure("publishing", error)
        problem = channel.state.failure or problem or (condition.sensor_problem if condition else None)
        result.outputs += component.report_data(stream, publication, problem)
