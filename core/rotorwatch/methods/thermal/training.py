"""Learns a part's normal behaviour from its training rows."""

from dataclasses import replace

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.methods.thermal.constants import NORMAL_MODEL
from rotorwatch.methods.thermal.normal import (
    AMBIENT_TERM,
    CHANGE,
    GAIN,
    GUESS_SPREAD,
    HIGH,
    LAST_TEMPERATURE_TERM,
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
from rotorwatch.methods.thermal.sparse_bayes import RbfRegression, fit_rbf


class UnlearnableError(ValueError):
    """The rows do not show how this temperature behaves. The text is a clause for the operator."""


def learn_normal(rows: FloatArray, record_minutes: float) -> NormalBehaviour:
    most_repeats = np.array([_most_repeats(rows[:, column], column) for column in range(rows.shape[1])])
    rows = np.where(_repeats(rows) > most_repeats, np.nan, rows)
    encoding = _learn_encoding(rows, record_minutes)
    linear, points, notes, usable = encoding.design(rows)
    change = notes[:, CHANGE]
    usable &= np.isfinite(change) & np.isfinite(linear).all(axis=1)
    if usable.sum() < len(rows) / 5:
        raise UnlearnableError("too few records have both a speed and a moving temperature")
    # A first, linear fit finds the spikes of a bad contact, which would bend the real one.
    gram = linear[usable].T @ linear[usable]
    rough = np.linalg.lstsq(gram, linear[usable].T @ change[usable], rcond=1e-12)[0]
    errors = np.abs(np.where(usable, change - linear @ rough, 0.0))
    spikes = errors > NORMAL_MODEL.outlier_deviations * np.quantile(errors[usable], 0.9)
    usable &= ~(spikes | np.roll(spikes, 1) | np.roll(spikes, 2))

    noise_k, rate = float(np.sqrt(np.mean(errors[usable] ** 2))), -float(rough[LAST_TEMPERATURE_TERM])
    beliefs = _gain_beliefs(encoding, linear.shape[1]) * noise_k / max(rate, _slowest_rate(record_minutes))
    regression = _fit(linear[usable], points[usable], change[usable], beliefs, record_minutes)
    columns = encoding.columns.copy()
    columns[GAIN, AMBIENT:] = regression.weights[AMBIENT_TERM : linear.shape[1] : 2] / -regression.weights[0]
    columns[GAIN, AMBIENT] += encoding.ambient_slope
    largest_change_k = max(2 * float(np.abs(change[usable]).max()) + 1.0, NORMAL_MODEL.least_jump_k)
    return NormalBehaviour(replace(encoding, columns=columns), regression, largest_change_k, most_repeats)


def _gain_beliefs(encoding: Encoding, terms: int) -> FloatArray:
    """Made-up rows of linear terms, with no change in temperature, that say what the air and the oil can do to a part.

    In a week of steady weather, a free fit found parts that warm by 19 K for each kelvin of ambient.
    """
    used = [column for column in range(AMBIENT, encoding.columns.shape[1]) if encoding.columns[SCALE, column]]
    beliefs = np.zeros((len(used), terms))
    for belief, column in zip(beliefs, used, strict=True):
        belief[AMBIENT_TERM + 2 * (column - AMBIENT)] = 1.0
        belief[LAST_TEMPERATURE_TERM] = NORMAL_MODEL.surroundings_gain / len(used)
        belief[LAST_TEMPERATURE_TERM] -= encoding.ambient_slope * (column == AMBIENT)
    return beliefs * NORMAL_MODEL.records_alike**0.5 / NORMAL_MODEL.gain_spread  # type: ignore[no-any-return]


def _slowest_rate(record_minutes: float) -> float:
    return record_minutes / (60 * NORMAL_MODEL.slowest_cooling_hours)


def _fit(
    linear: FloatArray, points: FloatArray, change: FloatArray, beliefs: FloatArray, record_minutes: float
) -> RbfRegression:
    """The regression of the change in temperature, with a cooling rate no slower than any real part's."""
    linear, change = np.vstack([linear, beliefs]), np.append(change, np.zeros(len(beliefs)))
    regression = fit_rbf(linear, points, change, NORMAL_MODEL.widths, NORMAL_MODEL.candidates)
    slowest = _slowest_rate(record_minutes)
    if -regression.weights[LAST_TEMPERATURE_TERM] >= slowest:
        # Given the cooling rate, so that a hot part does not make its own model seem uncertain.
        link = regression.covariance[LAST_TEMPERATURE_TERM].copy()
        regression.covariance[:] -= np.outer(link, link) / link[LAST_TEMPERATURE_TERM]
        return regression
    heating = change + slowest * linear[:, LAST_TEMPERATURE_TERM]
    linear[:, LAST_TEMPERATURE_TERM] = 0.0
    regression = fit_rbf(linear, points, heating, NORMAL_MODEL.widths, NORMAL_MODEL.candidates)
    regression.weights[LAST_TEMPERATURE_TERM] = -slowest
    regression.covariance[LAST_TEMPERATURE_TERM, LAST_TEMPERATURE_TERM] = 0.0
    return regression


def _learn_encoding(rows: FloatArray, record_minutes: float) -> Encoding:
    width = rows.shape[1]
    columns = np.zeros((6, width))
    for column in range(TEMPERATURE, width):
        values = rows[np.isfinite(rows[:, column]), column]
        if len(values) < NORMAL_MODEL.smallest_share_present * len(rows):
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
    running = complete[speed > NORMAL_MODEL.running_speed]
    weather, inside = used[used < SURROUNDINGS], used[used >= SURROUNDINGS]
    scaled = running[:, weather] + np.where(weather < AMBIENT, columns[MEAN, weather], 0.0)
    drivers = np.column_stack([np.ones(len(running)), scaled * columns[SCALE, weather]])
    from_weather = np.zeros((width, SURROUNDINGS))
    from_weather[np.ix_(inside, np.append(0, weather))] = np.linalg.lstsq(drivers, running[:, inside], rcond=1e-3)[0].T

    slope = _ambient_slope(complete[speed < NORMAL_MODEL.low_speed]) if columns[SCALE, AMBIENT] else 0.0
    return Encoding(columns, speed_column, slope, precision, from_weather, record_minutes)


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
