"""Gauges as Prometheus text that can be kept between scrapes.

A fleet has hundreds of thousands of samples, and most change once a day. prometheus-client would build and encode each
at every scrape, which takes seconds. A plain gauge reads the same in its text format and in OpenMetrics.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Protocol

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

Gauges = Mapping[str, tuple[tuple[str, ...], str]]
"""After `rotorwatch_`, each gauge's name, then its labels beside turbine and component, and its help."""

_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", '"': r"\""})
# A whole turbine has about 300 series, and the others have the same but for its name.
_REMEMBERED_TEXTS = 4096


class GaugeSource(Protocol):
    def exposition(self) -> str: ...


class Registry(CollectorRegistry):
    """The usual collectors, and gauges that come as text."""

    def __init__(self, *sources: GaugeSource) -> None:
        super().__init__()
        self.sources = list(sources)

    def render(self, accept: str) -> bytes:
        # Those of the collectors go last, since OpenMetrics ends with a mark.
        collected = choose_encoder(accept)[0](self)
        return b"".join([*(source.exposition().encode() for source in self.sources), collected])


def series(gauges: Gauges, name: str, turbine: str, component: str, labels: tuple[str, ...] = ()) -> str:
    """A sample's line up to its value."""
    before, after = _around_turbine(name, gauges[name][0], component, labels)
    return f"{before}{_escaped(turbine)}{after}"


@lru_cache(maxsize=_REMEMBERED_TEXTS)
def _around_turbine(name: str, keys: tuple[str, ...], component: str, labels: tuple[str, ...]) -> tuple[str, str]:
    pairs = sorted(zip(("component", *keys), map(_escaped, (component, *labels)), strict=True))
    before = "".join(f'{key}="{text}",' for key, text in pairs if key < "turbine")
    after = "".join(f',{key}="{text}"' for key, text in pairs if key > "turbine")
    return f'rotorwatch_{name}{{{before}turbine="', f'"{after}}} '


@lru_cache(maxsize=_REMEMBERED_TEXTS)
def _escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def sample(series_text: str, value: float) -> str:
    return f"{series_text}{float(value)!r}\n"


def families(gauges: Gauges, lines: Mapping[str, Iterable[str]]) -> str:
    pieces = []
    for name, (_, text) in gauges.items():
        pieces += [f"# HELP rotorwatch_{name} {text}\n# TYPE rotorwatch_{name} gauge\n", *lines.get(name, ())]
    return "".join(pieces)
