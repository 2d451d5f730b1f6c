import doctest
import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest

import rotorwatch
import rotorwatch.monitor
from support import ROOT

IMPORT_THE_LIBRARY = """
import importlib, pkgutil, rotorwatch
for module in pkgutil.walk_packages(rotorwatch.__path__, "rotorwatch."):
    importlib.import_module(module.name)
"""
USE_A_KERNEL = """
from rotorwatch.methods.thermal.sparse_bayes import _evidence
_evidence(1.0, 1.0, 1.0)
print(sum(_evidence._compiled.stats.cache_hits.values()))
"""
ASK_FOR_HELP = """
import contextlib, io, sys
from rotorwatch_stream.cli import main
sys.argv = ["rotorwatch", "--help"]
with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
    main()
"""


def packages_loaded_by(code):
    listing = subprocess.check_output([sys.executable, "-c", code + "import sys; print(*sys.modules)"], text=True)
    return {name.split(".")[0] for name in listing.split()}


def test_the_library_knows_nothing_of_the_world():
    loaded = packages_loaded_by(IMPORT_THE_LIBRARY)
    assert "numpy" in loaded
    assert not loaded & {"rotorwatch_stream", "faust", "aiokafka", "prometheus_client", "polars"}


def test_help_loads_nothing_heavy():
    loaded = packages_loaded_by(ASK_FOR_HELP)
    assert "click" in loaded
    assert not loaded & {"numba", "faust", "numpy", "polars"}


def test_no_folder_has_more_than_16_modules():
    modules = (path for top in ("core", "stream", "tests", "benchmarks") for path in (ROOT / top).rglob("*.py"))
    counts = Counter(path.parent.relative_to(ROOT) for path in modules if path.name != "__init__.py")
    assert counts
    assert {folder: count for folder, count in counts.items() if count > 16} == {}


def test_the_public_names_resolve_and_the_example_runs():
    assert [getattr(rotorwatch, name).__name__ for name in rotorwatch.__all__] == rotorwatch.__all__
    assert doctest.testmod(rotorwatch.monitor) == (0, 3)


@pytest.mark.parametrize(("cache_is_writable", "second_start_hits"), [(True, 1), (False, 0)])
def test_kernels_work_and_are_cached_where_the_package_cannot_be_written(
    tmp_path, cache_is_writable, second_start_hits
):
    package = shutil.copytree(ROOT / "core/rotorwatch", tmp_path / "rotorwatch", ignore=lambda *_: ["__pycache__"])
    # A file in the folder's place stops even root from writing there.
    (package / "methods/thermal/__pycache__").touch()
    if not cache_is_writable:
        (tmp_path / "cache").touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    hits = [int(subprocess.check_output([sys.executable, "-c", USE_A_KERNEL], env=environment)) for _ in range(2)]
    assert hits == [0, second_start_hits]
