"""Something that alarms are delivered to, and the patience with which they are."""

import asyncio
import logging
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

from rotorwatch.messages.outputs import Alarm

logger = logging.getLogger(__name__)

REFUSING_STATUSES = (400, 409, 413, 415, 422)
"""HTTP's answers that blame one message. Others, such as 401, 404, 429 and 503, would meet the next message too."""

# Assumed: a receiver that is being restarted may refuse once or twice what it takes a second later.
_REFUSALS_TO_BELIEVE = 3


class Failure(NamedTuple):
    reason: str
    """It holds no secret."""
    is_refusal: bool = False
    """The receiver works, and will not have this message."""
    retry_after_s: float = 0.0


class Receiver(ABC):
    """An async context manager."""

    name: str
    """Names its consumer group, its metrics and what it has refused."""
    description: str
    wants_history = True
    """Whether it begins with all past alarms, or only with those that are still open."""

    def __init__(self, first_pause_s: float = 0.5, longest_pause_s: float = 30.0) -> None:
        self._first_pause_s, self._longest_pause_s = first_pause_s, longest_pause_s

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        return None

    def takes(self, alarm: Alarm) -> bool:
        return True

    @abstractmethod
    async def send(self, alarm: Alarm) -> Failure | None:
        """One attempt."""

    async def deliver(self, alarm: Alarm, note_failure: Callable[[], None] = lambda: None) -> Failure | None:
        """None once it is accepted, or else its lasting refusal. An outage is waited out: to stop that, cancel it."""
        pause_s, attempts, refusals = self._first_pause_s, 1, 0
        while failure := await self.send(alarm):
            note_failure()
            refusals += failure.is_refusal
            if refusals >= _REFUSALS_TO_BELIEVE:
                return failure
            wait_s = max(pause_s * random.uniform(0.75, 1.0), failure.retry_after_s)
            logger.warning(
                "%s: %s; trying alarm %s again in %.1f s", self.description, failure.reason, alarm.id, wait_s
            )
            await asyncio.sleep(wait_s)
            pause_s, attempts = min(2 * pause_s, self._longest_pause_s), attempts + 1
        if attempts > 1:
            logger.info("%s: delivered alarm %s at attempt %d", self.description, alarm.id, attempts)
        return None
