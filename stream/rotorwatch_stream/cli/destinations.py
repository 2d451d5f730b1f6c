"""The files that a command writes for its user."""

from collections.abc import Iterable
from pathlib import Path

from rotorwatch_stream.base.errors import InputError, OperationError


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    """Before the run, so that an hour of work is not lost to a typing error."""
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise InputError(f"cannot write {path}: it is one of the inputs")


def write_whole(path: Path, text: str) -> None:
    """A full disk leaves an earlier file as it was."""
    # A device or a pipe is written to, not replaced.
    draft = path if path.exists() and not path.is_file() else path.resolve().with_name(f".{path.name}.new")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        if draft != path:
            draft.replace(path.resolve())
    except OSError as error:
        if draft != path:
            draft.unlink(missing_ok=True)
        raise OperationError(f"cannot write {path}: {error.strerror}") from None
