import json
import signal

import pytest

from benchmarks.kafka_rig import free_ports
from benchmarks.webhook_receiver import WebhookReceiver
from kafka_messages import producer_records, scada
from rotorwatch.messages.outputs import Alarm
from support import START, write_json_lines


def alarm(name):
    fields = {"turbine": "T", "component": "main_bearing", "time": START, "message": f"alarm {name}", "evidence": {}}
    step = Alarm(id=name, alarm_id=name, kind="fault", state="raised", severity="warning", **fields)
    return step.model_dump_json().encode()


@pytest.fixture
def receiver():
    with WebhookReceiver() as server:
        yield server


def test_the_webhook_gets_each_alarm_once_through_an_outage_and_a_restart(site, receiver):
    site.create(*site.topics.outputs)
    site.send(producer_records(site.topics.alarms, [alarm("a"), b"not an output", alarm("a")]))
    first = site.start("watch", "--webhook", receiver.url)
    first.wait_for(lambda: receiver.accepted, "the first alarm came")
    receiver.answer = lambda body: 503
    site.send(producer_records(site.topics.alarms, [alarm("b"), alarm("c")]))
    first.wait_for(lambda: receiver.refused and len(first.lines) == 3, "it tried the next and printed all")
    first.stop(signal.SIGKILL)

    receiver.answer = lambda body: 200
    site.send(producer_records(site.topics.alarms, [alarm("a"), alarm("d")]))
    second = site.start("watch", "--webhook", receiver.url)
    second.wait_for(lambda: "d" in receiver.ids, "the last alarm came")
    assert second.stop() == 0
    assert receiver.ids == ["a", "b", "c", "d"]
    assert "alarm a" in first.lines[0]
    assert "secret-path" not in first.log + second.log


def times_in(site):
    return [json.loads(record.value)["time"] for record in site.read(site.topics.scada)]


def test_follow_sends_what_is_added_once_also_across_a_restart(site, tmp_path):
    folder, records = tmp_path / "drop", scada("T", range(30))
    folder.mkdir()
    write_json_lines(folder / "first.jsonl", records[:10])
    feed = site.start("feed", "--follow", folder)
    feed.wait_for(lambda: len(times_in(site)) >= 10, "the first file was sent")
    with (folder / "first.jsonl").open("a") as file:
        file.writelines(json.dumps(record) + "\n" for record in records[10:20])
    feed.wait_for(lambda: len(times_in(site)) >= 20, "the added lines were sent")
    assert feed.stop() == 0
    write_json_lines(folder / "second.jsonl", records[20:])
    site.start("feed", "--follow", folder).wait_for(lambda: len(times_in(site)) >= 30, "the second file was sent")
    assert times_in(site) == [record["time"] for record in records]


def test_standard_input_is_sent_as_it_comes_and_a_bad_line_is_reported(site):
    feed = site.start("feed", "-")
    feed.process.stdin.write(b"{oops\n" + json.dumps(scada("T", [0])[0]).encode() + b"\n")
    feed.process.stdin.flush()
    feed.wait_for(lambda: times_in(site), "the line was sent")
    feed.process.stdin.close()
    assert feed.wait() == 0
    assert "stdin:1: not JSON" in feed.log


def test_without_a_broker_a_command_says_so_in_one_line(site_at):
    site = site_at(f"127.0.0.1:{free_ports(1)[0]}")
    site.configure(kafka={"connect_seconds": 0.5})
    log = site.run("run", status=1).log
    assert "cannot reach Kafka" in log.splitlines()[-1]
    assert "Traceback" not in log
