"""Made-up vibration, and ways to read what the monitor makes of it."""

import numpy as np

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import ComponentPriors
from rotorwatch.engine.intake import observe
from rotorwatch.methods.vibration.detector import VibrationDetector
from rotorwatch.models.context import ModelContext
from support import at, select

RATE = 12_800


def snapshots(levels, step_s=600, speeds=None, names=("rms", "peak", "band"), seed=0):
    """Features that follow `levels` and the square of the speed, with 4 % noise, at uneven intervals."""
    random = np.random.default_rng(seed)
    messages = []
    for number, level in enumerate(levels):
        speed = {} if speeds is None else {"shaft_speed": float(speeds[number])}
        level = level * (speed.get("shaft_speed", 1500) / 1500) ** 2
        features = {name: level * random.lognormal(0, 0.04) for name in names}
        time = at(seconds=step_s * (number + random.uniform(0, 0.6)))
        messages.append({"turbine": "T", "time": time, "sensor": "hss", "features": features, **speed})
    return messages


def configured(**keys):
    return {"components": {"hss": {"sensor": "hss", **keys}}}


def steps(result, kind="fault"):
    """Each raising and clearing, with the number of its snapshot. A step down in severity is neither."""
    times = [health.time for health in select(result.outputs, type="health")]
    alarms = select(result.outputs, type="alarm", kind=kind)
    found = [(alarm.state, times.index(alarm.time)) for alarm in alarms if alarm.state in ("raised", "cleared")]
    return [(state, number) for state, number in found if not {("raised", number), ("cleared", number)} <= set(found)]


def conditions(messages, settings=None):
    """By sensor, each snapshot's condition, which no forecast has a part in."""
    farm, detectors, found = FarmSettings.model_validate(settings or {}), {}, {}
    for message in messages:
        sensor = message["sensor"]
        if sensor not in detectors:
            detectors[sensor] = VibrationDetector(ModelContext("T", sensor, sensor, None, farm, ComponentPriors()))
        others = [level for name, other in detectors.items() if name != sensor and (level := other.level())]
        detectors[sensor].observe(observe(message, farm))
        detectors[sensor].compare(others)
        found.setdefault(sensor, []).append(detectors[sensor].condition())
    return found


def shaft_turns(random, seconds=1.5, speed_hz=25.0, drift=0.0, rate=RATE):
    """At each sample, with a speed that swings about its mean by the share `drift`."""
    count = round(seconds * rate)
    swing = np.sin(2 * np.pi * (random.uniform(0.5, 1.5) * np.arange(count) / count + random.random()))
    swing -= swing.mean()
    speeds = speed_hz * (1 + drift * swing / np.abs(swing).max())
    return (np.cumsum(speeds) - speeds[0]) / rate


def ringing(random, turns, order, jitter=0.01, resonance=0.3, damping=0.08):
    """Impacts at an order, each ringing at a share of the sample rate."""
    numbers = np.arange(int(turns[-1] * order)) + random.random()
    places = np.searchsorted(turns, (numbers + random.normal(0, jitter, len(numbers))) / order)
    phase = 2 * np.pi * resonance * np.arange(200)
    return np.convolve(np.bincount(places, minlength=len(turns)), np.exp(-damping * phase) * np.sin(phase))[
        : len(turns)
    ]


def recorded(samples, hour=0, sensor="hss", rate=RATE, speed_rpm=1500.0):
    head = {"turbine": "T", "time": at(hours=hour), "sensor": sensor}
    return head | {"sample_rate": rate, "unit": "g", "shaft_speed": speed_rpm, "samples": samples}
