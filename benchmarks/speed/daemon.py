"""The daemon on real Kafka: a SCADA backlog beside a Faust agent that only consumes, a fleet, and huge snapshots."""

import itertools
import json
import math
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import small_farm
from benchmarks.kafka_rig import Broker, Site, Worker
from benchmarks.pages import table
from benchmarks.speed.timing import require, seconds
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.replay.state_folder import StateFolder
from rotorwatch_stream.settings.kafka import KafkaSettings
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

_START_S = 1_704_067_200.0
_RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
_TRAINED_RECORDS = 150 * _RECORDS_A_DAY
_BACKLOG_TURBINES, _BACKLOG_RECORDS = 6, 365 * _RECORDS_A_DAY
_FLEET, _SNAPSHOTS = 1_000, 2_000
# Of a worker, on paper: enough turbines to fill half of a 4 GB container.
_TURBINES_A_WORKER = 4_000


class Pace(NamedTuple):
    per_second: float
    cpu_s: float
    """For each record."""


class Scale(NamedTuple):
    recovery_s: float
    delay_s: float
    """The 99th percentile."""
    scrape_s: float
    empty_mb: float
    peak_mb: float
    stop_s: float


def backlog(new_site: Callable[[], Site]) -> tuple[Pace, Pace, Pace]:
    """The peer, one worker and two workers, each from its first record to its last."""
    farm = zip(*(_scada(f"T{n}", n, _BACKLOG_RECORDS) for n in range(_BACKLOG_TURBINES)), strict=True)
    messages, paces = [message for step in farm for message in step], []
    for count in (1, 2):
        site = new_site()
        publish(messages, site.settings)
        if count == 1:
            peer = site.run(site.topics.scada, len(messages), module="benchmarks.speed.consume_only")
            spent_s, cpu_s = json.loads(peer.lines[0])
            paces.append(Pace(len(messages) / spent_s, cpu_s / len(messages)))
        workers = [site.worker() for _ in range(count)]
        _wait(workers, "records_total", 1)
        began_s, began_cpu_s = time.monotonic(), _cpu_s(workers)
        _wait(workers, "observations_total", len(messages))
        site.drain(*workers)
        paces.append(
            Pace(len(messages) / (time.monotonic() - began_s), (_cpu_s(workers) - began_cpu_s) / len(messages))
        )
        require(not any(worker.metric("rejections_total") for worker in workers), "the daemon rejected records")
        site.close()
    return paces[0], paces[1], paces[2]


def fleet(site: Site, saved: bytes, later: Sequence[dict[str, Any]], empty_mb: float) -> Scale:
    """Copies of one trained turbine, which all report at midnight, when every component publishes."""
    names = [f"T{number:04}" for number in range(_FLEET)]
    worker = _with_copies(site, saved, names)
    recovery_s, sent_ms = worker.metric("recovery_seconds"), 1000 * time.time()
    publish((later[0] | {"turbine": name} for name in names), site.settings)
    # Not by its metrics: a scrape of a fleet takes seconds, which would count as delay.
    while len({record.key for record in site.read(site.topics.health)}) < _FLEET:
        require(worker.alive, worker.log)
        time.sleep(3)
    site.drain(worker)
    delays_ms = [record.timestamp - sent_ms for record in site.read(site.topics.rul, site.topics.health)]
    began_cpu_s = _cpu_s([worker])
    scrape_s = _cpu_s([worker]) - began_cpu_s
    peak_mb, began_s = _peak_mb(worker), time.monotonic()
    require(worker.stop() == 0, worker.log)
    delay_s = float(np.percentile(delays_ms, 99)) / 1000
    return Scale(recovery_s, delay_s, scrape_s, empty_mb, peak_mb, time.monotonic() - began_s)


def delay_beside_training(site: Site) -> float:
    """The longest that a snapshot of the turbine `probe` waits while a new turbine works through its history."""
    worker, features = site.worker(), {"sensor": "hss", "features": {"rms": 1.0}}
    # One of each first, so that the kernels are loaded.
    publish([*_scada("first", 1, 300), {"turbine": "first", "time": to_text(_START_S), **features}], site.settings)
    site.drain(worker)
    done, sent_ms = worker.metric("observations_total") + _TRAINED_RECORDS, {}
    publish(_scada("new", 1, _TRAINED_RECORDS), site.settings)
    while not sent_ms or worker.metric("observations_total") < done + len(sent_ms):
        time_text = to_text(_START_S + 600 * len(sent_ms))
        sent_ms[time_text] = 1000 * time.time()
        publish([{"turbine": "probe", "time": time_text, **features}], site.settings)
        time.sleep(0.2)
    require(worker.log.count("monitoring partitions") == 1, "the worker lost its group")
    site.close()
    probed = (record for record in site.read(site.topics.health) if record.key == b"probe")
    return float(max(record.timestamp - sent_ms[json.loads(record.value)["time"]] for record in probed)) / 1000


def checkpoint_bytes(site: Site, saved: bytes, later: Sequence[dict[str, Any]]) -> tuple[float, float]:
    """For each record, and the memory of so small a worker. Without a pause, one at a time stands for ten minutes."""
    site.configure(kafka={"checkpoint_seconds": 0})
    worker = _with_copies(site, saved, ["T"])
    for count, record in enumerate(later, 1):
        publish([record], site.settings)
        _wait([worker], "observations_total", count, pause_s=0.02)
    written = sum(len(each.key) + len(each.value or b"") for each in site.read(site.topics.state)) - len(saved)
    peak_mb = _peak_mb(worker)
    site.close()
    return written / len(later), peak_mb


def snapshots(site: Site, count: int = _SNAPSHOTS) -> tuple[float, float]:
    """The peak memory, and the CPU time of each, for a backlog of a million samples each on every partition."""
    noise = np.random.default_rng(0).normal(0, 1, 10**6 + count).astype(np.float32)
    header = {"sensor": "hss", "sample_rate": 50_000, "unit": "g", "shaft_speed": 1500.0}
    messages = (
        {"turbine": f"T{n % 40}", "time": to_text(_START_S + n * 600), "samples": noise[n : n + 10**6], **header}
        for n in range(count)
    )
    publish(messages, site.settings)
    worker = site.worker()
    _wait([worker], "observations_total", count, pause_s=2)
    figures = _peak_mb(worker), _cpu_s([worker]) / count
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


def trained_state(site: Site) -> tuple[bytes, list[dict[str, Any]]]:
    """A turbine just before midnight, and its next two days."""
    records, history = _scada("T", 0, _TRAINED_RECORDS + 2 * _RECORDS_A_DAY), site.folder / "history.jsonl"
    history.write_text("".join(json.dumps(each) + "\n" for each in itertools.islice(records, _TRAINED_RECORDS)))
    site.run("replay", history, "--state", site.folder / "trained")
    return StateFolder(site.folder / "trained").load()["T"], list(records)


def _with_copies(site: Site, saved: bytes, names: Sequence[str]) -> Worker:
    state, copies = TURBINE_FORMAT.load(saved), {}
    for state.turbine in names:
        copies[state.turbine] = TURBINE_FORMAT.dump(state)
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


def _peak_mb(worker: Worker) -> float:
    (kibibytes,) = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{worker.process.pid}/status").read_text())
    return int(kibibytes) * 1024 / 1e6


@contextmanager
def sites() -> Iterator[Callable[[], Site]]:
    """Makes sites with the default settings, on the broker in KAFKA_BOOTSTRAP_SERVERS or on one of its own."""
    with tempfile.TemporaryDirectory(prefix="rotorwatch-bench-") as folder:
        broker, made = Broker(Path(folder) / "broker"), []
        defaults = KafkaSettings().model_dump(include={"partitions", "session_seconds", "checkpoint_seconds"})

        def new_site() -> Site:
            made.append(Site(servers or broker.servers, Path(tempfile.mkdtemp(dir=folder))))
            made[-1].configure(kafka=defaults, **small_farm.drivetrain())
            return made[-1]

        try:
            if not (servers := os.environ.get("KAFKA_BOOTSTRAP_SERVERS")):
                broker.start()
            yield new_site
        finally:
            for site in made:
                site.close()
            broker.stop()


def _sizing(turbines: int, pace: Pace, scale: Scale, written_bytes: float) -> list[str]:
    workers, per_second = math.ceil(turbines / _TURBINES_A_WORKER), turbines / SCADA_STEP_S
    each = turbines / workers / _FLEET
    return [
        f"{turbines:,}",
        f"{per_second:,.1f}",
        f"{per_second * pace.cpu_s:.2%}".replace("%", " %"),
        f"{workers}",
        f"{(scale.empty_mb + each * (scale.peak_mb - scale.empty_mb)) / 1000:.1f} GB",
        f"{each * scale.recovery_s:.0f} s",
        f"{each * scale.delay_s:.0f} s",
        f"{turbines * _RECORDS_A_DAY * written_bytes / 1e9:,.1f} GB",
    ]


def section() -> str:
    with sites() as new_site:
        # This replay comes first, so that no kernel is compiled on the clock.
        saved, later = trained_state(new_site())
        peer, one, two = backlog(new_site)
        written_bytes, empty_mb = checkpoint_bytes(new_site(), saved, later)
        scale = fleet(new_site(), saved, later, empty_mb)
        overtaken_s = delay_beside_training(new_site())
        snapshots_mb, snapshot_s = snapshots(new_site())
    paces = {"a Faust agent that only consumes": peer, "one worker (target: 0.5)": one, "two workers": two}
    pace_rows = [
        [name, f"{pace.per_second:,.0f}", f"{pace.per_second / peer.per_second:.2f}", seconds(pace.cpu_s)]
        for name, pace in paces.items()
    ]
    scale_rows = [
        ["state of one turbine", f"{len(saved) / 1e3:.0f} KB", "1 MB"],
        ["checkpoints, at one record every ten minutes", f"{written_bytes / 1e3:.1f} KB a record", "20 KB"],
        [f"peak memory with {_FLEET:,} trained turbines", f"{scale.peak_mb:,.0f} MB", "2 GB"],
        ["loading their checkpoints", seconds(scale.recovery_s), ""],
        ["record to output when all report at once, 99th percentile", seconds(scale.delay_s), ""],
        ["CPU time of one scrape of their metrics", seconds(scale.scrape_s), ""],
        ["saving them all and stopping", seconds(scale.stop_s), ""],
        ["longest delay of a turbine while another trains", seconds(overtaken_s), ""],
        [
            f"peak memory through a backlog of {_SNAPSHOTS:,} snapshots of a million samples",
            f"{snapshots_mb:,.0f} MB",
            "1.5 GB",
        ],
        ["CPU time for each of those", seconds(snapshot_s), ""],
    ]
    sizes = ["turbines", "records a second", "of one core", "workers", "memory each", "recovery", "delay at midnight"]
    return f"""## The daemon

Workers run with default settings and the models of `examples/drivetrain-2mw.toml`, and share the machine with a
one-node Apache Kafka. The backlog is a year of SCADA from {_BACKLOG_TURBINES} turbines, training included.

{table(["draining a backlog", "records a second", "ratio to the agent", "CPU time a record"], pace_rows)}

{table(["one worker", "measured", "limit"], scale_rows)}

The delay is that of the midnight record, at which every component publishes.

### Sizing, on paper

These rows scale the figures above in proportion, for healthy turbines with SCADA alone, at up to
{_TURBINES_A_WORKER:,} turbines a worker. They were not run.
`kafka.partitions` must be at least the number of workers.

{table([*sizes, "checkpoints a day"], [_sizing(count, one, scale, written_bytes) for count in (100, 10_000, 400_000)])}

One worker reduces all waveforms, about {DAY_S / snapshot_s:,.0f} of a million samples a day,
unless `kafka.keyed_inputs` shares them out. A worker with `kafka.page` on also holds the charts of
the whole fleet, which these rows leave out.
"""
