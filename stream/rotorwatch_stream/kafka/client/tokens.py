"""Tokens for SASL/OAUTHBEARER: from a file that another program renews, or by OAuth's client credentials grant."""

import base64
import time
from urllib.parse import quote_plus

import aiohttp
import msgspec
from aiokafka.abc import AbstractTokenProvider

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.secrets import read_secret
from rotorwatch_stream.base.web_client import failure_text, session_for
from rotorwatch_stream.settings.kafka import KafkaSettings

_TIMEOUT_S = 10.0
# As Kafka's Java client does.
_RENEW_AT_SHARE = 0.8


class TokenError(ConnectionError):
    """A kind of error after which the clients try to connect again."""


class _Grant(msgspec.Struct):
    access_token: str
    expires_in: float = 60.0
    """In seconds. A server need not say, and its tokens are then taken to be short-lived."""


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """Asked at every new connection, from any thread's event loop."""

    def __init__(self, kafka: KafkaSettings, client_secret: str) -> None:
        self._kafka, self._client_secret = kafka, client_secret
        self._token, self._renew_s = "", 0.0

    def extensions(self) -> dict[str, str]:
        return self._kafka.sasl_extensions

    async def token(self) -> str:
        if self._kafka.sasl_token_url is None:
            return self._from_file()
        if (asked_s := time.monotonic()) >= self._renew_s:
            grant = await self._request(self._kafka.sasl_token_url)
            self._token, self._renew_s = grant.access_token, asked_s + _RENEW_AT_SHARE * grant.expires_in
        return self._token

    def _from_file(self) -> str:
        try:
            token = (read_secret(self._kafka.sasl_token_file) or "").strip()
        except InputError as error:
            raise TokenError(f"kafka.sasl_token_file: {error.message}") from None
        if not token:
            raise TokenError("kafka.sasl_token_file is empty")
        return token

    async def _request(self, url: str) -> _Grant:
        kafka = self._kafka
        form = {"grant_type": "client_credentials"} | ({"scope": kafka.sasl_scope} if kafka.sasl_scope else {})
        # RFC 6749, section 2.3.1.
        client = f"{quote_plus(kafka.sasl_username or '')}:{quote_plus(self._client_secret)}"
        login = f"Basic {base64.b64encode(client.encode()).decode()}"
        try:
            async with (
                session_for(url, _TIMEOUT_S) as session,
                session.post(url, data=form, headers={"Authorization": login}, allow_redirects=False) as response,
            ):
                if response.status == 200:
                    return msgspec.json.decode(await response.read(), type=_Grant, strict=False)
                cause = f"HTTP {response.status}; check sasl_username, the password and sasl_scope"
        except msgspec.DecodeError:
            cause = "its answer holds no access_token"
        except (aiohttp.ClientError, OSError) as error:
            cause = failure_text(error)
        raise TokenError(f"kafka.sasl_token_url gave no token: {cause}")
