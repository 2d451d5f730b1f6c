"""A simulated 2 MW variable-speed turbine at 1 Hz. It shares no code or assumption with the torque model."""

import math

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

from rotorwatch.base.numeric import FloatArray, kernel

_RADIUS_M = 41.0
_INERTIA_KG_M2 = 6e6
_RATED_W = 2e6
_SLOWEST, _FASTEST = 9 * math.pi / 30, 17 * math.pi / 30
_RATED_NM = _RATED_W / _FASTEST
_BEST_TIP_SPEED_RATIO, _BEST_POWER_COEFFICIENT = 8.1, 0.48
_DISC = 0.5 * 1.225 * math.pi * _RADIUS_M**2
_RAMP_GAIN = _DISC * _RADIUS_M**3 * _BEST_POWER_COEFFICIENT / _BEST_TIP_SPEED_RATIO**3
_STEPS_PER_SECOND = 2


def simulate(
    days: int, mean_wind: float, turbulence: float, seed: int, *, constant_power: bool
) -> tuple[FloatArray, FloatArray]:
    """Power in kW and rotor speed in rpm, each second. Above rated wind it holds either its power or its torque."""
    random = np.random.default_rng(seed)
    seconds = days * 86_400
    stopped = np.zeros(seconds, dtype=np.bool_)
    for start in random.integers(seconds, size=days // 2):
        stopped[start : start + int(random.exponential(3600))] = True
    weather, wind = _wind(seconds, mean_wind, turbulence, random)
    return _run(wind, stopped | (weather < 3) | (weather > 25), constant_power)


def _wind(seconds: int, mean: float, turbulence: float, random: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Rayleigh weather that lasts about 12 hours, and on it Kaimal turbulence as strong as IEC 61400-1 has it."""
    kept = math.exp(-1 / 12)
    hourly = lfilter([math.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(seconds // 3600 + 2))
    weather = np.interp(np.arange(seconds) / 3600, np.arange(len(hourly)), np.sqrt(-log_ndtr(hourly) * 4 / math.pi))
    weather *= mean
    hertz = np.fft.rfftfreq(seconds)
    gain = (1 + 6 * hertz * 340 / mean) ** (-5 / 6)
    # The rotor averages out gusts that are smaller than itself.
    smoothed = gain / np.sqrt(np.mean(gain**2) * (1 + (hertz / 0.05) ** 2))
    gusts = np.fft.irfft(np.fft.rfft(random.standard_normal(seconds)) * smoothed, seconds)
    return weather, np.maximum(weather + turbulence * (0.75 * weather + 5.6) * gusts, 0.5)


@kernel
def _wind_torque(wind: float, speed: float, pitch_deg: float) -> float:
    """Heier's power coefficient."""
    tip_speed_ratio = max(speed * _RADIUS_M / wind, 0.5)
    inverse = 1 / (tip_speed_ratio + 0.08 * pitch_deg) - 0.035 / (pitch_deg**3 + 1)
    coefficient = 0.5176 * (116 * inverse - 0.4 * pitch_deg - 5) * math.exp(-21 * inverse) + 0.0068 * tip_speed_ratio
    return _DISC * _RADIUS_M * wind**2 * max(coefficient, -0.1) / tip_speed_ratio


@kernel
def _run(wind: FloatArray, parked: np.ndarray, constant_power: bool) -> tuple[FloatArray, FloatArray]:
    power_kw, rpm = np.zeros(len(wind)), np.zeros(len(wind))
    step_s = 1 / _STEPS_PER_SECOND
    speed, torque, pitch, torque_sum, pitch_sum, connected = 0.1, 0.0, 0.0, 0.0, 0.0, False
    for second in range(len(wind)):
        for _ in range(_STEPS_PER_SECOND):
            connected = not parked[second] and (connected or speed >= _SLOWEST) and speed > 0.7 * _SLOWEST
            if not connected:
                torque = torque_sum = max(torque - 0.2 * _RATED_NM * step_s, 0.0)
                pitch = pitch_sum = max(2.2 * (wind[second] - 9), 0.0)
                speed += step_s * ((0.1 - speed) / 15 if parked[second] else 0.01)
                continue
            limit = min(_RATED_W / speed, 1.1 * _RATED_NM) if constant_power else _RATED_NM
            ramp = min(_RAMP_GAIN * speed**2, limit)
            upper = speed > 0.5 * (_SLOWEST + _FASTEST)
            error = speed - (_FASTEST if upper else _SLOWEST)
            least, most = (limit if pitch > 1 else ramp, limit) if upper else (0.0, ramp)
            torque_sum = min(max(torque_sum + 5e5 * error * step_s, least), most)
            torque = min(max(torque_sum + 3e6 * error, least), most)
            overspeed = speed - _FASTEST - 0.1 * (1 - torque / limit)
            pitch_sum = min(max(pitch_sum + 25 * overspeed * step_s, 0.0), 60.0)
            pitch += min(max(max(pitch_sum + 90 * overspeed, 0.0) - pitch, -8 * step_s), 8 * step_s)
            speed += step_s * (_wind_torque(wind[second], speed, pitch) - torque) / _INERTIA_KG_M2
        power_kw[second], rpm[second] = torque * speed / 1000, speed * 30 / math.pi
    return power_kw, rpm
