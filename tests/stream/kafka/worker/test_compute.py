import asyncio
import gc
import threading

import pytest

from rotorwatch_stream.kafka.worker import compute as module
from rotorwatch_stream.kafka.worker.compute import Compute


@pytest.fixture
def no_overtaking(monkeypatch):
    monkeypatch.setattr(module, "_OVERTAKE_AFTER_S", 60)


def test_a_slow_job_does_not_hold_up_the_next():
    async def both():
        compute, second_ran = Compute(), threading.Event()
        return await asyncio.gather(compute.run(lambda: second_ran.wait(60)), compute.run(second_ran.set))

    assert asyncio.run(both())[0] is True


def test_a_slow_job_does_not_hold_up_the_answer_of_the_one_before():
    async def both():
        compute, answered = Compute(), threading.Event()
        first = asyncio.ensure_future(compute.run(int))
        first.add_done_callback(lambda _: answered.set())
        return await asyncio.gather(first, compute.run(lambda: answered.wait(60)))

    assert asyncio.run(both()) == [0, True]


def test_each_job_gets_its_own_answer_or_error_and_a_cancelled_one_does_not_run():
    async def scenario():
        compute, ran = Compute(), []
        jobs = [asyncio.ensure_future(compute.run(work)) for work in (lambda: ran.append(1), [].pop, lambda: 7)]
        await asyncio.sleep(0)
        jobs[0].cancel()
        return ran, await asyncio.gather(*jobs[1:], return_exceptions=True)

    ran, (error, answer) = asyncio.run(scenario())
    assert (ran, type(error), answer) == ([], IndexError, 7)


def test_two_jobs_run_at_once_when_they_are_spread(no_overtaking):
    async def scenario():
        compute, together = Compute(), threading.Barrier(2)
        compute.spread()
        return await asyncio.gather(*(compute.run(lambda: together.wait(30)) for _ in range(2)))

    assert sorted(asyncio.run(scenario())) == [0, 1]


def test_giving_way_lasts_until_the_jobs_are_done_or_patience_ends(no_overtaking):
    async def scenario():
        compute, released = Compute(), threading.Event()
        job = asyncio.ensure_future(compute.run(lambda: released.wait(60)))
        await asyncio.sleep(0)
        await compute.give_way(0.001)
        impatient = job.done()
        asyncio.get_running_loop().call_soon(released.set)
        await compute.give_way(60)
        return impatient, job.done()

    assert asyncio.run(scenario()) == (False, True)


@pytest.mark.parametrize(("limit_s", "collects_meanwhile"), [(60, False), (0, True)])
def test_garbage_collection_waits_for_the_jobs_within_a_limit(monkeypatch, no_overtaking, limit_s, collects_meanwhile):
    monkeypatch.setattr(module, "_LONGEST_UNCOLLECTED_S", limit_s)

    async def scenario():
        compute, released = Compute(), threading.Event()
        job = asyncio.ensure_future(compute.run(lambda: released.wait(60)))
        await asyncio.sleep(0)
        await compute.give_way(0.001)
        meanwhile = gc.isenabled()
        released.set()
        await asyncio.gather(job, compute.give_way(60))
        return meanwhile, gc.isenabled()

    assert asyncio.run(scenario()) == (collects_meanwhile, True)
