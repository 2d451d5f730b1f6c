"""`rotorwatch state`"""

from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options


@click.group("state")
def command() -> None:
    """Move what the models have learned between the daemon and a folder."""


@command.command("export")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@options.config
@options.priors
def export_command(folder: Path, config_file: Path | None, priors_file: Path | None) -> None:
    """Back the daemon's state up to FOLDER.

    The workers may be running. Give the daemon's own configuration and priors. `replay --state` reads the folder too.
    """
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.transfer import export_states
    from rotorwatch_stream.replay.state_folder import StateFolder
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    settings, priors = load_settings(config_file), load_priors(priors_file)
    with StateFolder(folder) as destination:
        states = run_client(export_states(settings, priors))
        destination.save(states)
    click.echo(f"Exported {len(states):,} turbines to {folder}.", err=True)


@command.command("import")
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.config
@options.priors
@click.option("--replace", is_flag=True, help="Discard the daemon's state of the turbines that FOLDER has.")
def import_command(folder: Path, config_file: Path | None, priors_file: Path | None, replace: bool) -> None:
    """Load FOLDER into the daemon.

    The folder comes from `replay --state` or `state export`. Stop every worker first.
    """
    from rotorwatch.base.errors import StateError
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.transfer import import_states
    from rotorwatch_stream.replay.state_folder import StateFolder
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    settings, priors = load_settings(config_file), load_priors(priors_file)
    if not (states := StateFolder(folder).load()):
        raise InputError(f"{folder} holds no state; `replay --state` and `state export` write it")
    try:
        run_client(import_states(settings, priors, states, replace=replace))
    except StateError as error:
        raise InputError(f"{folder}: {error}") from None
    click.echo(f"Imported {len(states):,} turbines. Start the workers now.", err=True)
