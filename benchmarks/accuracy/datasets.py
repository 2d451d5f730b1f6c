"""Each public data set as the messages that a producer would send.

A run to failure holds measurements only: `failure(messages[-1])` is the event that ends it. Rig runs that carry no
dates start at `START`.
"""

import base64
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

Message = dict[str, Any]

START = datetime(2024, 1, 1, tzinfo=UTC)
LA_HAUTE_BORNE_TURBINES = ("R80711", "R80721")
EDP_TURBINES = ("T01", "T07")
FEMTO_BEARINGS = ("Bearing1_1", "Bearing1_2", "Bearing2_1", "Bearing2_2", "Bearing3_1", "Bearing3_2")
PADERBORN_BEARINGS = ("B01", "B03", "B05")
IMS_LAST_RUNNING = 981
"""The index of the last snapshot of a running machine; two of a stopped one follow."""
VIRKLER_STEP_CYCLES = 4000
VIRKLER_FAILURE_MM = 49.8

LA_HAUTE_BORNE_COLUMNS = {
    "Wind_turbine_name": "turbine",
    "Date_time": "time",
    **{
        f"{theirs}_{statistic}": ours if statistic == "avg" else f"{ours}_{statistic}"
        for theirs, ours in {"P": "power", "Rs": "rotor_speed", "Ds": "generator_speed"}.items()
        for statistic in ("avg", "std", "min", "max")
    },
    "Ba_avg": "pitch",
    "Ws_avg": "wind_speed",
    "Ot_avg": "ambient_temp",
    "Yt_avg": "nacelle_temp",
    "Gost_avg": "gearbox_oil_temp",
    "Rbt_avg": "main_bearing_temp",
    "Gb1t_avg": "gearbox_bearing_temp",
    "Db1t_avg": "generator_bearing_temp",
}
EDP_COLUMNS = {
    "Turbine_ID": "turbine",
    "Timestamp": "time",
    "Grd_Prod_Pwr_Avg": "power",
    "Rtr_RPM_Avg": "rotor_speed",
    "Gen_RPM_Avg": "generator_speed",
    "Blds_PitchAngle_Avg": "pitch",
    "Amb_WindSpeed_Avg": "wind_speed",
    "Amb_Temp_Avg": "ambient_temp",
    "Nac_Temp_Avg": "nacelle_temp",
    "Gear_Oil_Temp_Avg": "gearbox_oil_temp",
    "Gear_Bear_Temp_Avg": "gearbox_bearing_temp",
    "Gen_Bear_Temp_Avg": "generator_bearing_temp",
    "Gen_Bear2_Temp_Avg": "generator_bearing_2_temp",
}


class LogEntry(NamedTuple):
    """A line of EDP's failure log, in the operator's words."""

    turbine: str
    part: str
    time: datetime
    remarks: str


def failure(last: Message, component: str | None = None) -> Message:
    """The `failure` event at the time of a run's last message; by default, of its sensor's component."""
    return {
        "turbine": last["turbine"],
        "time": last["time"],
        "event": "failure",
        "component": component or last["sensor"],
    }


def la_haute_borne(data: Path, turbine: str, more_columns: dict[str, str] | None = None) -> list[Message]:
    columns = LA_HAUTE_BORNE_COLUMNS | (more_columns or {})
    rows = pl.read_csv(data / "la_haute_borne" / f"{turbine}.csv.gz", columns=list(columns), infer_schema_length=None)
    return rows.rename(columns).to_dicts()


def edp(data: Path, turbine: str) -> list[Message]:
    rows = pl.read_parquet(data / "edp" / f"{turbine}.parquet", columns=list(EDP_COLUMNS)).rename(EDP_COLUMNS)
    return rows.with_columns(pl.col("time").dt.strftime("%Y-%m-%dT%H:%M:%SZ")).to_dicts()


def edp_log(data: Path, turbine: str) -> list[LogEntry]:
    """Everything that the operator logged for the turbine, in time order, bearings or not."""
    log = pl.concat(pl.read_csv(path, separator=";") for path in sorted((data / "edp").glob("failures-*.csv")))
    return [
        LogEntry(name, part, datetime.fromisoformat(time), remarks)
        for name, part, time, remarks in log.sort("Timestamp").iter_rows()
        if name == turbine
    ]


def edp_failures(data: Path, turbine: str) -> list[Message]:
    """The log's damaged bearings as `failure` events. It does not say which of a generator's two, so both count."""
    components = {"GENERATOR_BEARING": ("generator_bearing", "generator_bearing_2"), "GEARBOX": ("gearbox_bearing",)}
    return [
        failure({"turbine": turbine, "time": entry.time.isoformat()}, component)
        for entry in edp_log(data, turbine)
        if "bearings damaged" in entry.remarks
        for component in components[entry.part]
    ]


def ims(data: Path) -> Iterator[Message]:
    """All 984 waveforms of test 2's first bearing, on the sensor `bearing`."""
    with np.load(data / "ims" / "test2_bearing1.npz") as run:
        yield from _waveforms("IMS", run["t_s"], run["acc_mg"], float(run["fs"]), float(run["rpm"]))


def femto(data: Path, bearing: str, *, vertical: bool = False) -> Iterator[Message]:
    """One run's horizontal (or vertical) waveforms on the sensor `bearing`. The turbine is named after the run."""
    with np.load(data / "femto" / f"{bearing}.npz") as run:
        yield from _waveforms(bearing, run["t_s"], run["acc_mg"][:, int(vertical)], float(run["fs"]), float(run["rpm"]))


def paderborn(data: Path, bearing: str) -> list[Message]:
    """One run's 200 spectral features, `band_000` on, with the measured speed, on the sensor `bearing`."""
    operation = pl.read_csv(data / "paderborn" / f"{bearing}_operation.csv", infer_schema_length=None)
    times = operation["Time"].str.to_datetime("%d-%b-%Y %H:%M:%S", time_zone="UTC")
    spectra = np.load(data / "paderborn" / f"{bearing}_spectra.npy").tolist()
    return [
        _snapshot(bearing, time, "bearing", features={f"band_{band:03}": level for band, level in enumerate(spectrum)})
        | {"shaft_speed": speed}
        for time, speed, spectrum in zip(times, operation["meanAbs_speed / rpm"], spectra, strict=True)
    ]


def wind_bearing(data: Path) -> list[Message]:
    """The high-speed bearing's 50 daily snapshots on the sensor `hss`, with the publisher's feature names."""
    rows = pl.read_csv(data / "wind_hss_bearing" / "features.csv").drop("t_days").to_dicts()
    return [_snapshot("WT", datetime.fromisoformat(row.pop("time_utc")), "hss", features=row) for row in rows]


def mathworks_indicator(data: Path) -> list[Message]:
    """MathWorks' indicator of that bearing as the feature `health_indicator` of `hss`. Day 1 is at `START`."""
    rows = pl.read_csv(data / "wind_hss_bearing" / "mathworks_health_indicator.csv").iter_rows()
    return [
        _snapshot("WT", START + timedelta(days=day - 1), "hss", features={"health_indicator": level})
        for day, level in rows
    ]


def virkler(data: Path, step: timedelta = timedelta(days=1)) -> dict[str, list[Message]]:
    """By specimen, the feature `crack_mm` of the sensor `crack`, read every 4,000 cycles, which take `step`.

    The last reading is the exception: it falls on the very cycle at which the crack reached 49.8 mm.
    """
    cracks = pl.read_csv(data / "virkler" / "cracks.csv")
    runs = {}
    for column in cracks.drop("crack_mm"):
        name, life = column.name.replace("cycles_", "V"), column[-1]
        cycles = np.append(np.arange(0, life, VIRKLER_STEP_CYCLES), life)
        lengths = np.interp(cycles, column, cracks["crack_mm"])
        runs[name] = [
            _snapshot(name, START + step * (cycle / VIRKLER_STEP_CYCLES), "crack", features={"crack_mm": length})
            for cycle, length in zip(cycles.tolist(), lengths.tolist(), strict=True)
        ]
    return runs


def _waveforms(turbine: str, times_s: Any, waveforms_mg: Any, rate_hz: float, speed_rpm: float) -> Iterator[Message]:
    for time_s, waveform_mg in zip(times_s.tolist(), waveforms_mg, strict=True):
        samples = base64.b64encode((waveform_mg / 1000).astype("<f4").tobytes()).decode()
        time = START + timedelta(seconds=time_s)
        yield _snapshot(
            turbine, time, "bearing", sample_rate=rate_hz, unit="g", shaft_speed=speed_rpm, samples_f32=samples
        )


def _snapshot(turbine: str, time: datetime, sensor: str, **content: Any) -> Message:
    return {"turbine": turbine, "time": time.isoformat(), "sensor": sensor, **content}
