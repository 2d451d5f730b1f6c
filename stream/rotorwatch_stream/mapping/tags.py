"""Tags that hold a turbine's name and a signal's, such as `Farm/T01/WTUR.W`."""

import re
from collections.abc import Iterable

from rotorwatch_stream.mapping.dialect import Dialect
from rotorwatch_stream.mapping.names import Meaning, NamingError, squash

_PATH_MARKS = r"[./\\:|]+"


def resolve_tags(tags: Iterable[str], dialect: Dialect) -> dict[str, tuple[str | None, Meaning]]:
    """For each tag that is a signal: the turbine, if the tag names one, and the meaning."""
    by_turbine: dict[str | None, list[tuple[str, str]]] = {}
    for tag in tags:
        if (parts := split_tag(tag, dialect)) is not None:
            by_turbine.setdefault(parts[0], []).append((tag, parts[1]))
    resolved: dict[str, tuple[str | None, Meaning]] = {}
    for turbine, pairs in by_turbine.items():
        try:
            meanings = dialect.names.resolve(name for _, name in pairs)
        except NamingError as error:
            raise NamingError(f"in the tags of {turbine}, {error}, or see input.tag_pattern") from None
        resolved |= {
            tag: (turbine, meanings[name])
            for tag, name in pairs
            if name in meanings and meanings[name].target in dialect.names.signal_of
        }
    return resolved


def is_same_turbine(in_tag: str, turbine: str) -> bool:
    """Whether a tag's first part is this turbine, as `WTG01` is `1`, and not a part of it, as `Grid` is."""
    numbers = [re.findall(r"0*(\d+)$", name) for name in (in_tag, turbine)]
    return squash(in_tag) == squash(turbine) or numbers[0] == numbers[1] != []


def signal_in(match: re.Match[str]) -> str:
    """The name that is left of a tag without its turbine, which may stand between the signal and its statistic."""
    return (match["signal"] or "") + (match.groupdict().get("statistic") or "")


def split_tag(tag: str, dialect: Dialect) -> tuple[str | None, str] | None:
    """The turbine, if the tag names one, and the name that is known."""
    names, pattern = dialect.names, dialect.options.tag_pattern
    if pattern and (match := re.fullmatch(pattern, tag)):
        return match["turbine"], tag if names.meaning(tag) else signal_in(match)
    if meaning := names.meaning(tag):
        *path, _ = re.split(_PATH_MARKS, tag)
        numbered = [part for part in path if part[-1:].isdigit()]
        return numbered[0] if numbered and meaning.is_configured else None, tag
    for mark in re.finditer(rf"{_PATH_MARKS}|[-_ ]+", tag):
        if names.meaning(name := tag[mark.end() :]):
            path = [part for part in re.split(_PATH_MARKS, tag[: mark.start()]) if part]
            # Anything else before a known name makes it another signal, as in "T01.Reactive power".
            if path and path[-1][-1].isdigit():
                return path[-1], name
            if len(path) == 1 and re.fullmatch(_PATH_MARKS, mark[0]):
                return path[0], name
    return None
