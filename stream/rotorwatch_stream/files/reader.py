"""Files as one stream of messages."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.packed import PackedRecord
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.loader import Loader
from rotorwatch_stream.files.sources import Source, list_files, sources_in
from rotorwatch_stream.files.spool import Progress, Row, Spool
from rotorwatch_stream.mapping.dialect import NotDataError
from rotorwatch_stream.settings.loading import Settings

__all__ = ["Row", "read_files", "read_files_packed"]

Item = TypeVar("Item")

# With `disable=None`, a bar shows only on a terminal.
_bar = partial(tqdm, disable=None, leave=False, unit_scale=True, delay=0.5)


def read_files(paths: Sequence[Path], settings: Settings) -> Iterator[Row | Refusal]:
    """The messages of files and folders in time order, or of a single JSON Lines file in its own.

    Raises `InputError` for a file that is unreadable or ambiguous: before the first message, except for that single
    file, which is not read ahead.
    """
    return _read(paths, settings, Loader.stream_log, Spool.in_order)


def read_files_packed(paths: Sequence[Path], settings: Settings) -> Iterator[PackedRecord | Row | Refusal]:
    """The same for the monitor alone, with the usual SCADA records through intake already."""
    return _read(paths, settings, Loader.stream_log_packed, lambda spool, bar: spool.packed(settings.scada_keys, bar))


def _read(
    paths: Sequence[Path],
    settings: Settings,
    from_log: Callable[[Loader, Source], Iterator[Item]],
    from_spool: Callable[[Spool, Progress], Iterator[Item]],
) -> Iterator[Item]:
    loader = Loader(settings)
    sources = find_sources(paths)
    if len(sources) == 1 and sources[0].format == "json":
        with _progress(sources):
            yield from from_log(loader, sources[0])
        return
    passed_over = []

    def on_error(source: Source, error: InputError) -> None:
        passed_over.append(source)
        if source.is_named or not isinstance(error, NotDataError) or len(passed_over) == len(sources):
            raise error
        # Files that fail alike, such as a rig's thousand temperature files, are told of once and counted below.
        loader.dialects.notes.warn(f"passed over {source.name}", error.message.removeprefix(source.name).lstrip(": "))

    with closing(Spool(loader.dialects.notes)) as spool:
        with _progress(sources):
            loader.load(sources, spool, on_error)
        if len(passed_over) > 1:
            loader.dialects.notes.warn("passed over", f"{len(passed_over)} of {len(sources)} files")
        yield from from_spool(spool, partial(_bar, unit=" rows"))


def find_sources(paths: Sequence[Path]) -> list[Source]:
    sources = [source for path, named in list_files(paths).values() for source in sources_in(path, is_named=named)]
    if not sources:
        raise InputError(f"there are no files in {', '.join(map(str, paths))}")
    return sources


@contextmanager
def _progress(sources: Sequence[Source]) -> Iterator[None]:
    with _bar(total=sum(source.size for source in sources), desc="Reading", unit="B") as bar:

        def advance(before: int, position: int) -> None:
            bar.update(max(0, before + position - bar.n))

        before = 0
        for source in sources:
            source.on_read = partial(advance, before)
            before += source.size
        yield
    for source in sources:
        source.on_read = None
