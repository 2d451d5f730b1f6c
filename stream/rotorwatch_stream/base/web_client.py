"""Requests to URLs that may hold secrets."""

import os

import aiohttp
from yarl import URL

_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")


def session_for(url: str | URL, timeout_s: float) -> aiohttp.ClientSession:
    """It honours the proxy variables, except for this machine."""
    timeout = aiohttp.ClientTimeout(total=timeout_s)
    return aiohttp.ClientSession(timeout=timeout, trust_env=URL(url).host not in _LOOPBACK_HOSTS)


def failure_text(error: Exception) -> str:
    """The text of an aiohttp error may quote the whole URL, so it is never used."""
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return "its certificate is not trusted (SSL_CERT_FILE can name your authority's)"
    if isinstance(error, aiohttp.ClientSSLError):
        return "the TLS handshake failed"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return type(error).__name__
