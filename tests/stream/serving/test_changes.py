import json
import urllib.request
from urllib.error import HTTPError

import pytest

from made_outputs import alarm, health
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.serving.changes import Changes, configured_changes
from rotorwatch_stream.serving.exposition import Registry
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.web import serve_in_thread
from rotorwatch_stream.settings.http import PAGE_PASSWORD_VARIABLE, HttpSettings

PASSWORD = "smørrebrød 7"
ACKNOWLEDGE = {"password": PASSWORD, "event": "acknowledge", "turbine": "T1", "component": "main_bearing"}
ACKNOWLEDGE["step"] = alarm(1).id


def post(url, headers=None, method="POST", **changed):
    headers = {"Content-Type": "application/json"} | (headers or {})
    request = urllib.request.Request(
        url + "page/events", json.dumps(ACKNOWLEDGE | changed).encode(), headers, method=method
    )
    try:
        with urllib.request.urlopen(request, timeout=60) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        assert "Access-Control-Allow-Origin" not in error.headers  # noqa: PT017
        return error.code, error.read().decode()


@pytest.fixture
def sent():
    return []


@pytest.fixture
def url(sent):
    async def send(event):
        if event.get("note") == "no broker":
            raise OperationError("Kafka is away")
        sent.append(event)

    view = FleetView()
    for output in (health(1), alarm(1)):
        view.add(output)
    with serve_in_thread("127.0.0.1:0", Registry(), view, changes=Changes(PASSWORD, view, send)) as url:
        yield url


def test_a_change_becomes_an_event_without_the_password(url, sent):
    assert post(url, note=" <b>=1+1</b>\nseen ")[0] == 202
    assert post(url, event="replacement", time="2024-03-02T09:00Z", note="")[0] == 202
    target = {"turbine": "T1", "component": "main_bearing"}
    assert sent == [
        target | {"event": "acknowledge", "note": "<b>=1+1</b>\nseen", "time": sent[0]["time"]},
        target | {"event": "replacement", "time": "2024-03-02T09:00:00Z"},
    ]


@pytest.mark.parametrize(
    ("status", "changed"),
    [
        (403, {"password": "wrong"}),
        (400, {"password": None}),
        (403, {"headers": {"Sec-Fetch-Site": "cross-site"}}),
        (403, {"headers": {"Sec-Fetch-Site": "same-site"}}),
        (415, {"headers": {"Content-Type": "text/plain"}}),
        (405, {"method": "OPTIONS", "headers": {"Access-Control-Request-Method": "POST"}}),
        (400, {"event": "retire"}),
        (400, {"note": "x" * 1001}),
        (400, {"event": "replacement", "time": "2199-01-01"}),
        (404, {"component": "typo"}),
        (409, {"step": "an earlier one"}),
        (503, {"note": "no broker"}),
    ],
)
def test_a_refused_change_sends_nothing(url, sent, status, changed):
    found, text = post(url, **changed)
    assert (found, sent) == (status, [])
    assert PASSWORD not in text


def test_guessing_is_slowed(url, sent):
    assert [post(url, password=f"guess {number}")[0] for number in range(11)] == [403] * 10 + [429]
    assert (post(url)[0], sent) == (429, [])


def test_a_page_that_takes_changes_cannot_be_framed_and_its_report_takes_none(url):
    with urllib.request.urlopen(url) as page, urllib.request.urlopen(url + "report.html") as report:
        assert page.headers["X-Frame-Options"] == "DENY"
        assert b"<dialog" in page.read()
        assert b"<dialog" not in report.read()


def test_without_a_password_it_is_off(monkeypatch):
    monkeypatch.setenv(PAGE_PASSWORD_VARIABLE, "")
    assert configured_changes(HttpSettings(), FleetView(), None) is None
    with serve_in_thread("127.0.0.1:0", Registry(), FleetView()) as url, urllib.request.urlopen(url) as page:
        assert post(url)[0] == 404
        assert b"<dialog" not in page.read()


@pytest.mark.parametrize("content", ["", "short\n", None])
def test_a_password_file_that_is_missing_or_weak_is_an_error(tmp_path, content):
    if content is not None:
        (tmp_path / "password").write_text(content)
    with pytest.raises(InputError, match="password"):
        configured_changes(HttpSettings(password_file=tmp_path / "password"), FleetView(), None)
