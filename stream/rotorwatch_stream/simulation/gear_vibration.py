"""Simulated snapshots of a planetary stage whose sun gear cracks."""

import base64
from pathlib import Path
from typing import Any

import numpy as np

from rotorwatch.config.gears import GearModel
from rotorwatch.methods.gears.growth import LEVELS, ParisLaw
from rotorwatch.methods.gears.sensor import disturb, measure
from rotorwatch_stream.settings.loading import load_settings

_COMPONENT = load_settings(Path(__file__).with_suffix(".toml")).components["sun_gear"]
SETTINGS: dict[str, Any] = _COMPONENT.model_dump(exclude_unset=True)
"""The table of the component that watches these snapshots."""

_GEARS = GearModel.model_validate(SETTINGS["gear_model"])
# As in service, the stage and its crack are not quite what the monitor assumes.
_STAGE = _GEARS.stage.model_copy(update={"stiffness_factor": 0.85, "noise": 1.2 * _GEARS.stage.noise})
_CYCLES_LEFT = ParisLaw(_GEARS.tooth_load).cycles_left(3.2)
_FIRST_LEVEL = 0.15
_IDLING_RPM = 0.3 * _STAGE.rated_speed


def snapshot(random: np.random.Generator, shaft_speed_rpm: float, power_kw: float, damage: float) -> dict[str, Any]:
    """A message without turbine and time. The speed is the generator's; `damage` is the used share of its life."""
    if shaft_speed_rpm < _IDLING_RPM or power_kw <= 0:
        samples = disturb(_STAGE, np.zeros(round(_STAGE.sample_rate * _STAGE.snapshot_seconds)), random)
    else:
        left = (1 - damage) * np.interp(_FIRST_LEVEL, LEVELS, _CYCLES_LEFT)
        level = float(np.interp(-left, -_CYCLES_LEFT, LEVELS)) if damage > 0 else 0.0
        samples = measure(_STAGE, shaft_speed_rpm, power_kw, level, random)
    return {
        "sensor": _COMPONENT.sensor,
        "sample_rate": _STAGE.sample_rate,
        "unit": "g",
        "shaft_speed": shaft_speed_rpm,
        "power": power_kw,
        "samples_f32": base64.b64encode(samples.astype("<f4").tobytes()).decode(),
    }
