"""Gauges as Prometheus text that can be kept between scrapes.

A fleet has hundreds of thousands of samples, and most change once a day. prometheus-client would build and encode each
at every scrape, which takes seconds. A plain gauge reads the same in its text format and in OpenMetrics.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

Gauges = Mapping[str, tuple[tuple[str, ...], str]]
"""After `rotorwatch_`, each gauge's name, then its labels beside turbine and component, and its help."""

_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", '"': r"\""})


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


def series(gauges: Gauges, name: str, turbine: str, component: str, labels: Sequence[str] = ()) -> str:
    """A sample's line up to its value."""
    pairs = sorted(zip(("turbine", "component", *gauges[name][0]), (turbine, component, *labels), strict=True))
    return f"rotorwatch_{name}{{" + ",".join([f'{key}="{text.translate(_ESCAPES)}"' for key, text in pairs]) + "} "


def sample(series_text: str, value: float) -> str:
    return f"{series_text}{float(value)!r}\n"


def families(gauges: Gauges, lines: Mapping[str, Iterable[str]]) -> str:
    return "".join(
        f"# HELP rotorwatch_{name} {text}\n# TYPE rotorwatch_{name} gauge\n{''.join(lines.get(name, ()))}"
        for name, (_, text) in gauges.items()
    )
