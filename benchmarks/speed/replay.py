"""What a backtest costs beside its peers, and how that grows with years, turbines and cores."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.accuracy import DATA, ROOT
from benchmarks.pages import table
from benchmarks.release import RELEASE, release_environment
from benchmarks.speed import history
from benchmarks.speed.history import RECORDS_A_DAY, RECORDS_A_YEAR
from benchmarks.speed.timing import TARGET_COLUMNS, require, seconds, target_row
from rotorwatch import Monitor
from rotorwatch.base.times import DAY_S, to_text
from rotorwatch_stream.simulation import bearing_vibration

_HERE = Path(__file__).parent
_CONFIG, _T07 = ROOT / "examples" / "drivetrain-2mw.toml", DATA / "edp" / "T07.parquet"
_PEER_PYTHON = Path(os.environ.get("FAULT_DETECTOR_PYTHON", ROOT / ".venv" / "peer" / "bin" / "python"))
# Reports its own peak, because the usage of a child includes that of the process from which it was forked.
_MEASURED = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
sys.argv = sys.argv[1:]
(runpy.run_path if sys.argv[0].endswith(".py") else runpy.run_module)(sys.argv[0], run_name="__main__")
"""
_SNAPSHOTS = 300


class _Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    outputs: bytes


def _run(*arguments: object, python: object = sys.executable, more: Mapping[str, str] = {}) -> _Run:
    """`more` is added to the environment."""
    command, started_s, used = [*map(str, (python, "-c", _MEASURED, *arguments))], time.monotonic(), os.times()
    done = subprocess.run(command, capture_output=True, check=True, env={**os.environ, **more})
    wall_s, cpu_s = time.monotonic() - started_s, sum(os.times()[2:4]) - sum(used[2:4])
    return _Run(wall_s, cpu_s, int(re.findall(rb"VmHWM:\s*(\d+)", done.stderr)[-1]) / 1024, done.stdout)


def _replay(path: Path, *options: object, jobs: int = 1, more: Mapping[str, str] = {}) -> _Run:
    return _run("rotorwatch_stream", "replay", path, "--json", "--jobs", jobs, *options, more=more)


def _quickest(turns: int, *sides: Callable[[], _Run]) -> list[_Run]:
    """Each side's best run. They take turns, since the speed of a shared machine changes by the minute."""
    rounds = [[side() for side in sides] for _ in range(turns)]
    return [min(runs, key=lambda run: run.wall_s) for runs in zip(*rounds, strict=True)]


def _beside_release(turns: int, path: Path, released: Mapping[str, str]) -> list[_Run]:
    return _quickest(turns, lambda: _replay(path), lambda: _replay(path, more=released))


def _snapshots(damage: float) -> Iterator[dict[str, Any]]:
    """Healthy for the first half, and then rising to `damage`."""
    random = np.random.default_rng(0)
    for number in range(2 * _SNAPSHOTS):
        snapshot = bearing_vibration.snapshot(random, 1700.0, 1500.0, damage * max(number / _SNAPSHOTS - 1, 0.0))
        yield snapshot | {"turbine": "T", "time": to_text(history.START_S + number * DAY_S / 4)}


def _snapshot_s(*damages: float) -> list[float]:
    """For each damage, the median CPU time of a waveform through the monitor, once a healthy baseline is learned."""
    monitors, spent_s, statuses = [Monitor({}) for _ in damages], [], []
    for snapshots in zip(*map(_snapshots, damages), strict=True):
        clock_s, statuses = [time.process_time()], []
        for monitor, snapshot in zip(monitors, snapshots, strict=True):
            statuses.append(monitor.process(snapshot).outputs[0].status)
            clock_s.append(time.process_time())
        spent_s.append(np.diff(clock_s))
    require([each == "degrading" for each in statuses] == [each > 0 for each in damages], f"they are {statuses}")
    return np.median(spent_s[-_SNAPSHOTS // 2 :], axis=0).tolist()


def _on_real_data(released: Mapping[str, str]) -> tuple[list[list[str]], str]:
    if not _T07.exists():
        return [], "EDP's turbine T07 was not found, so the rows on real data are left out."
    ours, before = _beside_release(4, _T07, released)
    work = f"EDP's T07 (real) with every component on, over commit {RELEASE} with its three bearings"
    peer = _run(_HERE / "fault_detector.py", _T07, python=_PEER_PYTHON, more={"PYTHONPATH": ""})
    rows = [
        [name, f"{run.cpu_s:.1f} s", f"{run.wall_s:.1f} s", f"{run.peak_mb:,.0f} MB"]
        for name, run in (("Rotorwatch", ours), ("EnergyFaultDetector", peer))
    ]
    words = f"""EnergyFaultDetector is an open system for the same job. With its base configuration it trains an autoencoder on T07's
first year and marks anomalous records in the second. Rotorwatch learns as it goes, and also gives loads and lives.

{table(["two years of T07", "CPU time", "elapsed", "peak memory"], rows)}"""  # noqa: E501
    return [target_row(work, ours.cpu_s, before.cpu_s, 1.0)], words


def section() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder, cores = Path(name), os.cpu_count() or 1
        sizes = {"1 turbine, 1 year": (1, 1), "1 turbine, 10 years": (1, 10), "10 turbines, 1 year": (10, 1)}
        files = [
            history.write(folder / f"{turbines}-{years}.jsonl", history.farm(turbines, years * RECORDS_A_YEAR))
            for turbines, years in sizes.values()
        ]
        cold = _replay(files[0], "--config", _CONFIG, more={"NUMBA_CACHE_DIR": str(folder / "kernels")})
        _replay(files[0], "--config", _CONFIG)
        sides = [partial(_replay, file, "--config", _CONFIG) for file in files]
        *runs, shared = _quickest(2, *sides, partial(sides[-1], jobs=cores))
        one, *_, farm = runs
        require(shared.outputs == farm.outputs, "several jobs give other outputs than one")

        bearing = history.write(folder / "bearing.jsonl", history.farm(10, RECORDS_A_YEAR, ["main_bearing_temp"]))
        short = history.write(folder / "short.jsonl", history.farm(1, 3 * RECORDS_A_DAY))
        released = release_environment(folder / "release")
        real_rows, beside_peer = _on_real_data(released)
        healthy = history.write(folder / "healthy.jsonl", _snapshots(0.0))
        now_s, before_s = (run.cpu_s for run in _beside_release(2, healthy, released))
        with_one = _quickest(4, lambda: _replay(bearing), lambda: _run(_HERE / "validate_only.py", bearing))
        ratios = [
            target_row(
                "ten turbine-years with one bearing, over a process that only runs pydantic's `model_validate_json`",
                *(run.cpu_s for run in with_one),
                5.0,
            ),
            *real_rows,
            target_row(
                f"a file of three days, over commit {RELEASE}",
                *(run.cpu_s for run in _beside_release(8, short, released)),
                0.5,
            ),
            target_row(
                f"elapsed time of ten turbines with one job, over that with `--jobs {cores}`",
                farm.wall_s,
                shared.wall_s,
                1.7,
                at_least=True,
            ),
            target_row("a snapshot with an open fault, over a healthy one", *_snapshot_s(0.8, 0.0), 1.5),
        ]
    rows = [
        [what, f"{run.cpu_s:.1f} s", f"{run.cpu_s / one.cpu_s:.1f}", f"{run.peak_mb:.0f} MB"]
        for what, run in zip(sizes, runs, strict=True)
    ]
    return f"""## Replay

CPU time of the whole command `rotorwatch replay --json --jobs 1`, with start-up and training, and with the kernels cached.
Commit {RELEASE} is release 0.1.0, measured in the same run. The two sides of a ratio take equally many turns, and the
best of each counts. This machine's speed changes by the minute, so a ratio can differ by a tenth in another run.

{table(TARGET_COLUMNS, ratios)}

A short file's time is nearly all that of importing numpy, numba and pydantic. Records with a gap before them, or with
other keys than the last, take longer than those of a steady stream. An open fault costs a Monte Carlo forecast at every
snapshot. **That ratio is flattered by a dear healthy snapshot:** {2 * _SNAPSHOTS} of those take {now_s / before_s:.1f} times as long as with commit
{RELEASE}, which did not follow the speed in the signal.

{beside_peer}

The next table is of JSON Lines with all {len(history.TEMPERATURES)} temperatures, and with the fatigue and wear of
`examples/drivetrain-2mw.toml`. Ten turbines cost {seconds(farm.cpu_s / 10 / RECORDS_A_YEAR)} a record, and give the same bytes with any number of jobs.

{table(["history", "CPU time", "times the first (target: at most 11)", "peak memory"], rows)}

The very first run takes {cold.cpu_s - one.cpu_s:.0f} s longer, to compile the kernels. They are cached beside the package, or where that is
read-only in the user's cache folder, or in `NUMBA_CACHE_DIR`.
"""  # noqa: E501
