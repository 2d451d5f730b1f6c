"""`rotorwatch run`"""

import os
import threading
from pathlib import Path

import click

from rotorwatch_stream.cli import options

_EXIT_WITHIN_S = 10.0


@click.command("run")
@options.config
@options.priors
def command(config_file: Path | None, priors_file: Path | None) -> None:
    """Run a worker of the Kafka daemon.

    It creates missing topics, and serves the page, /metrics, /healthz and /readyz. More workers with the same
    configuration share the turbines. Run it under a supervisor that restarts it.
    """
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.worker.daemon import Worker
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    worker = Worker(load_settings(config_file), load_priors(priors_file))
    status = 1
    try:
        run_client(worker.run())
        status = 0
    finally:
        # A thread that is stuck in a client or a model must not keep a finished worker alive.
        timer = threading.Timer(_EXIT_WITHIN_S, os._exit, [status])
        timer.daemon = True
        timer.start()
