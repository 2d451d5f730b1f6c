"""From format 1 of a turbine's state to format 2."""

from rotorwatch.base.codec import Plain
from rotorwatch.engine.storage.plain import channel_models, fingerprint_of


def to_format_2(turbine: Plain) -> None:
    for models in channel_models(turbine):
        if "thermal" in models:
            thermal = models["thermal"]["content"]
            fault = thermal["trained"].pop("outlook") if thermal["trained"] else None
            particle = {"random": thermal.pop("random"), "fault": fault}
            models["particle"] = {"fingerprint": fingerprint_of(None), "content": particle}
