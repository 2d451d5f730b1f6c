"""The public data sets read with no configuration, and as an independent reading of them does."""

import csv
import gzip
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch_stream.settings.loading import Settings
from support import json_lines, rotorwatch


@pytest.mark.parametrize("name", ["R80711.csv.gz", "R80721.csv.gz", "native_export.csv"])
def test_la_haute_borne(name, data, read, caplog):
    path = data / "la_haute_borne" / name
    with gzip.open(path, "rt") if name.endswith(".gz") else path.open() as stream:
        rows = csv.reader(stream, delimiter="," if name.endswith(".gz") else ";")
        at = next(rows).index("Rbt_avg")
        expected = sorted((datetime.fromisoformat(row[1]), float(row[at]) if row[at] else None) for row in rows)
    reading = read(path)
    times = map(datetime.fromisoformat, reading.column("time"))
    assert list(zip(times, reading.column("main_bearing_temp"), strict=True)) == expected
    farm = Settings()
    assert all(isinstance(observe(row.message, farm), ScadaObservation) for row in reading.rows[::500])
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("turbine", ["T01", "T07"])
def test_edp(turbine, data, read, caplog):
    path = data / "edp" / f"{turbine}.parquet"
    expected, reading = pl.read_parquet(path).sort("Timestamp"), read(path)
    assert reading.column("power") == expected["Grd_Prod_Pwr_Avg"].to_list()
    assert reading.column("generator_bearing_2_temp") == expected["Gen_Bear2_Temp_Avg"].to_list()
    assert "WARNING" not in caplog.text


def test_edp_failures_are_those_of_components_and_not_of_sensors(data, read, caplog):
    reading = read(*(data / "edp").glob("failures-*.csv"))
    assert [(it["time"][:10], it["event"], it["component"]) for it in reading.messages if it["turbine"] == "T06"] == [
        ("2016-04-04", "failure", "hydraulics"),
        ("2016-07-11", "failure", "generator"),
        ("2016-07-11", "replacement", "generator"),
        ("2016-07-11", "replacement", "generator_bearing"),
        ("2016-07-11", "replacement", "generator_bearing_2"),
        ("2016-09-04", "failure", "generator"),
        ("2016-10-02", "failure", "generator"),
        ("2016-10-27", "failure", "generator"),
        ("2016-10-27", "replacement", "generator"),
        ("2016-10-27", "replacement", "generator_bearing"),
        ("2016-10-27", "replacement", "generator_bearing_2"),
        ("2017-08-19", "failure", "hydraulics"),
        ("2017-10-17", "failure", "gearbox_bearing"),
    ]
    assert "2 of 16 rows" in caplog.text


def test_features_of_a_configured_sensor_leave_out_the_elapsed_time(data, read):
    reading = read(data / "wind_hss_bearing" / "features.csv", input={"turbine": "T1", "sensor": "hss"})
    features = reading.messages[0]["features"]
    assert (len(reading.messages), len(features), features["Kurtosis"]) == (50, 13, 2.99561210988058)


def test_native_femto_and_ims_files_hold_the_published_samples(data, read):
    femto = read(data / "femto" / "native_acc_00001.csv").column("samples")
    np.testing.assert_allclose(femto, np.load(data / "femto" / "Bearing1_1.npz")["acc_mg"][0] / 1000)
    ims = read(data / "ims" / "2004.02.12.10.32.39").messages
    np.testing.assert_allclose(ims[0]["samples"], np.load(data / "ims" / "test2_bearing1.npz")["acc_mg"][0] / 1000)
    assert [(it["sensor"], it["time"]) for it in ims] == [(f"bearing{n}", "2004-02-12T10:32:39Z") for n in (1, 2, 3, 4)]


def test_replay_needs_no_configuration(data):
    outputs = json_lines(rotorwatch("replay", data / "la_haute_borne" / "native_export.csv", "--json").stdout)
    assert ("R80711", "main_bearing") in {(output["turbine"], output["component"]) for output in outputs}
