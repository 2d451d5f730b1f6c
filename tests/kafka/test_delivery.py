"""Alarms reach their receivers through refusals, restarts and offsets that Kafka has forgotten."""

import json

import pytest

from benchmarks.webhook_receiver import WebhookReceiver
from kafka_messages import forget_offsets, producer_records
from made_outputs import alarm


def publish(site, *alarms):
    site.send(producer_records(site.topics.alarms, [each.model_dump_json().encode() for each in alarms]))


@pytest.fixture
def receiver():
    with WebhookReceiver() as server:
        yield server


def test_a_refused_alarm_is_set_aside_and_sent_again_and_the_place_outlasts_the_groups_offsets(site, receiver):
    first, refused, third, pending = (alarm(1, turbine=name) for name in ("T1", "T2", "T3\u202e", "T4"))
    receiver.answer = lambda body: 400 if body["id"] == refused.id else 200
    site.create(*site.topics.outputs)
    publish(site, first, refused, third)
    hook = ("--webhook", receiver.url, "--name", "cmms")
    watch = site.start("watch", *hook, "--metrics", ":0")
    watch.wait_for_metric("delivery_attempts_total", 2, outcome="delivered")
    assert watch.metric("undelivered_alarms", receiver="webhook.cmms") == 1
    receiver.answer = lambda body: 401
    publish(site, pending)
    watch.wait_for(lambda: [body["id"] for body in receiver.refused].count(pending.id) > 3, "it kept trying")
    assert watch.metric("delivery_waiting_seconds") > 0
    assert watch.stop() == 0
    assert "HTTP 400 no such asset" in watch.log
    assert "secret-path" not in watch.log
    assert " T3\\u202e " in watch.lines[2]

    forget_offsets(site, "webhook.cmms")
    receiver.answer = lambda body: 200
    watch = site.start("watch", *hook, "--metrics", ":0", "--new")
    watch.wait_for_metric("delivery_attempts_total", 1, outcome="delivered")
    assert watch.metric("undelivered_alarms") == 1
    assert receiver.ids == [first.id, third.id, pending.id]

    (entry,) = map(json.loads, site.run("notify", "undelivered", "--json").lines)
    assert (entry["receiver"], entry["alarm"]["id"]) == ("webhook.cmms", refused.id)
    site.run("notify", "resend", *hook)
    assert receiver.accepted[3:] == [json.loads(refused.model_dump_json())]
    assert site.read(site.topics.undelivered)[-1].value is None


def test_notifications_begin_with_the_open_alarms_go_by_severity_and_wait_for_no_other_route(site, receiver):
    with WebhookReceiver() as pager, WebhookReceiver() as broken:
        broken.answer = lambda body: 503
        site.configure(notify={"broken": {}, "chat": {}, "on-call": {"min_severity": "critical"}})
        for name, server in (("BROKEN", broken), ("CHAT", receiver), ("ON_CALL", pager)):
            site.environment[f"ROTORWATCH_NOTIFY_{name}"] = server.url.replace("http", "json")
        site.create(*site.topics.outputs)
        past = [alarm(1, turbine="T2"), alarm(2, "escalated", "warning", "T2"), alarm(3), alarm(4, "cleared")]
        publish(site, *past)
        watch = site.start("watch", "--notify")
        watch.wait_for(lambda: watch.log.count("posting alarms") == 3, "each route had its place")
        publish(site, alarm(5, "escalated", "critical", "T2"))
        watch.wait_for(lambda: pager.accepted and len(receiver.accepted) >= 2 and broken.refused, "all were tried")
        assert watch.stop() == 0
        broken.answer = lambda body: 200
        site.start("watch", "--notify").wait_for(lambda: len(broken.accepted) >= 2, "the mended route had caught up")
    titles = [f"[{severity}] T2 main_bearing: fault escalated" for severity in ("warning", "critical")]
    # A stop between a delivery and storing the place may repeat the last one.
    received = [list(dict.fromkeys(body["title"] for body in each.accepted)) for each in (receiver, broken, pager)]
    assert received == [titles, titles, titles[1:]]
