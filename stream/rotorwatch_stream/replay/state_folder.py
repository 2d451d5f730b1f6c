"""A folder that holds a fleet's state between runs."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import filelock

from rotorwatch.base.codec import StoredFormat
from rotorwatch.base.errors import StateError
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch_stream.base.errors import InputError, OperationError

FOLDER_FORMAT = StoredFormat(b"RWSF", dict[str, bytes])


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
            states = FOLDER_FORMAT.load(self.file.read_bytes())
            for state in states.values():
                TURBINE_FORMAT.verify(state)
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
        draft = self.file.with_suffix(".draft")
        try:
            with draft.open("wb") as file:
                file.write(FOLDER_FORMAT.dump(dict(sorted(states.items()))))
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
