import asyncio
import gzip
import json
import socket
import urllib.request
from urllib.error import HTTPError

import pytest
from prometheus_client import CollectorRegistry

from made_outputs import health
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.serving.metrics import ComponentMetrics
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.web import serve, serve_in_thread
from rotorwatch_stream.settings.http import HttpSettings, split_address
from rotorwatch_stream.settings.loading import load_settings

PATHS = ["", "report.html", "metrics", "healthz", "readyz", "page/fleet", "page/turbine?name=A%2F1"]


def fetch(url, **options):
    try:
        with urllib.request.urlopen(urllib.request.Request(url, **options), timeout=60) as response:
            return response.status, response.read()
    except HTTPError as error:
        return error.code, error.read()


@pytest.fixture
def probes():
    return {"healthy": True, "ready": True}


@pytest.fixture
def url(probes):
    registry, metrics, view = CollectorRegistry(), ComponentMetrics(), FleetView()
    registry.register(metrics)
    for subscriber in (metrics, view):
        subscriber.add(health(1, 1.25, turbine="A/1"))
    with serve_in_thread("127.0.0.1:0", registry, view, lambda: probes["healthy"], lambda: probes["ready"]) as url:
        yield url


def test_it_serves_the_outputs(url):
    assert b'turbine="A/1",unit="K"} 1.25' in fetch(url + "metrics")[1]
    assert b'"name":"A/1"' in gzip.decompress(fetch(url, headers={"Accept-Encoding": "gzip"})[1])
    assert json.loads(fetch(url + PATHS[-1])[1])[0]["indicators"][0]["indicator"] == 1.25
    assert fetch(url + "page/turbine?name=other")[0] == fetch(url + "page/assets/main.js")[0] == 404


@pytest.mark.parametrize(("method", "status"), [("GET", 200), ("HEAD", 200), ("POST", 405), ("DELETE", 405)])
def test_it_is_read_only(url, method, status):
    assert {fetch(url + path, method=method)[0] for path in PATHS} == {status}


@pytest.mark.parametrize(("failing", "statuses"), [("healthy", [503, 200]), ("ready", [200, 503])])
def test_each_probe_answers_for_itself(url, probes, failing, statuses):
    probes[failing] = False
    assert [fetch(url + path)[0] for path in ("healthz", "readyz")] == statuses


def test_it_runs_in_the_callers_loop_and_frees_its_port():
    async def visit(listen):
        async with serve(listen, CollectorRegistry(), FleetView()) as url:
            assert (await asyncio.to_thread(fetch, url))[0] == 200
        return url.removeprefix("http://").rstrip("/")

    address = asyncio.run(visit("127.0.0.1:0"))
    assert asyncio.run(visit(address)) == address


def test_a_port_in_use_names_the_setting():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        with (
            pytest.raises(OperationError, match=f"{listen}: the port is in use.*http.listen"),
            serve_in_thread(listen, CollectorRegistry(), FleetView()),
        ):
            pass


@pytest.mark.parametrize("listen", [HttpSettings().listen, ":9464", "9464"])
def test_it_is_loopback_unless_a_host_is_named(listen):
    assert split_address(listen) == ("127.0.0.1", 9464)


def test_an_ipv6_host_stands_in_brackets():
    assert split_address("[::1]:80") == ("::1", 80)


@pytest.mark.parametrize("listen", ["", "localhost", "127.0.0.1:99999", "http://127.0.0.1:80", "::1", "a:-1"])
def test_a_bad_address_is_a_configuration_error(listen, monkeypatch):
    monkeypatch.setenv("ROTORWATCH_HTTP_LISTEN", listen)
    with pytest.raises(InputError, match=r"http\.listen: .* is not HOST:PORT"):
        load_settings(None)
