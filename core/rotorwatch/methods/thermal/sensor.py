"""One temperature signal: it gathers records, learns their normal behaviour, and then turns blocks into windows."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.base.times import DAY_S
from rotorwatch.config.thermal import ThermalSettings
from rotorwatch.methods.thermal.constants import CORRECTION, EXCESS, NORMAL_MODEL, Kinship
from rotorwatch.methods.thermal.correction import Correction
from rotorwatch.methods.thermal.excess import Excess
from rotorwatch.methods.thermal.normal import NormalBehaviour
from rotorwatch.methods.thermal.rows import (
    LAST_ROW_S,
    STEP_MINUTES,
    STOP_SHARE,
    TrainingSet,
    build_rows,
    input_signals,
)
from rotorwatch.methods.thermal.training import UnlearnableError, learn_normal
from rotorwatch.methods.thermal.wander import Wander
from rotorwatch.methods.thermal.windows import HOURS, TIME_S, WindowMaker, prior_deviations
from rotorwatch.models.scada import BLOCK_S, ScadaBlock

_LAGS = 2
_LONGEST_FRUITLESS_S = 2 * DAY_S
_NO_CLEAN_RECORDS = "that needs records that follow each other without gaps, with a speed or the power"
_STEADY = ("main_bearing", "gearbox_bearing", "converter")


@dataclass
class Trained:
    normal: NormalBehaviour
    last_rows: FloatArray
    maker: WindowMaker
    excess: Excess
    has_siblings: bool = False
    undecided: FloatArray | None = None
    """The window that has been measured, until the siblings' are known too."""


@dataclass
class SensorState:
    row_memory: FloatArray = field(default_factory=lambda: np.array([-math.inf, 0.0]))
    training: TrainingSet = field(default_factory=TrainingSet)
    unlearnable: str | None = None
    fruitless_s: float = 0.0
    """The time that temperatures have come during learning since the last that was of any use."""
    trained: Trained | None = None


class Sensor:
    def __init__(self, signal: str, further_inputs: list[str] | None, settings: ThermalSettings) -> None:
        self.signal, self.inputs, self._settings = signal, input_signals(signal, further_inputs), settings
        self.family = re.sub(r"_\d+(?=_temp$)", "", signal)
        """The same for siblings: the bearings of one shaft, or the phases of one machine."""
        self.place = signal.split("_")[0]
        """The sensors of one generator or gearbox warm each other, so they are no independent witnesses."""
        self._input_rows: IntArray | None = None
        self._any_repeats = np.full(1 + len(self.inputs), math.inf)
        self._no_rows = np.empty((0, 1 + len(self.inputs)))

    def observe(self, state: SensorState, block: ScadaBlock) -> None:
        trained = state.trained
        if self._input_rows is None:
            self._input_rows = np.array([block.columns[name] for name in self.inputs])
        most_repeats = trained.normal.most_repeats if trained else self._any_repeats
        rows, times_s = build_rows(
            block.times_s,
            block.durations_s,
            block.moving,
            block.repeat_counts,
            self._input_rows,
            most_repeats,
            state.row_memory,
            trained.last_rows if trained else self._no_rows,
        )
        if trained is None:
            self._gather(state, rows, block)
        elif len(times_s):
            excess, hours = trained.excess, self._settings.filter_hours
            window = trained.maker.window(trained.normal, times_s, rows, excess.correction_k, hours)
            if window[HOURS]:
                excess.measure(window, hours)
                trained.undecided = window

    def kinship(self, trained: Trained, *, is_cooled: bool) -> Kinship:
        """With its siblings."""
        if is_cooled:
            return EXCESS.transformer_phases if self.place == "transformer" else EXCESS.phases
        only_weather_wanders = self.signal.startswith(_STEADY) and not trained.normal.knows_weather
        return EXCESS.bearings_without_weather if only_weather_wanders else EXCESS.bearings

    def progress(self, state: SensorState) -> float:
        return min(state.training.clean_records / self._records_wanted(state.training.record_minutes), 1.0)

    def obstacle(self, state: SensorState) -> str | None:
        """Why it cannot learn, as a clause."""
        return _NO_CLEAN_RECORDS if state.fruitless_s > _LONGEST_FRUITLESS_S else state.unlearnable

    def _records_wanted(self, record_minutes: float) -> int:
        return self._settings.training_records or round(60 * NORMAL_MODEL.training_hours / record_minutes)

    def _gather(self, state: SensorState, rows: FloatArray, block: ScadaBlock) -> None:
        before, record_minutes = state.training.clean_records, median(block.durations_s.tolist()) / 60
        state.training.add(rows, record_minutes, self._records_wanted(record_minutes))
        if state.training.clean_records != before or state.row_memory[STOP_SHARE] > 1:
            state.fruitless_s = 0.0
        else:
            state.fruitless_s += float(block.durations_s @ np.isfinite(block.live(self.signal)))
        if self.progress(state) == 1:
            rows, state.training = state.training.rows(1 + len(self.inputs)), TrainingSet()
            try:
                state.trained = self._train(rows, record_minutes, float(state.row_memory[LAST_ROW_S]))
                state.unlearnable = None
            except UnlearnableError as error:
                state.unlearnable = str(error)

    def _train(self, rows: FloatArray, record_minutes: float, last_s: float) -> Trained:
        normal, maker = learn_normal(rows, record_minutes), WindowMaker()
        elapsed_s = 60 * np.cumsum(rows[:, STEP_MINUTES])
        times_s = last_s + elapsed_s - elapsed_s[-1]
        cuts, hours = (1 + np.flatnonzero(np.diff(times_s // BLOCK_S))).tolist(), self._settings.filter_hours
        windows = [
            maker.window(normal, times_s[start:end], rows[max(start - _LAGS, 0) : end], 0.0, hours)
            for start, end in pairwise((0, *cuts, len(rows)))
        ]
        maker.squared_errors[:] = 0.0
        excess = self._first_excess(normal, [window for window in windows if window[HOURS]])
        return Trained(normal, rows[-_LAGS:].copy(), maker, excess)

    def _first_excess(self, normal: NormalBehaviour, windows: list[FloatArray]) -> Excess:
        if not windows:
            raise UnlearnableError("the turbine has not produced")
        knows_weather, first_s = normal.knows_weather, float(windows[0][TIME_S])
        wander_k = (
            EXCESS.usual_wander_k if knows_weather and self.signal.startswith(_STEADY) else EXCESS.restless_wander_k
        )
        passing_days = CORRECTION.passing_days if knows_weather else CORRECTION.warm_spell_days
        deviations = prior_deviations(wander_k, knows_weather=knows_weather)
        correction = Correction.from_prior(deviations, wander_k, passing_days, first_s)
        excess = Excess(correction, Wander(wander_k), weight=0.0, measured_s=first_s)
        for window in windows:
            correction.learn(window)
            excess.measure(window, self._settings.filter_hours)
            excess.note_extremes()
        excess.runaway, excess.settling_days = False, 0.0
        return excess
