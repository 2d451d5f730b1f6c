"""What a backtest costs, and how that grows with years, turbines and cores."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import create_model

from benchmarks.pages import table
from benchmarks.speed.timing import best_times, require, seconds
from rotorwatch.base.times import to_text
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

_YEAR = 365 * 144
_START_S = 1_388_534_400.0
_CONFIG = Path(__file__).resolve().parents[2] / "examples" / "drivetrain-2mw.toml"
# Reports its own peak, because the usage of a child includes that of the process from which it was forked.
_MEASURED = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
from rotorwatch_stream.cli import main
main()
"""


class _Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    state_kb: float
    outputs: bytes


def _lines(turbines: int, records: int) -> Iterator[str]:
    weather = simulate_weather(np.random.default_rng(0), _START_S, records)
    farm = [simulate_scada(np.random.default_rng(1 + n), weather, np.zeros(records)) for n in range(turbines)]
    rows = [np.column_stack(list(signals.values())) for signals in farm]
    for record, time_s in enumerate(weather.times_s.tolist()):
        for number, own in enumerate(rows):
            readings = dict(zip(farm[0], own[record].tolist(), strict=True))
            yield json.dumps({"turbine": f"T{number:02}", "time": to_text(time_s), **readings}) + "\n"


def _write(folder: Path, turbines: int, records: int) -> Path:
    path = folder / f"{turbines}-{records}.jsonl"
    with path.open("w") as file:
        file.writelines(_lines(turbines, records))
    return path


def _replay(path: Path, jobs: int = 1, environment: dict[str, str] | None = None) -> _Run:
    with tempfile.TemporaryDirectory() as state:
        options = ["--json", "--jobs", str(jobs), "--config", _CONFIG, "--state", state]
        started_s, used = time.monotonic(), os.times()
        command = [sys.executable, "-c", _MEASURED, "replay", path, *options]
        done = subprocess.run(command, capture_output=True, check=True, env=os.environ | (environment or {}))
        cpu_s = sum(os.times()[2:4]) - sum(used[2:4])
        state_kb = sum(each.stat().st_size for each in Path(state).iterdir()) / 1e3
    return _Run(time.monotonic() - started_s, cpu_s, int(done.stderr.split()[-1]) / 1024, state_kb, done.stdout)


def _parsing_s(path: Path) -> list[float]:
    """To parse and validate the file: by pydantic's own parser, and by `json.loads` before it."""
    lines = path.read_bytes().splitlines()
    signals = dict.fromkeys(json.loads(lines[0]), (float | None, None))
    model = create_model("Record", **signals | {"turbine": (str, ...), "time": (datetime, ...)})
    return best_times(
        lambda: all(model.model_validate_json(line) for line in lines),
        lambda: all(model.model_validate(json.loads(line)) for line in lines),
        rounds=2,
    )


def section() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        year, decade, farm = _write(folder, 1, _YEAR), _write(folder, 1, 10 * _YEAR), _write(folder, 10, _YEAR)
        cache = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        cold, one = _replay(year, 1, cache), _replay(year, 1, cache)
        ten_years, ten_turbines = _replay(decade, 1, cache), _replay(farm, 1, cache)
        shared = _replay(farm, os.cpu_count() or 1, cache)
        require(shared.outputs == ten_turbines.outputs, "several jobs give other outputs than one")
        native_s, loads_s = _parsing_s(farm)
    runs = {"1 turbine, 1 year": one, "1 turbine, 10 years": ten_years, "10 turbines, 1 year": ten_turbines}
    rows = [
        [what, f"{run.cpu_s:.1f} s", f"{run.cpu_s / one.cpu_s:.1f}", f"{run.peak_mb:.0f} MB", f"{run.state_kb:,.0f} KB"]
        for what, run in runs.items()
    ]
    records = 10 * _YEAR
    return f"""## Replay

The whole command `rotorwatch replay --json --state`, start-up and training included, on JSON Lines with 13 signals.
Three bearing temperatures, the torque histogram, and the fatigue and wear of `examples/drivetrain-2mw.toml` are on.

{table(["history", "CPU time", "times the first (target: at most 11)", "peak memory", "state"], rows)}

- The ten turbines cost {seconds(ten_turbines.cpu_s / records)} a record.
  That is {ten_turbines.cpu_s / loads_s:.1f} times `json.loads` and a pydantic model alone,
  and {ten_turbines.cpu_s / native_s:.1f} times pydantic's own parser. The target is 10.
- With `--jobs {os.cpu_count()}` they take {shared.wall_s:.1f} s instead of {ten_turbines.wall_s:.1f} s,
  and the outputs are the same byte for byte.
- The very first run takes {cold.cpu_s - one.cpu_s:.0f} s longer, to compile the kernels. They are cached beside the
  package, or where that is read-only in the user's cache folder, or in `NUMBA_CACHE_DIR`.
"""
