"""The vibration models."""

from rotorwatch.base.codec import Plain
from rotorwatch.engine.storage.plain import channel_models
from rotorwatch.methods.vibration.constants import DETECTION


def migrate(turbine: Plain) -> None:
    """Every new field starts empty, but for these."""
    for _, _, models in channel_models(turbine):
        if "vibration" in models:
            detector = models["vibration"]["content"]
            for learner in detector["learners"].values():
                learner["at_stated_speed"] = True
            # An open alarm keeps its severity until new snapshots speak against it.
            if detector["onset"]["onset_s"] is not None:
                detector["limit"] = {"earned": "critical"}
                detector["source"] = {"own_in_a_row": DETECTION.settling_snapshots}
