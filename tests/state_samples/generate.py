"""Writes the sample of this release's stored formats. Run it once for each release, and commit the folder:

    PYTHONPATH=. python tests/state_samples/generate.py

Add to it, as priors.json, what `rotorwatch calibrate` makes of `rotorwatch demo --write FILE --days 240`.
A sample that was released is never changed or removed.
"""

import json
import sys
import tomllib
from pathlib import Path

import msgspec

from benchmarks import small_farm
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch_stream.kafka.client.batches import Batch, Entry, Source, encode_batch, encode_observation
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, RESUME_FORMAT, Resume
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run
from rotorwatch_stream.replay.state_folder import StateFolder
from rotorwatch_stream.serving.metrics import ComponentMetrics
from rotorwatch_stream.settings.loading import Settings

ROOT = Path(__file__).resolve().parents[2]
TURBINES = ("W1", "W2")
BATCH_FILE = "pack"
"""Holds a message of the observations topic. The name is that of the released samples."""


def write_sample(folder):
    """Two turbines with open alarms, the day of observations that follows, and what they should make of it."""
    table = small_farm.settings()
    settings, metrics = Settings.model_validate(table), ComponentMetrics()
    entries = {name: [] for name in TURBINES}
    for offset, message in enumerate(small_farm.messages(seed=3, days=20)):
        if message["turbine"] in entries:
            observation = msgspec.Raw(encode_observation(observe(message, settings)))
            entries[message["turbine"]].append(Entry(0, offset, observation))
    batch = Batch([Source("scada:0", "sample")], {name: own[-200:-10] for name, own in entries.items()}, 0.0, 0.0)
    states, expected = {}, {}
    folder.mkdir()
    for name, own in entries.items():
        follower = LogFollower(name, settings, Priors(), 0, None)
        for output in follower.advance([Run(0, batch, own[:-200])]).outputs:
            metrics.add(output)
        states[name] = follower.monitor.save()
        (folder / f"{name}.checkpoint").write_bytes(CHECKPOINT_FORMAT.dump(follower.checkpoint(metrics.current(name))))
        expected[name] = summary(follower, batch)
    with StateFolder(folder) as destination:
        destination.save(states)
    (folder / "lock").unlink(missing_ok=True)
    (folder / "resume").write_bytes(RESUME_FORMAT.dump(Resume(8)))
    (folder / BATCH_FILE).write_bytes(encode_batch(batch))
    (folder / "sample.json").write_text(json.dumps({"settings": table, "expected": expected}, indent=2) + "\n")


def summary(follower, batch):
    """What must stay the same in later releases, whose numbers may differ."""
    alarms = sorted(alarm.alarm_id for alarm in follower.monitor.open_alarms())
    result = follower.advance([Run(1, batch, batch.turbines[follower.name])])
    return {
        "open_alarms": alarms,
        "refusals": len(result.refusals),
        "statuses": {
            f"{each.component} {each.source}": each.status for each in result.outputs if each.type == "health"
        },
        "models": sorted({f"{each.component} {each.model}" for each in result.outputs if each.type == "rul"}),
    }


if __name__ == "__main__":
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    if (target := Path(__file__).with_name(version)).exists():
        sys.exit(f"{target} exists. If {version} is not released yet, remove it first")
    write_sample(target)
