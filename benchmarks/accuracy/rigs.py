"""More test rigs as the messages that a producer would send, in the manner of `datasets`."""

import base64
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import signal

from benchmarks.accuracy.datasets import START, Message, paderborn

__all__ = ["paderborn"]

DRIFT = 0.03
PADERBORN_BEARINGS = ("B01", "B02", "B03", "B04", "B05", "B09")

XJTU_BEARINGS = ("Bearing1_1", "Bearing1_2", "Bearing1_3", "Bearing1_4", "Bearing1_5")
XJTU_RAW_BEARINGS = XJTU_BEARINGS[:3]
"""Those with waveforms. All three failed at the outer race."""
XJTU_GEOMETRY = {"rollers": 8, "roller_diameter_mm": 7.92, "pitch_diameter_mm": 34.55}
_XJTU_RPM, _XJTU_RATE_HZ, _XJTU_G_PER_COUNT = 2100.0, 25_600.0, 0.005

IMS_SENSORS = ("B1", "B2", "B3", "B4")
IMS_FAILED = {1: ("B3", "B4"), 2: ("B1",)}
"""By test."""
_IMS_RPM = 2000.0

CWRU_GEOMETRY = {"rollers": 9, "roller_diameter_mm": 7.94, "pitch_diameter_mm": 39.04}
_CWRU_RATE_HZ = 12_000.0

SPECTRAQUEST_LOADS = (10, 50, 90)
SPECTRAQUEST_TEETH = 32
"""Of the input gear. Like the sample rate, it was inferred from the spectra."""
_SPECTRAQUEST_RATE_HZ, _SPECTRAQUEST_NOMINAL_RPM, _SPECTRAQUEST_PER_COUNT = 12_800.0, 1800.0, 0.005


class Recording(NamedTuple):
    """One waveform, with the speed that its publisher states."""

    name: str
    damage: str | None
    samples: Any
    rate_hz: float
    speed_rpm: float

    def message(self, time: datetime = START, sensor: str = "bearing") -> Message:
        return {
            "turbine": self.name,
            "time": time.isoformat(),
            "sensor": sensor,
            "sample_rate": self.rate_hz,
            "unit": "g",
            "shaft_speed": self.speed_rpm,
            "samples_f32": base64.b64encode(self.samples.astype("<f4").tobytes()).decode(),
        }


def drifted(samples: Any, random: np.random.Generator, share: float = DRIFT) -> Any:
    """As if the speed swung up to `share` about its mean, through a half to one and a half periods of a sine."""
    swing = np.sin(2 * np.pi * (random.uniform(0.5, 1.5) * np.linspace(0, 1, len(samples)) + random.random()))
    swing -= swing.mean()
    speeds = 1 + share * swing / np.abs(swing).max()
    dense = signal.resample_poly(samples, 8, 1)
    return np.interp(8 * (np.cumsum(speeds) - speeds[0]), np.arange(len(dense)), dense)


def xjtu(data: Path, bearing: str) -> Iterator[Message]:
    """One of `XJTU_RAW_BEARINGS` as horizontal waveforms on the sensor `bearing`."""
    with np.load(data / "xjtu" / "horizontal.npz") as runs:
        for minute, counts in enumerate(runs[bearing]):
            recording = Recording(bearing, None, counts * _XJTU_G_PER_COUNT, _XJTU_RATE_HZ, _XJTU_RPM)
            yield recording.message(START + timedelta(minutes=minute))


def xjtu_features(data: Path, bearing: str) -> list[Message]:
    """One of `XJTU_BEARINGS` as the 28 exported features of both directions, on the sensor `bearing`."""
    rows = pl.read_csv(data / "xjtu" / "features.csv.gz", infer_schema_length=None).filter(bearing=bearing)
    return [
        _features(bearing, START + timedelta(minutes=row.pop("minute")), "bearing", _XJTU_RPM, row)
        for row in rows.drop("bearing").sort("minute").to_dicts()
    ]


def ims_features(data: Path, test: int, axis: str | None = None) -> list[Message]:
    """Test 1 or 2 as one turbine with the sensors `IMS_SENSORS`, each with its exported features.

    Test 1 has two directions on each bearing. A snapshot holds both, unless `axis` is `x` or `y`.
    """
    rows = pl.read_csv(data / "ims" / f"test{test}_features.csv.gz", infer_schema_length=None).sort("time")
    prefixes = {sensor: f"{sensor}_{axis}_" if axis else f"{sensor}_" for sensor in IMS_SENSORS}
    return [
        _features(
            f"IMS{test}",
            datetime.fromisoformat(row["time"]).replace(tzinfo=UTC),
            sensor,
            _IMS_RPM,
            {name.removeprefix(prefix): value for name, value in row.items() if name.startswith(prefix)},
        )
        for row in rows.to_dicts()
        for sensor, prefix in prefixes.items()
    ]


def cwru(data: Path) -> list[Recording]:
    """The drive end's 60 seeded faults, each with its damaged part, and the healthy record."""
    labels = pl.read_csv(data / "cwru" / "labels.csv").select("key", "part", "rpm", "g_per_count")
    with np.load(data / "cwru" / "drive_end.npz") as records:
        return [
            Recording(key, None if part == "healthy" else part, records[key] * g_per_count, _CWRU_RATE_HZ, speed_rpm)
            for key, part, speed_rpm, g_per_count in labels.iter_rows()
        ]


def spectraquest(data: Path) -> list[Recording]:
    """The gearbox whole and with a broken tooth, at each load and sensor, with only its nominal speed."""
    with np.load(data / "spectraquest" / "gearbox.npz") as records:
        return [
            Recording(
                f"{key}_{sensor}",
                damage,
                counts * _SPECTRAQUEST_PER_COUNT,
                _SPECTRAQUEST_RATE_HZ,
                _SPECTRAQUEST_NOMINAL_RPM,
            )
            for letter, damage in (("h", None), ("b", "tooth"))
            for key in (f"{letter}30hz{load}" for load in SPECTRAQUEST_LOADS)
            for sensor, counts in enumerate(records[key].T, 1)
        ]


def _features(turbine: str, time: datetime, sensor: str, speed_rpm: float, features: dict[str, float]) -> Message:
    return {
        "turbine": turbine,
        "time": time.isoformat(),
        "sensor": sensor,
        "shaft_speed": speed_rpm,
        "features": features,
    }
