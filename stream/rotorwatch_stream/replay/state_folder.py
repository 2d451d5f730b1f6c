"""A folder that holds a fleet's state between runs."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import filelock
import msgspec

from rotorwatch.base.codec import Envelope, unseal
from rotorwatch.base.errors import StateError
from rotorwatch_stream.base.errors import InputError, OperationError

FOLDER_VERSION = 1
_ENVELOPE = Envelope(b"RWSF", FOLDER_VERSION)


class StateFolder:
    """A context manager that holds the folder's one writer's lock. The whole fleet is one file, replaced at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = path / "fleet.state"
        self._lock = filelock.FileLock(path / "lock")
        self._checked = False

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except filelock.Timeout:
            raise OperationError(f"{self.path} is in use by another process, and takes one writer at a time") from None
        except OSError as error:
            raise InputError(f"{self.path} cannot hold state: {error.strerror}") from None
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def load(self) -> dict[str, bytes]:
        """Each turbine's state; none in a new folder. Needs no lock. Damaged or newer state raises `InputError`."""
        try:
            states = _unpack(self.file.read_bytes())
        except FileNotFoundError:
            states = {}
        except OSError as error:
            raise InputError(f"{self.file}: {error.strerror}") from None
        except StateError as error:
            raise InputError(f"{self.file}: {error}. It was left as it is") from None
        self._checked = True
        return states

    def save(self, states: Mapping[str, bytes]) -> None:
        """Replace what is stored. After a crash or on a full disk, the folder holds all of the old or of the new."""
        if not self._checked:
            self.load()
        body = msgspec.msgpack.encode(dict(sorted(states.items())))
        draft = self.file.with_suffix(".draft")
        try:
            with draft.open("wb") as file:
                file.write(_ENVELOPE.wrap(body))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.file)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise OperationError(f"cannot save to {self.path}: {error.strerror}. The earlier state is intact") from None
        self._sync_folder()

    def _sync_folder(self) -> None:
        # Makes the rename survive a power cut. Windows and some network file systems cannot do it.
        with suppress(OSError):
            folder = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _unpack(content: bytes) -> dict[str, bytes]:
    body = _ENVELOPE.unwrap(content)
    try:
        states = msgspec.msgpack.decode(body, type=dict[str, bytes])
    except msgspec.DecodeError as error:
        raise StateError(f"the state is damaged: {error}") from None
    for state in states.values():
        unseal(state)
    return states
