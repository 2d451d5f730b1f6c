"""The figures of docs/accuracy.md. Each area is a module with `section(data: Path) -> str`."""

from pathlib import Path

from benchmarks.pages import table

__all__ = ["DATA", "ROOT", "table"]

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
"""Where the public data sets are by default."""
