"""The simulated farm: through the monitor and on show, or written out for the other commands."""

import logging
import signal
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from typing import IO, Any

import msgspec

from rotorwatch.base.fields import parse_time
from rotorwatch.base.times import DAY_S
from rotorwatch.config.priors import Priors
from rotorwatch_stream.cli.summary import RefusalTally, Summary, alarm_line
from rotorwatch_stream.replay.runner import ReplayRunner
from rotorwatch_stream.serving.exposition import Registry
from rotorwatch_stream.serving.metrics import ComponentMetrics
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.peer_metrics import PeerMetrics
from rotorwatch_stream.serving.web import serve_in_thread
from rotorwatch_stream.settings.loading import Settings
from rotorwatch_stream.simulation.farm import DEMO_DAYS, FAULTS, Message

LIVE_DAYS = 730

log = logging.getLogger(__name__)


def show(messages: Iterable[Message], settings: Settings, priors: Priors, *, serve: bool) -> None:
    simulated_s = 0.0
    summary, tally, view = Summary(), RefusalTally(), FleetView("A simulated farm with simulated faults", farm=settings)
    metrics = ComponentMetrics(clock=lambda: simulated_s)
    registry = Registry(metrics, PeerMetrics(view.peers))
    with ExitStack() as stack:
        server = serve_in_thread(settings.http.listen, registry, view, hosts=settings.http.hosts)
        url = stack.enter_context(server) if serve else None
        if url:
            log.info("The page is at %s, and fills as the farm runs", url)
        log.info("Simulating the farm. The first run also compiles the numerical kernels")
        runner = ReplayRunner(settings, priors, {})
        for result in runner.run((message, "the simulated farm") for message in messages):
            tally.add(result.refusals)
            for output in result.outputs:
                simulated_s = max(simulated_s, output.time.timestamp())
                for subscriber in (summary, view, metrics):
                    subscriber.add(output)
                if output.type == "alarm":
                    print(alarm_line(output), flush=True)
        truth = "; ".join(f"{fault.turbine} {fault.component} on day {fault.failure_day}" for fault in FAULTS)
        print(f"\n{summary.table()}\n\n{tally.sentence(runner.messages)}\nSimulated failures: {truth}.", flush=True)
        if url:
            log.info("The page is at %s and the metrics are at /metrics. Ctrl-C ends the demo", url)
            _wait_for_a_signal()


def _wait_for_a_signal() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        threading.Event().wait()


def live_start_s() -> float:
    """About half a year ago, on a grid of weeks, so that a farm restarted within the week goes on with its story."""
    return (time.time() // (7 * DAY_S) * 7 - (DEMO_DAYS - 7)) * DAY_S


def write_settings(file: IO[bytes], settings: dict[str, Any]) -> None:
    file.write(b"# The simulated farm of `rotorwatch demo`. Every value is assumed.\n\n")
    file.write(msgspec.toml.encode(settings))
    file.flush()


def write_messages(file: IO[bytes], messages: Iterable[Message], *, live: bool) -> None:
    for message in messages:
        if live and (early_s := parse_time(message["time"]).timestamp() - time.time()) > 0:
            file.flush()
            time.sleep(early_s)
        file.write(msgspec.json.encode(message) + b"\n")
