"""`rotorwatch replay`"""

from pathlib import Path

import click

from rotorwatch_stream import options


@click.command("replay")
@options.files
@options.config
@options.priors
@click.option("--json", "as_json", is_flag=True, help="Print every output as JSON Lines, and no summary.")
def command(files: tuple[Path, ...], config_file: Path | None, priors_file: Path | None, as_json: bool) -> None:
    """Run history through the monitor."""
    from rotorwatch.fleet import Fleet
    from rotorwatch_stream.history import read_history
    from rotorwatch_stream.settings import load_priors, load_settings

    settings = load_settings(config_file)
    fleet = Fleet(settings, load_priors(priors_file))
    for item in read_history(files, settings):
        result = fleet.process([item])
        for refusal in result.refusals:
            click.echo(f"{refusal.origin}: {refusal.detail}", err=True)
        for output in result.outputs:
            if as_json or output.type == "alarm":
                click.echo(output.model_dump_json())
