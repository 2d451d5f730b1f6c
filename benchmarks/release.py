"""The source of the last release, to run beside today's."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE = "4dcac0a"
_PARTS = ("core", "stream")


def release_environment(folder: Path, commit: str = RELEASE) -> dict[str, str]:
    """Unpacks the release there, and returns the variables with which a process imports it."""
    command = ["git", "archive", commit, *_PARTS, "benchmarks", "examples", "deploy"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"this checkout lacks the commit {commit}; `git fetch --unshallow` gets it")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return {"PYTHONPATH": os.pathsep.join(str(folder / part) for part in _PARTS)}
