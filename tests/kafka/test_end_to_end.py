import json
import signal

from benchmarks.kafka_rig import by_id
from benchmarks.speed import history
from rotorwatch_stream.kafka.client.sending import ProducerRecord


def test_a_real_file_through_a_killed_worker_gives_the_outputs_of_replay(site, data):
    compare_with_replay(site, data / "la_haute_borne" / "R80711.csv.gz", kill_after=15_000)


def test_a_simulated_turbine_with_every_component_does_too(site):
    compare_with_replay(
        site, history.write(site.folder / "history.jsonl", history.scada("T", 0, 12_000)), kill_after=3_000
    )


def compare_with_replay(site, file, kill_after):
    replayed = site.run("replay", file, "--json")
    expected = by_id(map(json.loads, replayed.lines))
    assert any(output["type"] == "health" and output["status"] == "normal" for output in expected.values())

    site.create(*site.topics.inputs)
    site.send([ProducerRecord(site.topics.scada, None, b'{"turbine": "R80711", "time": ', partition=0)])
    site.run("feed", file)
    first = site.worker()
    first.wait_for_metric("observations_total", kill_after)
    first.stop(signal.SIGKILL)
    assert len(site.outputs()) < len(expected), "the worker was not killed midway"

    second, watch = site.worker(), site.start("watch", "--json")
    second.wait_for(lambda: len(watch.lines) >= len(expected), "all outputs came")
    assert second.stop() == 0
    assert site.outputs() == expected
    assert watch.stop() == 0
    assert sorted(json.loads(line)["id"] for line in watch.lines) == sorted(expected)
    (malformed,) = [each for each in site.rejected() if each["reason"] == "malformed"]
    assert malformed["origin"] == f"{site.topics.scada}:0:0"
    assert malformed["excerpt"].startswith('{"turbine": "R80711"')
