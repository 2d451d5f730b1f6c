"""Checks the `Host` header.

Another site's page can point its own name at this server (DNS rebinding), and the browser then lets it read the
answers. Such a request carries that site's name, so only names that no stranger can own are answered.
"""

import ipaddress
import socket
from collections.abc import Iterable
from fnmatch import fnmatchcase

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

# Reserved by RFC 6761, RFC 6762, RFC 8375 and ICANN, and Kubernetes' short name for a service.
_PRIVATE_NAMES = ("*.localhost", "*.local", "*.home.arpa", "*.internal", "*.svc")
_PATHS_FOR_PROGRAMS = ("/metrics", "/healthz", "/readyz")
_REFUSAL = "Rotorwatch does not answer to this host name. If it is yours, add it to http.allowed_hosts.\n"


def host_check(allowed: Iterable[str]) -> Middleware:
    """`allowed` are further names, in which `*` stands for anything."""
    own = (socket.gethostname(), socket.getfqdn())
    patterns = [name.lower().rstrip(".") for name in (*allowed, *own, *_PRIVATE_NAMES)]

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A scraper may know this machine by any name. Unlike a browser, it asks for no language.
        is_scrape = request.path in _PATHS_FOR_PROGRAMS and "Accept-Language" not in request.headers
        if not (is_scrape or _is_ours(request.headers.get("Host", ""), patterns)):
            raise web.HTTPMisdirectedRequest(text=_REFUSAL)
        return await handler(request)

    return check


def _is_ours(header: str, patterns: Iterable[str]) -> bool:
    name = (header[1:].partition("]")[0] if header.startswith("[") else header.partition(":")[0]).lower()
    try:
        ipaddress.ip_address(name)
    except ValueError:
        # A name without a dot is a container's, or that of a machine on the local network.
        return "." not in name or any(fnmatchcase(name.rstrip("."), pattern) for pattern in patterns)
    return True
