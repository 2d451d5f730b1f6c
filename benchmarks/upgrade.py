"""The upgrade: a released worker and webhook subscriber are stopped in mid-stream, and today's take their place.

python -m benchmarks.upgrade
"""

import argparse
import json
import signal
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import small_farm
from benchmarks.kafka_rig import Broker, Site, Worker
from benchmarks.release import RELEASE, release_environment
from benchmarks.webhook_receiver import WebhookReceiver

_DAYS = 46
# With alarms open, and most of the history still to come.
_STOP_AFTER_DAYS = 17


def upgrade(site: Site, released: dict[str, str], receiver: WebhookReceiver, stop: signal.Signals) -> dict[str, int]:
    """Raises `AssertionError` if a record or an alarm is lost, or counts twice."""
    site.configure(**small_farm.settings())
    sent, history = list(small_farm.messages(seed=1, days=_DAYS)), site.folder / "history.jsonl"
    history.write_text("".join(json.dumps(message) + "\n" for message in sent))
    today = site.environment
    site.environment = today | released
    site.run("event", "retire", "W1", status=2)  # Proves that this is the release, which has no such event.
    site.run("feed", history)
    old, subscriber = site.worker(), site.start("watch", "--webhook", receiver.url)
    old.wait_for_metric("observations_total", len(sent) * _STOP_AFTER_DAYS / _DAYS)
    old.wait_for_metric("checkpoints_total", 1)
    old.stop(stop)
    before = _outputs(site)
    _wait_for_alarms(site, subscriber, receiver)
    assert subscriber.stop() == 0

    site.environment = today
    new, subscriber = site.worker(), site.start("watch", "--webhook", receiver.url)
    site.drain(new)
    processed = round(new.metric("observations_total"))
    assert 0 < processed < len(sent), "the released worker was not stopped in mid-stream"
    _wait_for_alarms(site, subscriber, receiver)
    assert new.stop() == subscriber.stop() == 0
    assert "learns again" not in new.log, new.log
    assert not site.rejected(), site.rejected()[:3]

    outputs = _outputs(site)
    replayed = {output["id"]: output for output in map(json.loads, site.run("replay", history, "--json").lines)}
    loads = _compare_loads(outputs, replayed)
    alarms = [output for output in outputs.values() if output["type"] == "alarm"]
    assert any(output["type"] == "alarm" for output in before.values())
    posted_twice = len(receiver.ids) - len(alarms)
    assert posted_twice <= 1, Counter(receiver.ids).most_common(3)
    return {
        "messages": len(sent),
        "of them processed by the new worker": processed,
        "outputs of the released worker": len(before),
        "outputs in all": len(outputs),
        "daily loads whose hours and revolutions equal a replay's": loads,
        "alarms, each posted": len(alarms),
        "alarms posted twice": posted_twice,
        "alarms that were open at the upgrade, and cleared since": _count_carried_over(before, alarms),
    }


def _outputs(site: Site) -> dict[str, dict[str, Any]]:
    """The first of each id, which is the one that a subscriber keeps."""
    outputs: dict[str, dict[str, Any]] = {}
    for record in site.read(*site.topics.outputs):
        output = json.loads(record.value)
        outputs.setdefault(output["id"], output)
    return outputs


def _wait_for_alarms(site: Site, subscriber: Worker, receiver: WebhookReceiver) -> None:
    published = {json.loads(record.value)["id"] for record in site.read(site.topics.alarms)}
    subscriber.wait_for(lambda: published <= set(receiver.ids), "every alarm was posted")


def _compare_loads(outputs: dict[str, dict[str, Any]], replayed: dict[str, dict[str, Any]]) -> int:
    """The models differ between releases, but a record that is lost or counts twice shows in the sums of the loads."""
    loads = [output for output in replayed.values() if output["type"] == "load"]
    for expected in loads:
        for sums in ("hours", "revolutions"):
            found, wanted = (sum(load[sums]["simple"]) for load in (outputs[expected["id"]], expected))
            assert np.isclose(found, wanted, rtol=1e-6), (expected["turbine"], expected["time"], sums, found, wanted)
    return len(loads)


def _count_carried_over(before: dict[str, dict[str, Any]], alarms: list[dict[str, Any]]) -> int:
    """Each fault of the small farm ends within its cycle, so every alarm of the released worker must have cleared."""
    steps = [output for output in before.values() if output["type"] == "alarm"]
    still_open = {step["alarm_id"] for step in steps} - {
        step["alarm_id"] for step in steps if step["state"] == "cleared"
    }
    never_cleared = still_open - {step["alarm_id"] for step in alarms if step["state"] == "cleared"}
    assert not never_cleared, [step for step in steps if step["alarm_id"] in never_cleared]
    return len(still_open)


def main() -> None:
    parser = argparse.ArgumentParser(description="Replace a released worker by this one, in mid-stream.")
    parser.add_argument("--release", default=RELEASE, help="a commit")
    commit = parser.parse_args().release
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rotorwatch-upgrade-")))
        released = release_environment(folder / "release", commit)
        broker = Broker(folder / "broker")
        stack.callback(broker.stop)
        broker.start()
        for stop in (signal.SIGTERM, signal.SIGKILL):
            (folder / stop.name).mkdir()
            site = Site(broker.servers, folder / stop.name)
            stack.callback(site.close)
            counts = upgrade(site, released, stack.enter_context(WebhookReceiver()), stop)
            print(f"The worker of {commit} was stopped by {stop.name}:")
            for name, count in counts.items():
                print(f"{count:>9,}  {name}", flush=True)


if __name__ == "__main__":
    main()
