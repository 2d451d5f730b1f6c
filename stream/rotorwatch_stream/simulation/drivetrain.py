"""The simulated turbines' bearings and sun gear, and what inspections of that gear find."""

from typing import Any

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, HOUR_S, SCADA_STEP_S, YEAR_H, to_text
from rotorwatch_stream.simulation.turbine import GEAR_RATIO

AGE_S = 7 * YEAR_H * HOUR_S
"""How long before the first record the turbines were commissioned."""
_EARLIER_MEAN_KW = 700.0
_USUAL_G_PER_GWH = 3.0
_WEIGHING_ERROR_G = 4.0
_FIRST_INSPECTION_DAY, _DAYS_BETWEEN_INSPECTIONS = 30, 45

SETTINGS: dict[str, Any] = {
    "loads": {"efficiency": 0.94, "gear_ratio": GEAR_RATIO},
    "components": {
        "main_bearing": {
            "fatigue": {
                "load_rating_kn": 8500,
                "radial_kn": 550,
                "axial_kn_per_knm": 0.24,
                "x": 0.67,
                "y": 3.3,
                "y_light": 2.2,
                "life_factor": 0.25,
            }
        },
        "gearbox_bearing": {"fatigue": {"load_rating_kn": 800, "speed_ratio": GEAR_RATIO, "radial_kn_per_knm": 0.054}},
        "sun_gear": {
            "wear": {
                "teeth": 21,
                "mate_teeth": 39,
                "ring_teeth": 99,
                "planets": 3,
                "module_mm": 14,
                "face_width_mm": 380,
                "speed_ratio": 1 + 99 / 21,
                "mass_loss_limit_g": 400,
                "inspection_error_g": _WEIGHING_ERROR_G,
                "coefficient": 2e-19,
                "coefficient_log_spread": 0.5,
            }
        },
    },
}


def inspections(
    random: np.random.Generator, turbine: str, times_s: FloatArray, power_kw: FloatArray, pace: float = 1.0
) -> list[dict[str, Any]]:
    """Events for a sun gear that loses mass with the energy that it carries, `pace` times as fast as is usual.

    The gear is `AGE_S` old at the first record. A longer history begins with the events of a shorter one.
    """
    energy_gwh = (_EARLIER_MEAN_KW * AGE_S + np.cumsum(np.maximum(power_kw, 0.0)) * SCADA_STEP_S) / HOUR_S / 1e6
    a_day = round(DAY_S / SCADA_STEP_S)
    return [
        {
            "turbine": turbine,
            "time": to_text(float(times_s[record])),
            "event": "inspection",
            "component": "sun_gear",
            "mass_loss": round(random.normal(pace * _USUAL_G_PER_GWH * energy_gwh[record], _WEIGHING_ERROR_G), 1),
        }
        for record in range(_FIRST_INSPECTION_DAY * a_day, len(times_s), _DAYS_BETWEEN_INSPECTIONS * a_day)
    ]
