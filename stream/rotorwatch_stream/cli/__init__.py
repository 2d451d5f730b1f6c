"""The `rotorwatch` command."""

import atexit
import gc
import importlib
import logging
import os
import pkgutil

import click

from rotorwatch_stream.base.printable import PrintableFormatter
from rotorwatch_stream.cli import commands


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="rotorwatch")
def rotorwatch() -> None:
    """Alarms and remaining useful life for wind turbine drivetrains."""


def main() -> None:
    # A threaded BLAS sums in another order on another core count, and replay must equal the daemon to the bit.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"
    # Pydantic would read the metadata of every installed package, to find plugins that are of no use here.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Records are many small containers that live briefly. At the default, the collector scans them again and again.
    gc.set_threshold(100_000, 5, 5)
    # The collector's last pass over all that was imported takes a tenth of a second, and frees nothing that matters.
    atexit.register(gc.freeze)
    handler = logging.StreamHandler()
    handler.setFormatter(PrintableFormatter("%(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("rotorwatch_stream").setLevel(logging.INFO)
    for module in pkgutil.iter_modules(commands.__path__):
        rotorwatch.add_command(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    rotorwatch(prog_name="rotorwatch")
