import numpy as np
import pytest

from rotorwatch.base import codec
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import ComponentPriors
from rotorwatch.engine.intake import observe
from rotorwatch.engine.storage.format_2.vibration import migrate
from rotorwatch.methods.vibration.detector import VibrationDetector
from rotorwatch.methods.vibration.processing import names
from rotorwatch.models.context import ModelContext
from vibration_support import configured, recorded, shaft_turns, snapshots

NEW_FIELDS = ("impacts", "growth", "limit", "source", "spectra", "usable_s", "reported")


def detector(farm):
    return VibrationDetector(ModelContext("T", "hss", "hss", None, farm, ComponentPriors()))


def upgraded(old, farm):
    content = {
        key: value for key, value in codec.decode_plain(codec.encode(old.state)).items() if key not in NEW_FIELDS
    }
    model = {"content": codec.encode(content)}
    migrate({"components": {"hss": {"channels": {"hss": {"models": {"vibration": model}}}}}})
    new = detector(farm)
    new.state = codec.decode(model["content"], type(new.state))
    return new


def test_an_open_fault_keeps_its_severity_through_the_upgrade():
    farm = FarmSettings()
    old = detector(farm)
    *before, after = (observe(message, farm) for message in snapshots([1.0] * 60 + [1.15] * 30))
    for observation in before:
        old.observe(observation)
    new = upgraded(old, farm)
    new.observe(after)
    assert (old.condition().severity_limit, new.condition().status) == ("advisory", "degrading")
    assert new.condition().severity_limit == "critical"


@pytest.mark.parametrize(("migrated", "status"), [(True, "normal"), (False, "degrading")])
def test_lines_that_are_sharper_since_the_upgrade_are_no_fault(migrated, status):
    farm, random = (
        FarmSettings.model_validate(configured(gear_teeth=31, baseline_snapshots=12)),
        np.random.default_rng(0),
    )
    model = detector(farm)
    for hour in range(24):
        turns = shaft_turns(random, drift=0.02)
        observation = observe(recorded(np.sin(62 * np.pi * turns) + random.normal(size=len(turns)), hour), farm)
        if hour < 14:
            # As a release that did not follow the speed measured them.
            observation.features["envelope_peak"] /= 3
            observation.workings[names.own_prefix("hss") + "fm4"] /= 3
        elif hour == 14 and migrated:
            model = upgraded(model, farm)
        model.observe(observation)
    assert model.condition().status == status
