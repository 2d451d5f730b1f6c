import asyncio
import threading

from rotorwatch_stream.kafka.worker.compute import Compute


def test_a_slow_job_does_not_hold_up_the_next():
    async def both():
        compute, second_ran = Compute(), threading.Event()
        return await asyncio.gather(compute.run(lambda: second_ran.wait(60)), compute.run(second_ran.set))

    assert asyncio.run(both())[0] is True
