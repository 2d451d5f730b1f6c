"""Tails a drop folder: new files, files that grow, and files that are still being written."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec

from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.loader import Loader
from rotorwatch_stream.files.positions import load_position, save_position
from rotorwatch_stream.files.sources import Source, list_files, sources_in
from rotorwatch_stream.files.spool import Row, Spool
from rotorwatch_stream.settings.loading import Settings

SETTLE_S = 1.5
"""Files that arrive together are merged, so reading waits until the folder has been still for this long."""
REST_S = 30.0
"""A file that has not changed for this long is finished. No file waits longer than this for the others."""
_FINGERPRINT_BYTES = 2**16


class _Stamp(NamedTuple):
    size: int
    modified_ns: int


class _Position(msgspec.Struct, frozen=True):
    stamp: _Stamp
    inode: int
    fingerprint: str
    """Of the bytes that were read, to tell a file that grew from one that was replaced."""
    lines: int
    has_more: bool


class _Saved(msgspec.Struct):
    version: Literal[1]
    files: dict[str, _Position]


class _Sighting(NamedTuple):
    path: Path
    stamp: _Stamp
    inode: int
    changed_s: float
    unread_since_s: float


class Follower:
    """Call `poll`, deliver all that it yields, call `confirm`, and repeat. Delivery is at least once."""

    def __init__(
        self, paths: Sequence[Path], settings: Settings, position_file: Path, clock: Callable[[], float] = time.time
    ) -> None:
        self._paths, self._position_file, self._clock = paths, position_file, clock
        self._loader = Loader(settings)
        saved = load_position(position_file, _Saved, "delete it to send every file again")
        self._positions = saved.files if saved else {}
        self._unconfirmed: dict[str, _Position] = {}
        self._seen: dict[str, _Sighting] = {}
        self._failed: dict[str, tuple[_Stamp, bool]] = {}
        """Each unreadable file's stamp, and whether it was finished. A restart tries these again."""
        self._wait_until_s = 0.0

    def poll(self) -> Iterator[Row | Refusal]:
        """What has arrived since the last `confirm`, in time order."""
        self._unconfirmed = {}
        now_s = self._clock()
        self._look(now_s)
        sources: dict[str, list[Source]] = {}
        positions: dict[str, _Position] = {}
        for key in self._due(now_s):
            try:
                sources[key], positions[key] = self._open(key, now_s)
            except InputError as error:
                self._fail(key, error, now_s)
        keys = {source.path: key for key, members in sources.items() for source in members}

        def on_error(source: Source, error: InputError) -> None:
            if source.member:
                self._loader.dialects.notes.warn("passed over", error.message)
            else:
                self._fail(keys[source.path], error, now_s)
                del sources[keys[source.path]]

        members = [source for found in sources.values() for source in found]
        if len(members) == 1 and members[0].format == "json":
            try:
                yield from self._loader.stream_log(members[0])
            except InputError as error:
                on_error(members[0], error)
        elif members:
            with closing(Spool(self._loader.dialects.notes)) as spool:
                self._loader.load(members, spool, on_error)
                if self._should_wait(members, now_s):
                    return
                try:
                    yield from spool.in_order()
                except InputError as error:
                    self._loader.dialects.notes.warn("changed while it was read", error.message)
                    return
        for key, found in sources.items():
            lines, has_more = (found[0].lines_done, found[0].has_more) if found else (positions[key].lines, False)
            self._unconfirmed[key] = msgspec.structs.replace(positions[key], lines=lines, has_more=has_more)

    def confirm(self) -> None:
        """Record that everything from the last `poll` has been delivered."""
        if not self._unconfirmed:
            return
        positions = {key: position for key, position in self._positions.items() if key in self._seen}
        positions |= self._unconfirmed
        save_position(self._position_file, _Saved(1, positions))
        self._positions, self._unconfirmed = positions, {}

    def _look(self, now_s: float) -> None:
        seen = {}
        for key, (path, _) in list_files(self._paths).items():
            try:
                status = path.stat()
            except OSError:
                continue
            stamp = _Stamp(status.st_size, status.st_mtime_ns)
            before = self._seen.get(key)
            if before and before.stamp == stamp:
                seen[key] = before
            else:
                since_s = before.unread_since_s if before and self._is_new(key) else now_s
                seen[key] = _Sighting(path, stamp, status.st_ino, now_s, since_s)
        seen.pop(str(self._position_file.resolve()), None)
        self._seen = seen
        self._failed = {key: failure for key, failure in self._failed.items() if key in seen}

    def _is_new(self, key: str) -> bool:
        stamp = self._seen[key].stamp
        if key in self._failed and self._failed[key][0] == stamp:
            return False
        return key not in self._positions or self._positions[key].stamp != stamp

    def _is_unfinished(self, key: str) -> bool:
        """Whether its last reading left something for when the writer has finished."""
        if key in self._failed:
            return not self._failed[key][1]
        return key in self._positions and self._positions[key].has_more

    def _is_at_rest(self, key: str, now_s: float) -> bool:
        return now_s - self._seen[key].changed_s >= REST_S

    def _due(self, now_s: float) -> list[str]:
        new = [self._seen[key] for key in self._seen if self._is_new(key)]
        is_overdue = any(now_s - sighting.unread_since_s >= REST_S for sighting in new)
        if now_s < self._wait_until_s or (not is_overdue and any(now_s - it.changed_s < SETTLE_S for it in new)):
            return []
        return [
            key
            for key in self._seen
            if self._is_new(key) or (self._is_unfinished(key) and (new or self._is_at_rest(key, now_s)))
        ]

    def _should_wait(self, sources: Sequence[Source], now_s: float) -> bool:
        """If later files went ahead, the monitor would refuse an earlier one's unfinished end as late."""
        if self._wait_until_s or len(sources) == 1 or not any(source.has_more for source in sources):
            self._wait_until_s = 0.0
            return False
        self._wait_until_s = now_s + REST_S
        return True

    def _open(self, key: str, now_s: float) -> tuple[list[Source], _Position]:
        sighting = self._seen[key]
        self._failed.pop(key, None)
        sources = sources_in(sighting.path, is_named=False)
        renamed = (position for position in self._positions.values() if position.inode == sighting.inode)
        before = self._positions.get(key)
        # Some network drives give every file the inode 0.
        if sighting.inode and (before is None or before.inode != sighting.inode):
            before = next(renamed, before)
        is_same = before is not None and before.fingerprint == _fingerprint(sighting.path, before.stamp.size)
        if before and is_same and before.stamp == sighting.stamp and not before.has_more:
            return [], before
        for source in sources:
            if source.member is None and source.format in ("text", "json"):
                source.size = sighting.stamp.size
                source.is_growing = not self._is_at_rest(key, now_s)
                source.after_line = before.lines if before and is_same else 0
        fingerprint = _fingerprint(sighting.path, sighting.stamp.size)
        return sources, _Position(sighting.stamp, sighting.inode, fingerprint, 0, has_more=False)

    def _fail(self, key: str, error: InputError, now_s: float) -> None:
        self._failed[key] = (self._seen[key].stamp, self._is_at_rest(key, now_s))
        self._loader.dialects.notes.warn("left until it changes", error.message)


def _fingerprint(path: Path, size: int) -> str:
    try:
        with path.open("rb") as stream:
            start = stream.read(min(size, _FINGERPRINT_BYTES))
            stream.seek(max(0, size - _FINGERPRINT_BYTES))
            return hashlib.sha256(start + stream.read(min(size, _FINGERPRINT_BYTES))).hexdigest()[:32]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
