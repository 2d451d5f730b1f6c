"""Arguments and options that several commands share."""

from pathlib import Path

import click

_EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

files = click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
config = click.option(
    "--config", "config_file", type=_EXISTING_FILE, envvar="ROTORWATCH_CONFIG", help="The configuration, in TOML."
)
priors = click.option(
    "--priors", "priors_file", type=_EXISTING_FILE, envvar="ROTORWATCH_PRIORS", help="What `calibrate` learned."
)
webhook = click.option("--webhook", metavar="URL", envvar="ROTORWATCH_WEBHOOK", help="Post alarms here, as JSON.")
webhook_name = click.option(
    "--name", help="Keeps the webhook's place when its URL changes. [default: a hash of the URL]"
)
