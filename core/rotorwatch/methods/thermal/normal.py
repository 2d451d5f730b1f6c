"""A part's normal temperature, predicted one record ahead."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotorwatch.base.numeric import BoolArray, FloatArray, kernel
from rotorwatch.methods.thermal.rows import (
    AMBIENT,
    GENERATOR_SPEED,
    LONGEST_STEP,
    PITCH,
    POWER,
    ROTOR_SPEED,
    STEP_MINUTES,
    SURROUNDINGS,
    TEMPERATURE,
)
from rotorwatch.methods.thermal.sparse_bayes import RbfRegression, RegressionArguments

# What is known of each column from training. A column that is not used has a SCALE of zero.
MEAN, SCALE, LOW, HIGH, GAIN, GUESS_SPREAD = range(6)
# What `design` tells about each row, beside the model's inputs. The last is by how much the surrounding signal that
# matters most exceeds what load and weather explain.
CHANGE, DOUBT, AROUND = range(3)
# The places of some of the linear terms. Each surrounding signal follows the ambient, with its change after it.
LAST_TEMPERATURE_TERM, LAST_CHANGE_TERM, SPEED_TERM, LAST_SPEED_TERM, POWER_TERM, AMBIENT_TERM = 0, 1, 3, 4, 5, 9

_EncodingArguments = tuple[float, FloatArray, int, float, FloatArray, FloatArray]


@dataclass(frozen=True)
class Encoding:
    """How rows become the model's inputs."""

    columns: FloatArray
    speed_column: int
    ambient_slope: float
    """Kelvin of bearing temperature for each kelvin of ambient, at low speed."""
    precision: FloatArray
    """The inverse covariance of the inputs, from which a missing one is guessed."""
    from_weather: FloatArray
    """For each surrounding signal, its regression on the columns before SURROUNDINGS."""
    record_minutes: float

    def design(self, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
        """Each row's linear terms, operating points, notes, and which are usable."""
        return design(rows, 0, *self.arguments)

    @cached_property
    def arguments(self) -> _EncodingArguments:
        """For the kernels."""
        longest_minutes = LONGEST_STEP * self.record_minutes
        return longest_minutes, self.columns, self.speed_column, self.ambient_slope, self.precision, self.from_weather


@dataclass(frozen=True)
class NormalBehaviour:
    encoding: Encoding
    regression: RbfRegression
    """Predicts the change of temperature since the last record. Its first weight is minus the cooling rate."""
    largest_change_k: float
    most_repeats: FloatArray
    """For each column, the run of equal readings beyond which the sensor is taken to be stuck."""

    @cached_property
    def surroundings_gain(self) -> float:
        """The lasting effect of one kelvin more in every surrounding signal."""
        return float(self.encoding.columns[GAIN, SURROUNDINGS:].sum())

    @cached_property
    def knows_weather(self) -> bool:
        """From the ambient temperature, or else from the first surrounding one, which is the nacelle's by default."""
        return self.uses(AMBIENT) or (self.encoding.columns.shape[1] > SURROUNDINGS and self.uses(SURROUNDINGS))

    def uses(self, column: int) -> bool:
        return bool(self.encoding.columns[SCALE, column] > 0)

    @cached_property
    def weather_term(self) -> int:
        """The linear term that stands for the weather."""
        return AMBIENT_TERM if self.uses(AMBIENT) or not self.knows_weather else AMBIENT_TERM + 2

    @cached_property
    def arguments(self) -> tuple[*_EncodingArguments, *RegressionArguments, float, float, int]:
        """For the kernel that makes a window."""
        own = self.largest_change_k, self.encoding.record_minutes / 60, self.weather_term
        return *self.encoding.arguments, *self.regression.arguments, *own


@kernel
def design(
    rows: FloatArray,
    first: int,
    longest_step_minutes: float,
    columns: FloatArray,
    speed_column: int,
    ambient_slope: float,
    precision: FloatArray,
    from_weather: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    count, width = len(rows) - first, rows.shape[1]
    linear, points = np.zeros((count, AMBIENT_TERM + 2 * (width - AMBIENT))), np.zeros((count, 4))
    notes, usable = np.zeros((count, 3)), np.zeros(count, np.bool_)
    filled = _fill_in(rows, columns, precision)
    # Either shaft's speed stands in for the other's, but nothing else does.
    stand_in = GENERATOR_SPEED if speed_column == ROTOR_SPEED and columns[SCALE, GENERATOR_SPEED] > 0 else speed_column
    has_speed = np.empty(len(rows), np.bool_)
    for index in range(len(rows)):
        has_speed[index] = not (np.isnan(rows[index, speed_column]) and np.isnan(rows[index, stand_in]))
    for index in range(max(first, 1), len(rows)):
        last, out = index - 1, index - first
        if rows[index, STEP_MINUTES] > longest_step_minutes:
            continue
        if not (has_speed[index] and has_speed[last]):
            continue
        speed, speed_before = filled[index, speed_column], filled[last, speed_column]
        linear[out, 0] = rows[last, TEMPERATURE] - columns[MEAN, TEMPERATURE] - ambient_slope * filled[index, AMBIENT]
        if index > 1 and rows[last, STEP_MINUTES] <= longest_step_minutes:
            linear[out, 1] = rows[last, TEMPERATURE] - rows[index - 2, TEMPERATURE]
        linear[out, 2], linear[out, 3], linear[out, 4] = 1.0, speed, speed_before
        linear[out, 5], linear[out, 6], linear[out, 7] = filled[index, POWER], filled[last, POWER], filled[index, PITCH]
        # Cold grease makes more friction. The term is held at the edge of what training saw.
        linear[out, 8] = speed * min(max(filled[index, AMBIENT], columns[LOW, AMBIENT]), columns[HIGH, AMBIENT])
        largest_gain = 0.0
        for column in range(AMBIENT, width):
            guessed, place = np.isnan(rows[index, column]), AMBIENT_TERM + 2 * (column - AMBIENT)
            linear[out, place] = filled[index, column]
            if not guessed and not np.isnan(rows[last, column]):
                linear[out, place + 1] = filled[index, column] - filled[last, column]
            gain = columns[GAIN, column]
            notes[out, DOUBT] += abs(gain) * columns[GUESS_SPREAD, column] * guessed
            if column >= SURROUNDINGS and abs(gain) > largest_gain:
                largest_gain = abs(gain)
                expected = from_weather[column, 0]
                for other in range(ROTOR_SPEED, SURROUNDINGS):
                    expected += from_weather[column, other] * filled[index, other]
                notes[out, AROUND] = filled[index, column] - expected
        points[out, 0], points[out, 1], points[out, 2], points[out, 3] = (
            speed,
            speed_before,
            filled[index, POWER],
            filled[index, PITCH],
        )
        notes[out, CHANGE], usable[out] = rows[index, TEMPERATURE] - rows[last, TEMPERATURE], True
    return linear, points, notes, usable


@kernel
def _fill_in(rows: FloatArray, columns: FloatArray, precision: FloatArray) -> FloatArray:
    """The inputs, missing ones guessed from the rest: loads as shares of their rating, the others about the mean."""
    filled = np.zeros(rows.shape)
    for index in range(len(rows)):
        guesses = 0
        for column in range(ROTOR_SPEED, rows.shape[1]):
            if columns[SCALE, column] > 0 and not np.isnan(rows[index, column]):
                filled[index, column] = rows[index, column] - columns[MEAN, column]
            elif columns[SCALE, column] > 0:
                guesses += 1
        # Gauss-Seidel sweeps towards the conditional mean; one is exact for a single missing input.
        for _ in range(guesses if guesses < 2 else 12):
            for column in range(ROTOR_SPEED, rows.shape[1]):
                if columns[SCALE, column] > 0 and np.isnan(rows[index, column]):
                    pull = 0.0
                    for other in range(ROTOR_SPEED, rows.shape[1]):
                        pull += precision[column, other] * filled[index, other]
                    filled[index, column] -= pull / precision[column, column]
        for column in range(ROTOR_SPEED, AMBIENT):
            filled[index, column] = (filled[index, column] + columns[MEAN, column]) * columns[SCALE, column]
    return filled
