"""Posts alarms to a URL, as they were published."""

import hashlib
from contextlib import suppress
from typing import Self

import aiohttp
from yarl import URL

from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.secrets import without_secrets
from rotorwatch_stream.base.web_client import failure_text, session_for
from rotorwatch_stream.serving.receiver import REFUSING_STATUSES, Failure, Receiver

_LONGEST_RETRY_AFTER_S = 600.0
_READ_BYTES, _QUOTED_CHARACTERS = 4096, 300


class Webhook(Receiver):
    """Of the URL, whose other parts may be secret, only the host and port are ever shown."""

    def __init__(self, url: str, name: str | None = None, *, timeout_s: float = 15.0, **pauses_s: float) -> None:
        super().__init__(**pauses_s)
        try:
            self._url = URL(url.strip())
        except ValueError:
            self._url = URL()
        if self._url.scheme not in ("http", "https") or not self._url.host:
            raise InputError("the webhook must be an http:// or https:// URL with a host")
        # A hash, since anyone who may list the consumer groups sees it.
        self.name = f"webhook.{name or hashlib.sha256(url.encode()).hexdigest()[:12]}"
        self.description = f"webhook {self._url.origin()}"
        self._timeout_s = timeout_s

    async def __aenter__(self) -> Self:
        self._session = session_for(self._url, self._timeout_s)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def send(self, alarm: Alarm) -> Failure | None:
        headers = {"Content-Type": "application/json", "Idempotency-Key": alarm.id, "User-Agent": "rotorwatch"}
        body = alarm.model_dump_json().encode()
        try:
            # A redirect that was followed could turn the POST into a GET, which succeeds without the alarm.
            async with self._session.post(self._url, data=body, headers=headers, allow_redirects=False) as response:
                if 200 <= response.status < 300:
                    return None
                reason = f"HTTP {response.status} {await self._answer_in(response)}".strip()
                asked = response.headers.get("Retry-After", "")
                asked_s = min(float(asked), _LONGEST_RETRY_AFTER_S) if asked.isdecimal() else 0
                return Failure(reason, response.status in REFUSING_STATUSES, asked_s)
        except TimeoutError:
            return Failure(f"no answer within {self._timeout_s:g} s")
        except (aiohttp.ClientError, OSError) as error:
            return Failure(failure_text(error))

    async def _answer_in(self, response: aiohttp.ClientResponse) -> str:
        """The start of a refusal's body. Other answers, such as to a wrong login, might quote the credentials."""
        with suppress(aiohttp.ClientError, OSError):
            if response.status in REFUSING_STATUSES:
                text = (await response.content.read(_READ_BYTES)).decode(errors="replace")
                return " ".join(without_secrets(text, str(self._url)).split())[:_QUOTED_CHARACTERS]
        return ""
