"""Notices a worker that is alive but has stopped working."""

import logging
import os
import threading
import time
from collections.abc import Callable

logger = logging.getLogger(__name__)


class Watchdog:
    """Each activity notes its progress, or that it has nothing to do."""

    def __init__(self, stall_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._stall_s, self._clock = stall_s, clock
        self._progress_s: dict[str, float] = {}

    def note_progress(self, activity: str) -> None:
        self._progress_s[activity] = self._clock()

    def forget(self, activity: str) -> None:
        self._progress_s.pop(activity, None)

    def stalled(self, patience: float = 1.0) -> list[str]:
        since_s = self._clock() - patience * self._stall_s
        return sorted(activity for activity, time_s in self._progress_s.copy().items() if time_s < since_s)

    def healthy(self) -> bool:
        return not self.stalled()

    def start(self) -> None:
        """End the process after a stall of twice the limit. On a thread, so that a blocked event loop cannot hide."""
        threading.Thread(target=self._guard, name="watchdog", daemon=True).start()

    def _guard(self) -> None:
        while not (stalled := self.stalled(patience=2)):
            time.sleep(1)
        logger.critical(
            "no progress in %s for %g s (twice kafka.stall_seconds); exiting, to be restarted. Nothing is lost",
            *(" and ".join(stalled), 2 * self._stall_s),
        )
        os._exit(1)
