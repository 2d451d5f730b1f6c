"""`rotorwatch demo`"""

from datetime import UTC, datetime
from pathlib import Path
from typing import IO

import click

from rotorwatch_stream.cli import options


@click.command("demo")
@options.config
@options.priors
@click.option("--exit", "then_exit", is_flag=True, help="Print the summary and end, without serving anything.")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option("--days", type=click.IntRange(1, 3_660), help="How many days to simulate. Default: 180.")
@click.option("--write", "messages_file", type=click.File("wb"), help="Only write the farm's messages, as JSON Lines.")
@click.option("--write-config", "settings_file", type=click.File("wb"), help="Only write the farm's configuration.")
@click.option("--live", is_flag=True, help="With --write: end the history now, and go on in real time.")
def command(
    config_file: Path | None,
    priors_file: Path | None,
    then_exit: bool,
    seed: int,
    days: int | None,
    messages_file: IO[bytes] | None,
    settings_file: IO[bytes] | None,
    live: bool,
) -> None:
    """Run a simulated farm through the monitor, and serve its page and metrics. Needs no broker."""
    if live and (days or not (messages_file or settings_file)):
        raise click.UsageError("--live goes with --write or --write-config, and without --days")
    from rotorwatch_stream.cli import demo
    from rotorwatch_stream.settings.loading import load_priors, load_settings
    from rotorwatch_stream.simulation.farm import DEMO_DAYS, farm_messages, farm_settings

    start_s = demo.live_start_s() if live else datetime(2025, 1, 1, tzinfo=UTC).timestamp()
    messages = farm_messages(seed, start_s, demo.LIVE_DAYS if live else days or DEMO_DAYS)
    if settings_file:
        demo.write_settings(settings_file, farm_settings(start_s))
    if messages_file:
        demo.write_messages(messages_file, messages, live=live)
    if not (settings_file or messages_file):
        settings = load_settings(config_file, base=farm_settings(start_s))
        demo.show(messages, settings, load_priors(priors_file), serve=not then_exit)
