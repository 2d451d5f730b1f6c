"""Wind and air temperature at a mid-latitude site, every ten minutes."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, HOUR_S, SCADA_STEP_S

_YEAR_S = 365.25 * DAY_S
_COLDEST_DAY_S = 20 * DAY_S
_WEIBULL_SCALE_MS, _WEIBULL_SHAPE = 7.6, 2.1


@dataclass(frozen=True)
class Weather:
    times_s: FloatArray
    wind_ms: FloatArray
    air_c: FloatArray


def lagged(values: FloatArray, hours: float) -> FloatArray:
    """A first-order lag that starts at rest."""
    kept = np.exp(-SCADA_STEP_S / (hours * HOUR_S))
    return np.asarray(lfilter([1 - kept], [1, -kept], values, zi=[kept * values[0]])[0])


def wander(random: np.random.Generator, count: int, hours: float) -> FloatArray:
    """Standard normal noise with this correlation time. A longer series begins with the shorter one."""
    kept = np.exp(-SCADA_STEP_S / (hours * HOUR_S))
    return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.spawn(1)[0].standard_normal(count)))


def simulate_weather(random: np.random.Generator, start_s: float, records: int) -> Weather:
    times_s = start_s + SCADA_STEP_S * np.arange(records)
    winter = np.cos(2 * np.pi * (times_s - _COLDEST_DAY_S) / _YEAR_S)
    afternoon = np.cos(2 * np.pi * (times_s - 15 * HOUR_S) / DAY_S)
    fronts = 0.93 * wander(random, records, 36.0) + 0.37 * wander(random, records, 2.0)
    scale_ms = _WEIBULL_SCALE_MS * (1 + 0.15 * winter + 0.04 * afternoon)
    wind_ms = scale_ms * (-log_ndtr(-fronts)) ** (1 / _WEIBULL_SHAPE)
    air_c = 10.5 - 8.0 * winter + (3.2 - 1.2 * winter) * afternoon + 3.5 * lagged(wander(random, records, 96.0), 4.0)
    return Weather(times_s, wind_ms, air_c)
