import asyncio
import gzip
import json
import socket
import urllib.request
from urllib.error import HTTPError

import pytest

from made_outputs import health
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.serving.exposition import Registry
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
    metrics, view = ComponentMetrics(), FleetView()
    registry = Registry(metrics)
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
        async with serve(listen, Registry(), FleetView()) as url:
            assert (await asyncio.to_thread(fetch, url))[0] == 200
        return url.removeprefix("http://").rstrip("/")

    address = asyncio.run(visit("127.0.0.1:0"))
    assert asyncio.run(visit(address)) == address


def test_a_port_in_use_names_the_setting():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        with (
            pytest.raises(OperationError, match=f"{listen}: the port is in use.*http.listen"),
            serve_in_thread(listen, Registry(), FleetView()),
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


@pytest.mark.parametrize("host", ["other.example", "other.example.:80", "127.0.0.1.other.example", "localhost.example"])
def test_a_page_of_another_site_that_rebinds_its_name_reads_nothing(url, host):
    answers = [fetch(url + path, headers={"Host": host, "Accept-Language": "en"}) for path in PATHS]
    assert {status for status, _ in answers} == {421}
    assert b"http.allowed_hosts" in answers[0][1]
    assert fetch(url, headers={"Host": host})[0] == 421


@pytest.mark.parametrize(
    "host", ["localhost:1", "[::1]:9464", "192.0.2.7", "rotorwatch:9464", "host.docker.internal", socket.getfqdn()]
)
def test_addresses_and_the_names_of_containers_and_of_this_machine_are_answered(url, host):
    assert {fetch(url + path, headers={"Host": host, "Accept-Language": "en"})[0] for path in PATHS} == {200}


def test_a_scraper_may_use_any_name(url):
    headers = {"Host": "worker-1.example.com:9464"}
    assert {fetch(url + path, headers=headers)[0] for path in ("metrics", "healthz", "readyz")} == {200}


def test_the_settings_add_names(monkeypatch):
    monkeypatch.setenv("ROTORWATCH_HTTP_ALLOWED_HOSTS", "Proxy.example, *.farm.example")
    monkeypatch.setenv("ROTORWATCH_HTTP_PUBLIC_URL", "https://page.example:8443/wind/")
    with serve_in_thread(":0", Registry(), FleetView(), hosts=load_settings(None).http.hosts) as url:
        names = ("proxy.example:443", "a.farm.example", "page.example", "notfarm.example")
        assert [fetch(url, headers={"Host": name})[0] for name in names] == [200, 200, 200, 421]
    monkeypatch.setenv("ROTORWATCH_HTTP_ALLOWED_HOSTS", "https://proxy.example")
    with pytest.raises(InputError, match="without scheme or port"):
        load_settings(None)
