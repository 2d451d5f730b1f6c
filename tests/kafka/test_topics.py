import signal

from aiokafka.admin import NewPartitions, NewTopic

from kafka_messages import expire, forget_offsets, producer_records, scada, undisturbed
from rotorwatch_stream.kafka.client.replies import configurations
from rotorwatch_stream.kafka.client.topics import partition_of


def after_a_run(site, steps):
    site.create(*site.topics.inputs)
    site.send(producer_records(site.topics.scada, scada("T", steps)))
    worker = site.worker()
    site.drain(worker)
    return worker


def test_a_deleted_input_stops_the_worker_and_its_new_offsets_are_not_taken_for_repeats(site):
    worker = after_a_run(site, range(300))
    site.admin(lambda admin: admin.delete_topics([site.topics.scada]))
    assert worker.wait() == 1
    assert f"the topic {site.topics.scada} was deleted" in worker.log
    # More than before, so that only the topic's id tells that the old position is not of this topic.
    after_a_run(site, range(300, 700))
    assert site.outputs() == undisturbed(scada("T", range(700)))


def test_a_deleted_state_topic_is_refused_until_a_backup_is_restored_and_then_nothing_is_lost(site, tmp_path):
    worker = after_a_run(site, range(200))
    site.run("state", "export", tmp_path / "backup")
    site.send(producer_records(site.topics.scada, scada("T", range(200, 300))))
    site.drain(worker)
    assert worker.stop() == 0
    site.delete(site.topics.state)
    assert "rotorwatch state import" in site.run("run", status=1).log
    site.run("state", "import", tmp_path / "backup")
    after_a_run(site, range(300, 450))
    assert site.outputs() == undisturbed(scada("T", range(450)))


def test_more_internal_partitions_are_refused_and_the_advice_works(site, tmp_path):
    worker = after_a_run(site, range(300))
    site.admin(lambda admin: admin.create_partitions({name: NewPartitions(3) for name in site.topics.internal}))
    assert worker.wait() == 1
    assert "changed from 2 to 3" in worker.log
    assert "rotorwatch state export" in site.run("run", status=1).log
    site.run("state", "export", tmp_path / "state")
    site.delete(*site.topics.internal)
    site.configure(kafka={"partitions": 3})
    site.run("state", "import", tmp_path / "state")
    after_a_run(site, range(300, 450))
    assert site.outputs() == undisturbed(scada("T", range(450)))


def test_messages_lost_to_retention_are_reported_and_the_rest_go_on(site):
    site.configure(kafka={"checkpoint_seconds": 3600, "session_seconds": 3})
    after_a_run(site, range(20)).stop(signal.SIGKILL)
    site.send(producer_records(site.topics.scada, scada("T", range(20, 60))))
    expire(site, site.topics.scada, 0, before=50)
    expire(site, site.topics.observations, partition_of("T", 2), before=-1)
    worker = site.worker()
    site.drain(worker)
    assert {each["origin"] for each in site.rejected() if each["reason"] == "lost"} == {
        f"{site.topics.scada}:0:20",
        f"{site.topics.observations}:{partition_of('T', 2)}:0",
    }
    assert worker.metric("lost_messages_total", topic=site.topics.scada) == 30
    assert worker.metric("observations_total") == 10
    assert "Raise the topic's retention" in worker.log


def test_after_kafka_has_forgotten_the_offsets_nothing_is_read_again_and_a_loss_is_still_reported(site):
    site.create(*site.topics.inputs)
    site.send(each._replace(partition=1) for each in producer_records(site.topics.scada, scada("U", range(7))))
    assert after_a_run(site, range(20)).stop() == 0
    site.send(producer_records(site.topics.scada, scada("T", range(20, 60))))
    expire(site, site.topics.scada, 0, before=50)
    forget_offsets(site, "intake")
    worker = site.worker()
    site.drain(worker)
    assert [(each["reason"], each["origin"]) for each in site.rejected()] == [("lost", f"{site.topics.scada}:0:20")]
    assert (worker.metric("lost_messages_total"), worker.metric("records_total")) == (30, 10)


def test_inputs_expire_by_the_brokers_clock_and_take_no_larger_messages_than_the_limit(site):
    site.configure(limits={"message_bytes": 500_000})
    site.create(*site.topics.all)
    found = site.admin(lambda admin: configurations(admin, site.topics.all))
    assert {found[name]["message.timestamp.type"] for name in site.topics.inputs} == {"LogAppendTime"}
    assert all(500_000 < int(each["max.message.bytes"]) < 1_100_000 for each in found.values())


def test_a_state_topic_that_is_not_compacted_is_refused(site):
    site.admin(lambda admin: admin.create_topics([NewTopic(name, 2, 1) for name in site.topics.all]))
    assert "cleanup.policy=compact" in site.run("run", status=1).log
