import json

import pytest

from rotorwatch.config.priors import Priors
from rotorwatch.messages.outputs import parse_output
from rotorwatch_stream.kafka.client.batches import decode_batch
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, RESUME_FORMAT
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run
from rotorwatch_stream.replay.state_folder import StateFolder
from rotorwatch_stream.settings.loading import Settings
from state_samples import shapes
from state_samples.generate import BATCH_FILE, summary, write_sample
from state_samples.shapes import RELEASED
from support import select


@pytest.mark.parametrize("folder", [*RELEASED, None], ids=lambda folder: folder.name if folder else "written now")
def test_stored_state_opens_and_goes_on_without_relearning(folder, tmp_path):
    if folder is None:
        write_sample(folder := tmp_path / "sample")
    sample, states = json.loads((folder / "sample.json").read_text()), StateFolder(folder).load()
    settings, batch = Settings.model_validate(sample["settings"]), decode_batch((folder / BATCH_FILE).read_bytes())
    assert RESUME_FORMAT.load((folder / "resume").read_bytes()).partitions == 8
    for name, expected in sample["expected"].items():
        checkpoint = CHECKPOINT_FORMAT.load((folder / f"{name}.checkpoint").read_bytes())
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


@pytest.mark.parametrize("name", ["W1", "W2"])
@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_trained_models_stay_trained_and_loads_and_alarms_survive(folder, name):
    settings = Settings.model_validate(json.loads((folder / "sample.json").read_text())["settings"])
    checkpoint = CHECKPOINT_FORMAT.load((folder / f"{name}.checkpoint").read_bytes())
    batch, before = decode_batch((folder / BATCH_FILE).read_bytes()), [*map(parse_output, checkpoint.latest_outputs)]
    follower = LogFollower(name, settings, Priors(), 1, checkpoint)
    after = follower.advance([Run(1, batch, batch.turbines[name])]).outputs

    assert len(select(before, type="health")) >= 3
    for stored in select(before, type="health"):
        reports = select(after, type="health", component=stored.component, source=stored.source)
        assert {report.status for report in reports} == {stored.status} != {"learning"}
        assert reports[0].indicator is not None

    (stored,), load = select(before, type="load"), select(after, type="load")[0]
    elapsed_h = (load.time - stored.time).total_seconds() / 3600
    assert load.details["observed_hours"] == pytest.approx(stored.details["observed_hours"] + elapsed_h)
    assert sum(load.hours["distributed"]) == pytest.approx(load.details["observed_hours"])
    for stored in select(before, model="fatigue") + select(before, model="wear"):
        life = select(after, model=stored.model, component=stored.component)[0]
        elapsed_h = (life.time - load.time).total_seconds() / 3600
        assert life.details["observed_hours"] == pytest.approx(load.details["observed_hours"] + elapsed_h)

    (stored,) = select(before, type="alarm", kind="fault")
    assert stored.alarm_id in {alarm.alarm_id for alarm in follower.monitor.open_alarms()}


def test_the_stored_shapes_are_the_recorded_ones():
    """If this fails, stored state needs a migration. tests/state_samples/shapes.py says what to do then."""
    assert shapes.current() == json.loads(shapes.RECORD.read_text())


def test_a_changed_shape_cannot_be_recorded_under_a_released_version():
    released = shapes.released_versions()["turbine"]
    recorded = {"turbine": {"version": released, "fields": ["turbine.old: int"]}}
    for version, lacking in ((released, ["turbine"]), (released + 1, [])):
        renamed = {"turbine": {"version": version, "fields": ["turbine.new: int"]}}
        assert shapes.lacking_a_migration(recorded, renamed) == lacking
