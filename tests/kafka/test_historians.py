"""What historians send, through a real broker and the daemon."""

import signal
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

from historian import LIVES, as_tags, totals
from kafka_messages import producer_records, scada, undisturbed
from rotorwatch import Result, parse_output
from schema_registry import SCADA, framed, schema_registry
from support import monitor


def test_an_outage_that_returns_across_a_restart_counts_once(site):
    site.configure(kafka={"session_seconds": 3}, **LIVES)
    history = scada("T01", range(4 * 144 + 1))
    before, gap, since, after = history[:100], history[100:300], history[300:400], history[400:]
    first = site.worker()
    site.send(producer_records(site.topics.scada, before + since + gap[:120]))
    site.drain(first)
    assert first.metric("backfilled_records_total") == 120
    first.stop(signal.SIGKILL)
    site.send(producer_records(site.topics.scada, gap + since + after))
    site.drain(site.worker())

    assert site.outputs() == undisturbed(before + since + gap[:120] + gap + since + after, LIVES)
    outputs = [
        parse_output(record.value) for record in site.read(site.topics.by_type["load"], site.topics.by_type["rul"])
    ]
    found = totals(Result(sorted(outputs, key=lambda output: output.time)))
    assert found == pytest.approx(totals(monitor(history, LIVES)), rel=1e-9)
    gap_stayed = undisturbed(before + since + after, LIVES)
    detected = {key: output for key, output in gap_stayed.items() if output["component"] == "main_bearing"}
    assert site.outputs().items() >= detected.items()


def test_a_database_is_followed_through_an_outage(site, tmp_path):
    def run(statement):
        with closing(sqlite3.connect(tmp_path / "scada.db")) as database, database:
            database.execute(statement)

    run("CREATE TABLE scada AS SELECT 'T01.power' AS tag, '2024-03-01 00:10' AS time, 812.5 AS value")
    site.environment["ROTORWATCH_SQL_URL"] = f"sqlite:///{tmp_path}/scada.db"
    options = ["--follow", "--poll-seconds", 0.2, "--position", tmp_path / "position"]
    feed = site.start("feed", "--sql", "--query", "SELECT * FROM scada", *options)
    feed.wait_for((tmp_path / "position").exists, "it sent the first row")
    run("ALTER TABLE scada RENAME TO away")
    feed.wait_for(lambda: "tried again" in feed.log, "it missed the table")
    run("INSERT INTO away VALUES ('T01.power', '2024-03-01 00:00', 700)")
    run("ALTER TABLE away RENAME TO scada")
    feed.wait_for(lambda: len(site.read(site.topics.scada)) == 2, "it sent the late row")
    assert (feed.stop(), "Published 2 messages" in feed.log) == (0, True)


def test_avro_telegraf_single_tags_and_a_database_give_the_outputs_of_plain_records(site, tmp_path):
    avro, telegraf, tags, rows = (scada(name, range(150)) for name in "ABCD")
    tags, lacking = as_tags(tags), [{"turbine": "E", "time": each["time"], "power": 9999} for each in rows]
    sent = [framed(1, SCADA, each | {"time": datetime.fromisoformat(each["time"])}) for each in avro]
    for turbine, time, *fields in (each.items() for each in telegraf):
        seconds = datetime.fromisoformat(time[1]).timestamp()
        sent.append({"name": "scada", "tags": dict([turbine]), "fields": dict(fields), "timestamp": seconds})
    for _, time, (name, value) in (each.items() for each in tags):
        sent.append({"tag": f"C.{name}", "time": time[1], "value": value})
    with closing(sqlite3.connect(tmp_path / "scada.db")) as database, database:
        database.execute(f"CREATE TABLE scada ({', '.join(rows[0])})")
        database.executemany("INSERT INTO scada VALUES (?, ?, ?, ?, ?, ?)", [[*row.values()] for row in rows])
    feed = ["feed", "--sql", f"sqlite:///{tmp_path}/scada.db", "--query", "SELECT * FROM scada"]

    with schema_registry() as registry:
        site.configure(kafka={"schema_registry_url": registry.url})
        worker = site.worker()
        for count in (150, 0):
            assert f"Published {count} messages" in site.run(*feed, "--position", tmp_path / "position").log
        site.send(producer_records(site.topics.scada, sent + lacking))
        site.drain(worker)
    assert site.outputs() == undisturbed(avro + telegraf + tags + rows + lacking)
    assert site.rejected() == []
    assert worker.metric("impossible_readings_total", signal="power") == 145
    assert "E drivetrain: the load model needs the signal power" in worker.log
