import asyncio
import base64
import json
import subprocess

import numpy as np
import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewPartitions, NewTopic

from kafka_messages import producer_records, scada, undisturbed
from rotorwatch_stream.base.wire import encode_message
from rotorwatch_stream.kafka.client.sending import ProducerRecord
from support import at, require_tool, write_json_lines

SCATTER = ["-X", "sticky.partitioning.linger.ms=0"]


def kcat(site, messages, *options, keyed=False):
    lines = (f"key{number}|" * keyed + json.dumps(message) for number, message in enumerate(messages))
    command = [require_tool("kcat"), "-P", "-b", site.settings.kafka.bootstrap_servers, "-t", site.topics.scada]
    subprocess.run([*command, *options, *["-K", "|"] * keyed], input="\n".join(lines), text=True, check=True)


def abort(site, messages):
    async def send():
        servers = site.settings.kafka.bootstrap_servers
        async with AIOKafkaProducer(bootstrap_servers=servers, transactional_id=site.topics.scada) as producer:
            await producer.begin_transaction()
            for message in messages:
                await producer.send_and_wait(site.topics.scada, json.dumps(message).encode())
            await producer.abort_transaction()

    asyncio.run(send())


@pytest.mark.parametrize("stamp", ["CreateTime", "LogAppendTime"])
def test_records_from_kcat_count_whatever_their_key_partition_compression_or_transaction(site, stamp):
    site.configure(kafka={"reorder_seconds": 3})
    topic = NewTopic(site.topics.scada, 5, 1, topic_configs={"message.timestamp.type": stamp})
    site.admin(lambda admin: admin.create_topics([topic]))
    sent = {name: scada(name, range(600)) for name in ("backlog", "keys", "gzip", "snappy", "lz4", "zstd", "txn")}
    kcat(site, sent["backlog"], *SCATTER)
    workers = [site.worker(), site.worker()]
    for worker in workers:
        worker.wait_until_ready()
    kcat(site, sent["keys"], keyed=True)
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        kcat(site, sent[codec], "-z", codec, *SCATTER)
    kcat(site, sent["txn"], "-X", f"transactional.id={site.topics.scada}.kcat", *SCATTER)
    abort(site, scada("aborted", range(20)))
    site.drain(*workers)

    site.admin(lambda admin: admin.create_partitions({site.topics.scada: NewPartitions(7)}))
    sent["grown"] = scada("grown", range(200))
    site.send(ProducerRecord(site.topics.scada, None, json.dumps(message).encode(), 6) for message in sent["grown"])
    site.drain(*workers)

    assert len({record.partition for record in site.read(site.topics.scada) if b"backlog" in record.value}) == 5
    assert site.rejected() == []
    assert site.outputs() == undisturbed([message for messages in sent.values() for message in messages])
    assert ("set message.timestamp.type=LogAppendTime" in workers[0].log) == (stamp == "CreateTime")


def test_names_and_units_are_translated_once_and_keyed_inputs_are_shared(site, tmp_path):
    site.configure(columns={"WTG": "turbine"}, units={"power": "MW"}, kafka={"keyed_inputs": True})
    sent = {name: scada(name, range(300)) for name in ("A", "B", "C", "D", "direct")}
    theirs = {
        name: [{"WTG": each.pop("turbine"), **each, "power": each["power"] / 1000} for each in map(dict, messages)]
        for name, messages in sent.items()
    }
    files = [write_json_lines(tmp_path / f"{name}.jsonl", messages) for name, messages in theirs.items()]
    workers = [site.worker(), site.worker()]
    workers[0].wait_for(lambda: all(w.is_ready() and w.metric("partitions") == 1 for w in workers), "both had a share")
    site.run("feed", *files[:-1])
    site.send(producer_records(site.topics.scada, theirs["direct"]))
    site.drain(*workers)
    assert all(worker.metric("records_total") > 0 for worker in workers)
    replayed = map(json.loads, site.run("replay", "--json", *files).lines)
    assert site.outputs() == {output["id"]: output for output in replayed}


def test_a_million_samples_pass_in_every_form(site):
    samples = np.random.default_rng(0).normal(0, 1, 1_000_000).astype(np.float32)
    header = {"time": at(), "sensor": "hss", "sample_rate": 50_000, "unit": "g"}
    forms = {
        "list": {"samples": samples.tolist()},
        "base64": {"samples_f32": base64.b64encode(samples).decode()},
        "binary": {"samples": samples},
    }
    sent = [{"turbine": name, **header, **form} for name, form in forms.items()]
    worker = site.worker().wait_until_ready()
    site.send(producer_records(site.topics.vibration, [*sent[:2], encode_message(sent[2])]))
    site.drain(worker)
    outputs = site.outputs()
    assert {output["turbine"] for output in outputs.values()} == set(forms)
    assert outputs == undisturbed(sent)


def test_no_message_stops_the_stream_and_each_is_rejected_with_reason_and_origin(site):
    site.configure(limits={"message_bytes": 400_000, "samples": 1000, "turbines": 2, "sensors_per_turbine": 1})
    good, record = scada("T", range(300)), scada("T", [100])[0]
    snapshot = {"turbine": "T", "time": at(), "sensor": "hss", "sample_rate": 1000}
    features = {"turbine": "T", "time": at(), "features": {"rms": 1.0}}
    binary = encode_message(snapshot | {"samples": [0.5] * 100})
    bad = [
        ("malformed", b""),
        ("malformed", b"\xff\xfe\x00 not text"),
        ("malformed", b"[" * 100_000),
        ("malformed", b'{"a":' * 1000 + b"1" + b"}" * 1000),
        ("malformed", b"[1, 2]"),
        ("malformed", b'{"turbine": "\\ud800"}'),
        ("malformed", binary[:20]),
        ("invalid", binary[:-4]),
        ("invalid", {}),
        ("invalid", record | {"power": [1]}),
        ("invalid", record | {"power": 10**400}),
        ("invalid", record | {"power": float("inf")}),
        ("invalid", record | {"turbine": "x" * 1000}),
        ("invalid", record | {"time": "9999-01-01T00:00:00Z"}),
        ("invalid", record | {"event": "party"}),
        ("invalid", snapshot | {"samples": []}),
        ("invalid", snapshot | {"samples": [0.1, float("nan")] * 50}),
        ("invalid", snapshot | {"samples": [0.1, 0.2] * 50, "sample_count": 99}),
        ("limit", snapshot | {"samples": [0.1, 0.2] * 501}),
        ("limit", record | {"padding": "x" * 400_000}),
        ("limit", features | {"sensor": "second"}),
        ("wrong_clock", record | {"time": "2150-01-01T00:00:00Z"}),
        ("wrong_clock", record | {"time": at(days=200)}),
    ]
    before = [*good[:100], features | {"sensor": "first"}, *scada("U", [0])]
    after = [*good[100:], good[-1], good[0]]
    worker = site.worker().wait_until_ready()
    site.send(producer_records(site.topics.scada, [*before, *(message for _, message in bad), *after]))
    site.drain(worker)
    site.send(
        [
            ProducerRecord(site.topics.scada, b"tombstone", None, 0),
            *producer_records(site.topics.scada, scada("V", [0])),
        ]
    )
    kcat(site, [record], "-p", "0", "-H", b"\xff=not UTF-8")
    site.send(producer_records(site.topics.scada, [b"the last"]))
    site.send(producer_records(site.topics.observations, [good[0]]))
    site.drain(worker)

    reasons = [
        *(reason for reason, _ in bad),
        *[None] * 200,
        "duplicate",
        "late",
        "malformed",
        "limit",
        *["malformed"] * 2,
    ]
    expected = {f"{site.topics.scada}:0:{len(before) + n}": reason for n, reason in enumerate(reasons) if reason}
    rejected = {each["origin"]: each for each in site.rejected()}
    (stray,) = [rejected.pop(origin) for origin in list(rejected) if origin.startswith(site.topics.observations)]
    assert "input topics" in stray["detail"]
    assert {origin: each["reason"] for origin, each in rejected.items()} == expected
    assert worker.metric("rejections_total", reason="wrong_clock") == 2
    assert site.outputs() == undisturbed([*before, *good[100:]])
