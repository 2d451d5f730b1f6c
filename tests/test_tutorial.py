"""Runs the commands of docs/tutorial.md as they are written, and looks for the output that it shows."""

import os
import re
import shlex
import subprocess
import sys

from support import COMMAND, ROOT

PRELUDE = f"""set -e
python() {{ {shlex.quote(sys.executable)} "$@"; }}
rotorwatch() {{ {shlex.join(COMMAND)} "$@"; }}
"""


def test_the_tutorial_leads_from_an_export_to_a_plan(tmp_path):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = PRELUDE + "".join(text for kind, text in blocks if kind == "sh")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ROTORWATCH_")}
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    files = [(tmp_path / name).read_text(encoding="utf-8") for name in ("exports/T01.csv", "farm.toml")]
    seen = "\n".join([done.stdout, *files])
    shown = [line for kind, text in blocks if kind != "sh" for line in text.splitlines()]
    assert [line for line in shown if not re.search(".*".join(map(re.escape, line.split("..."))), seen)] == [], (
        done.stdout
    )
    assert len((tmp_path / "orders.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert "Order 4711" in (tmp_path / "exports/events.jsonl").read_text()
    assert '"signal":"generator_bearing_temp"' in (tmp_path / "farm.html").read_text(encoding="utf-8")
