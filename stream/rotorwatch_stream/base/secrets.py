"""Passwords, which come from a file or the environment and never from a setting or an argument."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from rotorwatch_stream.base.errors import InputError

# Shorter parts of a URL, such as `v1`, are no secret, and hiding them would garble a text.
_SHORTEST_SECRET = 5


def read_secret(path: Path | None, variable: str | None = None) -> str | None:
    if path is None:
        return os.environ.get(variable) if variable else None
    try:
        return readable(path).read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8") from None


def readable(path: Path) -> Path:
    """The copy of a file that systemd has made for this service, if there is one. Else the file itself.

    `LoadCredential=secrets:/etc/rotorwatch/secrets` copies that folder's `client.key` to `secrets_client.key`. A bare
    name, such as `client.key`, is that of a credential.
    """
    if folder := os.environ.get("CREDENTIALS_DIRECTORY"):
        copy = Path(folder, "_".join(filter(None, (path.parent.name, path.name))))
        if copy.is_file():
            return copy
    return path


def without_secrets(text: str, url: str) -> str:
    """A receiver's answer, less whatever it quotes of the URL."""
    parts = {form for part in re.split(r"[/:@?&=#]+", url)[1:] for form in (part, unquote(part))}
    # A host's name helps the reader. Some services put a token in its place, and that has no dot.
    hosts = re.findall(r"^\w+://(?:[^/@]*@)?([\w-]+\.[\w.-]+)", url)
    for part in sorted(parts.difference(hosts), key=len, reverse=True):
        if len(part) >= _SHORTEST_SECRET:
            text = text.replace(part, "***")
    return text
