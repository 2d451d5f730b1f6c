"""Ways to drive Rotorwatch that many tests share."""

import json
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.messages.result import Result

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "rotorwatch_stream"]
START = datetime(2024, 1, 1, tzinfo=UTC)


def at(**offset):
    """The ISO 8601 time that lies a `timedelta` after START."""
    return (START + timedelta(**offset)).isoformat()


def unavailable(why):
    """Skip for lack of a tool, except in CI, which installs them all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


def require_tool(name):
    return shutil.which(name) or unavailable(f"{name} is not installed")


def rotorwatch(*arguments, status=0, **options):
    """Run the command as a user would, and check its exit status."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write_json_lines(path, messages):
    path.write_text("".join(json.dumps(message) + "\n" for message in messages))
    return path


def monitor(messages, settings=None, priors=None, restart_every=None):
    """Messages through intake and the monitor, which is saved and restored every so many if asked."""
    farm = FarmSettings.model_validate(settings or {})
    fleet, whole = Fleet(farm, priors or Priors()), Result()
    for number, message in enumerate(messages, 1):
        result = fleet.process([observe(message, farm, f"message {number}")])
        whole.outputs += result.outputs
        whole.refusals += result.refusals
        if restart_every and number % restart_every == 0:
            fleet = Fleet(farm, fleet.priors, fleet.save())
    return whole


def select(outputs, **fields):
    return [output for output in outputs if all(getattr(output, key, None) == fields[key] for key in fields)]
