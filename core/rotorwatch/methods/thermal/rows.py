"""A bearing's SCADA records as rows of numbers, the same for training and for monitoring."""

from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray, IntArray, kernel
from rotorwatch.base.times import HOUR_S

# The columns of a row. Those from SURROUNDINGS on are the bearing's own further inputs.
STEP_MINUTES, TEMPERATURE, ROTOR_SPEED, GENERATOR_SPEED, POWER, PITCH, AMBIENT, SURROUNDINGS = range(8)
LONGEST_STEP = 1.5
"""In records: after a longer step, the last temperature says too little about this one."""
# What `build_rows` carries from one call to the next. Past a share of 1, a stop says nothing more.
LAST_ROW_S, STOP_SHARE = range(2)

_STANDING_RPM, _IDLING_RPM = 0.1, 3.0
_USUAL_GEAR_RATIO = 100.0
# After three hours of standing or twelve of idling, a bearing shows its heaters and the weather, not its health.
_USEFUL_STANDING_S, _USEFUL_IDLING_S = 3 * HOUR_S, 12 * HOUR_S
_LONGEST_STORED_STEP_MINUTES = 60_000.0


def input_signals(temperature: str, surroundings: list[str] | None) -> list[str]:
    """The signal in each column from TEMPERATURE on."""
    if surroundings is None:
        surroundings = ["nacelle_temp"]
        if temperature.startswith("main_bearing"):
            surroundings += ["brake_temp", "brake_pressure"]
        elif temperature.startswith("gearbox_bearing"):
            surroundings += ["gearbox_oil_temp"]
    common = [temperature, "rotor_speed", "generator_speed", "power", "pitch", "ambient_temp"]
    return common + [name for name in dict.fromkeys(surroundings) if name not in common]


@kernel
def build_rows(
    times_s: FloatArray,
    durations_s: FloatArray,
    readings: FloatArray,
    repeats: IntArray,
    signals: IntArray,
    most_repeats: FloatArray,
    memory: FloatArray,
    last_rows: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """`last_rows`, then the rows of the records that can say something about the bearing; and the times of those.

    `last_rows` is brought up to date.
    """
    lags, width = last_rows.shape
    rows, kept_s, count = np.empty((lags + len(times_s), width)), np.empty(len(times_s)), 0
    for record in range(len(times_s)):
        row = rows[lags + count]
        for column in range(1, len(row)):
            signal = signals[column - 1]
            row[column] = np.nan if repeats[signal, record] > most_repeats[column] else readings[signal, record]
        rpm = row[GENERATOR_SPEED] / _USUAL_GEAR_RATIO if np.isnan(row[ROTOR_SPEED]) else row[ROTOR_SPEED]
        if np.isnan(rpm) and np.isnan(row[POWER]):
            continue
        if row[POWER] > 0 or rpm >= _IDLING_RPM:
            memory[STOP_SHARE] = 0.0
        else:
            memory[STOP_SHARE] += durations_s[record] / (
                _USEFUL_STANDING_S if rpm < _STANDING_RPM else _USEFUL_IDLING_S
            )
        if np.isnan(row[TEMPERATURE]) or memory[STOP_SHARE] > 1:
            continue
        step = (times_s[record] - memory[LAST_ROW_S]) / 60
        row[STEP_MINUTES] = step if 0 < step < _LONGEST_STORED_STEP_MINUTES else _LONGEST_STORED_STEP_MINUTES
        memory[LAST_ROW_S] = kept_s[count] = times_s[record]
        count += 1
    for lag in range(lags):
        for column in range(width):
            rows[lag, column] = last_rows[lag, column]
    for lag in range(lags):
        for column in range(width):
            last_rows[lag, column] = rows[count + lag, column]
    return rows[: lags + count], kept_s[:count]


@dataclass
class TrainingSet:
    """Rows gathered for training, in half precision: its rounding is far below a sensor's noise, and state is small."""

    content: bytearray = field(default_factory=bytearray)
    clean_records: int = 0
    """Rows that directly follow another, as a one-step model needs."""
    record_minutes: float = 10.0

    def add(self, rows: FloatArray, record_minutes: float, wanted: int) -> None:
        self.record_minutes = record_minutes
        self.content += np.minimum(np.maximum(rows, -65_000), 65_000).astype("<f2").tobytes()
        self.clean_records += int(np.count_nonzero(rows[:, STEP_MINUTES] <= LONGEST_STEP * record_minutes))
        row_bytes = 2 * rows.shape[1]
        if len(self.content) > 3 * wanted * row_bytes:
            del self.content[: wanted * row_bytes]
            steps = self.rows(rows.shape[1])[:, STEP_MINUTES]
            self.clean_records = int(np.count_nonzero(steps <= LONGEST_STEP * record_minutes))

    def rows(self, columns: int) -> FloatArray:
        stored: AnyArray = np.frombuffer(bytes(self.content), "<f2")
        return stored.reshape(-1, columns).astype(np.float64)
