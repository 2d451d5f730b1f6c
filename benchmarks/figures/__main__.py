"""Draws docs/images again: `python -m benchmarks.figures [NAME...]`. The screenshots need Chromium."""

from datetime import UTC, datetime
from pathlib import Path

import click

from benchmarks.figures.plots import PLOTS, save_plot
from benchmarks.figures.screenshots import VIEWS, save_screenshots
from rotorwatch.config.priors import Priors
from rotorwatch_stream.replay.runner import ReplayRunner
from rotorwatch_stream.settings.loading import Settings
from rotorwatch_stream.simulation.farm import DEMO_DAYS, farm_messages, farm_settings

_IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
_START, _SEED = datetime(2025, 1, 1, tzinfo=UTC), 1


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*PLOTS, *VIEWS]))
def main(names: tuple[str, ...]) -> None:
    """Draw every image again, or only those named."""
    names = names or (*PLOTS, *VIEWS)
    settings = Settings.model_validate(farm_settings(_START.timestamp()))
    messages = ((message, "") for message in farm_messages(_SEED, _START.timestamp(), DEMO_DAYS))
    outputs = [output for result in ReplayRunner(settings, Priors(), {}).run(messages) for output in result.outputs]
    for name in (name for name in names if name in PLOTS):
        save_plot(name, outputs, _START, _IMAGES)
    if views := [name for name in names if name in VIEWS]:
        save_screenshots(views, outputs, settings, _IMAGES)


if __name__ == "__main__":
    main()
