"""Fault alarms set against the failures that followed, and against what chance would have scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.times import DAY_S
from rotorwatch.engine.alarms.book import EASED
from rotorwatch.messages.outputs import SEVERITIES, Alarm, Severity

# Assumed: a later alarm leaves no time to act, and an earlier one is more likely to be chance.
SHORTEST_LEAD_S, LONGEST_LEAD_S = 2 * DAY_S, 60 * DAY_S
_SHIFTS = 200


@dataclass
class Episode:
    """A fault alarm, with the lesser ones that took its place."""

    component: str
    raised_s: float
    severity: Severity
    """The highest that it reached."""
    cleared_s: float = math.inf
    cause: str | None = None

    def detects(self, failure_s: float) -> bool:
        """Whether it was open at some time from 60 to 2 days before."""
        return self.raised_s <= failure_s - SHORTEST_LEAD_S and self.cleared_s > failure_s - LONGEST_LEAD_S


def episodes_of(alarms: Sequence[Alarm]) -> list[Episode]:
    """From one turbine's alarm outputs, in their order."""
    episodes, still_open = [], dict[str, Episode]()
    for alarm in alarms:
        if alarm.kind != "fault":
            continue
        if (episode := still_open.get(alarm.component)) is None:
            episode = still_open[alarm.component] = Episode(alarm.component, alarm.time.timestamp(), alarm.severity)
            episodes.append(episode)
        episode.severity = max(episode.severity, alarm.severity, key=SEVERITIES.index)
        if alarm.state == "cleared" and alarm.evidence["cause"] != EASED:
            episode.cleared_s, episode.cause = alarm.time.timestamp(), str(alarm.evidence["cause"])
            del still_open[alarm.component]
    return episodes


def chance_of_detection(episodes: Sequence[Episode], failure_s: float, first_s: float, last_s: float) -> float:
    """The share of shifts in time, round the watched period, with which these alarms would detect the failure."""
    period_s = last_s - first_s
    if not episodes or period_s <= 0:
        return 0.0
    raised_s, cleared_s = np.array([(each.raised_s, min(each.cleared_s, last_s)) for each in episodes]).T
    shifts_s = period_s * (np.arange(_SHIFTS)[:, None] + 0.5) / _SHIFTS
    ends_s = (failure_s - SHORTEST_LEAD_S - raised_s - shifts_s) % period_s
    return float((ends_s <= cleared_s - raised_s + LONGEST_LEAD_S - SHORTEST_LEAD_S).any(axis=1).mean())


def time_in_alarm_s(episodes: Sequence[Episode], last_s: float) -> float:
    """The time in which any of them was open."""
    total_s, reached_s = 0.0, -math.inf
    for episode in sorted(episodes, key=lambda each: each.raised_s):
        end_s = min(episode.cleared_s, last_s)
        total_s += max(end_s - max(episode.raised_s, reached_s), 0.0)
        reached_s = max(reached_s, end_s)
    return total_s
