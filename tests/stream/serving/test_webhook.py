import asyncio
import logging
import re
import socket
from contextlib import asynccontextmanager

import pytest
from aiohttp import web

from made_outputs import alarm
from rotorwatch.messages.outputs import parse_output
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.serving.webhook import Webhook

ALARM = alarm(1)
QUICK = {"first_pause_s": 0.01, "longest_pause_s": 0.04}


@pytest.fixture
def reserved():
    """A port of ours that refuses connections until a receiver listens on it."""
    with socket.socket() as unopened:
        unopened.bind(("127.0.0.1", 0))
        yield unopened


def secret_url(reserved):
    return f"http://user:hush1@127.0.0.1:{reserved.getsockname()[1]}/hush2?token=hush3"


@asynccontextmanager
async def receiver(reserved, answers):
    """Answers each request with the next of `answers` and then with 204, and lists the requests."""
    requests, answers = [], iter(answers)

    async def handle(request):
        requests.append((request, await request.read()))
        answer = next(answers, 204)
        if answer == "hang":
            await asyncio.Event().wait()
        if answer == "garbage":
            request.transport.write(b"not http\r\n\r\n")
        if answer in ("drop", "garbage"):
            request.transport.close()
            return web.Response()
        return web.Response(status=answer, headers={"Location": "/moved", "Retry-After": "1" if answer == 429 else ""})

    runner = web.ServerRunner(web.Server(handle, access_log=None, handler_cancellation=True))
    await runner.setup()
    await web.SockSite(runner, reserved).start()
    try:
        yield requests
    finally:
        await runner.cleanup()


def deliver(reserved, answers=(), **options):
    async def run():
        async with receiver(reserved, answers) as requests, Webhook(secret_url(reserved), **QUICK, **options) as hook:
            await hook.deliver(ALARM)
        return requests

    return asyncio.run(run())


def pauses_s(caplog):
    return [record.args[-1] for record in caplog.records if record.levelname == "WARNING"]


def test_it_posts_the_alarm_as_published(reserved):
    [(request, body)] = deliver(reserved)
    assert (request.method, request.path_qs, request.content_type) == ("POST", "/hush2?token=hush3", "application/json")
    assert request.headers["Authorization"] == "Basic dXNlcjpodXNoMQ=="
    assert request.headers["Idempotency-Key"] == ALARM.id
    assert parse_output(body) == ALARM


def test_it_backs_off_through_every_failure_and_logs_no_secret(reserved, caplog):
    caplog.set_level(logging.DEBUG)
    failures = [500, 404, 302, "drop", "garbage", 401]
    requests = deliver(reserved, failures)
    assert [(request.method, request.path) for request, _ in requests] == [("POST", "/hush2")] * 7
    pauses = pauses_s(caplog)
    assert pauses[0] < pauses[1] < pauses[2] <= max(pauses) <= QUICK["longest_pause_s"]
    assert "HTTP 401" in caplog.text
    assert "hush" not in caplog.text


@pytest.mark.parametrize(("answers", "requests"), [([400] * 9, 3), ([422, 503, 413, 400, 400], 4), ([400, 400], 3)])
def test_it_gives_up_at_the_third_refusal_of_a_message(reserved, answers, requests):
    assert len(deliver(reserved, answers)) == requests


def test_it_waits_as_long_as_the_receiver_asks(reserved, caplog):
    deliver(reserved, [429])
    assert pauses_s(caplog) == [1.0]


def test_a_receiver_that_hangs_is_tried_again(reserved, caplog):
    assert len(deliver(reserved, ["hang"], timeout_s=1.0)) >= 2
    assert "no answer within 1 s" in caplog.text


def test_it_does_not_return_while_the_receiver_is_down(reserved, caplog):
    async def run():
        async with Webhook(secret_url(reserved), **QUICK) as hook:
            delivery = asyncio.create_task(hook.deliver(ALARM))
            while len(pauses_s(caplog)) < 5:
                assert not delivery.done()
                await asyncio.sleep(0.02)
            async with receiver(reserved, []) as requests:
                await delivery
        return requests

    assert [parse_output(body) for _, body in asyncio.run(run())] == [ALARM]
    assert re.search(r"webhook http://127\.0\.0\.1:\d+: Connection refused", caplog.text)
    assert "hush" not in caplog.text


@pytest.mark.parametrize(
    "url", ["hush", "ftp://127.0.0.1/hush", "http:///hush", "http://127.0.0.1:hush/", "http://[hush"]
)
def test_a_bad_url_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="must be an http") as refusal:
        Webhook(url)
    assert "hush" not in str(refusal.value)
