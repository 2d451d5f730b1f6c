"""Rebuilds docs/accuracy.md: `python -m benchmarks.accuracy [AREA...]`."""

from pathlib import Path

import click

import benchmarks.accuracy
from benchmarks.accuracy import DATA, ROOT
from benchmarks.pages import rebuild

_PAGE = ROOT / "docs" / "accuracy.md"
_FIRST = ("thermal", "lives", "vibration", "gears", "loads", "fleet")
_HEAD = """# Accuracy

`make accuracy` rebuilds this page by running the product over public data; do not edit it by hand. It reads the data
sets from `../shared/data`, since their licences keep them out of this repository.
`python -m benchmarks.accuracy AREA --data FOLDER` rebuilds one section, from any folder.

Each result says what it rests on:

- **Real**: measurements as their publisher released them. Most of the failures are from test rigs, not turbines.
- **Injected**: a made-up fault added to real measurements.
- **Simulated**: measurements and fault both come from a model.

The data hold one real main bearing failure, and no cracked planetary gear. To measure Rotorwatch on your own turbines,
use `rotorwatch evaluate`; [the fusion page](methods/fusion.md#evaluate) defines its scores.
"""


@click.command()
@click.argument("chosen", metavar="[AREA]...", nargs=-1)
@click.option("--data", type=click.Path(exists=True, file_okay=False, path_type=Path), default=DATA)
def main(chosen: tuple[str, ...], data: Path) -> None:
    """Measure every area again, or only those named."""
    rebuild(_PAGE, _HEAD, benchmarks.accuracy, _FIRST, chosen, data)


if __name__ == "__main__":
    main()
