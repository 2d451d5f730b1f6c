"""Passwords, which come from a file or the environment and never from a setting or an argument."""

import os
from pathlib import Path

from rotorwatch_stream.base.errors import InputError


def read_secret(path: Path | None, variable: str | None = None) -> str | None:
    if path is None:
        return os.environ.get(variable) if variable else None
    try:
        return path.read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8") from None
