"""Pages under docs/ whose sections are measured, each by a module with a function `section`."""

import importlib
import pkgutil
import re
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import ModuleType

import click


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def rebuild(
    page: Path, head: str, package: ModuleType, order: Sequence[str], chosen: Sequence[str], *arguments: object
) -> None:
    """Measure the `chosen` areas of the package again, or all of them, and keep the others' sections."""
    names = [module.name for module in pkgutil.iter_modules(package.__path__) if module.name != "__main__"]
    names.sort(key=lambda name: (order.index(name) if name in order else len(order), name))
    modules = {name: importlib.import_module(f"{package.__name__}.{name}") for name in names}
    areas = {name: module for name, module in modules.items() if hasattr(module, "section")}
    if unknown := set(chosen) - set(areas):
        raise click.UsageError(f"there is no area {', '.join(sorted(unknown))}; choose from {', '.join(areas)}")
    for name in chosen or areas:
        started_s = time.monotonic()
        measured = areas[name].section(*arguments)
        # Saved after each area, so that a failure in a later one loses nothing.
        pieces = re.split(r"<!-- area: (\w+) -->", page.read_text(encoding="utf-8") if page.exists() else "")
        sections = dict(zip(pieces[1::2], pieces[2::2], strict=True)) | {name: measured}
        body = [f"<!-- area: {area} -->\n{sections[area].strip()}\n" for area in areas if area in sections]
        page.write_text("\n".join([head, *body]), encoding="utf-8")
        click.echo(f"{measured}\n{name} took {time.monotonic() - started_s:.0f} s\n")
