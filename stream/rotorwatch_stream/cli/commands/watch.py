"""`rotorwatch watch`"""

from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.printable import printable, printable_json
from rotorwatch_stream.cli import options


@click.command("watch")
@options.config
@click.option("--json", "as_json", is_flag=True, help="Print every output as JSON Lines.")
@click.option("--new", "only_new", is_flag=True, help="Leave out what was published before this start.")
@options.webhook
@options.webhook_name
@click.option("--notify", is_flag=True, help="Send alarms by e-mail or chat, as the [notify] tables say.")
@click.option("--metrics", "listen", metavar="HOST:PORT", help="Serve the metrics of the deliveries here.")
def command(
    config_file: Path | None,
    as_json: bool,
    only_new: bool,
    webhook: str | None,
    name: str | None,
    notify: bool,
    listen: str | None,
) -> None:
    """Subscribe to the outputs, without duplicates.

    It prints alarms, and the life of components that may fail within a year. The webhook and the notifications resume
    where they stopped.
    """
    from rotorwatch.messages.outputs import Output
    from rotorwatch_stream.cli.receivers import chosen_receivers
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.watching import describe, watch
    from rotorwatch_stream.settings.loading import load_settings

    def show(output: Output, text: bytes) -> None:
        if as_json:
            click.echo(printable_json(text))
        elif line := describe(output):
            click.echo(printable(line))

    settings = load_settings(config_file)
    if notify and not settings.notify:
        raise InputError("--notify needs a [notify.NAME] table in the configuration")
    receivers = chosen_receivers(settings, webhook, name, settings.notify if notify else ())
    if listen and not receivers:
        raise click.UsageError("--metrics needs --webhook or --notify")
    run_client(watch(settings, show, receivers, listen, only_new=only_new))
