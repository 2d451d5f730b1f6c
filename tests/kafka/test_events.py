"""Events and retention in the daemon, for turbines that have stopped sending."""

import json
import re

from kafka_messages import expire, scada
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.replay.state_folder import StateFolder
from stopped_turbine import LAST_DAY, SETTINGS, event, failing


def page(worker):
    return {turbine["name"]: turbine for turbine in json.loads(worker.get("page/fleet")[1])["turbines"]}


def story(site, turbine, component):
    steps = {step["id"]: step for step in (json.loads(record.value) for record in site.read(site.topics.alarms))}
    own = [step for step in steps.values() if (step["turbine"], step["component"]) == (turbine, component)]
    return [step["state"] for step in own if step["state"] != "escalated"]


def test_stopped_turbines_are_acknowledged_and_retired_and_the_page_outlasts_retention(site, tmp_path):
    site.configure(kafka={"silence_hours": 1 / 3600, "checkpoint_seconds": 0.1}, **SETTINGS)
    publish([*failing("stopped"), *failing("old"), *scada("old", range(9)), *scada("quiet", range(9))], site.settings)
    worker = site.worker()
    worker.wait_for_metric("alarm_severity", 2, component="feed")

    assert "watches no turbine typo" in site.run("event", "acknowledge", "typo").log
    assert "WARNING" not in site.run("event", "retire", "old").log
    later = LAST_DAY + 9
    publish(
        [event(later, "acknowledge", "hss", "stopped"), event(later, "acknowledge", "feed", "quiet")], site.settings
    )
    site.drain(worker)
    assert story(site, "stopped", "hss") == story(site, "quiet", "feed") == ["raised", "acknowledged"]
    assert story(site, "old", "hss") == story(site, "old", "feed") == ["raised", "cleared"]
    assert site.rejected() == []
    assert worker.metric("turbines") == 2
    assert not {'turbine="old"', 'turbine="typo"'} & set(re.findall(r'turbine="\w+"', worker.get("metrics")[1]))
    worker.wait_for(lambda: page(worker).keys() == {"stopped", "quiet"}, "the page had dropped it")

    def stored():
        return {
            key.partition(b"@")[0]
            for key, value in {r.key: r.value for r in site.read(site.topics.state)}.items()
            if value
        }

    worker.wait_for(lambda: b"old" not in stored(), "its checkpoint was deleted")
    life = page(worker)["stopped"]["components"][0]["life"]
    assert life is not None
    assert worker.stop() == 0
    site.run("state", "export", tmp_path / "state")
    assert StateFolder(tmp_path / "state").load().keys() == {"stopped", "quiet", "typo"}

    for topic in (site.topics.rul, site.topics.health):
        for partition in range(2):
            expire(site, topic, partition, before=-1)
    worker = site.worker().wait_until_ready()
    worker.wait_for(lambda: "stopped" in page(worker) and page(worker)["stopped"]["components"][0]["fault"], "alarms")
    shown = page(worker)
    assert {name: turbine["silent"] for name, turbine in shown.items()} == {"stopped": True, "quiet": True}
    assert shown["stopped"]["components"][0]["life"] == life
    publish(scada("old", [10]), site.settings)
    worker.wait_for(lambda: "old" in page(worker), "its next record brought it back")
