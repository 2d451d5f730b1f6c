"""The model that watches one bearing's temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import Facts, Status
from rotorwatch.methods.thermal.forecast import hazard_zone
from rotorwatch.methods.thermal.normal import CHANGE, SPEED, NormalBehaviour
from rotorwatch.methods.thermal.onset import OnsetTracker, learn_tracker
from rotorwatch.methods.thermal.residual import MODES, RECORDS, ResidualFilter, learn_filter
from rotorwatch.methods.thermal.rows import LAST_ROW_S, STEP_MINUTES, STOP_SHARE, TrainingSet, build_rows, input_signals
from rotorwatch.methods.thermal.training import UnlearnableError, learn_normal
from rotorwatch.models.condition import Condition, PeerRise, TemperatureHistory
from rotorwatch.models.context import ModelContext
from rotorwatch.models.roles import TemperatureDetector
from rotorwatch.models.scada import ScadaBlock

_NO_DATA_AFTER_S = 2 * DAY_S
_LAGS = 2
_MOST_FRUITLESS_RECORDS = 288
_NO_CLEAN_RECORDS = "that needs records at most 15 minutes apart, with a speed or the power"
_SHARED_RISE = "all bearings run too warm together, which points to the cooling or the ambient sensor"


@dataclass
class Trained:
    normal: NormalBehaviour
    filter: ResidualFilter
    tracker: OnsetTracker
    last_rows: FloatArray
    squared_errors: FloatArray = field(default_factory=lambda: np.zeros(3))
    """Since training: the records judged, and the summed squares of the model's errors and of the changes."""
    undecided_records: float = 0.0


@dataclass
class ThermalState:
    now_s: float = 0.0
    row_memory: FloatArray = field(default_factory=lambda: np.array([-math.inf, 0.0]))
    training: TrainingSet = field(default_factory=TrainingSet)
    unlearnable: str | None = None
    fruitless_records: int = 0
    """Temperatures taken during learning since the last that was of any use."""
    trained: Trained | None = None


class BearingTemperature(TemperatureDetector[ThermalState]):
    """Learns a bearing's normal temperature, and finds a lasting excess."""

    name = "thermal"

    def __init__(self, context: ModelContext, temperature: str) -> None:
        super().__init__(context)
        self._settings = context.turbine.thermal
        self._configured_k = context.component.alarm_temperature
        self._signals = input_signals(temperature, context.component.temperature_inputs)
        self._signal_rows: IntArray | None = None
        self._any_repeats = np.full(1 + len(self._signals), math.inf)
        # Two sensors of one generator or gearbox warm each other, so they do not count as independent witnesses.
        self._place = temperature.split("_")[0]
        self._zone = hazard_zone(context)

    def initial_state(self) -> ThermalState:
        return ThermalState()

    def fingerprint(self) -> object:
        return self._signals

    def observe(self, block: ScadaBlock) -> None:
        state, trained = self.state, self.state.trained
        if self._signal_rows is None:
            self._signal_rows = np.array([block.columns[name] for name in self._signals])
        most_repeats = trained.normal.most_repeats if trained else self._any_repeats
        rows, times_s = build_rows(
            block.times_s, block.moving, block.repeat_counts, self._signal_rows, most_repeats, state.row_memory
        )
        state.now_s = float(block.times_s[-1])
        if trained is None:
            self._gather(rows, block)
            return
        if len(rows):
            self._judge(trained, rows, times_s)

    def rise(self) -> PeerRise | None:
        trained = self.state.trained
        if trained is None or self.state.now_s - trained.tracker.measured_s >= _NO_DATA_AFTER_S:
            return None
        tracker = trained.tracker
        hidden_k = tracker.around_gain * max(tracker.around_k, 0.0)
        return PeerRise(self._place, tracker.indicator_k - tracker.usual_k, hidden_k)

    def decide(self, peers: Sequence[PeerRise]) -> None:
        trained = self.state.trained
        if trained is None or not trained.undecided_records:
            return
        tracker = trained.tracker
        others = [peer for peer in peers if peer.place != self._place]
        tracker.decide(trained.undecided_records, self._configured_k, others)
        trained.undecided_records = 0.0

    def rewind(self, time_s: float) -> None:
        self.state.now_s = time_s
        if (trained := self.state.trained) and trained.tracker.measured_s > time_s:
            by_s = time_s - trained.tracker.measured_s
            trained.tracker.shift_time(by_s)
            trained.filter.shift_time(by_s)

    def condition(self) -> Condition:
        state, trained, zone = self.state, self.state.trained, self._zone
        if trained is None:
            progress = min(state.training.clean_records / self._settings.training_records, 1.0)
            reason = _NO_CLEAN_RECORDS if state.fruitless_records > _MOST_FRUITLESS_RECORDS else state.unlearnable
            problem = reason and f"its normal temperature cannot be learned yet: {reason}"
            return Condition(
                "temperature", "learning", "K", failure_threshold=zone, progress=progress, sensor_problem=problem
            )
        tracker = trained.tracker
        status: Status = "normal" if tracker.onset_s is None else "degrading"
        return Condition(
            "temperature",
            "no_data" if state.now_s - tracker.measured_s > _NO_DATA_AFTER_S else status,
            "K",
            indicator=tracker.indicator_k,
            measured_s=tracker.measured_s,
            alarm_threshold=tracker.threshold_k(self._configured_k),
            failure_threshold=zone,
            onset_s=tracker.onset_s,
            finding=f"it runs {tracker.indicator_k:.1f} K warmer than its load and the weather explain",
            details=_details(trained),
            turbine_problem=_SHARED_RISE if tracker.shared_rise_is_large else None,
            history=TemperatureHistory(
                tracker.history, tracker.level_k, tracker.running_k, tracker.baseline_k, tracker.learned_threshold_k
            ),
        )

    def _gather(self, rows: FloatArray, block: ScadaBlock) -> None:
        state, before = self.state, self.state.training.clean_records
        state.training.add(rows, self._settings.training_records)
        if state.training.clean_records != before or state.row_memory[STOP_SHARE] > 1:
            state.fruitless_records = 0
        else:
            state.fruitless_records += int(np.isfinite(block.live(self._signals[0])).sum())
        if state.training.clean_records >= self._settings.training_records:
            self._train()

    def _judge(self, trained: Trained, rows: FloatArray, times_s: FloatArray) -> None:
        rows = np.concatenate((trained.last_rows, rows))
        trained.last_rows = rows[-_LAGS:]
        residuals, notes = trained.normal.residuals(rows, _LAGS)
        judged = residuals == residuals
        errors, changes = residuals[judged] * trained.normal.cooling_rate, notes[judged, CHANGE]
        trained.squared_errors += (len(errors), errors @ errors, changes @ changes)
        for reading in trained.filter.update(times_s, residuals, notes, self._settings.filter_hours).tolist():
            trained.tracker.measure(reading)
            trained.undecided_records += reading[RECORDS]

    def _train(self) -> None:
        state = self.state
        rows = state.training.rows(1 + len(self._signals))
        state.training = TrainingSet()
        try:
            normal = learn_normal(rows)
        except UnlearnableError as error:
            state.unlearnable = str(error)
            return
        elapsed_s = 60 * np.cumsum(rows[:, STEP_MINUTES])
        times_s = state.row_memory[LAST_ROW_S] + elapsed_s - elapsed_s[-1]
        residuals, notes = normal.residuals(rows)
        residual_filter = learn_filter(times_s, residuals, notes[:, SPEED])
        readings = residual_filter.update(times_s, residuals, notes, self._settings.filter_hours)
        tracker = learn_tracker(readings, normal.input_gains, residual_filter.idles)
        state.unlearnable, state.trained = None, Trained(normal, residual_filter, tracker, rows[-_LAGS:].copy())


def _details(trained: Trained) -> Facts:
    records, errors, changes = trained.squared_errors.tolist()
    details: Facts = {
        "residual_by_mode_k": dict(zip(MODES, trained.filter.by_mode_k.tolist(), strict=True)),
        "shared_by_other_bearings": trained.tracker.shared_records_left > 0,
    }
    if records:
        details["one_step_rmse_k"] = math.sqrt(errors / records)
        details["persistence_rmse_k"] = math.sqrt(changes / records)
    return details
