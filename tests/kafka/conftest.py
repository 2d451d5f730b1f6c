"""Real Apache Kafka: the address in KAFKA_BOOTSTRAP_SERVERS, else a container, else the broker of `make kafka`."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks import small_farm
from benchmarks.kafka_rig import Broker, Site, kafka_container
from support import unavailable


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.kafka)


def docker_answers():
    if not shutil.which("docker"):
        return False
    try:
        return subprocess.run(["docker", "info"], capture_output=True, timeout=20, check=False).returncode == 0
    except subprocess.TimeoutExpired:
        return False


@pytest.fixture(scope="session")
def new_broker(tmp_path_factory):
    """Makes a broker, not yet started, for a test that restarts or configures its own."""
    if not (shutil.which("java") and shutil.which("mvn")):
        unavailable("a local Kafka broker needs Java 17 and Maven")
    brokers = []

    def make():
        brokers.append(Broker(tmp_path_factory.mktemp("broker")))
        return brokers[-1]

    yield make
    for broker in brokers:
        broker.stop()
        shutil.rmtree(broker.folder)


@pytest.fixture(scope="session")
def servers(request):
    if address := os.environ.get("KAFKA_BOOTSTRAP_SERVERS"):
        yield address
    elif docker_answers():
        with kafka_container() as container:
            yield container.get_bootstrap_server()
    else:
        broker = request.getfixturevalue("new_broker")()
        broker.start()
        yield broker.servers


@pytest.fixture
def site_at(tmp_path):
    sites = []

    def make(address):
        folder = tmp_path / f"site-{len(sites)}"
        folder.mkdir()
        sites.append(Site(address, folder))
        return sites[-1]

    yield make
    for site in sites:
        site.close()
        # Shown if the test failed.
        for process in site.processes:
            print(process.process.args[3:-2], process.log, sep="\n")


@pytest.fixture
def site(servers, site_at):
    return site_at(servers)


@pytest.fixture(scope="session")
def farm():
    """Seventeen days of the small farm, which end with open alarms."""
    return list(small_farm.messages(seed=3, days=17))
