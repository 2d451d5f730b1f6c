"""The daemon on real Kafka: a SCADA backlog beside a consumer that only validates, a fleet, and huge snapshots."""

import itertools
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import small_farm
from benchmarks.kafka_rig import Broker, Site, Worker
from benchmarks.pages import table
from benchmarks.release import RELEASE, release_environment
from benchmarks.speed.history import RECORDS_A_DAY, START_S, farm, scada, write
from benchmarks.speed.timing import TARGET_COLUMNS, require, seconds, target_row
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.replay.state_folder import StateFolder
from rotorwatch_stream.settings.kafka import KafkaSettings

_TRAINED_RECORDS = 150 * RECORDS_A_DAY
_BACKLOG_TURBINES, _BACKLOG_RECORDS = 6, 180 * RECORDS_A_DAY
_FLEET, _SNAPSHOTS = 1_000, 2_000
# Of a worker, on paper: enough turbines to fill half of a 4 GB container.
_TURBINES_A_WORKER = 1_000
# Of a core. An idle worker with a whole fleet takes under half of this.
_IDLE_SHARE = 0.2
# The release measures its own fleet, with three bearings to a turbine, by the code that it came with.
_RELEASED_FLEET = """
from benchmarks.speed.daemon import fleet, sites, trained_state
with sites() as new_site:
    scale = fleet(new_site(), *trained_state(new_site()), 0.0)
print(scale.scrape_s, scale.delay_s)
"""


class Pace(NamedTuple):
    per_second: float
    cpu_s: float
    """For each record."""


class Scale(NamedTuple):
    recovery_s: float
    delay_s: float
    """The 99th percentile."""
    first_scrape_s: float
    scrape_s: float
    empty_mb: float
    peak_mb: float
    stop_s: float


def backlog(new_site: Callable[[], Site]) -> tuple[Pace, Pace, Pace]:
    """The peer, one worker and two workers, each from its first record to its last."""
    messages, paces = list(farm(_BACKLOG_TURBINES, _BACKLOG_RECORDS)), []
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
        spent_s = time.monotonic() - began_s
        _wait_for_pages(workers)
        paces.append(Pace(len(messages) / spent_s, (_cpu_s(workers) - began_cpu_s) / len(messages)))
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
    _wait_for_pages([worker])
    # The first follows a change of every turbine, and the second none.
    first_scrape_s, scrape_s = np.diff([_cpu_s([worker]) for _ in range(3)]).tolist()
    site.drain(worker)
    delays_ms = [record.timestamp - sent_ms for record in site.read(site.topics.rul, site.topics.health)]
    peak_mb, began_s = _peak_mb(worker), time.monotonic()
    require(worker.stop() == 0, worker.log)
    delay_s = float(np.percentile(delays_ms, 99)) / 1000
    return Scale(recovery_s, delay_s, first_scrape_s, scrape_s, empty_mb, peak_mb, time.monotonic() - began_s)


def released_fleet(site: Site) -> tuple[float, float]:
    """The CPU time of a scrape and the delay at midnight, on this site's broker."""
    environment = os.environ | release_environment(site.folder)
    environment["KAFKA_BOOTSTRAP_SERVERS"] = site.settings.kafka.bootstrap_servers
    command = [sys.executable, "-c", _RELEASED_FLEET]
    printed = subprocess.run(command, cwd=site.folder, env=environment, stdout=subprocess.PIPE, check=True).stdout
    scrape_s, delay_s = map(float, printed.split()[-2:])
    return scrape_s, delay_s


def delay_beside_training(site: Site) -> float:
    """The longest that a snapshot of the turbine `probe` waits while a new turbine works through its history."""
    worker, features = site.worker(), {"sensor": "hss", "features": {"rms": 1.0}}
    # One of each first, so that the kernels are loaded.
    publish([*scada("first", 1, 300), {"turbine": "first", "time": to_text(START_S), **features}], site.settings)
    site.drain(worker)
    done, sent_ms = worker.metric("observations_total") + _TRAINED_RECORDS, {}
    publish(scada("new", 1, _TRAINED_RECORDS), site.settings)
    while not sent_ms or worker.metric("observations_total") < done + len(sent_ms):
        time_text = to_text(START_S + 600 * len(sent_ms))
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
        {"turbine": f"T{n % 40}", "time": to_text(START_S + n * 600), "samples": noise[n : n + 10**6], **header}
        for n in range(count)
    )
    publish(messages, site.settings)
    worker = site.worker()
    _wait([worker], "observations_total", count, pause_s=2)
    figures = _peak_mb(worker), _cpu_s([worker]) / count
    site.close()
    site.delete(site.topics.vibration)
    return figures


def trained_state(site: Site) -> tuple[bytes, list[dict[str, Any]]]:
    """A turbine just before midnight, and its next two days."""
    records, history = scada("T", 0, _TRAINED_RECORDS + 2 * RECORDS_A_DAY), site.folder / "history.jsonl"
    write(history, itertools.islice(records, _TRAINED_RECORDS))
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


def _wait_for_pages(workers: Sequence[Worker]) -> None:
    """A page reads the outputs after they are sent, and its worker is idle once it has them all."""

    def used_s(worker: Worker) -> float:
        user, system = Path(f"/proc/{worker.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def is_idle(worker: Worker) -> bool:
        before_s = used_s(worker)
        time.sleep(1)
        return used_s(worker) - before_s < _IDLE_SHARE

    for worker in workers:
        worker.wait_for(partial(is_idle, worker), "it was idle")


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
        f"{turbines * RECORDS_A_DAY * written_bytes / 1e9:,.1f} GB",
    ]


def section() -> str:
    with sites() as new_site:
        # This replay comes first, so that no kernel is compiled on the clock.
        saved, later = trained_state(new_site())
        peer, one, two = backlog(new_site)
        written_bytes, empty_mb = checkpoint_bytes(new_site(), saved, later)
        scale = fleet(new_site(), saved, later, empty_mb)
        released_scrape_s, released_delay_s = released_fleet(new_site())
        overtaken_s = delay_beside_training(new_site())
        snapshots_mb, snapshot_s = snapshots(new_site())
    paces = {"a batched aiokafka consumer that only validates": peer, "one worker": one, "two workers": two}
    pace_rows = [
        [name, f"{pace.per_second:,.0f}", f"{pace.per_second / peer.per_second:.2f}", seconds(pace.cpu_s)]
        for name, pace in paces.items()
    ]
    scale_rows = [
        ["state of one turbine", f"{len(saved) / 1e3:.0f} KB", "1 MB"],
        ["checkpoints, at one record every ten minutes", f"{written_bytes / 1e3:.1f} KB a record", "3 KB"],
        [f"peak memory with {_FLEET:,} trained turbines", f"{scale.peak_mb:,.0f} MB", "2 GB"],
        ["loading their checkpoints", seconds(scale.recovery_s), ""],
        ["CPU time of the first scrape after all of them have published", seconds(scale.first_scrape_s), ""],
        ["saving them all and stopping", seconds(scale.stop_s), ""],
        ["longest delay of a turbine while another trains", seconds(overtaken_s), ""],
        [
            f"peak memory through a backlog of {_SNAPSHOTS:,} snapshots of a million samples",
            f"{snapshots_mb:,.0f} MB",
            "1.5 GB",
        ],
        ["CPU time for each of those", seconds(snapshot_s), ""],
    ]
    ratios = [
        target_row("CPU time of a scrape", scale.scrape_s, released_scrape_s, 0.2),
        target_row(
            "record to output when all report at midnight, 99th percentile", scale.delay_s, released_delay_s, 0.3
        ),
    ]
    sizes = ["turbines", "records a second", "of one core", "workers", "memory each", "recovery", "delay at midnight"]
    return f"""## The daemon

Workers run with default settings, every temperature and the models of `examples/drivetrain-2mw.toml`. They share the
machine with a one-node Apache Kafka. The backlog is half a year of SCADA from {_BACKLOG_TURBINES} turbines, training included.

{table(["draining a backlog", "records a second", "ratio to the consumer", "CPU time a record"], pace_rows)}

{table(["one worker", "measured", "limit"], scale_rows)}

A checkpoint waits until enough records have come to pay for it, and a day at most, so a crash repeats that much work.

The next table sets {_FLEET:,} such turbines over as many of commit {RELEASE}, which watches three temperatures of each. At midnight
every component publishes, and a whole turbine has far more to say than three bearings. One interpreter takes the turbines
in turn, so the delay is the sum of their models' time and of the sending, and more workers should divide it. The page reads the
outputs afterwards; the scrapes and the peak memory are measured once it has them all.

{table(TARGET_COLUMNS, ratios)}

### Sizing, on paper

These rows scale the figures above in proportion, for healthy turbines with SCADA alone, at up to
{_TURBINES_A_WORKER:,} turbines a worker. They were not run.
`kafka.partitions` must be at least the number of workers.

{table([*sizes, "checkpoints a day"], [_sizing(count, one, scale, written_bytes) for count in (100, 10_000)])}

One worker reduces all waveforms, about {DAY_S / snapshot_s:,.0f} of a million samples a day,
unless `kafka.keyed_inputs` shares them out. A worker with `kafka.page` on also holds the charts of
the whole fleet, which these rows leave out.
"""  # noqa: E501
