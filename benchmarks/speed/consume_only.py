"""The daemon's peer: a Faust agent with default settings that counts raw messages, and prints how long that took.

python -m benchmarks.speed.consume_only TOPIC COUNT --config FILE
"""

import asyncio
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import faust

from rotorwatch_stream.settings.loading import load_settings


async def main(topic: str, count: int, config: Path) -> None:
    servers = load_settings(config).kafka.servers
    options = {"web_enabled": False, "topic_disable_leader": True, "datadir": config.with_name("faust")}
    app = faust.App(f"{topic}.peer", broker=[f"kafka://{server}" for server in servers], **options)

    async def consume(stream: Any) -> None:
        async for number, _ in stream.enumerate(1):
            if number == 1:
                began_s, began_cpu_s = time.monotonic(), time.process_time()
            if number == count:
                print(json.dumps([time.monotonic() - began_s, time.process_time() - began_cpu_s]), flush=True)
                os._exit(0)

    app.agent(app.topic(topic, key_serializer="raw", value_serializer="raw"))(consume)
    await app.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[4])))
