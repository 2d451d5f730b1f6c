"""`rotorwatch notify`"""

import uuid
from datetime import UTC, datetime
from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.printable import printable, printable_json
from rotorwatch_stream.cli import options
from rotorwatch_stream.cli.terminal import aligned


@click.group("notify")
def command() -> None:
    """Test the delivery of alarms, and deal with those that were refused. `watch` does the delivering."""


@command.command("test")
@click.argument("names", nargs=-1)
@options.config
@options.webhook
def send_test(names: tuple[str, ...], config_file: Path | None, webhook: str | None) -> None:
    """Send a test to the webhook, and to each [notify.NAME] or those named. Needs no broker."""
    import asyncio

    from rotorwatch.messages.observations import FEED
    from rotorwatch.messages.outputs import Alarm
    from rotorwatch_stream.cli.receivers import chosen_receivers
    from rotorwatch_stream.settings.loading import load_settings

    settings, identifier = load_settings(config_file), f"test-{uuid.uuid4().hex}"
    if not (receivers := chosen_receivers(settings, webhook, None, names or settings.notify)):
        raise InputError("there is nothing to test: give --webhook, or a configuration with a [notify.NAME] table")
    alarm = Alarm(
        id=identifier,
        alarm_id=identifier,
        turbine="TEST",
        component=FEED,
        time=datetime.now(UTC).replace(microsecond=0),
        kind="data_quality",
        state="raised",
        severity="advisory",
        message="This is a test of Rotorwatch's notifications. Nothing is wrong.",
        evidence={"test": True},
    )

    async def count_failures() -> int:
        failures = 0
        for receiver in receivers:
            async with receiver:
                failure = await receiver.send(alarm)
            click.echo(printable(f"{receiver.description}: {failure.reason if failure else 'sent'}"))
            failures += failure is not None
        return failures

    if failures := asyncio.run(count_failures()):
        raise OperationError(f"{failures} of {len(receivers)} did not take the test")


@command.command("undelivered")
@options.config
@click.option("--json", "as_json", is_flag=True, help="Print each with its whole alarm, as JSON Lines.")
def show_undelivered(config_file: Path | None, as_json: bool) -> None:
    """List the alarms that a receiver refused, with its answer."""
    import msgspec

    from rotorwatch_stream.kafka.client.connection import Connection
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.delivery.undelivered import list_undelivered
    from rotorwatch_stream.settings.loading import load_settings

    rows = [("id", "receiver", "time", "alarm", "answer")]
    for entry in run_client(list_undelivered(Connection(load_settings(config_file)))):
        step = entry.step
        what = f"{step.turbine} {step.component} {step.kind} {step.state} ({step.severity})"
        rows.append((step.id, entry.receiver, f"{step.time:%Y-%m-%d %H:%M}", what, entry.answer))
        if as_json:
            click.echo(printable_json(msgspec.json.encode(entry)))
    if not as_json:
        click.echo(aligned(rows) if rows[1:] else "No alarm is set aside.")


@command.command("resend")
@click.argument("ids", nargs=-1)
@options.config
@options.webhook
@options.webhook_name
def send_again(ids: tuple[str, ...], config_file: Path | None, webhook: str | None, name: str | None) -> None:
    """Send the refused alarms again, or only those with these IDS."""
    from rotorwatch_stream.cli.receivers import chosen_receivers
    from rotorwatch_stream.kafka.client.connection import Connection
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.delivery.undelivered import list_undelivered, resend
    from rotorwatch_stream.settings.loading import load_settings

    settings = load_settings(config_file)
    connection = Connection(settings)
    entries = run_client(list_undelivered(connection, ids))
    routes = [route for route in settings.notify if any(entry.receiver == f"notify.{route}" for entry in entries)]
    outcomes = run_client(resend(connection, chosen_receivers(settings, webhook, name, routes), entries))
    for entry, failure in zip(entries, outcomes, strict=True):
        click.echo(printable(f"{entry.key}: {failure.reason if failure else 'sent'}"))
    if remaining := sum(failure is not None for failure in outcomes):
        raise OperationError(f"{remaining} of {len(entries)} are still set aside")
    if not entries:
        click.echo("No alarm is set aside.")


@command.command("discard")
@click.argument("ids", nargs=-1, required=True)
@options.config
def give_up(ids: tuple[str, ...], config_file: Path | None) -> None:
    """Give up on refused alarms. They stay in the alarms topic and on the page."""
    from rotorwatch_stream.kafka.client.connection import Connection
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.delivery.undelivered import discard
    from rotorwatch_stream.settings.loading import load_settings

    for entry in run_client(discard(Connection(load_settings(config_file)), ids)):
        click.echo(printable(f"{entry.key}: discarded"))
