"""Which jobs share one visit of a crane, in which order, and from which day."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np

from rotorwatch.base.numeric import FloatArray

MOST_SEARCHED_FULLY = 5
"""Up to so many jobs, every grouping and order is tried. Of more, only neighbours in time share a crane."""
# Both assumed: nobody books a crane further ahead, or keeps one for longer.
_LATEST_START_DAY = 3 * 365
_MOST_JOBS = 12


@dataclass(frozen=True)
class CraneJob:
    costs: FloatArray
    """By day, with a crane of its own; infinite where the day cannot be had."""
    served: FloatArray
    """By day, the chance that the job still needs the crane then."""
    days: int
    """From its start to that of the next job."""


@dataclass(frozen=True)
class Visit:
    jobs: tuple[int, ...]
    """Their places among the jobs given, in the order of work."""
    start_days: tuple[int, ...]
    cost: float


def cheapest_visits(jobs: Sequence[CraneJob], shared_saving: float) -> list[Visit]:
    """Each job is in one visit. Every job but the first that needs the crane in a visit saves `shared_saving`."""

    @cache
    def visit_of(order: tuple[int, ...]) -> Visit:
        return _visit(jobs, order, shared_saving)

    @cache
    def cheapest(left: tuple[int, ...]) -> tuple[float, tuple[Visit, ...]]:
        best: tuple[float, tuple[Visit, ...]] = (math.inf if left else 0.0, ())
        for visit in map(visit_of, orders(left) if left else ()):
            cost, visits = cheapest(tuple(job for job in left if job not in visit.jobs))
            if visit.cost + cost < best[0]:
                best = visit.cost + cost, (visit, *visits)
        return best

    orders = _every_order if len(jobs) <= MOST_SEARCHED_FULLY else _neighbours
    queue = tuple(sorted(range(len(jobs)), key=lambda place: _urgency(jobs[place])))
    # From the end, so that a long queue needs no deep recursion.
    for start in reversed(range(len(queue))):
        cheapest(queue[start:])
    return list(cheapest(queue)[1])


def _urgency(job: CraneJob) -> tuple[int, float]:
    """By its own best day, and then by what a delay costs for each day that it keeps the others waiting."""
    day = int(job.costs.argmin())
    return day, float(job.costs[day] - job.costs[min(day + job.days, len(job.costs) - 1)]) / job.days


def _every_order(left: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for count in range(len(left)):
        for others in combinations(left[1:], count):
            yield from permutations((left[0], *others))


def _neighbours(left: tuple[int, ...]) -> Iterable[tuple[int, ...]]:
    return (left[:count] for count in range(1, min(len(left), _MOST_JOBS) + 1))


def _visit(jobs: Sequence[CraneJob], order: tuple[int, ...], shared_saving: float) -> Visit:
    own = [jobs[place] for place in order]
    if len(own) == 1:
        return Visit(order, (int(own[0].costs.argmin()),), float(own[0].costs.min()))
    offsets = np.cumsum([0, *(job.days for job in own[:-1])]).tolist()
    # A job's last day stands for running to failure, and is no day to work on.
    starts = min(_LATEST_START_DAY, *(len(job.costs) - 1 - offset for job, offset in zip(own, offsets, strict=True)))
    if starts <= 0:
        return Visit(order, (), math.inf)
    costs, served, none_served = np.zeros(starts), np.zeros(starts), np.ones(starts)
    for job, offset in zip(own, offsets, strict=True):
        costs += job.costs[offset : offset + starts]
        served += job.served[offset : offset + starts]
        none_served *= 1 - job.served[offset : offset + starts]
    costs -= shared_saving * (served - (1 - none_served))
    start = int(costs.argmin())
    return Visit(order, tuple(start + offset for offset in offsets), float(costs[start]))
