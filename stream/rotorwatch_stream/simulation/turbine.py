"""The SCADA of a 2 MW turbine: its controller, and heat flowing from its losses through masses to the air."""

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch_stream.simulation.weather import Weather, lagged, wander

RATED_KW, GEAR_RATIO = 2050.0, 105.0
_CUT_IN_MS, _RATED_MS, _CUT_OUT_MS = 3.3, 12.0, 25.0
_SLOWEST_RPM, _RATED_RPM = 9.2, 17.0
# A turbine stands when a slow random signal passes this many deviations: about 1.5 % of the time.
_STOP_LEVEL = 2.17
_FAILED_FRICTION_K = 19.0
"""What a failed main bearing adds at rated speed; at the usual running speed that is about 15 K."""


def simulate_scada(random: np.random.Generator, weather: Weather, damage: FloatArray) -> dict[str, FloatArray]:
    """Every signal, rounded as a historian stores it. The main bearing's `damage` runs from 0 to 1, failed."""
    count = len(weather.times_s)

    def noise(hours: float = 0.01) -> FloatArray:
        return wander(random, count, hours)

    wind_ms = weather.wind_ms * random.uniform(0.95, 1.05) * (1 + 0.05 * noise(0.5))
    gust_ms = 0.09 * (0.75 * wind_ms + 3.8) * np.exp(0.2 * noise(1.0))
    stopped = (noise(10.0) > _STOP_LEVEL) | (wind_ms > _CUT_OUT_MS)
    running = (wind_ms > _CUT_IN_MS) & ~stopped

    # Three points of the wind's distribution within a record carry its turbulence through the controller's curves.
    winds_ms = wind_ms + np.array([[-(3**0.5)], [0.0], [3**0.5]]) * gust_ms
    power_kw, power_std = _moments(running * _power_curve_kw(winds_ms))
    idling_rpm = np.where(stopped, 0.0, 0.45 * wind_ms)
    rotor_rpm, rotor_std = _moments(np.where(running, np.clip(1.85 * winds_ms, _SLOWEST_RPM, _RATED_RPM), idling_rpm))
    power_kw = np.where(running, power_kw, -3.0)
    power_std, rotor_std = np.hypot(power_std, 0.008 * power_kw), np.hypot(rotor_std, 0.008 * rotor_rpm)
    feathered = np.where(stopped, 90.0, 45.0)
    pitch = np.where(running, 6.0 * np.maximum(wind_ms - _RATED_MS, 0.0) ** 0.55 - 1.0, feathered)

    speed, load = rotor_rpm / _RATED_RPM, np.maximum(power_kw, 0.0) / RATED_KW
    air_c = weather.air_c
    nacelle_c = lagged(air_c + 4.0 + (7.0 * speed + 9.0 * load) / (1 + 0.03 * wind_ms) + 0.7 * noise(12.0), 1.5)
    # The oil cooler's thermostat opens at 55 °C.
    uncooled_c = lagged(nacelle_c + 8.0 + 30.0 * speed + 14.0 * load, 2.5)
    oil_c = np.minimum(uncooled_c, 55.0 + 0.25 * (uncooled_c - 55.0))
    main_c = _main_bearing_c(speed, load, air_c, nacelle_c, damage, grease=1 + 0.06 * noise(24 * 40.0))
    signals = {
        "wind_speed": wind_ms,
        "power": power_kw,
        "power_std": power_std,
        "rotor_speed": rotor_rpm,
        "rotor_speed_std": rotor_std,
        "generator_speed": GEAR_RATIO * rotor_rpm,
        "pitch": pitch,
        "ambient_temp": air_c + 0.15 * noise(),
        "nacelle_temp": nacelle_c + 0.1 * noise(),
        "gearbox_oil_temp": oil_c + 0.1 * noise(),
        "main_bearing_temp": main_c + 0.03 * noise(),
        "gearbox_bearing_temp": oil_c + lagged(9.0 * speed**1.5 + 6.0 * load, 0.4) + 0.3 * noise(3.0) + 0.1 * noise(),
        "generator_bearing_temp": lagged(nacelle_c + 12.0 * speed + 10.0 * load**2, 1.2) + 0.4 * noise(6.0),
    }
    return {name: values.round(2) for name, values in signals.items()}


def _power_curve_kw(wind_ms: FloatArray) -> FloatArray:
    share: FloatArray = np.clip((np.abs(wind_ms) ** 2.6 - 3.0**2.6) / (_RATED_MS**2.6 - 3.0**2.6), 0.0, 1.0)
    return RATED_KW * share


def _moments(at_three_winds: FloatArray) -> tuple[FloatArray, FloatArray]:
    weights = np.array([1, 4, 1]) / 6
    mean = weights @ at_three_winds
    return mean, np.sqrt(weights @ (at_three_winds - mean) ** 2)


def _main_bearing_c(
    speed: FloatArray,
    load: FloatArray,
    air_c: FloatArray,
    nacelle_c: FloatArray,
    damage: FloatArray,
    grease: FloatArray,
) -> FloatArray:
    """Palmgren's viscous and load friction, and the damage's, warm a light ring inside a heavy housing."""
    surroundings_c = 0.55 * air_c + 0.45 * nacelle_c
    viscosity = grease * np.exp(-0.02 * (lagged(surroundings_c, 8.0) - 15.0))
    friction_k = speed * (9.0 * (viscosity * speed) ** (2 / 3) + 4.0 * np.sqrt(load) + _FAILED_FRICTION_K * damage)
    return lagged(surroundings_c + 0.8 * friction_k, 7.0) + lagged(0.2 * friction_k, 1.0)
