"""`rotorwatch schemas`"""

import json
from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.cli import options


@click.command("schemas")
@click.argument("message", required=False)
@options.config
@click.option(
    "--out",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each schema to MESSAGE.schema.json in this folder.",
)
def command(message: str | None, config_file: Path | None, folder: Path | None) -> None:
    """Print the JSON Schema of a message, or of all by name.

    MESSAGE is scada, snapshot, event, alarm, rul, health, load or rejected.
    """
    from rotorwatch_stream.cli.schemas import message_schemas
    from rotorwatch_stream.settings.loading import load_settings

    schemas = message_schemas(load_settings(config_file))
    if message is not None and message not in schemas:
        raise InputError(f"there is no message {message}; there are {', '.join(schemas)}")
    if folder is None:
        click.echo(_text(schemas if message is None else schemas[message]), nl=False)
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in schemas if message is None else [message]:
            (folder / f"{name}.schema.json").write_text(_text(schemas[name]), encoding="utf-8")
    except OSError as error:
        raise OperationError(f"{error.filename or folder}: {error.strerror}") from None


def _text(content: object) -> str:
    return json.dumps(content, indent=2) + "\n"
