"""`rotorwatch feed`"""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rotorwatch_stream.cli import options

if TYPE_CHECKING:
    from rotorwatch_stream.files.database import Query

_POSITION_FILE, _SQL_POSITION_FILE = ".rotorwatch-position.json", ".rotorwatch-sql-position.json"
_URL_VARIABLE = "ROTORWATCH_SQL_URL"
_SQL_OPTIONS = ("query", "password_file", "position_column", "overlap_hours", "poll_seconds")


@click.command("feed")
@click.argument("files", nargs=-1, type=click.Path(exists=True, allow_dash=True, path_type=Path))
@options.config
@click.option("--follow", is_flag=True, help="Keep publishing what is added to the files, the folders or the database.")
@click.option(
    "--position",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"Where --follow or --sql remembers what it has sent. [default: {_POSITION_FILE} beside the first file, or "
    f"{_SQL_POSITION_FILE} here]",
)
@click.option(
    "--sql",
    "url",
    metavar="[URL]",
    is_flag=False,
    flag_value="",
    help=f"Read a database in place of files. A SQLAlchemy URL without a password; by default {_URL_VARIABLE}.",
)
@click.option("--query", help="For --sql: a SELECT with a column for each signal, or with a tag and a value.")
@click.option(
    "--password-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="For --sql: holds the password. Or set ROTORWATCH_SQL_PASSWORD.",
)
@click.option("--position-column", help="For --sql: a column that rises as rows are written. [default: the time]")
@click.option(
    "--overlap-hours",
    type=click.FloatRange(0, 24 * 366),
    default=6.0,
    show_default=True,
    help="For --sql: how far back each poll looks for late rows.",
)
@click.option(
    "--poll-seconds", type=click.FloatRange(0.1), default=60.0, show_default=True, help="For --sql with --follow."
)
def command(
    files: tuple[Path, ...],
    config_file: Path | None,
    follow: bool,
    position: Path | None,
    url: str | None,
    query: str | None,
    password_file: Path | None,
    position_column: str | None,
    overlap_hours: float,
    poll_seconds: float,
) -> None:
    """Publish files, or the rows of a database, to the input topics.

    FILES are read as `replay` reads them. With - for a file, JSON Lines come from standard input.
    """
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.feeding import Feeder
    from rotorwatch_stream.settings.loading import load_settings

    _check_usage(files, follow, position, url)
    settings = load_settings(config_file)
    feeder = Feeder(settings)
    if url is not None:
        from rotorwatch_stream.files.database import DatabaseReader

        asked = _query(url, query, password_file, position_column, overlap_hours)
        with closing(DatabaseReader(asked, settings, position or Path(_SQL_POSITION_FILE))) as reader:
            run_client(feeder.feed_database(reader, poll_seconds if follow else None))
    elif Path("-") in files:
        run_client(feeder.feed_stream(sys.stdin.buffer))
    elif follow:
        folder = files[0] if files[0].is_dir() else files[0].parent
        run_client(feeder.follow(files, position or folder / _POSITION_FILE))
    else:
        run_client(feeder.feed_files(files))
    skipped = f"; skipped {feeder.skipped:,} that could not be read" if feeder.skipped else ""
    click.echo(f"Published {feeder.sent:,} messages{skipped}.", err=True)


def _check_usage(files: tuple[Path, ...], follow: bool, position: Path | None, url: str | None) -> None:
    if bool(files) == (url is not None):
        raise click.UsageError("give either FILES or --sql")
    if url is not None:
        return
    for name in _SQL_OPTIONS:
        if click.get_current_context().get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --sql")
    if Path("-") in files and (follow or len(files) > 1):
        raise click.UsageError("- goes with no other file, and without --follow")
    if position and not follow:
        raise click.UsageError("--position needs --follow or --sql")


def _query(url: str, text: str | None, password_file: Path | None, column: str | None, hours: float) -> "Query":
    from rotorwatch_stream.base.secrets import read_secret
    from rotorwatch_stream.files.database import PASSWORD_VARIABLE, Query, has_password

    if url and has_password(url):
        raise click.UsageError(
            "anyone on this machine can read a command's arguments, so leave the password out of the URL. "
            f"Put it in {PASSWORD_VARIABLE} or --password-file, or the whole URL in {_URL_VARIABLE}"
        )
    if not (url := url or os.environ.get(_URL_VARIABLE, "")):
        raise click.UsageError(f"--sql needs a URL, or {_URL_VARIABLE}")
    if not text:
        raise click.UsageError('--sql needs --query, such as "SELECT * FROM scada"')
    return Query(url, text, read_secret(password_file, PASSWORD_VARIABLE), column, hours)
