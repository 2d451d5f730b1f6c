"""The keys of `[http]`."""

from pydantic import field_validator

from rotorwatch.base.fields import Section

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

    @field_validator("listen")
    @classmethod
    def _is_address(cls, listen: str) -> str:
        split_address(listen)
        return listen
