"""The real turbines' SCADA as observations, and made-up warmth added to them."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import polars as pl
from msgspec.structs import replace

from rotorwatch.base.times import DAY_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.outputs import Output
from rotorwatch.messages.signals import STANDARD_SIGNALS
from rotorwatch_stream.mapping.names import Names

CRACKED = "WT23_healthy_first"
LOAD_AND_AIR = ("power", "rotor_speed", "generator_speed", "pitch", "ambient_temp", "nacelle_temp")
_PATTERNS = {"EDP": "edp/T*.parquet", "La Haute Borne": "la_haute_borne/R*.csv.gz", "nem": "nem/*.parquet"}
_FARM = FarmSettings()

Warmth = Callable[[float, dict[str, float]], float]
"""Kelvin to add, from the days since the fault began and the record's readings."""


def files(data: Path) -> dict[str, tuple[str, Path]]:
    """Each turbine's farm and file."""
    patterns = _PATTERNS | {"wtd": f"wtd/{CRACKED}.csv.gz"}
    return {path.name.split(".")[0]: (farm, path) for farm, own in patterns.items() for path in sorted(data.glob(own))}


@cache
def _table(path: Path) -> pl.DataFrame:
    rows = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema_length=None)
    names = {name: meaning.target for name, meaning in Names({}, {}, STANDARD_SIGNALS).resolve(rows.columns).items()}
    rows = rows.select(pl.col(name).alias(ours) for name, ours in names.items() if ours in (*STANDARD_SIGNALS, "time"))
    time = rows["time"].str.to_datetime(time_zone="UTC") if rows["time"].dtype == pl.String else rows["time"]
    seconds = time if time.dtype.is_integer() else time.dt.epoch("s")
    return rows.with_columns(time=seconds).cast(pl.Float64).unique("time", keep="first").sort("time")


def table_of(data: Path, turbine: str) -> pl.DataFrame:
    """The means under Rotorwatch's names, with `time` in seconds."""
    return _table(files(data)[turbine][1])


def records(data: Path, turbine: str, only: Collection[str] = STANDARD_SIGNALS) -> list[ScadaObservation]:
    return [
        ScadaObservation(turbine, row["time"], "", {name: row[name] for name in only if row.get(name) is not None})
        for row in table_of(data, turbine).iter_rows(named=True)
    ]


def replay(history: Sequence[ScadaObservation]) -> list[Output]:
    return Fleet(_FARM, Priors()).process(history).outputs


def seconds(date: str) -> float:
    return datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()


def warmed(record: ScadaObservation, signals: Collection[str], rise_k: float) -> ScadaObservation:
    risen = {name: record.values[name] + rise_k for name in signals if name in record.values}
    return replace(record, values=record.values | risen)


class Host:
    """A healthy history into which faults are injected. What comes before them is run once."""

    def __init__(self, history: Sequence[ScadaObservation]) -> None:
        self._history, self._healthy, self._reached_s = history, Fleet(_FARM, Priors()), -math.inf

    def inject(self, start_s: float, days: float, signal: str, warmth: Warmth) -> list[Output]:
        """The outputs from the fault's start to its end. No start may be earlier than the one before."""
        self._healthy.process(self._between(self._reached_s, start_s))
        self._reached_s = start_s
        during = self._between(start_s, start_s + days * DAY_S)
        faulty = (warmed(each, [signal], warmth((each.time_s - start_s) / DAY_S, each.values)) for each in during)
        return Fleet(_FARM, Priors(), self._healthy.save()).process(faulty).outputs

    def _between(self, from_s: float, to_s: float) -> Iterator[ScadaObservation]:
        return (record for record in self._history if from_s <= record.time_s < to_s)
