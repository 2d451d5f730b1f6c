import pytest

from rotorwatch_stream.settings.loading import load_settings
from support import ROOT


@pytest.fixture(scope="session")
def example():
    """The component of the worked example."""
    return load_settings(ROOT / "examples" / "planetary.toml").components["sun_gear"]


@pytest.fixture(scope="session")
def rig(example):
    """Its stage, with short snapshots."""
    return example.gear_model.stage.model_copy(update={"snapshot_seconds": 2.0})
