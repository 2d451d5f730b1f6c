"""Rebuilds docs/accuracy.md: `python -m benchmarks.accuracy [AREA...]`."""

import importlib
import pkgutil
import re
import time
from pathlib import Path
from types import ModuleType

import click

import benchmarks.accuracy
from benchmarks.accuracy import DATA, ROOT

_PAGE = ROOT / "docs" / "accuracy.md"
_FIRST = ("thermal", "vibration", "gears", "loads", "fleet")
_HEAD = """# Accuracy

`make accuracy` rebuilds this page by running the product over public data; do not edit it by hand. It reads the data
sets from `../shared/data`, since their licences keep them out of this repository.
`python -m benchmarks.accuracy AREA --data FOLDER` rebuilds one section, from any folder.

Each result says what it rests on:

- **Real**: measurements as their publisher released them. Most of the failures are from test rigs, not turbines.
- **Injected**: a made-up fault added to real measurements.
- **Simulated**: measurements and fault both come from a model.

The data hold no real main bearing failure and no real gear crack waveform. To measure Rotorwatch on your own turbines,
use `rotorwatch evaluate`; [the fusion page](methods/fusion.md#evaluate) defines its scores.
"""


def _areas() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.accuracy.__path__) if module.name != "__main__"]
    names.sort(key=lambda name: (_FIRST.index(name) if name in _FIRST else len(_FIRST), name))
    modules = {name: importlib.import_module(f"benchmarks.accuracy.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "section")}


@click.command()
@click.argument("chosen", metavar="[AREA]...", nargs=-1)
@click.option("--data", type=click.Path(exists=True, file_okay=False, path_type=Path), default=DATA)
def main(chosen: tuple[str, ...], data: Path) -> None:
    """Measure every area again, or only those named."""
    areas = _areas()
    if unknown := set(chosen) - set(areas):
        raise click.UsageError(f"there is no area {', '.join(sorted(unknown))}; choose from {', '.join(areas)}")
    for name in chosen or areas:
        started_s = time.process_time()
        measured = areas[name].section(data)
        # Saved after each area, so that a failure in a later one loses nothing.
        pieces = re.split(r"<!-- area: (\w+) -->", _PAGE.read_text(encoding="utf-8") if _PAGE.exists() else "")
        sections = dict(zip(pieces[1::2], pieces[2::2], strict=True)) | {name: measured}
        body = [f"<!-- area: {area} -->\n{sections[area].strip()}\n" for area in areas if area in sections]
        _PAGE.write_text("\n".join([_HEAD, *body]), encoding="utf-8")
        click.echo(f"{name}: {time.process_time() - started_s:.0f} s of CPU", err=True)


if __name__ == "__main__":
    main()
