"""Files through intake, kept on disk for the commands that go over a history turbine by turbine."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.backtest import Backtest, backtest
from rotorwatch.evaluation.history import History
from rotorwatch.messages.observations import Observation, Refusal
from rotorwatch_stream.cli.summary import RefusalTally
from rotorwatch_stream.files.reader import read_files
from rotorwatch_stream.settings.loading import Settings

log = logging.getLogger(__name__)


@contextmanager
def backtested(
    paths: Sequence[Path], settings: Settings, priors: Priors, *, sparse: bool = False
) -> Iterator[tuple[History, list[Backtest]]]:
    """The history in some files, and each turbine's backtest. What was refused or left out is logged."""
    tally, messages = RefusalTally(), 0

    def observations() -> Iterator[Observation]:
        nonlocal messages
        for row in read_files(paths, settings):
            messages += 1
            item = row if isinstance(row, Refusal) else observe(row.message, settings, row.origin)
            if isinstance(item, Refusal):
                tally.add([item])
            else:
                yield item

    with tempfile.TemporaryFile() as storage:
        history, runs = History(observations(), storage), []
        for turbine in tqdm(history.turbines, "Backtesting", disable=None, leave=False, unit=" turbines"):
            runs.append(run := backtest(history, turbine, settings, priors, sparse=sparse))
            tally.add(run.refusals)
            for note in run.notes:
                log.warning("%s", note)
        log.info("%s", tally.sentence(messages))
        yield history, runs
