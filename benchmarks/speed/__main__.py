"""Rebuilds docs/performance.md: `python -m benchmarks.speed [AREA...]`."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import click

import benchmarks.speed
from benchmarks.pages import rebuild

_PAGE = Path(__file__).resolve().parents[2] / "docs" / "performance.md"


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.processor()


@click.command()
@click.argument("chosen", metavar="[AREA]...", nargs=-1)
def main(chosen: tuple[str, ...]) -> None:
    """Measure every area again, or only those named."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    head = f"""# Performance

`make bench` measures everything on this page and rewrites it; do not edit it by hand. `python -m benchmarks.speed AREA`
rebuilds one section. The data are simulated unless a row says otherwise.

Hardware: {os.cpu_count()} cores of {_processor()}, with Python {platform.python_version()}, {libraries}.
"""
    rebuild(_PAGE, head, benchmarks.speed, ("kernels", "replay", "daemon"), chosen)


if __name__ == "__main__":
    main()
