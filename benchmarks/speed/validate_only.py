"""Replay's peer, which only validates each line with pydantic: `python validate_only.py FILE`."""

import json
import sys
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, create_model


def record_model(first_message: bytes) -> type[BaseModel]:
    signals = dict.fromkeys(json.loads(first_message), (float | None, None))
    return create_model("Record", **signals | {"turbine": (str, ...), "time": (datetime, ...)})


if __name__ == "__main__":
    with Path(sys.argv[1]).open("rb") as lines:
        model = record_model(next(lines))
        for line in lines:
            model.model_validate_json(line)
