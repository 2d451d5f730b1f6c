import json
from pathlib import Path

import pytest

from rotorwatch.config.priors import Priors
from rotorwatch.messages.outputs import parse_output
from rotorwatch_stream.kafka.client.batches import decode_batch
from rotorwatch_stream.kafka.worker.checkpoints import Checkpoint, Resume, unseal
from rotorwatch_stream.kafka.worker.follower import LogFollower
from rotorwatch_stream.replay.state_folder import StateFolder
from rotorwatch_stream.settings.loading import Settings
from state_samples.generate import BATCH_FILE, summary, write_sample

RELEASED = sorted(path.parent for path in (Path(__file__).parents[1] / "state_samples").glob("*/sample.json"))


@pytest.mark.parametrize("folder", [*RELEASED, None], ids=lambda folder: folder.name if folder else "written now")
def test_stored_state_opens_and_goes_on_without_relearning(folder, tmp_path):
    if folder is None:
        write_sample(folder := tmp_path / "sample")
    sample, states = json.loads((folder / "sample.json").read_text()), StateFolder(folder).load()
    settings, batch = Settings.model_validate(sample["settings"]), decode_batch((folder / BATCH_FILE).read_bytes())
    assert unseal((folder / "resume").read_bytes(), Resume).partitions == 8
    for name, expected in sample["expected"].items():
        checkpoint = unseal((folder / f"{name}.checkpoint").read_bytes(), Checkpoint)
        assert checkpoint.monitor == states[name]
        assert {parse_output(text).type for text in checkpoint.latest_outputs} >= {"alarm", "health", "rul"}
        follower = LogFollower(name, settings, Priors(), 1, checkpoint)
        assert follower.monitor.notes == []
        found = summary(follower, batch)
        # A later release may add models and components.
        assert set(found["models"]) >= set(expected["models"])
        assert found["statuses"].items() >= expected["statuses"].items()
        assert (found["open_alarms"], found["refusals"]) == (expected["open_alarms"], 0)


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_stored_priors_open_whole(folder):
    stored = json.loads((folder / "priors.json").read_text())
    assert Priors.model_validate(stored).model_dump(mode="json", exclude_unset=True) == stored
