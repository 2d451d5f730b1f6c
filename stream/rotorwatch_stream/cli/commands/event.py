"""`rotorwatch event`"""

import json
import logging
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import click

from rotorwatch.messages.records import LONGEST_NOTE, EventKind
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options

if TYPE_CHECKING:
    from rotorwatch_stream.settings.loading import Settings


@click.command("event")
@click.argument("kind", type=click.Choice(get_args(EventKind), case_sensitive=False))
@click.argument("turbine")
@click.argument("component", required=False)
@click.option("--time", help="When it happened, if not now. Without an offset, it is in input.timezone.")
@click.option("--mass-loss", type=float, help="For an inspection: the grams that the gear has lost since it was new.")
@click.option("--cycles", type=float, help="For an inspection: the gear's revolutions since it was new.")
@click.option("--note", help="Free text, which the page shows with the event.")
@click.option(
    "--append",
    "log",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Add it to this JSON Lines file, for replay, and do not send it to Kafka.",
)
@options.config
def command(
    kind: str,
    turbine: str,
    component: str | None,
    time: str | None,
    mass_loss: float | None,
    cycles: float | None,
    note: str | None,
    log: Path | None,
    config_file: Path | None,
) -> None:
    """Tell the monitor of something done to a turbine, or found in it.

    \b
    rotorwatch event replacement T01 main_bearing --time 2024-03-02T09:00Z
    rotorwatch event inspection T01 sun_gear --mass-loss 4.45
    rotorwatch event acknowledge T01
    rotorwatch event retire T01
    """
    from rotorwatch.engine.intake import observe
    from rotorwatch.messages.observations import Refusal
    from rotorwatch_stream.settings.loading import load_settings

    if kind != "inspection" and (mass_loss, cycles) != (None, None):
        raise click.UsageError("--mass-loss and --cycles belong to an inspection")
    if len(note or "") > LONGEST_NOTE:
        raise click.UsageError(f"--note can have at most {LONGEST_NOTE:,} characters")
    settings = load_settings(config_file)
    fields = {"turbine": turbine, "time": _time(kind, time, settings), "event": kind, "component": component}
    optional = {"mass_loss": mass_loss, "cycles": cycles, "note": note}
    message = {key: it for key, it in (fields | optional).items() if it is not None}
    if isinstance(refusal := observe(message, settings), Refusal):
        raise InputError(refusal.detail.replace("mass_loss", "--mass-loss"))
    line = json.dumps(message)
    if log is None:
        from rotorwatch_stream.kafka.client.running import run_client
        from rotorwatch_stream.kafka.known_names import doubt_about
        from rotorwatch_stream.kafka.publish import publish

        doubt = run_client(doubt_about(settings, turbine.strip(), component and component.strip()))
        publish([message], settings)
        if doubt:
            logging.getLogger(__name__).warning("%s. The event was sent all the same", doubt)
    else:
        _append(log, line)
    click.echo(line)


def _time(kind: str, text: str | None, settings: "Settings") -> str:
    from rotorwatch.engine.events import CLOCK_SKEW_S
    from rotorwatch_stream.mapping.dialect import Dialects
    from rotorwatch_stream.mapping.times import instants, read_time, time_text

    now = datetime.now(UTC).replace(microsecond=0)
    dialect = Dialects(settings).general
    try:
        time = now if text is None else read_time(text, dialect.options)
        first, last = instants(time, dialect.zone or UTC)
    except ValueError as error:
        raise InputError(f"--time: {error}") from None
    if first != last:
        raise InputError(f"--time: a clock change repeats {text}; add its offset")
    if time.tzinfo is None and dialect.zone is None:
        dialect.warn_of_assumed_utc("--time")
    if first > (now.timestamp() + CLOCK_SKEW_S) * 1e6:
        if kind == "retire":
            raise InputError("--time: a retire takes effect at once, so it cannot be dated in the future")
        dialect.notes.warn("--time", "this is in the future, and the event will wait until then")
    return time_text(first)


def _append(log: Path, line: str) -> None:
    try:
        with log.open("a+b") as stream:
            stream.seek(0)
            start = stream.read(1024).removeprefix(b"\xef\xbb\xbf").lstrip()
            if start and (not start.startswith(b"{") or b"\0" in start):
                raise InputError(f"{log} is not JSON Lines in UTF-8, and is left as it is")
            stream.seek(max(0, stream.seek(0, os.SEEK_END) - 1))
            stream.write(f"{line}\n".encode() if stream.read(1) in (b"", b"\n") else f"\n{line}\n".encode())
    except OSError as error:
        raise InputError(f"{log} cannot be written: {error.strerror}") from None
