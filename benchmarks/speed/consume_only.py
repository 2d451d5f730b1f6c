"""The daemon's peer: an aiokafka consumer that reads in batches and only validates. It prints how long that took.

python -m benchmarks.speed.consume_only TOPIC COUNT --config FILE
"""

import asyncio
import json
import sys
import time
from pathlib import Path

from aiokafka import AIOKafkaConsumer

from benchmarks.speed.validate_only import record_model
from rotorwatch_stream.settings.loading import load_settings


async def main(topic: str, count: int, config: Path) -> None:
    servers = list(load_settings(config).kafka.servers)
    async with AIOKafkaConsumer(topic, bootstrap_servers=servers, auto_offset_reset="earliest") as consumer:
        model, seen = record_model((await consumer.getone()).value), 1
        began_s, began_cpu_s = time.monotonic(), time.process_time()
        while seen < count:
            for records in (await consumer.getmany(timeout_ms=1000)).values():
                seen += len([model.model_validate_json(record.value) for record in records])
        print(json.dumps([time.monotonic() - began_s, time.process_time() - began_cpu_s]))


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[4])))
