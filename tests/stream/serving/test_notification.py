import asyncio
import email
import email.policy
import os
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from click.testing import CliRunner

from benchmarks.kafka_rig import free_ports
from benchmarks.webhook_receiver import WebhookReceiver
from made_outputs import alarm
from rotorwatch_stream.cli.commands.notify import command
from rotorwatch_stream.serving.notification import Notifier
from rotorwatch_stream.settings.notify import Route
from support import rotorwatch


@pytest.fixture
def mailbox():
    mails = []

    async def take(_server, _session, envelope):
        mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    server = Controller(SimpleNamespace(handle_DATA=take), "127.0.0.1", free_ports(1)[0], ready_timeout=60)
    server.start()
    yield SimpleNamespace(mails=mails, url=f"mailto://127.0.0.1:{server.port}?from=wind@example.com&to=ops@example.com")
    server.stop()


def notifier(monkeypatch, url):
    monkeypatch.setenv("ROTORWATCH_NOTIFY_OPS", url)
    return Notifier("ops", Route(), "https://wind.example/", first_pause_s=0.01)


def test_a_mail_says_what_is_wrong_links_to_the_page_and_keeps_a_name_text(monkeypatch, mailbox):
    step = alarm(1, severity="critical", turbine="<b>T 1\u202e")
    assert asyncio.run(notifier(monkeypatch, mailbox.url).deliver(step)) is None
    (mail,) = mailbox.mails
    assert (mail["To"], mail["Subject"]) == ("ops@example.com", "[critical] <b>T 1\\u202e main_bearing: fault raised")
    text = mail.get_body(("plain",)).get_content()
    assert "runs warm" in text
    assert "https://wind.example/#turbine=%3Cb%3ET+1%E2%80%AE&component=main_bearing" in text
    assert "<b>" not in mail.get_body(("html", "plain")).get_content().replace(text, "")


@pytest.mark.parametrize(("statuses", "is_refused"), [([400] * 9, True), ([503, 401, 404, 500, 200], False)])
def test_a_chats_refusal_is_told_from_its_outage(monkeypatch, caplog, statuses, is_refused):
    with WebhookReceiver() as chat:
        answers = iter(statuses)
        chat.answer = lambda body: next(answers)
        refusal = asyncio.run(notifier(monkeypatch, chat.url.replace("http", "json")).deliver(alarm(1)))
    assert (refusal is not None, len(chat.accepted)) == (is_refused, not is_refused)
    assert f"error={statuses[0]}" in caplog.text
    assert "secret-path" not in caplog.text


@pytest.mark.parametrize(("url", "complaint"), [("", "ROTORWATCH_NOTIFY_OPS"), ("nothing://hush-hush", "cannot use")])
def test_a_missing_or_bad_url_is_named_and_not_quoted(tmp_path, url, complaint):
    (config := tmp_path / "farm.toml").write_text("[notify.ops]")
    environment = os.environ | {"ROTORWATCH_NOTIFY_OPS": url}
    said = rotorwatch("notify", "test", "--config", config, status=2, env=environment).stderr
    assert complaint in said
    assert "hush" not in said


def test_the_test_command_tries_every_receiver_and_fails_if_one_does(mailbox, tmp_path):
    (tmp_path / "mail").write_text(mailbox.url + "\n")
    (config := tmp_path / "farm.toml").write_text(
        f"[notify.mail]\nurl_file = '{tmp_path}/mail'\nmin_severity = 'critical'"
    )
    with WebhookReceiver() as hook:
        arguments = ["test", "--config", str(config), "--webhook", hook.url]
        assert CliRunner().invoke(command, arguments).exit_code == 0
        hook.answer = lambda body: 403
        failed = CliRunner().invoke(command, arguments)
    assert (failed.exit_code, len(mailbox.mails), hook.accepted[0]["evidence"]) == (1, 2, {"test": True})
    assert "HTTP 403" in failed.stdout
