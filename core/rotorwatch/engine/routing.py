"""Hands a turbine's records to the models of its components, and publishes what they make of them."""

from rotorwatch.base.times import DAY_S
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.screening import Screen, describe, is_feed_problem
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA, Measurement, ScadaObservation
from rotorwatch.messages.result import Result
from rotorwatch.models.condition import Condition
from rotorwatch.models.context import DRIVETRAIN
from rotorwatch.models.scada import BLOCK_S


class Router:
    def __init__(self, state: TurbineState, screen: Screen, components: Components) -> None:
        self._state, self._screen, self._components = state, screen, components

    def take(self, stream: str, record: Measurement, result: Result) -> None:
        """A snapshot goes to its models at once. A SCADA record waits until its block is complete."""
        state = self._state
        previous_s = state.reached_s.get(stream)
        state.reached_s[stream] = record.time_s
        if isinstance(record, ScadaObservation):
            state.pending.append(record)
            if previous_s is None or record.time_s // BLOCK_S != previous_s // BLOCK_S:
                self.flush(result, publish=previous_s is None or record.time_s // DAY_S != previous_s // DAY_S)
            return
        others = self._components.levels_beside(stream)
        for name, channel in self._components.on(stream).items():
            channel.observe_snapshot(record, others)
            self.publish(stream, Publication(state.turbine, name, record.time_s, stream), result)

    def rewind(self, stream: str, time_s: float, result: Result) -> None:
        self.flush(result, publish=False)
        for channel in self._components.on(stream).values():
            channel.rewind(time_s)

    def flush(self, result: Result, *, publish: bool) -> None:
        """Hand the pending SCADA records to the models."""
        records, self._state.pending = self._state.pending, []
        if not records:
            return
        block = self._screen.block(records)
        self._components.open_new_temperatures()
        channels = self._components.on(SCADA)
        loads = channels[DRIVETRAIN].measure_loads(block)
        rises = [rise for channel in channels.values() if (rise := channel.observe_block(block, loads))]
        for channel in channels.values():
            channel.decide(rises)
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
        status = condition.status if condition else None
        if publish or status != channel.state.published_status:
            channel.state.published_status = status
            try:
                result.outputs += component.publish(stream, publication, condition)
            except (ValueError, ArithmeticError) as error:
                channel.report_failure("publishing", error)
        problem = channel.state.failure or problem or (condition.sensor_problem if condition else None)
        result.outputs += component.report_data(stream, publication, problem)
