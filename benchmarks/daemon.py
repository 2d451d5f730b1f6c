"""The daemon on real Kafka: a SCADA backlog beside a Faust agent that only consumes, a large fleet, and huge snapshots.

python -m benchmarks.daemon [backlog] [fleet] [snapshots]
"""

import itertools
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.kafka_rig import Broker, Site, Worker
from rotorwatch import state as codec
from rotorwatch.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.turbine import TurbineState
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.kafka.settings import KafkaSettings
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather
from rotorwatch_stream.state_folder import StateFolder

Figures = dict[str, str]

_START_S = 1_704_067_200.0
_RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
_TRAINED_RECORDS = 150 * _RECORDS_A_DAY


def backlog(new_site: Callable[[], Site], turbines: int = 4, records: int = 200 * _RECORDS_A_DAY) -> Figures:
    """Every model is on, and each turbine trains on the way. Rates run from the first record to the last."""
    messages = [
        each for step in zip(*(_scada(f"T{n}", n, records) for n in range(turbines)), strict=True) for each in step
    ]
    figures, site = {}, new_site()
    # A replay first, so that no kernel is compiled on the clock.
    _trained_state(site)
    for count in (1, 2):
        site = new_site()
        publish(messages, site.settings)
        if count == 1:
            peer = site.run(site.topics.scada, len(messages), module="benchmarks.consume_only")
            peer_s, peer_cpu_s = json.loads(peer.lines[0])
            figures["Faust agent that only consumes"] = _rate(len(messages), peer_s, peer_cpu_s)
        workers = [site.worker() for _ in range(count)]
        _wait(workers, "records_total", 1)
        began_s, began_cpu_s = time.monotonic(), _cpu_s(workers)
        while not site.is_drained(workers):
            _wait(workers, "observations_total", len(messages))
        spent_s, cpu_s = time.monotonic() - began_s, _cpu_s(workers) - began_cpu_s
        figures[f"{count} worker(s)"] = f"{_rate(len(messages), spent_s, cpu_s)}; {peer_s / spent_s:.2f} of the agent's"
        site.close()
    return figures


def fleet(new_site: Callable[[], Site], turbines: int = 1000) -> Figures:
    """Copies of one trained turbine. All report at midnight, when every component publishes."""
    site = new_site()
    saved, later = _trained_state(site)
    names = [f"T{number:04}" for number in range(turbines)]
    worker = _with_copies(site, saved, names)
    figures = {"state of a turbine": f"{len(saved) / 1e3:.0f} KB"}
    figures[f"recovering {turbines:,} turbines"] = f"{worker.metric('recovery_seconds'):.1f} s"
    before = {(record.topic, record.partition, record.offset) for record in site.read(*site.topics.outputs)}
    sent_ms = 1000 * time.time()
    publish((later[0] | {"turbine": name} for name in names), site.settings)
    site.drain(worker)
    outputs = [
        each for each in site.read(*site.topics.outputs) if (each.topic, each.partition, each.offset) not in before
    ]
    delay_s = np.percentile([record.timestamp - sent_ms for record in outputs], 99) / 1000
    figures["99th percentile from record to output"] = f"{delay_s:.1f} s over {len(outputs):,} outputs"
    figures["peak memory"] = _peak_memory(worker)
    began_s = time.monotonic()
    worker.stop()
    figures["saving them all at SIGTERM"] = f"{time.monotonic() - began_s:.1f} s"

    # With no pause between checkpoints, a record at a time stands for one every ten minutes.
    site = new_site()
    site.configure(kafka={"checkpoint_seconds": 0})
    worker = _with_copies(site, saved, names[:1])
    for count, record in enumerate(later, 1):
        publish([record | {"turbine": names[0]}], site.settings)
        _wait([worker], "observations_total", count, pause_s=0.02)
    written = sum(len(each.key) + len(each.value or b"") for each in site.read(site.topics.state)) - len(saved)
    return figures | {"checkpoints, for each record": f"{written / len(later) / 1e3:.1f} KB"}


def snapshots(new_site: Callable[[], Site], count: int = 2000, turbines: int = 16) -> Figures:
    """A backlog of a million samples each, 8 GB in all, spread over every partition."""
    site, noise = new_site(), np.random.default_rng(0).normal(0, 1, 1_000_000 + count).astype(np.float32)
    header = {"sensor": "hss", "sample_rate": 50_000, "unit": "g", "shaft_speed": 1500.0}
    messages = (
        {"turbine": f"T{n % turbines}", "time": to_text(_START_S + n * 600), "samples": noise[n : n + 10**6], **header}
        for n in range(count)
    )
    publish(messages, site.settings)
    worker = site.worker()
    _wait([worker], "observations_total", count)
    figures = {"peak memory": _peak_memory(worker), "CPU for each": f"{_cpu_s([worker]) / count * 1e3:.0f} ms"}
    site.close()
    site.delete(site.topics.vibration)
    return figures


def _scada(turbine: str, seed: int, records: int) -> Iterator[dict[str, Any]]:
    weather = simulate_weather(np.random.default_rng([seed, 0]), _START_S, records)
    signals = simulate_scada(np.random.default_rng([seed, 1]), weather, np.zeros(records))
    for time_s, *values in zip(
        weather.times_s.tolist(), *(column.tolist() for column in signals.values()), strict=True
    ):
        yield {"turbine": turbine, "time": to_text(time_s), **dict(zip(signals, values, strict=True))}


def _trained_state(site: Site) -> tuple[bytes, list[dict[str, Any]]]:
    """A turbine just before midnight, and its next two days."""
    records, history = _scada("T", 0, _TRAINED_RECORDS + 2 * _RECORDS_A_DAY), site.folder / "history.jsonl"
    history.write_text("".join(json.dumps(each) + "\n" for each in itertools.islice(records, _TRAINED_RECORDS)))
    site.run("replay", history, "--state", site.folder / "trained")
    return StateFolder(site.folder / "trained").load()["T"], list(records)


def _with_copies(site: Site, saved: bytes, names: Sequence[str]) -> Worker:
    state, copies = codec.decode(codec.unseal(saved), TurbineState), {}
    for state.turbine in names:
        copies[state.turbine] = codec.seal(codec.encode(state))
    with StateFolder(site.folder / "copies") as folder:
        folder.save(copies)
    site.run("state", "import", folder.path)
    return site.worker().wait_until_ready()


def _wait(workers: Sequence[Worker], metric: str, least: int, pause_s: float = 0.25) -> None:
    while sum(worker.metric(metric) for worker in workers) < least:
        if dead := [worker.log for worker in workers if not worker.alive]:
            raise RuntimeError(dead[0])
        time.sleep(pause_s)


def _cpu_s(workers: Sequence[Worker]) -> float:
    return sum(float(re.findall(r"\nprocess_cpu_seconds_total (\S+)", each.get("metrics")[1])[0]) for each in workers)


def _peak_memory(worker: Worker) -> str:
    (kibibytes,) = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{worker.process.pid}/status").read_text())
    return f"{int(kibibytes) * 1024 / 1e6:,.0f} MB"


def _rate(count: int, spent_s: float, cpu_s: float) -> str:
    return f"{count / spent_s:,.0f} records a second, {cpu_s / count * 1e6:.0f} µs of CPU each"


@contextmanager
def sites() -> Iterator[Callable[[], Site]]:
    """Makes sites with the default settings, on the broker in KAFKA_BOOTSTRAP_SERVERS or on one of its own."""
    with tempfile.TemporaryDirectory(prefix="rotorwatch-bench-") as folder:
        broker, made = Broker(Path(folder) / "broker"), []
        defaults = KafkaSettings().model_dump(include={"partitions", "session_seconds", "checkpoint_seconds"})

        def new_site() -> Site:
            made.append(Site(servers or broker.servers, Path(tempfile.mkdtemp(dir=folder))))
            made[-1].configure(kafka=defaults)
            return made[-1]

        try:
            if not (servers := os.environ.get("KAFKA_BOOTSTRAP_SERVERS")):
                broker.start()
            yield new_site
        finally:
            for site in made:
                site.close()
            broker.stop()


if __name__ == "__main__":
    measurements = {each.__name__: each for each in (backlog, fleet, snapshots)}
    with sites() as make:
        for chosen in sys.argv[1:] or measurements:
            for label, figure in measurements[chosen](make).items():
                print(f"{chosen}: {label}: {figure}", flush=True)
