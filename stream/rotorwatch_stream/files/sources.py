"""The files behind the paths that a user gives: folders are listed, and archives opened."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from rotorwatch_stream.base.errors import InputError

Format = Literal[
    "text", "json", "columns", "parquet", "workbook", "wav", "npy", "npz", "mat", "hdf5", "uff", "tdms", "other"
]

_MARKS: dict[bytes, Format] = {
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"RIFF": "wav",
    b"RIFX": "wav",
    b"RF64": "wav",
    b"\x93NUMPY": "npy",
    b"MATLAB": "mat",
    b"\x89HDF": "hdf5",
    b"TDSm": "tdms",
}
_UFF_START = re.compile(rb"    -1 *\r?\n +(?:15|18|55|58|82|151|164|1858|24\d\d)(?:b| *\r?\n)")
# An object whose first member, or whose first member's first, is a list that is no waveform.
_COLUMNS_START = re.compile(
    rb'\{\s*(?:"[^"]*"\s*:\s*\{\s*(?:\}\s*,\s*)?)*"(?!samples"|tach_times"|metrics")[^"]*"\s*:\s*\['
)
_COMPRESSIONS: dict[re.Pattern[bytes], Callable[[IO[bytes]], Any]] = {
    re.compile(rb"\x1f\x8b"): gzip.open,
    re.compile(rb"BZh\d(1AY&SY|\x17rE8P)"): bz2.open,
    re.compile(rb"\xfd7zXZ\x00"): lzma.open,
}
_COMPRESSED_SUFFIX = r"\.(?:gz|bz2|xz)"
_ZIPPED: dict[str, Format] = {**dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".ods"), "workbook"), ".npz": "npz"}
_SUFFIXES = re.compile(rf"(\.[a-z][a-z0-9]{{1,6}})?({_COMPRESSED_SUFFIX})?$", re.IGNORECASE)
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~")
_NEVER_DATA = {
    ".md",
    ".toml",
    ".pdf",
    ".png",
    ".jpg",
    ".html",
    ".docx",
    ".py",
    ".ini",
    ".yaml",
    ".yml",
    ".xml",
    ".tdms_index",
}
_HEAD_BYTES = 512


@dataclass
class Source:
    """A file, or a member of a zip archive."""

    path: Path
    member: str | None = None
    is_named: bool = True
    """Whether the user named it, and not just its folder or archive."""
    size: int = 0
    content: bytes | None = field(default=None, repr=False)
    """What came through a pipe, which can be read only once."""
    archive: Callable[[], zipfile.ZipFile] | None = None
    on_read: Callable[[int], object] | None = None
    """Told how many bytes of the file have been read."""
    after_line: int = 0
    """Lines up to this one were delivered earlier."""
    is_growing: bool = False
    """Whether a writer may be in the middle of it."""
    lines_done: int = 0
    """The last line that was read whole and needs no second reading."""
    has_more: bool = False
    """Whether its end was left unread, because the writer may not have finished it."""

    @cached_property
    def name(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)

    @cached_property
    def full_path(self) -> PurePosixPath:
        return PurePosixPath(Path(os.path.abspath(self.path)).as_posix(), self.member or "")  # noqa: PTH100

    @property
    def stem(self) -> str:
        return _SUFFIXES.sub("", self.full_path.name, count=1)

    @property
    def suffix(self) -> str:
        return PurePosixPath(re.sub(f"{_COMPRESSED_SUFFIX}$", "", self.full_path.name.lower())).suffix

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    @cached_property
    def format(self) -> Format:
        if self.suffix in _NEVER_DATA:
            return "other"
        if self.head.startswith(b"PK"):
            return _ZIPPED.get(self.suffix, "other" if self.head[2:3] < b" " else "text")
        for mark, found in _MARKS.items():
            if self.head.startswith(mark):
                return found
        if self.suffix in (".uff", ".unv") or _UFF_START.match(self.head):
            return "uff"
        if self.suffix in (".parquet", ".tdms", ".h5", ".wav", ".npy", ".mat", ".zip", *_ZIPPED):
            if self.suffix == ".mat" and self.head:
                return "mat"
            raise InputError(f"{self.name} is damaged, or is not the {self.suffix} file that its name says")
        start = self.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if _COLUMNS_START.match(start) and self.suffix not in (".jsonl", ".ndjson") and not self._has_second_object():
            return "columns"
        return "json" if self.suffix in (".jsonl", ".ndjson", ".json") or start.startswith(b"{") else "text"

    def _has_second_object(self) -> bool:
        with self.open() as stream:
            return stream.readline().rstrip().endswith(b"}") and stream.read(_HEAD_BYTES).lstrip().startswith(b"{")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The content, decompressed. Whatever goes wrong in reading it becomes an `InputError`."""
        try:
            with ExitStack() as stack:
                stream: IO[bytes]
                if self.archive and self.member:
                    stream = stack.enter_context(self.archive().open(self.member))
                else:
                    stream = stack.enter_context(
                        self.path.open("rb") if self.content is None else io.BytesIO(self.content)
                    )
                self._stored = stream
                start = stream.read(10)
                stream.seek(0)
                unpack = next((unpack for mark, unpack in _COMPRESSIONS.items() if mark.match(start)), None)
                yield stack.enter_context(unpack(stream)) if unpack else stream
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
            raise InputError(f"{self.name} cannot be read: {getattr(error, 'strerror', None) or error}") from None

    def report_progress(self) -> None:
        if self.on_read and not self._stored.closed:
            self.on_read(self._stored.tell())

    def path_or_content(self) -> Path | bytes:
        """For libraries that read a file themselves."""
        with self.open() as stream:
            return self.path if isinstance(stream, io.BufferedReader) else stream.read()


def list_files(paths: Iterable[Path]) -> dict[str, tuple[Path, bool]]:
    """By real path, each file and whether it was named itself. Hidden files and unfinished downloads are left out."""
    found: dict[str, tuple[Path, bool]] = {}
    for path in paths:
        if not path.is_dir():
            found[os.path.realpath(path)] = (path, True)
            continue
        for folder, folders, names in os.walk(path, onerror=_refuse_folder):
            folders[:] = filter(_is_visible, folders)
            real_folder = os.path.realpath(folder)
            for name in filter(_is_visible, names):
                if (file := Path(folder, name)).is_file():
                    found.setdefault(f"{real_folder}{os.sep}{name}", (file, False))
    return dict(sorted(found.items()))


def sources_in(path: Path, *, is_named: bool) -> list[Source]:
    try:
        content = None if path.is_file() else path.read_bytes()
        whole = Source(path, None, is_named, path.stat().st_size, content)
        if not whole.head.startswith((b"PK\x03\x04", b"PK\x05\x06")) or whole.suffix in (*_ZIPPED, *_NEVER_DATA):
            return [whole]
        archive = partial(_archive, path, content, path.stat().st_mtime_ns, whole.size)
        members = [it for it in archive().infolist() if all(map(_is_visible, PurePosixPath(it.filename).parts))]
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    files = sorted((member for member in members if not member.is_dir()), key=lambda member: member.filename)
    return [Source(path, it.filename, is_named and len(files) == 1, it.file_size, archive=archive) for it in files]


@lru_cache(maxsize=8)
def _archive(path: Path, content: bytes | None, *_version: int) -> zipfile.ZipFile:
    """Kept open, because reading the index of thousands of waveforms anew for each would take hours."""
    return zipfile.ZipFile(path if content is None else io.BytesIO(content))


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX")) and not name.lower().endswith(_UNFINISHED)


def _refuse_folder(error: OSError) -> None:
    raise InputError(f"{error.filename} cannot be read: {error.strerror}")
