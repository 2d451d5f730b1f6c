"""`rotorwatch run`, but it signals itself after a chosen step of a commit.

`python -m benchmarks.fragile_worker FOLDER run ...`: a file in FOLDER that is named after a step holds the signal's
number. The first worker to finish that step takes the file. With a file named `deaf`, the agent drops all messages.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

STEPS = ("read", "forwarded", "computed", "published", "checkpointed", "pruned", "resume stored")


def _trip(trap: Path) -> None:
    taken = trap.with_name(f"taken-{os.getpid()}")
    with suppress(FileNotFoundError):
        trap.rename(taken)
        os.kill(os.getpid(), int(taken.read_text()))


def _after(owner: type, method: str, trap: Path, applies: Callable[..., Any] = lambda *_: True) -> None:
    original = getattr(owner, method)

    async def tripping(self: object, *arguments: Any) -> Any:
        answer = await original(self, *arguments)
        if applies(*arguments):
            _trip(trap)
        return answer

    setattr(owner, method, tripping)


async def _ignore(*_: object) -> None:
    pass


def main() -> None:
    # As the command does, before numpy is imported.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from rotorwatch_stream import cli
    from rotorwatch_stream.kafka.intake.stage import Intake
    from rotorwatch_stream.kafka.worker.checkpoints import StateTopic
    from rotorwatch_stream.kafka.worker.compute import Compute
    from rotorwatch_stream.kafka.worker.partition import AssignedPartition
    from rotorwatch_stream.kafka.worker.stage import MonitorStage
    from rotorwatch_stream.kafka.worker.turbine_task import TurbineTask

    folder = Path(sys.argv.pop(1))
    _after(Intake, "_take", folder / "read")
    _after(Intake, "_forward", folder / "forwarded", bool)
    _after(Compute, "run", folder / "computed")
    _after(TurbineTask, "_publish", folder / "published")
    _after(StateTopic, "store", folder / "checkpointed", lambda _producer, key, _value: key.name)
    _after(StateTopic, "delete", folder / "pruned", lambda _producer, keys: any(key.name for key in keys))
    _after(AssignedPartition, "_store_resume", folder / "resume stored")
    if (folder / "deaf").exists():
        MonitorStage.take = _ignore
    cli.main()


if __name__ == "__main__":
    main()
