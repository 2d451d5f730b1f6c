"""What a waveform file holds, whatever its format."""

from dataclasses import dataclass, field
from typing import Any

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.mapping.names import is_vibration_unit

MOST_CHANNELS = 32


@dataclass
class Recording:
    samples: AnyArray
    """By snapshot, channel and sample."""
    stated: dict[str, Any] = field(default_factory=dict)
    """Keys of the snapshot message that the file itself gives."""
    usual: dict[str, Any] = field(default_factory=dict)
    """Keys that its layout implies, unless the configuration differs."""
    offsets_s: AnyArray | None = None
    """Each snapshot's time since the recording began."""
    channels: tuple[str, ...] = ()
    usual_length: int | None = None
    labels: tuple[str, ...] = ()
    """What the file calls its channels. Unlike `channels`, they say nothing about how the file is named."""
    units: tuple[str | None, ...] = ()
    """Of each channel, where the file gives any."""


def known_unit(label: object) -> str | None:
    """A file's label as a unit of vibration, if it is one."""
    text = str(label or "").strip(" []()")
    text = {"gs": "g", "g's": "g", "volts": "V", "m/s/s": "m/s2", "m/sec2": "m/s2"}.get(text.lower(), text)
    return text if text and is_vibration_unit(text) else None
