"""Learns a bearing's normal behaviour from its training rows."""

from dataclasses import replace

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.methods.thermal.normal import (
    CELLS,
    CHANGE,
    GAIN,
    GUESS_SPREAD,
    HIGH,
    LOW,
    MEAN,
    SCALE,
    Encoding,
    NormalBehaviour,
)
from rotorwatch.methods.thermal.rows import (
    AMBIENT,
    GENERATOR_SPEED,
    PITCH,
    POWER,
    ROTOR_SPEED,
    SURROUNDINGS,
    TEMPERATURE,
)
from rotorwatch.methods.thermal.sparse_bayes import fit_rbf

_WIDTHS = (0.25, 0.6)
_CANDIDATES = 128
_SMALLEST_SHARE_PRESENT = 0.7
_LOW_SPEED, _RUNNING_SPEED = 0.15, 0.3
_OUTLIER_DEVIATIONS = 6.0
# No bearing takes more than three days to cool; a slower fit has not found how temperature follows its inputs.
_SLOWEST_COOLING_RATE = 1 / 432


class UnlearnableError(ValueError):
    """The rows do not show how this temperature behaves. The text is a clause for the operator."""


def learn_normal(rows: FloatArray) -> NormalBehaviour:
    most_repeats = np.array([_most_repeats(rows[:, column], column) for column in range(rows.shape[1])])
    rows = np.where(_repeats(rows) > most_repeats, np.nan, rows)
    encoding = _learn_encoding(rows)
    linear, points, notes, cells = encoding.design(rows)
    change = notes[:, CHANGE]
    usable = (cells[:, 0] >= 0) & np.isfinite(change) & np.isfinite(linear).all(axis=1)
    if usable.sum() < len(rows) / 5:
        raise UnlearnableError("too few records have both a speed and a moving temperature")
    # A first, linear fit finds the spikes of a bad contact, which would bend the real one.
    gram = linear[usable].T @ linear[usable]
    rough = np.linalg.lstsq(gram, linear[usable].T @ change[usable], rcond=1e-12)[0]
    errors = np.abs(np.where(usable, change - linear @ rough, 0.0))
    spikes = errors > _OUTLIER_DEVIATIONS * np.quantile(errors[usable], 0.9)
    usable &= ~(spikes | np.roll(spikes, 1) | np.roll(spikes, 2))

    regression = fit_rbf(linear[usable], points[usable], change[usable], _WIDTHS, _CANDIDATES)
    cooling_rate = -regression.weights[0]
    if cooling_rate < _SLOWEST_COOLING_RATE:
        raise UnlearnableError("its temperature does not follow load and weather")
    columns = encoding.columns.copy()
    columns[GAIN, AMBIENT:] = regression.weights[9 : linear.shape[1] : 2] / cooling_rate
    columns[GAIN, AMBIENT] += encoding.ambient_slope
    visits = np.bincount(cells[usable, 0], minlength=(CELLS + 1) ** 2)
    known_cells = visits >= max(3, len(rows) // 800)
    largest_change_k = 2 * float(np.abs(change[usable]).max()) + 1.0
    return NormalBehaviour(replace(encoding, columns=columns), regression, known_cells, largest_change_k, most_repeats)


def _learn_encoding(rows: FloatArray) -> Encoding:
    width = rows.shape[1]
    columns = np.zeros((6, width))
    for column in range(TEMPERATURE, width):
        values = rows[np.isfinite(rows[:, column]), column]
        if len(values) < _SMALLEST_SHARE_PRESENT * len(rows):
            continue
        low, high = np.quantile(values, [0.005, 0.995])
        if high > low and (high > 0 or column >= PITCH):
            scale = 1 / 90 if column == PITCH else 1 / high if ROTOR_SPEED <= column <= POWER else 1.0
            columns[[MEAN, SCALE, LOW, HIGH], column] = values.mean(), scale, low - values.mean(), high - values.mean()
    speed_column = next((column for column in (ROTOR_SPEED, GENERATOR_SPEED, POWER) if columns[SCALE, column]), None)
    if speed_column is None or not columns[SCALE, TEMPERATURE]:
        raise UnlearnableError("its temperature, or the turbine's speed and power, are missing or never change")

    used = np.flatnonzero(columns[SCALE] * (np.arange(width) >= ROTOR_SPEED))
    centred = rows - columns[MEAN]
    complete = centred[np.isfinite(centred[:, [TEMPERATURE, *used]]).all(axis=1)]
    if len(complete) < 10 * width:
        raise UnlearnableError("its signals are hardly ever present together")
    covariance = complete[:, used].T @ complete[:, used] / len(complete)
    precision = np.zeros((width, width))
    precision[np.ix_(used, used)] = np.linalg.inv(covariance + np.diag(1e-4 * np.diag(covariance) + 1e-9))
    columns[GUESS_SPREAD, used] = np.diag(precision)[used] ** -0.5

    speed = (complete[:, speed_column] + columns[MEAN, speed_column]) * columns[SCALE, speed_column]
    running = complete[speed > _RUNNING_SPEED]
    weather, inside = used[used < SURROUNDINGS], used[used >= SURROUNDINGS]
    scaled = running[:, weather] + np.where(weather < AMBIENT, columns[MEAN, weather], 0.0)
    drivers = np.column_stack([np.ones(len(running)), scaled * columns[SCALE, weather]])
    from_weather = np.zeros((width, SURROUNDINGS))
    from_weather[np.ix_(inside, np.append(0, weather))] = np.linalg.lstsq(drivers, running[:, inside], rcond=1e-3)[0].T

    slope = _ambient_slope(complete[speed < _LOW_SPEED]) if columns[SCALE, AMBIENT] else 0.0
    return Encoding(columns, speed_column, slope, precision, from_weather)


def _ambient_slope(slow_rows: FloatArray) -> float:
    """Butler's ambient compensation. Without enough idling, a bearing is taken to follow the ambient one to one."""
    if len(slow_rows) < 50 or slow_rows[:, AMBIENT].std() < 1.0:
        return 1.0
    return float(np.clip(np.polyfit(slow_rows[:, AMBIENT], slow_rows[:, TEMPERATURE], 1)[0], 0.0, 1.5))


def _repeats(rows: FloatArray) -> FloatArray:
    """For each reading, how many before it were the same."""
    places = np.arange(len(rows), dtype=np.float64)[:, None]
    starts = np.where(np.diff(rows, axis=0, prepend=np.nan) == 0, 0.0, places)
    repeats: FloatArray = places - np.maximum.accumulate(starts, axis=0)
    return repeats


def _most_repeats(values: FloatArray, column: int) -> float:
    """Twice the longest ordinary run of equal readings, which depends on the sensor's resolution."""
    if column != TEMPERATURE and column < AMBIENT:
        return np.inf
    runs = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0))
    return 2 * float(np.quantile(runs, 0.995)) + 2
