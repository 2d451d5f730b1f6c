import doctest
import subprocess
import sys

import rotorwatch
import rotorwatch.monitor

IMPORT_THE_LIBRARY = """
import importlib, pkgutil, rotorwatch
for module in pkgutil.walk_packages(rotorwatch.__path__, "rotorwatch."):
    importlib.import_module(module.name)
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
    assert "numba" in loaded
    assert not loaded & {"rotorwatch_stream", "faust", "aiokafka", "prometheus_client", "polars"}


def test_help_loads_nothing_heavy():
    loaded = packages_loaded_by(ASK_FOR_HELP)
    assert "click" in loaded
    assert not loaded & {"numba", "faust", "numpy", "polars"}


def test_the_public_names_resolve_and_the_example_runs():
    assert [getattr(rotorwatch, name).__name__ for name in rotorwatch.__all__] == rotorwatch.__all__
    assert doctest.testmod(rotorwatch.monitor) == (0, 3)
