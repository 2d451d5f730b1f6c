"""The simulated farm: through the monitor and on show, or written out for the other commands."""

import logging
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import IO

import msgspec
from prometheus_client import CollectorRegistry

from rotorwatch.fields import parse_time
from rotorwatch.prognosis.priors import Priors
from rotorwatch.times import DAY_S
from rotorwatch_stream.backtest import Backtest
from rotorwatch_stream.metrics import ComponentMetrics
from rotorwatch_stream.page.view import FleetView
from rotorwatch_stream.settings import Settings
from rotorwatch_stream.simulation.farm import DEMO_DAYS, FAULTS, Message, farm_messages, farm_settings
from rotorwatch_stream.summary import RefusalTally, Summary, alarm_line
from rotorwatch_stream.web import serve_in_thread

# A live farm's story starts on a grid of weeks, so that one restarted within the week goes on with the same story.
_LIVE_GRID_DAYS, _LIVE_DAYS = 7, 730

log = logging.getLogger(__name__)


def show(messages: Iterable[Message], settings: Settings, priors: Priors, *, serve: bool) -> None:
    simulated_s = 0.0
    summary, tally, view = Summary(), RefusalTally(), FleetView("A simulated farm with simulated faults")
    registry, metrics = CollectorRegistry(), ComponentMetrics(clock=lambda: simulated_s)
    registry.register(metrics)
    with ExitStack() as stack:
        url = stack.enter_context(serve_in_thread(settings.http.listen, registry, view)) if serve else None
        if url:
            log.info("The page is at %s, and fills as the farm runs", url)
        log.info("Simulating the farm. The first run also compiles the numerical kernels")
        backtest = Backtest(settings, priors, {})
        for result in backtest.run((message, "the simulated farm") for message in messages):
            tally.add(result.refusals)
            for output in result.outputs:
                simulated_s = max(simulated_s, output.time.timestamp())
                for subscriber in (summary, view, metrics):
                    subscriber.add(output)
                if output.type == "alarm":
                    print(alarm_line(output), flush=True)
        truth = "; ".join(f"{fault.turbine} {fault.component} on day {fault.failure_day}" for fault in FAULTS)
        print(f"\n{summary.table()}\n\n{tally.sentence(backtest.messages)}\nSimulated failures: {truth}.", flush=True)
        if url:
            log.info("The page is at %s and the metrics are at /metrics. Ctrl-C ends the demo", url)
            _wait_for_a_signal()


def _wait_for_a_signal() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        threading.Event().wait()


def write_settings(file: IO[bytes]) -> None:
    file.write(b"# The simulated farm of `rotorwatch demo`. Every value is assumed.\n\n")
    file.write(msgspec.toml.encode(farm_settings()))
    file.flush()


def write_messages(file: IO[bytes], messages: Iterable[Message]) -> None:
    for message in messages:
        file.write(msgspec.json.encode(message) + b"\n")


def write_live(file: IO[bytes], seed: int) -> None:
    start_s = (time.time() // (_LIVE_GRID_DAYS * DAY_S) * _LIVE_GRID_DAYS - (DEMO_DAYS - _LIVE_GRID_DAYS)) * DAY_S

    def when_due() -> Iterator[Message]:
        for message in farm_messages(seed, start_s, _LIVE_DAYS):
            if (early_s := parse_time(message["time"]).timestamp() - time.time()) > 0:
                file.flush()
                time.sleep(early_s)
            yield message

    write_messages(file, when_due())
