"""The temperature models."""

from rotorwatch.base.codec import Plain
from rotorwatch.engine.storage.plain import channel_models, fingerprint_of


def migrate(turbine: Plain) -> None:
    for models in channel_models(turbine):
        if "thermal" in models:
            thermal = models["thermal"]["content"]
            fault = thermal["trained"].pop("outlook") if thermal["trained"] else None
            particle = {"random": thermal.pop("random"), "fault": fault}
            models["particle"] = {"fingerprint": fingerprint_of(None), "content": particle}
