"""One history in the forms in which historians send it."""

import numpy as np

from rotorwatch.base.times import to_text
from support import START, select

LIVES = {
    "components": {
        "planet_bearing": {"fatigue": {"load_rating_kn": 1500, "speed_ratio": 2.5, "radial_kn_per_knm": 0.45}},
        "sun_gear": {
            "wear": {
                "teeth": 21,
                "mate_teeth": 39,
                "module_mm": 14,
                "face_width_mm": 380,
                "speed_ratio": 5.7,
                "mass_loss_limit_g": 400,
                "coefficient": 2e-19,
            }
        },
    }
}


def stamp(seconds):
    return to_text(START.timestamp() + seconds)


def rows(times_s, **signals):
    """A message for each time. A signal is a constant or has a value for each."""
    columns = {name: np.broadcast_to(values, len(times_s)).tolist() for name, values in signals.items()}
    return [
        {"turbine": "T01", "time": stamp(float(time_s)), **{name: values[row] for name, values in columns.items()}}
        for row, time_s in enumerate(times_s)
    ]


def running(times_s, seed=0):
    random = np.random.default_rng(seed)
    count = len(times_s)
    return rows(
        times_s,
        power=random.uniform(200, 2000, count),
        rotor_speed=random.uniform(10, 17, count),
        main_bearing_temp=random.normal(30, 1, count),
    )


def as_tags(messages):
    return [
        {"turbine": message["turbine"], "time": message["time"], name: value}
        for message in messages
        for name, value in message.items()
        if name not in ("turbine", "time")
    ]


def last_load(result):
    return select(result.outputs, type="load")[-1]


def totals(result):
    """What the loads, fatigue and wear have added up to at the last publication."""
    load = last_load(result)
    found = {name: load.details[name] for name in ("observed_hours", "idle_hours", "mean_torque_knm")}
    found["revolutions"] = sum(load.revolutions["distributed"])
    for model in ("fatigue", "wear"):
        for life in select(result.outputs, model=model)[-1:]:
            found |= {f"{model} {name}": life.details[name] for name in ("observed_hours", "life_consumed")}
    return found
