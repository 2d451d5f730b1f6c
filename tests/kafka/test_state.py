import json
import struct

import pytest

from benchmarks import small_farm
from kafka_messages import producer_records, scada, undisturbed
from rotorwatch_stream.kafka.client.sending import ProducerRecord
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.replay.state_folder import StateFolder
from support import write_json_lines


def test_a_site_starts_trained_from_a_replay_and_exports_what_a_replay_would_hold(site, farm, tmp_path):
    site.configure(**small_farm.settings())
    history, live, folder = farm[:-600], farm[-600:], tmp_path / "state"
    site.run("replay", write_json_lines(tmp_path / "history.jsonl", history), "--state", folder)
    site.run("state", "import", folder)
    announced = site.outputs()
    assert any(alarm["kind"] == "fault" for alarm in announced.values())
    assert "With --replace" in site.run("state", "import", folder, status=1).log

    worker = site.worker().wait_until_ready()
    assert worker.metric("alarm_severity", kind="fault") > 0
    assert "stop the workers first" in site.run("state", "import", "--replace", folder, status=1).log
    publish(live, site.settings)
    site.drain(worker)
    site.run("state", "export", tmp_path / "backup")

    replayed = site.run("replay", write_json_lines(tmp_path / "live.jsonl", live), "--json", "--state", folder)
    assert site.outputs() == announced | {output["id"]: output for output in map(json.loads, replayed.lines)}
    exported, expected = (
        {name: small_farm.comparable(state) for name, state in StateFolder(path).load().items()}
        for path in (tmp_path / "backup", folder)
    )
    assert exported == expected

    assert worker.stop() == 0
    site.configure(components={"main_bearing": {"temperature_inputs": ["gearbox_oil_temp"]}})
    worker = site.worker().wait_until_ready()
    relearned = [line for line in worker.log.splitlines() if "learns again" in line]
    assert relearned
    assert all("main_bearing" in line for line in relearned)


@pytest.fixture
def stopped(site, tmp_path):
    """A site with one turbine's checkpoint, which is returned, and a backup."""
    site.create(*site.topics.inputs)
    site.send(producer_records(site.topics.scada, scada("T", range(200))))
    worker = site.worker()
    site.drain(worker)
    assert worker.stop() == 0
    site.run("state", "export", tmp_path / "backup")
    return [record for record in site.read(site.topics.state) if record.key.startswith(b"T@") and record.value][-1]


def test_damaged_or_newer_state_is_refused_and_left_until_a_backup_replaces_it(site, stopped, tmp_path):
    site.send(producer_records(site.topics.scada, scada("T", range(200, 300))))
    damaged = stopped.value[:-1] + bytes([stopped.value[-1] ^ 1])
    newer = stopped.value[:4] + struct.pack("<H", 99) + stopped.value[6:]
    for value, complaint in ((damaged, "checksum"), (newer, "upgrade")):
        site.send([ProducerRecord(site.topics.state, stopped.key, value, stopped.partition)])
        assert complaint in site.run("run", status=1).log
        assert [each.value for each in site.read(site.topics.state) if each.key.startswith(b"T@")][-1] == value
    site.run("state", "import", "--replace", tmp_path / "backup")
    site.drain(site.worker())
    assert site.outputs() == undisturbed(scada("T", range(300)))


def test_an_old_checkpoint_that_is_written_late_does_not_count(site, stopped):
    site.send(producer_records(site.topics.scada, scada("T", range(200, 300))))
    worker = site.worker()
    site.drain(worker)
    assert worker.stop() == 0
    site.send([ProducerRecord(site.topics.state, stopped.key, stopped.value, stopped.partition)])
    site.send(producer_records(site.topics.scada, scada("T", range(300, 450))))
    worker = site.worker()
    site.drain(worker)
    assert worker.metric("observations_total") == 150
    assert site.outputs() == undisturbed(scada("T", range(450)))
