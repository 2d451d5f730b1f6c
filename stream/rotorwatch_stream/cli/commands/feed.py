"""`rotorwatch feed`"""

import sys
from pathlib import Path

import click

from rotorwatch_stream.cli import options

_POSITION_FILE = ".rotorwatch-position.json"


@click.command("feed")
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, allow_dash=True, path_type=Path))
@options.config
@click.option("--follow", is_flag=True, help="Keep publishing what is added to the files, or to the folders.")
@click.option(
    "--position",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"Where --follow remembers what it has sent. [default: {_POSITION_FILE} beside the first file]",
)
def command(files: tuple[Path, ...], config_file: Path | None, follow: bool, position: Path | None) -> None:
    """Publish files to the input topics.

    FILES are read as `replay` reads them. With - for a file, JSON Lines come from standard input.
    """
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.feeding import Feeder
    from rotorwatch_stream.settings.loading import load_settings

    from_stdin = Path("-") in files
    if from_stdin and (follow or len(files) > 1):
        raise click.UsageError("- goes with no other file, and without --follow")
    if position and not follow:
        raise click.UsageError("--position needs --follow")
    feeder = Feeder(load_settings(config_file))
    if from_stdin:
        run_client(feeder.feed_stream(sys.stdin.buffer))
    elif follow:
        folder = files[0] if files[0].is_dir() else files[0].parent
        run_client(feeder.follow(files, position or folder / _POSITION_FILE))
    else:
        run_client(feeder.feed_files(files))
    skipped = f"; skipped {feeder.skipped:,} that could not be read" if feeder.skipped else ""
    click.echo(f"Published {feeder.sent:,} messages{skipped}.", err=True)
