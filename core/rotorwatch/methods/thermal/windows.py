"""From the one-step model's residuals to a window: a few hours of production, summed up in one row.

The residuals pass through the part's own thermal lag. That gives the measured temperature less the one that the model
would have reached on its own, with no measurement to lean on: an excess in kelvin that can be checked on a chart.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.base.times import HOUR_S, YEAR_H
from rotorwatch.methods.thermal.constants import CORRECTION, NORMAL_MODEL
from rotorwatch.methods.thermal.normal import (
    AMBIENT_TERM,
    AROUND,
    CHANGE,
    DOUBT,
    LAST_CHANGE_TERM,
    LAST_SPEED_TERM,
    MEAN,
    POWER_TERM,
    SPEED_TERM,
    NormalBehaviour,
    design,
)
from rotorwatch.methods.thermal.rows import POWER, TEMPERATURE
from rotorwatch.methods.thermal.sparse_bayes import predict

MODES = ("low", "medium", "high")
"""Butler's modes: not producing, producing, and producing near rated speed."""

# A window's columns. `TIME_S` and `LAST_RESIDUAL` are of its last record, and the others after `HOURS` are means.
TIME_S, HOURS, LAST_RESIDUAL, RESIDUAL, MEASURED, GUESSED, SURROUNDINGS_EXCESS, DRIVERS = range(8)
# From DRIVERS on: 1; speed, power, its square, ambient and surroundings, lagged briefly and then by how much more
# they lag slowly; the one-step model's uncertainty and its prediction; the last days' ambient;
# the season's sine and cosine.
_LAGGED = 5
_FAST, _SLOW = DRIVERS + 1, DRIVERS + 1 + _LAGGED
LOAD = _FAST + 1
_UNCERTAINTY, _PREDICTION, _CLIMATE, _SINE, _COSINE, COLUMNS = range(_SLOW + _LAGGED, _SLOW + _LAGGED + 6)

_HIGH_SPEED = 0.8
_RUNNING_SPEED, _FAST_HOURS, _SLOW_HOURS = NORMAL_MODEL.running_speed, CORRECTION.fast_hours, CORRECTION.slow_hours
_LAST_S, _LAGGED_RESIDUAL, _LAGGED_UNCERTAINTY, _LAGGED_AMBIENT = range(4)
_CLIMATE_HOURS, _WARMEST_S = 24 * CORRECTION.climate_days, 24 * HOUR_S * CORRECTION.warmest_day


def prior_deviations(wander_k: float, *, knows_weather: bool) -> FloatArray:
    """Of each driver's weight. The season stands in only where there is no temperature of the air."""
    season_k = (0.0, 0.0) if knows_weather else CORRECTION.season_k
    gains = (*CORRECTION.fast_gains, *CORRECTION.slow_gains, CORRECTION.uncertainty_gain, CORRECTION.prediction_gain)
    return np.array([CORRECTION.offset_k, *gains, CORRECTION.climate_gain * wander_k, *season_k])


@dataclass
class WindowMaker:
    memory: FloatArray = field(default_factory=lambda: np.array([-math.inf, 0.0, 0.0, 0.0]))
    lagged: FloatArray = field(default_factory=lambda: np.zeros((2, _LAGGED)))
    by_mode_k: FloatArray = field(default_factory=lambda: np.zeros(len(MODES)))
    """Each mode's low-passed residual."""
    squared_errors: FloatArray = field(default_factory=lambda: np.zeros(3))
    """The records judged, and the summed squares of the model's one-step errors and of the changes."""

    def window(
        self,
        normal: NormalBehaviour,
        times_s: FloatArray,
        rows: FloatArray,
        correction_k: float,
        filter_hours: float,
    ) -> FloatArray:
        """The window of the last rows, which have these times. Its `HOURS` are zero if none was of a producing turbine.

        The rows before those only give the lags.
        """
        own = self.memory, self.lagged, self.by_mode_k, self.squared_errors
        return _window(times_s, rows, *normal.arguments, correction_k, filter_hours, *own)


@kernel
def _lag_gains(hours: float) -> tuple[float, float, float]:
    return 1 - np.exp(-hours / _FAST_HOURS), 1 - np.exp(-hours / _SLOW_HOURS), 1 - np.exp(-hours / _CLIMATE_HOURS)


@kernel
def _window(
    times_s: FloatArray,
    rows: FloatArray,
    longest_step_minutes: float,
    columns: FloatArray,
    speed_column: int,
    ambient_slope: float,
    precision: FloatArray,
    from_weather: FloatArray,
    centres: FloatArray,
    sharpness: FloatArray,
    weights: FloatArray,
    covariance: FloatArray,
    noise_variance: float,
    largest_change_k: float,
    record_hours: float,
    weather_term: int,
    correction_k: float,
    filter_hours: float,
    memory: FloatArray,
    lagged: FloatArray,
    by_mode_k: FloatArray,
    squared_errors: FloatArray,
) -> FloatArray:
    first = len(rows) - len(times_s)
    linear, points, notes, usable = design(
        rows, first, longest_step_minutes, columns, speed_column, ambient_slope, precision, from_weather
    )
    changes, variances = predict(linear, points, centres, sharpness, weights, covariance, noise_variance)
    cooling_rate, has_speed = min(-weights[0], 1.0), speed_column != POWER
    window, now, records = np.zeros(COLUMNS), np.zeros(_LAGGED), 0
    fast, slow, record_gains = lagged[0], lagged[1], _lag_gains(record_hours)
    for record in range(len(times_s)):
        terms, time_s, change = linear[record], times_s[record], notes[record, CHANGE]
        # A lasting excess leaves in one step only its product with the cooling rate, so the residual is the one-step
        # error divided by that rate: the excess that would explain it.
        residual_k = (change - changes[record]) / -weights[0]
        uncertainty_k = np.sqrt(max(variances[record] - noise_variance, 0.0)) / -weights[0]
        is_believed = usable[record] and max(abs(change), abs(terms[LAST_CHANGE_TERM])) <= largest_change_k
        if not is_believed or np.isnan(residual_k):
            continue
        turning = not has_speed or min(terms[SPEED_TERM], terms[LAST_SPEED_TERM]) > _RUNNING_SPEED
        if not turning or rows[first + record, POWER] <= 0:
            by_mode_k[0] += record_hours / filter_hours * (residual_k - by_mode_k[0])
            continue
        mode = 1 + int(terms[SPEED_TERM] > _HIGH_SPEED)
        by_mode_k[mode] += record_hours / filter_hours * (residual_k - correction_k - by_mode_k[mode])
        squared_errors[0] += 1
        squared_errors[1] += (cooling_rate * (residual_k - correction_k)) ** 2
        squared_errors[2] += change**2

        now[0], now[1], now[2], now[3] = (
            terms[SPEED_TERM],
            terms[POWER_TERM],
            terms[POWER_TERM] ** 2,
            terms[weather_term],
        )
        now[4] = terms[AMBIENT_TERM + 2] if len(terms) > AMBIENT_TERM + 2 else 0.0
        # The weather went on through a stop. The loads did not, and the last temperature already tells of that.
        passed_hours = abs(time_s - memory[_LAST_S]) / HOUR_S
        passed_gains = record_gains if passed_hours == record_hours else _lag_gains(passed_hours)
        for driver in range(_LAGGED):
            gains = passed_gains if driver >= 3 or np.isinf(passed_hours) else record_gains
            fast[driver] += gains[0] * (now[driver] - fast[driver])
            slow[driver] += gains[1] * (now[driver] - slow[driver])
            window[_FAST + driver] += fast[driver]
            window[_SLOW + driver] += slow[driver] - fast[driver]
        memory[_LAST_S] = time_s
        memory[_LAGGED_AMBIENT] += passed_gains[2] * (slow[3] - memory[_LAGGED_AMBIENT])
        memory[_LAGGED_RESIDUAL] += cooling_rate * (residual_k - memory[_LAGGED_RESIDUAL])
        memory[_LAGGED_UNCERTAINTY] += cooling_rate * (uncertainty_k - memory[_LAGGED_UNCERTAINTY])
        window[RESIDUAL] += memory[_LAGGED_RESIDUAL]
        window[MEASURED] += rows[first + record, TEMPERATURE]
        window[GUESSED] += notes[record, DOUBT]
        window[SURROUNDINGS_EXCESS] += notes[record, AROUND]
        window[_UNCERTAINTY] += memory[_LAGGED_UNCERTAINTY]
        records += 1
    if records:
        for column in range(COLUMNS):
            window[column] /= records
        window[TIME_S], window[HOURS] = memory[_LAST_S], records * record_hours
        window[LAST_RESIDUAL], window[DRIVERS] = memory[_LAGGED_RESIDUAL], 1.0
        window[_PREDICTION] = window[MEASURED] - window[RESIDUAL] - columns[MEAN, TEMPERATURE]
        window[_CLIMATE] = memory[_LAGGED_AMBIENT]
        season = 2 * np.pi * (memory[_LAST_S] - _WARMEST_S) / (YEAR_H * HOUR_S)
        window[_SINE], window[_COSINE] = np.sin(season), np.cos(season)
    return window
