"""`rotorwatch watch`"""

from pathlib import Path

import click

from rotorwatch_stream.cli import options


@click.command("watch")
@options.config
@click.option("--json", "as_json", is_flag=True, help="Print every output as JSON Lines.")
@click.option("--new", "only_new", is_flag=True, help="Leave out what was published before this start.")
@click.option(
    "--webhook", metavar="URL", envvar="ROTORWATCH_WEBHOOK", help="Post each alarm here, until it is accepted."
)
@click.option("--name", help="Keeps the webhook's place when its URL changes. [default: a hash of the URL]")
def command(config_file: Path | None, as_json: bool, only_new: bool, webhook: str | None, name: str | None) -> None:
    """Subscribe to the outputs, without duplicates.

    It prints alarms, and the life of components that may fail within a year. The webhook resumes where it stopped.
    """
    from rotorwatch.messages.outputs import Output
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.watching import describe, watch
    from rotorwatch_stream.settings.loading import load_settings

    def show(output: Output, text: bytes) -> None:
        if line := (text if as_json else describe(output)):
            click.echo(line)

    if name and webhook is None:
        raise click.UsageError("--name needs --webhook")
    run_client(watch(load_settings(config_file), show, webhook, name, only_new=only_new))
