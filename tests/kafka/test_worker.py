import json
import signal

from benchmarks import small_farm
from kafka_messages import producer_records, scada
from rotorwatch_stream.kafka.publish import publish


def component_metrics(*workers):
    return sorted(
        (sample.name, sorted(sample.labels.items()), sample.value)
        for worker in workers
        for name in ("indicator", "alarm_severity", "rul_seconds")
        for sample in worker.samples(name)
    )


def test_a_turbine_takes_its_metrics_to_another_worker_and_every_page_shows_the_fleet(site, farm):
    site.configure(kafka={"partitions": 4, "session_seconds": 3}, **small_farm.settings())
    publish(farm, site.settings)
    first = site.worker()
    site.drain(first)
    alone = component_metrics(first)
    assert first.metric("alarm_severity", kind="fault") > 0
    assert first.metric("records_total") == first.metric("observations_total") == len(farm)
    assert first.metric("latency_seconds_count") > 0

    second = site.worker()
    second.wait_for(lambda: first.metric("partitions") == second.metric("partitions") == 2, "they shared")
    site.drain(first, second)
    assert component_metrics(first, second) == alone
    assert 0 < second.metric("turbines") < len(small_farm.TURBINES)
    second.wait_for(lambda: all(name in second.get("page/fleet")[1] for name in small_farm.TURBINES), "its page filled")

    first.stop(signal.SIGKILL)
    site.drain(second)
    assert component_metrics(second) == alone


def test_a_worker_is_not_ready_until_it_has_replayed_what_no_checkpoint_holds(site):
    site.configure(kafka={"checkpoint_seconds": 3600, "session_seconds": 3})
    publish((record for number in range(12) for record in scada(f"T{number}", range(500))), site.settings)
    first = site.worker()
    site.drain(first)
    first.stop(signal.SIGKILL)
    second = site.worker().wait_until_ready()
    assert second.metric("observations_total") == 12 * 500
    assert second.metric("records_total") == 0


def test_what_the_agent_drops_is_read_from_the_log(site, tmp_path):
    (tmp_path / "deaf").touch()
    worker = site.start(tmp_path, "run", module="benchmarks.fragile_worker").wait_until_ready()
    publish(scada("T", range(10)), site.settings)
    site.drain(worker)
    assert worker.metric("observations_total") == 10
    assert "has not delivered" in worker.log


def test_a_silent_turbine_gets_one_alarm_that_outlives_a_restart_and_clears(site):
    def steps():
        return [json.loads(record.value) for record in site.read(site.topics.alarms)]

    site.configure(kafka={"silence_hours": 1 / 3600})
    publish(scada("T", range(10)), site.settings)
    worker = site.worker()
    worker.wait_for_metric("alarm_severity", 1, turbine="T", component="feed", kind="data_quality")
    assert worker.stop() == 0
    site.configure(kafka={"silence_hours": 1})
    worker = site.worker().wait_until_ready()
    assert worker.metric("alarm_severity", component="feed") == 1
    site.send(producer_records(site.topics.scada, scada("T", [10])))
    site.drain(worker)
    assert worker.metric("alarm_severity", component="feed") == 0
    assert list({step["id"]: step["state"] for step in steps()}.values()) == ["raised", "cleared"]
    assert len({step["alarm_id"] for step in steps()}) == 1
