"""`rotorwatch gear-model`"""

from pathlib import Path

import click

from rotorwatch_stream.cli import options


@click.command("gear-model")
@click.argument("component", required=False)
@options.config
@click.option("--turbine", help="Take the stage from this turbine's settings, those of its type included.")
@click.option(
    "--out", type=click.Path(dir_okay=False, writable=True, path_type=Path), required=True, help="The file to write."
)
def command(component: str | None, config_file: Path | None, turbine: str | None, out: Path) -> None:
    """Simulate a cracking sun gear, and select the features that follow it.

    Run it once for each gearbox type, and name the file in the component's `gear_model_file`. COMPONENT may be left
    out if only one has a `planetary` table.
    """
    from rotorwatch_stream.cli.gear_models import build_gear_model, find_stage
    from rotorwatch_stream.settings.loading import load_settings

    stage = find_stage(load_settings(config_file, include_files=False), component, turbine)
    click.echo(build_gear_model(stage, out))
