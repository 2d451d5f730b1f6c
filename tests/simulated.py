"""SCADA of one simulated turbine, to add faults and dirt to."""

import numpy as np

from rotorwatch.base.times import to_text
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather
from support import START

QUICK = {"thermal": {"training_records": 3000, "particles": 500}}
DAY = 144


def signals(days, seed=1, damage=None):
    """Each signal as an array, and `day`. `damage` maps days to the main bearing's, from 0 to 1."""
    weather = simulate_weather(np.random.default_rng([seed, 0]), START.timestamp(), days * DAY)
    day = np.arange(days * DAY) / DAY
    return simulate_scada(np.random.default_rng([seed, 1]), weather, damage(day) if damage else 0 * day) | {"day": day}


def messages(columns, turbine="T01"):
    rows = (
        dict(zip(columns, row, strict=True)) for row in zip(*(each.tolist() for each in columns.values()), strict=True)
    )
    return [
        {"turbine": turbine, "time": to_text(START.timestamp() + round(86400 * row.pop("day"))), **row} for row in rows
    ]


def ramp(day, start, end):
    return np.clip((day - start) / (end - start), 0, None) ** 2


def day_of(output):
    return (output.time - START).total_seconds() / 86400
