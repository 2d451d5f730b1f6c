"""A turbine's state as plain data, for the migrations."""

from collections.abc import Iterator

from rotorwatch.base.codec import Plain, decode_plain, encode
from rotorwatch.engine.channel import fingerprint_of

__all__ = ["channel_models", "fingerprint_of"]


def channel_models(turbine: Plain) -> Iterator[Plain]:
    """Each channel's models by name, each with its `fingerprint` and its `content` decoded, to change in place."""
    for component in turbine["components"].values():
        for channel in component["channels"].values():
            for model in channel["models"].values():
                model["content"] = decode_plain(model["content"])
            yield channel["models"]
            for model in channel["models"].values():
                model["content"] = encode(model["content"])
