"""The changes that the page can make: an acknowledgement and a replacement, each sent on as an event.

The password comes with every request, and no cookie stands in for it. So a browser holds nothing that another site's
page could use, and such a page is refused anyway.
"""

import asyncio
import hmac
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, Literal

from aiohttp import web
from pydantic import ValidationError

from rotorwatch.base.errors import explain
from rotorwatch.base.fields import Name, Section, Time
from rotorwatch.base.times import to_text
from rotorwatch.messages.records import Note
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.secrets import read_secret
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.settings.http import PAGE_PASSWORD_VARIABLE, HttpSettings

logger = logging.getLogger(__name__)

Send = Callable[[Mapping[str, Any]], Awaitable[None]]

# All assumed.
_SHORTEST_PASSWORD = 8
_MOST_WRONG_A_MINUTE = 10
_CLOCK_SKEW_S = 300.0
_PATIENCE_S = 20.0


class _Request(Section):
    password: str
    event: Literal["acknowledge", "replacement"]
    turbine: Name
    component: Name
    note: Note | None = None
    time: Time | None = None
    """Of a replacement, if not now."""
    step: str | None = None
    """For an acknowledgement, the `id` of the alarm's step that the person has seen."""


class Changes:
    def __init__(self, password: str, view: FleetView, send: Send) -> None:
        self._password, self._view, self._send = password.encode(), view, send
        self._wrong_s: deque[float] = deque(maxlen=_MOST_WRONG_A_MINUTE)

    def add_to(self, application: web.Application) -> None:
        application.router.add_post("/page/events", self._change)
        application.on_response_prepare.append(_forbid_framing)

    async def _change(self, request: web.Request) -> web.Response:
        # A form cannot send JSON, and another site's script must first ask leave, which it never gets.
        if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
            raise web.HTTPForbidden(text="Changes are taken only from Rotorwatch's own page.")
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="A change must be sent as application/json.")
        try:
            asked = _Request.model_validate_json(await request.read())
        except ValidationError as error:
            is_about_password = any(each["loc"] in ((), ("password",)) for each in error.errors())
            why = "It must be a JSON object with a password." if is_about_password else explain(error)
            raise web.HTTPBadRequest(text=why) from None
        self._check_password(asked.password, request.remote)
        event = self._event(asked)
        try:
            await asyncio.wait_for(self._send(event), _PATIENCE_S)
        except (OperationError, TimeoutError) as error:
            logger.warning("a change from the page was not confirmed: %s", str(error) or "Kafka does not answer")
            raise web.HTTPServiceUnavailable(text="Kafka has not confirmed it. Try again.") from None
        logger.info("%s of %r %r from the page, by %s", asked.event, asked.turbine, asked.component, request.remote)
        return web.json_response(event, status=202)

    def _check_password(self, given: str, remote: str | None) -> None:
        """Guesses are counted for the whole server, since behind a proxy all come from one address."""
        now_s = time.monotonic()
        if len(self._wrong_s) == _MOST_WRONG_A_MINUTE and now_s - self._wrong_s[0] < 60:
            raise web.HTTPTooManyRequests(
                text="Too many wrong passwords. Wait a minute.", headers={"Retry-After": "60"}
            )
        if not hmac.compare_digest(given.encode(), self._password):
            self._wrong_s.append(now_s)
            logger.warning("a wrong password for the page, from %s", remote)
            raise web.HTTPForbidden(text="The password is wrong.")

    def _event(self, asked: _Request) -> dict[str, Any]:
        if not self._view.has_component(asked.turbine, asked.component):
            raise web.HTTPNotFound(text="There is no such turbine or component.")
        now_s = float(int(time.time()))
        if asked.event == "replacement":
            time_s = now_s if asked.time is None else asked.time.timestamp()
            if time_s > now_s + _CLOCK_SKEW_S:
                raise web.HTTPBadRequest(text="That time is in the future. Times are in UTC.")
        else:
            steps = [self._view.open_alarm(asked.turbine, asked.component, kind) for kind in ("fault", "data_quality")]
            if not any(step and step.id == asked.step for step in steps):
                raise web.HTTPConflict(text="The alarm has changed since this page was drawn. Look at it again.")
            time_s = now_s
        event = asked.model_dump(include={"turbine", "event", "component"}) | {"time": to_text(time_s)}
        return event | ({"note": asked.note} if asked.note else {})


def configured_changes(settings: HttpSettings, view: FleetView, send: Send) -> Changes | None:
    """None without a password. An empty variable counts as none, since Compose passes one for an unset variable."""
    password = read_secret(settings.password_file, PAGE_PASSWORD_VARIABLE)
    if not password and settings.password_file is None:
        return None
    if password is None or len(password) < _SHORTEST_PASSWORD:
        place = settings.password_file or PAGE_PASSWORD_VARIABLE
        raise InputError(f"{place}: the page's password must have at least {_SHORTEST_PASSWORD} characters")
    return Changes(password, view, send)


async def _forbid_framing(_: web.Request, response: web.StreamResponse) -> None:
    """Another site could lay the page under its own, and have someone click on it unawares."""
    response.headers["Content-Security-Policy"] = "frame-ancestors 'none'"
    response.headers["X-Frame-Options"] = "DENY"
