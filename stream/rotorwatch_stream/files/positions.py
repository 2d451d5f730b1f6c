"""The file in which `feed` remembers what it has sent."""

import os
from pathlib import Path
from typing import TypeVar

import msgspec

from rotorwatch_stream.base.errors import InputError, OperationError

Position = TypeVar("Position")


def load_position(path: Path, kind: type[Position], advice: str) -> Position | None:
    try:
        return msgspec.json.decode(path.read_bytes(), type=kind)
    except FileNotFoundError:
        return None
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(f"{path} holds no position ({error}); {advice}") from None


def save_position(path: Path, position: object) -> None:
    """A crash leaves the earlier one."""
    draft = path.with_name(f".{path.name}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(msgspec.json.encode(position))
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise OperationError(f"the position cannot be saved in {path}: {error.strerror}") from None
