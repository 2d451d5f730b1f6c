import errno
import os
import signal
import struct
import subprocess
import sys

import pytest

from rotorwatch.engine.storage.state import TURBINE_FORMAT, TurbineState
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.replay.state_folder import StateFolder

OLD, NEW = (
    {"T1": TURBINE_FORMAT.dump(TurbineState("old")), "../odd name": TURBINE_FORMAT.dump(TurbineState("old too"))},
    {"T1": TURBINE_FORMAT.dump(TurbineState("new"))},
)


@pytest.fixture
def folder(tmp_path):
    with StateFolder(tmp_path / "state") as folder:
        assert folder.load() == {}
        folder.save(OLD)
    return StateFolder(tmp_path / "state")


def test_what_was_saved_is_loaded(folder):
    assert folder.load() == OLD


def test_a_second_writer_is_refused_until_the_first_has_left(folder):
    with folder, pytest.raises(OperationError, match="one writer"), StateFolder(folder.path):
        pass
    with StateFolder(folder.path) as second:
        second.save(NEW)
    assert folder.load() == NEW


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda content: b"", "damaged"),
        (lambda content: content[:-3], "checksum"),
        (lambda content: content[:20] + b"?" + content[21:], "checksum"),
        (lambda content: content[:4] + struct.pack("<H", 99) + content[6:], "newer"),
    ],
)
def test_damaged_or_newer_state_is_refused_and_never_overwritten(folder, spoil, complaint):
    content = spoil(folder.file.read_bytes())
    folder.file.write_bytes(content)
    with folder:
        with pytest.raises(InputError, match=complaint):
            folder.load()
        with pytest.raises(InputError, match=complaint):
            folder.save(NEW)
    assert folder.file.read_bytes() == content


def test_a_turbine_of_a_newer_format_is_refused(folder):
    with folder:
        folder.save({"T1": NEW["T1"][:4] + struct.pack("<H", 99) + NEW["T1"][6:]})
    with pytest.raises(InputError, match="newer"):
        folder.load()


def test_a_full_disk_leaves_the_earlier_state_and_no_litter(folder, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = set(folder.path.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    with folder, pytest.raises(OperationError, match="No space left"):
        folder.save(NEW)
    assert folder.load() == OLD
    assert set(folder.path.iterdir()) == before


KILLED_AT_SYNC = """
import os, pathlib, signal, sys
from rotorwatch.engine.storage.state import TURBINE_FORMAT, TurbineState
from rotorwatch_stream.replay.state_folder import StateFolder
left = [None] * int(sys.argv[2])
os.fsync = lambda _: left.pop() if left else os.kill(os.getpid(), signal.SIGKILL)
with StateFolder(pathlib.Path(sys.argv[1])) as folder:
    folder.save({"T1": TURBINE_FORMAT.dump(TurbineState("new"))})
"""


@pytest.mark.parametrize(("syncs_survived", "expected"), [(0, OLD), (1, NEW)], ids=["before rename", "after rename"])
def test_a_killed_writer_leaves_all_of_the_old_or_the_new_and_no_lock(folder, syncs_survived, expected):
    done = subprocess.run([sys.executable, "-c", KILLED_AT_SYNC, folder.path, str(syncs_survived)], check=False)
    assert done.returncode == -signal.SIGKILL
    with folder:
        assert folder.load() == expected
