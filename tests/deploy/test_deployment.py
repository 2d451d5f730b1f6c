"""All that can be checked without a Docker engine or a Grafana server."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock

import pytest
import yaml

from benchmarks.kafka_rig import kafka_container
from rotorwatch_stream.base.secrets import read_secret
from rotorwatch_stream.settings.loading import load_settings
from support import COMMAND, ROOT, require_tool

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
TRIAL = ("-f", "docker-compose.yml", "-f", "deploy/trial.yml")
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def run(tool, *arguments):
    done = subprocess.run([require_tool(tool), *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def read_yaml(path):
    return yaml.safe_load((DEPLOY / path).read_text())


def test_prometheus_accepts_its_configuration_and_the_rules_pass_their_tests():
    run("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    run("promtool", "test", "rules", DEPLOY / "prometheus/rules.test.yml")


def test_every_alert_is_tested_and_documented():
    alerts = set(re.findall(r"alert: (\w+)", (DEPLOY / "prometheus/rules.yml").read_text()))
    for path in (DEPLOY / "prometheus/rules.test.yml", ROOT / "docs/monitoring.md"):
        assert set(re.findall(r"Rotorwatch[A-Z]\w+", path.read_text())) == alerts


@pytest.mark.parametrize(
    ("labels", "receiver"),
    [
        ("alertname=RotorwatchFault turbine=T1 severity=critical", "on-call"),
        ("alertname=RotorwatchFault turbine=T1 severity=advisory", "reliability"),
        ("alertname=RotorwatchTurbineSilent turbine=T1 severity=warning", "platform"),
        ("alertname=RotorwatchWorkerDown severity=critical", "platform"),
    ],
)
def test_alertmanager_routes_each_alert_to_its_people(labels, receiver):
    configuration = f"--config.file={DEPLOY / 'alertmanager/alertmanager.yml'}"
    run("amtool", "config", "routes", "test", configuration, f"--verify.receivers={receiver}", *labels.split())


def composed(*files):
    return yaml.safe_load(run("docker-compose", *files, "--profile", "notify", "config"))["services"]


def test_a_real_site_has_no_simulator_and_the_trial_cannot_reach_its_topics(monkeypatch):
    monkeypatch.setenv("CONFIG_FOLDER", "./examples")
    site, trial = composed(), composed(*TRIAL)
    assert not [name for name, service in site.items() if "demo" in str(service.get("command"))]
    assert "demo" in str(trial["farm"]["command"])
    prefixes = {trial[name]["environment"]["ROTORWATCH_KAFKA_PREFIX"] for name in ("farm", "rotorwatch")}
    assert prefixes == {"simulated"}
    assert "ROTORWATCH_KAFKA_PREFIX" not in site["rotorwatch"]["environment"]
    assert "examples" in str(site["rotorwatch"]["volumes"])
    assert "examples" not in str(trial["rotorwatch"]["volumes"])


@pytest.mark.parametrize("files", [(), TRIAL])
def test_compose_is_valid_and_mounts_files_that_exist(files):
    services = composed(*files)
    mounts = [mount for service in services.values() for mount in service["volumes"]]
    sources = [mount["source"] if isinstance(mount, dict) else mount.split(":")[0] for mount in mounts]
    paths = [ROOT / source for source in sources if "/" in source]
    assert len(paths) >= 4
    assert [path for path in paths if not path.exists()] == []


def test_compose_publishes_ports_on_loopback_alone():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_the_services_name_each_other_rightly(monkeypatch, tmp_path):
    shell, option, script = read_yaml("trial.yml")["services"]["farm-config"]["command"]
    subprocess.run([shell, option, script.replace("rotorwatch", shlex.join(COMMAND))], cwd=tmp_path, check=True)
    for variable, value in SERVICES["rotorwatch"]["environment"].items():
        monkeypatch.setenv(variable, value)
    settings, prometheus = load_settings(tmp_path / "farm.toml"), read_yaml("prometheus/prometheus.yml")
    assert f"://{settings.kafka.bootstrap_servers}" in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    for address in (
        prometheus["scrape_configs"][0]["static_configs"][0]["targets"][0],
        prometheus["alerting"]["alertmanagers"][0]["static_configs"][0]["targets"][0],
        read_yaml("grafana/provisioning/datasources/prometheus.yml")["datasources"][0]["url"].removeprefix("http://"),
    ):
        service, port = address.split(":")
        assert SERVICES[service]["ports"][0].endswith(f":{port}")
    assert load_settings(DEPLOY / "site/farm.toml").kafka == settings.kafka
    (delivery,) = prometheus["scrape_configs"][1]["dns_sd_configs"]
    assert SERVICES[delivery["names"][0]]["command"][-1] == f"0.0.0.0:{delivery['port']}"
    assert SERVICES["rotorwatch"]["ports"][0].endswith(":" + settings.http.listen.split(":")[1])
    folder = read_yaml("grafana/provisioning/dashboards/rotorwatch.yml")["providers"][0]["options"]["path"]
    assert f"./deploy/grafana/dashboards:{folder}:ro" in SERVICES["grafana"]["volumes"]


def test_the_image_ends_as_a_user_other_than_root():
    assert re.findall(r"^USER (\d+)", DOCKERFILE.split("\nFROM ")[-1], re.MULTILINE) == ["10001"]


def test_what_the_image_copies_builds_a_wheel_with_the_page(tmp_path):
    sources = [name for line in re.findall(r"^COPY (\w.*) \S+$", DOCKERFILE, re.MULTILINE) for name in line.split()]
    assert set(sources) == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    for name in sources:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", tmp_path)
    [wheel] = (tmp_path / "dist").iterdir()
    page_files = {path.relative_to(ROOT / "stream").as_posix() for path in ROOT.glob("stream/*/serving/page/[av]*/*")}
    assert len(page_files) > 5
    assert page_files <= set(zipfile.ZipFile(wheel).namelist())


@pytest.mark.parametrize("name", ["rotorwatch.service", "rotorwatch-notify.service"])
def test_systemd_accepts_the_unit_and_its_credentials_are_found(tmp_path, monkeypatch, name):
    unit = tmp_path / name
    text = (DEPLOY / "systemd" / unit.name).read_text()
    # systemd.exec(5): each file of a folder becomes the credential ID_FILENAME.
    credential, folder = re.search(r"^LoadCredential=(\w+):(.*)", text, re.MULTILINE).groups()
    (tmp_path / f"{credential}_password").write_text("copied")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert read_secret(Path(folder, "password")) == "copied"
    unit.write_text(text.replace("/opt/rotorwatch/bin/rotorwatch", sys.executable))
    # An unknown key is only a warning, which names the unit.
    assert unit.name not in run("systemd-analyze", "verify", unit)


@pytest.mark.parametrize("name", ["fleet", "turbine", "daemon"])
def test_a_dashboard_defines_its_variables_and_its_panels_do_not_overlap(name):
    text = (DEPLOY / f"grafana/dashboards/{name}.json").read_text()
    dashboard = json.loads(text)
    assert set(re.findall(r"\$\{?([a-z]\w*)", text)) == {
        variable["name"] for variable in dashboard["templating"]["list"]
    }
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in dashboard["panels"])
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len(cells) == len(set(cells)) == 24 * (1 + max(y for _, y in cells))


def test_the_tests_container_can_hold_transactions_on_its_one_node(monkeypatch):
    monkeypatch.setattr("testcontainers.core.container.DockerClient", Mock())
    environment = kafka_container().env
    assert environment["KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR"] == "1"
    assert environment["KAFKA_TRANSACTION_STATE_LOG_MIN_ISR"] == "1"
    assert int(environment["KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS"]) <= 3000
