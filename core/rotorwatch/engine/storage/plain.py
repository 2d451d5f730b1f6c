"""A turbine's state as plain data, for the migrations."""

from collections.abc import Iterator

from rotorwatch.base.codec import Plain, decode_plain, encode
from rotorwatch.engine.channel import fingerprint_of

__all__ = ["channel_models", "fingerprint_of"]


def channel_models(turbine: Plain) -> Iterator[tuple[str, Plain, Plain]]:
    """Each channel's component, by name and state, and its models by name. Their `content` can be changed in place."""
    for name, component in turbine["components"].items():
        for channel in component["channels"].values():
            for model in channel["models"].values():
                model["content"] = decode_plain(model["content"])
            yield name, component, channel["models"]
            for model in channel["models"].values():
                model["content"] = encode(model["content"])
