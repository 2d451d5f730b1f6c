"""A real Prometheus scrapes real workers, and is asked what the dashboards and the rules ask."""

import json
import random
import re
import subprocess
import urllib.parse
import urllib.request
from contextlib import contextmanager, suppress

import yaml
from jsonschema import Draft202012Validator

from benchmarks.kafka_rig import by_id, free_ports, wait_until
from benchmarks.webhook_receiver import WebhookReceiver
from rotorwatch_stream.cli.schemas import message_schemas
from rotorwatch_stream.kafka.client.sending import ProducerRecord
from rotorwatch_stream.simulation.farm import farm_messages
from support import ROOT, START, at, require_tool, write_json_lines

DEPLOY = ROOT / "deploy"
VARIABLES = {"$turbine": "T01", "$component": "hss", "$__rate_interval": "1m"}
COMPONENTS = {
    "hss": {"sensor": "hss", "baseline_snapshots": 10, "indicator": "kurtosis", "failure_threshold": 8.0},
    "main_bearing": {"fatigue": {"load_rating_kn": 6000.0, "radial_kn": 600.0}},
}


def messages():
    """Days of the simulated farm's SCADA, and one bearing whose kurtosis climbs."""
    noise = random.Random(1)
    yield from (message for message in farm_messages(1, START.timestamp(), 3) if "rotor_speed" in message)
    for step in range(40):
        kurtosis = 3 + noise.gauss(0, 0.03) + 0.1 * max(0, step - 14)
        yield {"turbine": "T01", "time": at(hours=2 * step), "sensor": "hss", "features": {"kurtosis": kurtosis}}


@contextmanager
def prometheus(folder, worker, watch):
    """The shipped configuration, but quick and pointed at these two processes. Gives a function that runs a query."""
    configuration = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    del configuration["alerting"]
    configuration["global"] = {"scrape_interval": "2s", "evaluation_interval": "2s"}
    configuration["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in configuration["rule_files"]]
    for job, process in zip(configuration["scrape_configs"], (worker, watch), strict=True):
        job.pop("dns_sd_configs", None)
        job["static_configs"] = [{"targets": [urllib.parse.urlsplit(process.url).netloc]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(configuration))
    address = f"127.0.0.1:{free_ports(1)[0]}"

    def query(expression):
        """The series that have a number. A query that Prometheus refuses raises."""
        url = f"http://{address}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"
        with urllib.request.urlopen(url, timeout=60) as response:
            return [series for series in json.load(response)["data"]["result"] if series["value"][1] != "NaN"]

    def answers():
        with suppress(OSError):
            return query("up == 1")

    command = [require_tool("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=series"]
    with subprocess.Popen([*command, f"--web.listen-address={address}"], cwd=folder) as process:
        try:
            wait_until(answers, "Prometheus to scrape")
            yield query
        finally:
            process.kill()


def dashboard_queries():
    for path in sorted((DEPLOY / "grafana/dashboards").glob("*.json")):
        dashboard = json.loads(path.read_text())
        expressions = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
        for variable in dashboard["templating"]["list"]:
            if labels := re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]):
                expressions.append(f"count by ({labels[2]}) ({labels[1]}) unless on ({labels[2]}) vector(0)")
        yield from (re.sub(r"\$\w+", lambda name: VARIABLES[name[0]], expression) for expression in expressions)


def metrics_named():
    """By the dashboards and the rules. `or vector(0)` would hide a misspelt one."""
    texts = [*dashboard_queries(), (DEPLOY / "prometheus/rules.yml").read_text()]
    return {name for text in texts for name in re.findall(r"[\w:]*rotorwatch_\w[\w:]*", text)}


def test_every_dashboard_query_has_data_and_every_worker_shows_the_whole_fleet(site, tmp_path):
    promtool = require_tool("promtool")
    site.configure(components=COMPONENTS)
    history = write_json_lines(tmp_path / "history.jsonl", messages())
    report = tmp_path / "report.html"
    replayed = by_id(map(json.loads, site.run("replay", history, "--json", "--report", report).lines))
    first = site.worker().wait_until_ready()

    with (
        WebhookReceiver() as hook,
        prometheus(tmp_path, first, site.start("watch", "--webhook", hook.url, "--metrics", ":0")) as query,
    ):
        site.run("feed", history)
        site.send([ProducerRecord(site.topics.scada, None, b"not JSON")])
        first.wait_for_metric("outputs_total", len(replayed))
        waiting = {*dashboard_queries(), *metrics_named()}
        assert len(waiting) > 70
        waiting.add('ALERTS{alertname="RotorwatchFault", turbine="T01", component="hss", alertstate="firing"}')

        def all_answered():
            waiting.difference_update([expression for expression in waiting if query(expression)])
            return not waiting

        with suppress(TimeoutError):
            wait_until(all_answered, "data", patience_s=120)
        assert waiting == set()

    checked = subprocess.run(
        [promtool, "check", "metrics"], input=first.get("metrics")[1], text=True, capture_output=True, check=False
    )
    assert checked.returncode == 0, checked.stderr

    schemas = {name: Draft202012Validator(schema) for name, schema in message_schemas(site.settings).items()}
    for output in site.outputs().values():
        schemas[output["type"]].validate(output)
    schemas["rejected"].validate(first.wait_for(site.rejected, "a message was rejected")[0])

    def data_of(html):
        fleet, turbines = map(json.loads, re.findall(r'application/json" id="\w+">(.*)</script>', html))
        # A worker judges silence by the clock, and `replay` by the rest of the fleet.
        return {turbine["name"]: turbine | {"silent": None} for turbine in fleet["turbines"]}, turbines

    # The second worker has computed none of this history, and owns only some of the turbines.
    second, expected = site.worker().wait_until_ready(), data_of(report.read_text(encoding="utf-8"))
    assert len(expected[0]) >= 5
    for worker in (first, second):
        worker.wait_for(lambda worker=worker: data_of(worker.get("report.html")[1]) == expected, "its page was whole")
    assert first.stop() == 0
    second.wait_for_metric("alarm_severity", 1, turbine="T01", component="hss", kind="fault")
