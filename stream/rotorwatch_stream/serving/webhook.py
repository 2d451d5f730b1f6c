"""Posts alarms to a URL, and keeps trying until each is accepted."""

import asyncio
import logging
import os
import random
from typing import Self

import aiohttp
from yarl import URL

from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.base.errors import InputError

logger = logging.getLogger(__name__)

_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
_LONGEST_RETRY_AFTER_S = 600.0


class Webhook:
    """An async context manager. Of the URL, whose other parts may be secret, only the host and port are ever shown."""

    def __init__(
        self, url: str, *, first_pause_s: float = 0.5, longest_pause_s: float = 30.0, timeout_s: float = 15.0
    ) -> None:
        try:
            self._url = URL(url.strip())
        except ValueError:
            self._url = URL()
        if self._url.scheme not in ("http", "https") or not self._url.host:
            raise InputError("the webhook must be an http:// or https:// URL with a host")
        self.receiver = str(self._url.origin())
        self._first_pause_s, self._longest_pause_s, self._timeout_s = first_pause_s, longest_pause_s, timeout_s

    async def __aenter__(self) -> Self:
        self._session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=self._timeout_s), trust_env=self._url.host not in _LOOPBACK_HOSTS
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def deliver(self, alarm: Alarm) -> None:
        """Return once the receiver has answered 2xx. It never gives up: to stop it, cancel it."""
        pause_s, attempts = self._first_pause_s, 1
        while failure := await self._post(alarm):
            reason, asked_s = failure
            wait_s = max(pause_s * random.uniform(0.75, 1.0), asked_s)
            logger.warning("webhook %s: %s; trying alarm %s again in %.1f s", self.receiver, reason, alarm.id, wait_s)
            await asyncio.sleep(wait_s)
            pause_s, attempts = min(2 * pause_s, self._longest_pause_s), attempts + 1
        if attempts > 1:
            logger.info("webhook %s: delivered alarm %s at attempt %d", self.receiver, alarm.id, attempts)

    async def _post(self, alarm: Alarm) -> tuple[str, float] | None:
        """None on success, else the reason and the seconds that the receiver asked us to wait."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": alarm.id, "User-Agent": "rotorwatch"}
        body = alarm.model_dump_json().encode()
        try:
            # A redirect that was followed could turn the POST into a GET, which succeeds without the alarm.
            async with self._session.post(self._url, data=body, headers=headers, allow_redirects=False) as response:
                if 200 <= response.status < 300:
                    return None
                asked = response.headers.get("Retry-After", "")
                return f"HTTP {response.status}", min(float(asked), _LONGEST_RETRY_AFTER_S) if asked.isdecimal() else 0
        except TimeoutError:
            return f"no answer within {self._timeout_s:g} s", 0
        except (aiohttp.ClientError, OSError) as error:
            return _without_url(error), 0


def _without_url(error: Exception) -> str:
    """The text of an aiohttp error may quote the whole URL, so it is never used."""
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return "its certificate is not trusted (SSL_CERT_FILE can name your authority's)"
    if isinstance(error, aiohttp.ClientSSLError):
        return "the TLS handshake failed"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return type(error).__name__
