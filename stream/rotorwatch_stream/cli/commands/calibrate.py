"""`rotorwatch calibrate`"""

import logging
from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options
from rotorwatch_stream.cli.destinations import check_destination, write_whole

log = logging.getLogger(__name__)


@click.command("calibrate")
@options.files
@options.config
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, writable=True, path_type=Path), help="The priors, as JSON."
)
def command(files: tuple[Path, ...], config_file: Path | None, out: Path) -> None:
    """Learn fleet priors from histories that end in a `failure` event."""
    from rotorwatch.config.priors import Priors
    from rotorwatch.evaluation.calibration import calibrate
    from rotorwatch_stream.cli.backtesting import backtested
    from rotorwatch_stream.cli.scorecard import priors_text
    from rotorwatch_stream.settings.loading import load_settings

    settings = load_settings(config_file)
    check_destination(out, filter(None, (*files, config_file)))
    with backtested(files, settings, Priors(), sparse=True) as (history, runs):
        calibration = calibrate(history, runs, settings)
    for note in calibration.notes:
        log.warning("%s", note)
    if not calibration.priors.components:
        raise InputError(
            "there is nothing to learn from: no `failure` or `inspection` event follows records of its component. "
            'Add events such as {"turbine": "T01", "time": "2024-03-02T09:00:00Z", "event": "failure", '
            '"component": "main_bearing"}'
        )
    write_whole(out, calibration.priors.model_dump_json(exclude_none=True) + "\n")
    click.echo(f"{priors_text(calibration.priors)}\nWritten to {out}; pass it to other commands as --priors.")
