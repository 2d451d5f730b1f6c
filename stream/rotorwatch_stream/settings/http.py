"""The keys of `[http]`."""

import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import field_validator

from rotorwatch.base.fields import Section

PAGE_PASSWORD_VARIABLE = "ROTORWATCH_PAGE_PASSWORD"
_LOOPBACK = "127.0.0.1"
_HIGHEST_PORT = 65_535


def split_address(listen: str) -> tuple[str, int]:
    """The host and port in `HOST:PORT` or `[IPV6]:PORT`. Without a host it is loopback, never every interface."""
    host, _, port = listen.strip().rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    if not (port.isdecimal() and int(port) <= _HIGHEST_PORT) or "/" in host or (":" in host and not bracketed):
        raise ValueError(f"{listen!r:.60} is not HOST:PORT, such as 127.0.0.1:9464 or [::1]:9464")
    return host.strip("[]") or _LOOPBACK, int(port)


class HttpSettings(Section):
    listen: str = f"{_LOOPBACK}:9464"
    """Where the page, `/metrics`, `/healthz` and `/readyz` are served. Port 0 takes any free port."""
    public_url: str | None = None
    """Where people open the page. Notifications link to it."""
    allowed_hosts: tuple[str, ...] = ()
    """Further names by which the page is reached, such as a reverse proxy's. `*` stands for anything."""
    password_file: Path | None = None
    """With a password, in this file or in ROTORWATCH_PAGE_PASSWORD, the page takes changes."""

    @property
    def hosts(self) -> list[str]:
        return [*self.allowed_hosts, *filter(None, [urlsplit(self.public_url or "").hostname])]

    @property
    def page_url(self) -> str:
        """`public_url`, or else the best guess from `listen`."""
        host, port = split_address(self.listen)
        host = socket.getfqdn() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        return (self.public_url or f"http://{host}:{port}").removesuffix("/") + "/"

    @field_validator("public_url")
    @classmethod
    def _is_url(cls, url: str | None) -> str | None:
        if url is not None and not (re.fullmatch(r"https?://[^\s@/?#]+(/[^\s?#]*)?", url) and urlsplit(url).hostname):
            raise ValueError("must be the page's address, such as https://rotorwatch.example.com/")
        return url

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _are_names(cls, value: object) -> list[str]:
        parts = value if isinstance(value, list | tuple) else str(value).split(",")
        names = [name for part in parts if (name := str(part).strip())]
        if not all(re.fullmatch(r"[\w.*-]+", name) for name in names):
            raise ValueError("must be host names without scheme or port, such as rotorwatch.example.com")
        return names

    @field_validator("listen")
    @classmethod
    def _is_address(cls, listen: str) -> str:
        split_address(listen)
        return listen
