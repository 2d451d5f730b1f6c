"""The drivetrain's load duration histogram."""

import math
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.messages.observations import EventObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.methods.loads import spectrum as rows
from rotorwatch.methods.loads.constants import SERVICE
from rotorwatch.methods.loads.torque import Learned, TorqueEstimator
from rotorwatch.models.context import ModelContext
from rotorwatch.models.loads import BlockLoads, LoadReport
from rotorwatch.models.roles import LoadMeter
from rotorwatch.models.scada import ScadaBlock


@dataclass
class HistogramState:
    spectrum: FloatArray
    hours: float = 0.0
    idle_hours: float = 0.0
    hours_without_std: float = 0.0
    learned: Learned = field(default_factory=Learned)
    replaced_s: float = -math.inf


class LoadHistogram(LoadMeter[HistogramState]):
    """Hours and revolutions by rotor torque, by the simple and the distributed method."""

    name = "load"

    def __init__(self, context: ModelContext) -> None:
        self._settings = context.turbine.loads
        self._estimator = TorqueEstimator(self._settings)
        super().__init__(context)

    def initial_state(self) -> HistogramState:
        return HistogramState(np.zeros((rows.ROWS, len(self._estimator.edges) - 1)))

    def fingerprint(self) -> object:
        return self._settings.bins, self._settings.max_torque_knm

    def measure(self, block: ScadaBlock) -> BlockLoads:
        return self._add(self._estimator.loads(block, self.state.learned))

    def measure_late(self, block: ScadaBlock) -> BlockLoads:
        """The same for a backfill, all on one side of `replaced_s`. Nothing is learned from it."""
        loads = self._estimator.loads(block, deepcopy(self.state.learned))
        return self._add(loads) if block.times_s[-1] > self.state.replaced_s else loads

    def _add(self, loads: BlockLoads) -> BlockLoads:
        state = self.state
        state.spectrum += loads.spectrum
        state.hours += loads.hours
        state.idle_hours += loads.idle_hours
        state.hours_without_std += loads.hours_without_std
        return loads

    def apply_event(self, event: EventObservation) -> None:
        if event.event == "replacement":
            self.state = self.initial_state()
            self.state.replaced_s = event.time_s
        elif event.event == "retrain":
            self.state.learned = Learned()

    def report(self) -> LoadReport | None:
        state = self.state
        if state.hours == 0:
            return None
        table = state.spectrum[: rows.WORK].tolist()
        return LoadReport(
            edges_knm=self._estimator.edges.tolist(),
            hours={"simple": table[rows.SIMPLE_HOURS], "distributed": table[rows.HOURS]},
            revolutions={"simple": table[rows.SIMPLE_REVOLUTIONS], "distributed": table[rows.REVOLUTIONS]},
            method="distributed" if state.hours_without_std < state.hours else "simple",
            details=self._details(),
        )

    def _details(self) -> Facts:
        state, settings = self.state, self._settings
        revolutions, work = state.spectrum[rows.REVOLUTIONS], state.spectrum[rows.WORK]
        turned = float(revolutions.sum()) or 1.0
        damage = float(revolutions @ rows.mean_torques(revolutions, work) ** SERVICE.roller_exponent)
        return {
            "d_res": rows.residual(state.spectrum[rows.SIMPLE_HOURS], state.spectrum[rows.HOURS]),
            "observed_hours": state.hours,
            "idle_hours": state.idle_hours,
            "hours_without_std": state.hours_without_std,
            "mean_torque_knm": float(work.sum()) / turned,
            "equivalent_torque_knm": (damage / turned) ** (1 / SERVICE.roller_exponent),
            "correlation": "learned" if settings.correlation is None else settings.correlation,
            "shape": settings.shape_in_force,
            "gear_ratio": settings.gear_ratio or state.learned.gear_ratio,
        }
