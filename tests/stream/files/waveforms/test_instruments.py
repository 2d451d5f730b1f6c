"""Waveforms as instruments and test rigs write them."""

import sys

import h5py
import nptdms
import numpy as np
import pytest
import pyuff
from scipy.io import savemat

from rotorwatch_stream.base.errors import InputError

SAMPLES = np.random.default_rng(0).integers(-4000, 4000, 512) / 2048
NAME = "T01_hss_2024-03-01T001000Z"
RATE_HZ = 25_600


def text(header, *columns, mark=","):
    return "\n".join([header, *(mark.join(f"{value:.11f}" for value in row) for row in zip(*columns, strict=True))])


TIMES_S = (np.arange(512) / RATE_HZ).round(7)
TEXTS = {
    "time in s": (text("Time (s),Acceleration (g)", TIMES_S, SAMPLES), {}),
    "time in ms": (text("Rig 4\nt [ms];a [g]", 1000 * TIMES_S, SAMPLES, mark=";").replace(".", ","), {}),
    "row of units": (text("Time\tCh1\ns\tg", TIMES_S, SAMPLES, mark="\t"), {}),
    "stated rate": (text("# Sample rate: 25.6 kHz\nacc (g)", SAMPLES), {}),
    "time last": (text("acc (g),time (s)\ng,s", SAMPLES, TIMES_S), {}),
    "counter": (text("index,acc (g)", range(512), SAMPLES), {"sample_rate": RATE_HZ}),
    "wrong rate": (text("time,acc (g)", TIMES_S, SAMPLES), {"sample_rate": 8000}),
}


def assert_clean(message):
    assert (message["turbine"], message["sensor"], message["time"]) == ("T01", "hss", "2024-03-01T00:10:00Z")
    assert (message["sample_rate"], message["unit"]) == (RATE_HZ, "g")
    np.testing.assert_allclose(message["samples"], SAMPLES, atol=1e-5)


@pytest.mark.parametrize("form", TEXTS)
def test_text_with_a_header_is_one_snapshot(form, read, write):
    content, options = TEXTS[form]
    (message,) = read(write(content, f"{NAME}.csv"), input=options).messages
    assert_clean(message)


@pytest.mark.parametrize("first_row", ["0.0,", "NaN,0.5", "#N/A,0.5", "about 0.0,0.5", "0.0,0.5,fine"])
def test_a_bad_first_row_is_not_taken_for_the_names(first_row, read, write):
    content = text(f"time,acc\n{first_row}", TIMES_S[1:], SAMPLES[1:])
    with pytest.raises(InputError, match=r"csv:2: "):
        read(write(content, f"{NAME}.csv"))


def test_samples_beside_words_are_not_taken_for_snapshots(read, write):
    content = text("time,acc", TIMES_S, SAMPLES).replace("\n", ",note\n")
    with pytest.raises(InputError, match="samples of a waveform"):
        read(write(content), input={"sensor": "hss", "start": "2024-03-01"})


def test_missing_samples_are_noticed(read, write):
    kept = np.r_[:300, 340:512]
    with pytest.raises(InputError, match="evenly"):
        read(write(text("time,acc", TIMES_S[kept], SAMPLES[kept]), f"{NAME}.csv"))


def test_named_columns_are_sensors_and_numbered_files_a_series(read, write, tmp_path):
    for number in (10, 2):
        write(text("Axial,Radial,Speed (rpm)", number * SAMPLES, SAMPLES, [1800] * 512), f"B1/{number}.csv")
    reading = read(tmp_path, input={"sample_rate": RATE_HZ, "start": "2024-03-01", "interval_seconds": 60})
    assert (reading.column("sensor"), reading.column("shaft_speed")) == (["axial", "radial"] * 2, [1800] * 4)
    assert [samples[0] / SAMPLES[0] for samples in reading.column("samples")] == pytest.approx([2, 1, 10, 1])


def test_a_table_of_features_stays_one(read, write):
    path = write(text("time,rms", 1709251800 + 600 * np.arange(512), abs(SAMPLES)))
    assert len(read(path, input={"sensor": "hss", "sample_rate": RATE_HZ}).rows) == 512


def write_uff(path):
    ends = {f"{end}_{key}": 1 for end in ("rsp", "ref") for key in ("node", "dir")}
    axes = {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 12, "orddenom_spec_data_type": 0}
    axes |= {"abscissa_spacing": 1, "ordinate_axis_units_lab": "g"}
    function = {"type": 58, "binary": 0, "func_type": 1, "x": np.arange(512) / RATE_HZ, "data": SAMPLES}
    pyuff.UFF(str(path)).write_sets(function | ends | axes, "overwrite")


def write_tdms(path):
    with nptdms.TdmsWriter(path) as writer:
        facts = {"wf_increment": 1 / RATE_HZ, "unit_string": "g"}
        writer.write_segment([nptdms.ChannelObject("rig", "ai0", SAMPLES, facts)])


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/acceleration", data=SAMPLES).attrs.update(fs=RATE_HZ, units="g")


def write_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in (("fs", [[RATE_HZ]]), ("vibration", SAMPLES[None]), ("unit", [[ord("g")]])):
            file.create_dataset(f"run/{name}", data=value).attrs["MATLAB_class"] = np.bytes_(
                "char" if name == "unit" else "double"
            )
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {"uff": (write_uff, "pyuff"), "tdms": (write_tdms, "nptdms")}
WRITERS |= {"h5": (write_hdf5, "h5py"), "mat": (write_matlab_73, "h5py")}


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_instruments_file_is_read_or_its_damage_or_missing_library_named(suffix, read, tmp_path, monkeypatch):
    (save, library), path = WRITERS[suffix], tmp_path / f"{NAME}.{suffix}"
    save(path)
    (message,) = read(path).messages
    assert_clean(message)
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(InputError, match="cannot be read"):
        read(path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"rotorwatch\[waveforms\]"):
        read(path)


@pytest.mark.parametrize("options", [{"variable": "X097_DE_time"}, {"variable": "*_DE_time"}, {"sensor": "de"}])
def test_variables_that_hold_their_files_number(options, read, tmp_path):
    for number in (97, 105):
        names = (f"X{number:03}{name}" for name in ("_DE_time", "_FE_time", "RPM"))
        savemat(tmp_path / f"{number}.mat", dict(zip(names, (SAMPLES, -SAMPLES, 1700 + number), strict=True)))
    reading = read(tmp_path, input={"sample_rate": 12_000, **options})
    assert reading.column("shaft_speed") == [1797, 1805]
    np.testing.assert_array_equal(reading.column("samples"), [SAMPLES] * 2)


def test_speed_from_a_shaft_rate_or_a_tachometer(read, tmp_path, caplog):
    savemat(path := tmp_path / f"{NAME}.mat", {"bearing": {"gs": SAMPLES, "sr": RATE_HZ, "rate": 25}})
    assert read(path).column("shaft_speed") == [1500]
    savemat(path, {"vibration": SAMPLES, "fs": RATE_HZ, "tach": np.arange(5) / 300})
    assert read(path, input={"tach_pulses_per_revolution": 2}).column("tach_pulses_per_revolution") == [2]
    assert read(path).column("tach_pulses_per_revolution") == [1]
    assert "input.tach_pulses_per_revolution" in caplog.text


def test_named_channels_in_a_nested_struct(read, tmp_path):
    channels = [
        ("speed", np.full(32, 900.0), "Mech_4kHz"),
        ("phase_current_1", -SAMPLES, "Host"),
        ("vibration_1", SAMPLES, "Host"),
    ]
    structs = np.array(channels, [(key, object) for key in ("Name", "Data", "Raster")])
    savemat(path := tmp_path / "run_1.mat", {"run_1": {"Y": structs}})
    (message,) = read(path).messages
    assert (message["sample_rate"], message["shaft_speed"]) == (64_000, 900)
    np.testing.assert_array_equal(message["samples"], SAMPLES)
