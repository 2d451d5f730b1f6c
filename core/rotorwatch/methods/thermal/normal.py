"""A part's normal temperature, predicted one record ahead, and what is left over in kelvin."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
from rotorwatch.methods.thermal.sparse_bayes import RbfRegression, predict

# What is known of each column from training. A column that is not used has a SCALE of zero.
MEAN, SCALE, LOW, HIGH, GAIN, GUESS_SPREAD = range(6)
# What `design` tells about each row, beside the model's inputs. The last is by how much the surrounding signal that
# matters most exceeds what load and weather explain.
CHANGE, DOUBT, AROUND = range(3)
# The places of some of the linear terms. Each surrounding signal follows the ambient, with its change after it.
LAST_TEMPERATURE_TERM, LAST_CHANGE_TERM, SPEED_TERM, LAST_SPEED_TERM, POWER_TERM, AMBIENT_TERM = 0, 1, 3, 4, 5, 9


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

    def design(self, rows: FloatArray, first: int = 0) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
        """For the rows from `first` on: linear terms, operating points, notes, and which are usable."""
        return _design(rows, first, *self.arguments)

    @cached_property
    def arguments(self) -> tuple[float, FloatArray, int, float, FloatArray, FloatArray]:
        """For the kernels."""
        longest_minutes = LONGEST_STEP * self.record_minutes
        return longest_minutes, self.columns, self.speed_column, self.ambient_slope, self.precision, self.from_weather


class Residuals(NamedTuple):
    kelvin: FloatArray
    """NaN where the model cannot judge the row."""
    uncertainty_k: FloatArray
    """The standard deviation that the weights' uncertainty gives each residual."""
    linear: FloatArray
    notes: FloatArray


@dataclass(frozen=True)
class NormalBehaviour:
    encoding: Encoding
    regression: RbfRegression
    """Predicts the change of temperature since the last record. Its first weight is minus the cooling rate."""
    largest_change_k: float
    most_repeats: FloatArray
    """For each column, the run of equal readings beyond which the sensor is taken to be stuck."""

    def residuals(self, rows: FloatArray, first: int = 0) -> Residuals:
        """What is left over of the rows from `first` on.

        A lasting excess leaves in one step only its product with the cooling rate, so the residual is the one-step
        error divided by that rate: the excess that would explain it.
        """
        model = (self.encoding.arguments, self.regression.arguments, self.largest_change_k)
        return Residuals(*_residuals(rows, first, *model))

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
    def cooling_rate(self) -> float:
        """The share of an excess temperature that is lost in one record."""
        return -float(self.regression.weights[0])


@kernel
def _residuals(
    rows: FloatArray,
    first: int,
    encoding: tuple[float, FloatArray, int, float, FloatArray, FloatArray],
    regression: tuple[FloatArray, FloatArray, FloatArray, FloatArray, float],
    largest_change_k: float,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    linear, points, notes, usable = _design(rows, first, *encoding)
    mean, variance = predict(linear, points, *regression)
    cooling_rate, noise_variance = -regression[2][0], regression[4]
    residuals, uncertainties = np.full(len(mean), np.nan), np.zeros(len(mean))
    for row in range(len(mean)):
        if usable[row] and max(abs(notes[row, CHANGE]), abs(linear[row, LAST_CHANGE_TERM])) <= largest_change_k:
            residuals[row] = (notes[row, CHANGE] - mean[row]) / cooling_rate
            uncertainties[row] = np.sqrt(max(variance[row] - noise_variance, 0.0)) / cooling_rate
    return residuals, uncertainties, linear, notes


@kernel
def _design(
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
    for index in range(max(first, 1), len(rows)):
        now, before, out = filled[index], filled[index - 1], index - first
        if rows[index, STEP_MINUTES] > longest_step_minutes:
            continue
        if not (_has_speed(rows[index], columns, speed_column) and _has_speed(rows[index - 1], columns, speed_column)):
            continue
        speed, speed_before = now[speed_column], before[speed_column]
        terms = linear[out]
        terms[0] = rows[index - 1, TEMPERATURE] - columns[MEAN, TEMPERATURE] - ambient_slope * now[AMBIENT]
        if index > 1 and rows[index - 1, STEP_MINUTES] <= longest_step_minutes:
            terms[1] = rows[index - 1, TEMPERATURE] - rows[index - 2, TEMPERATURE]
        terms[2], terms[3], terms[4] = 1.0, speed, speed_before
        terms[5], terms[6], terms[7] = now[POWER], before[POWER], now[PITCH]
        # Cold grease makes more friction. The term is held at the edge of what training saw.
        terms[8] = speed * min(max(now[AMBIENT], columns[LOW, AMBIENT]), columns[HIGH, AMBIENT])
        largest_gain = 0.0
        for column in range(AMBIENT, width):
            guessed, place = np.isnan(rows[index, column]), AMBIENT_TERM + 2 * (column - AMBIENT)
            terms[place] = now[column]
            if not guessed and not np.isnan(rows[index - 1, column]):
                terms[place + 1] = now[column] - before[column]
            gain = columns[GAIN, column]
            notes[out, DOUBT] += abs(gain) * columns[GUESS_SPREAD, column] * guessed
            if column >= SURROUNDINGS and abs(gain) > largest_gain:
                largest_gain = abs(gain)
                expected = from_weather[column, 0]
                for other in range(ROTOR_SPEED, SURROUNDINGS):
                    expected += from_weather[column, other] * now[other]
                notes[out, AROUND] = now[column] - expected
        points[out, 0], points[out, 1], points[out, 2], points[out, 3] = speed, speed_before, now[POWER], now[PITCH]
        notes[out, CHANGE], usable[out] = rows[index, TEMPERATURE] - rows[index - 1, TEMPERATURE], True
    return linear, points, notes, usable


@kernel
def _has_speed(row: FloatArray, columns: FloatArray, speed_column: int) -> bool:
    """Either shaft's speed stands in for the other's, but nothing else does."""
    stand_in = speed_column == ROTOR_SPEED and columns[SCALE, GENERATOR_SPEED] > 0
    return not np.isnan(row[speed_column]) or (stand_in and not np.isnan(row[GENERATOR_SPEED]))


@kernel
def _fill_in(rows: FloatArray, columns: FloatArray, precision: FloatArray) -> FloatArray:
    """The inputs, missing ones guessed from the rest: loads as shares of their rating, the others about the mean."""
    filled = np.zeros(rows.shape)
    for index in range(len(rows)):
        row, guesses = filled[index], 0
        for column in range(ROTOR_SPEED, len(row)):
            if columns[SCALE, column] > 0 and not np.isnan(rows[index, column]):
                row[column] = rows[index, column] - columns[MEAN, column]
            elif columns[SCALE, column] > 0:
                guesses += 1
        # Gauss-Seidel sweeps towards the conditional mean; one is exact for a single missing input.
        for _ in range(guesses if guesses < 2 else 12):
            for column in range(ROTOR_SPEED, len(row)):
                if columns[SCALE, column] > 0 and np.isnan(rows[index, column]):
                    pull = 0.0
                    for other in range(ROTOR_SPEED, len(row)):
                        pull += precision[column, other] * row[other]
                    row[column] -= pull / precision[column, column]
        for column in range(ROTOR_SPEED, AMBIENT):
            row[column] = (row[column] + columns[MEAN, column]) * columns[SCALE, column]
    return filled
