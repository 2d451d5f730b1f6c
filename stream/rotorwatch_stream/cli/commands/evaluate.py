"""`rotorwatch evaluate`"""

import dataclasses
import json
import math
from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options

_REPORT_FORMAT = 1


@click.command("evaluate")
@options.files
@options.config
@options.priors
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and no table.")
@click.option(
    "--folds",
    type=click.IntRange(min=2),
    help="Split the turbines into this many groups, and score each with priors calibrated on the others.",
)
@click.option(
    "--life",
    "life_percent",
    type=click.FloatRange(0, 100),
    nargs=2,
    default=(0, 100),
    metavar="FROM TO",
    help="Score only the forecasts made between these percentages of a part's life.",
)
@click.option(
    "--last-days",
    type=click.FloatRange(0, min_open=True),
    help="Score only the forecasts made in this many days before a failure.",
)
def command(
    files: tuple[Path, ...],
    config_file: Path | None,
    priors_file: Path | None,
    as_json: bool,
    folds: int | None,
    life_percent: tuple[float, float],
    last_days: float | None,
) -> None:
    """Score alarms and remaining lives against the `failure` events in a history."""
    from rotorwatch.evaluation.calibration import cross_validate
    from rotorwatch.evaluation.report import Window, evaluate
    from rotorwatch_stream.cli.backtesting import backtested
    from rotorwatch_stream.cli.scorecard import evaluation_text
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    if not life_percent[0] < life_percent[1]:
        raise InputError("--life: FROM must be below TO")
    if folds and priors_file:
        raise InputError("--folds calibrates priors of its own, so leave out --priors and ROTORWATCH_PRIORS")
    settings = load_settings(config_file)
    window = Window(life_percent[0] / 100, life_percent[1] / 100, 24 * (last_days or math.inf))
    with backtested(files, settings, load_priors(priors_file), sparse=bool(folds)) as (history, runs):
        evaluation = evaluate(list(cross_validate(history, runs, settings, folds)) if folds else runs, window)
    if as_json:
        click.echo(json.dumps({"format": _REPORT_FORMAT, **dataclasses.asdict(evaluation)}, allow_nan=False))
    else:
        click.echo(evaluation_text(evaluation))
