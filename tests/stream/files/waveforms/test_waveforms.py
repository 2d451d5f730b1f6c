import io

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from rotorwatch_stream.base.errors import InputError
from support import monitor

SAMPLES = np.random.default_rng(0).integers(-4000, 4000, 4096) / 2048
TIME = "2024-03-01T00:10:00Z"
NAME = "T01_hss_2024-03-01T001000Z"
CLEAN = {"turbine": "T01", "time": TIME, "sensor": "hss", "sample_rate": 8000, "unit": "g", "samples": SAMPLES.tolist()}
IN_G = {"vibration": "g"}


def saved(save, *arguments, **keywords):
    save(content := io.BytesIO(), *arguments, **keywords)
    return content.getvalue()


FORMS = {
    f"{NAME}.wav": (saved(wavfile.write, 8000, SAMPLES.astype("f4")), {}),
    "T01/hss_20240301_001000.wav": (saved(wavfile.write, 8000, (SAMPLES * 2048).astype("i2")), {"full_scale": 16}),
    f"{NAME}.npy": (saved(np.save, SAMPLES), {"sample_rate": 8000}),
    f"{NAME}.mat": (saved(savemat, {"bearing": {"gs": SAMPLES, "sr": 8000}}), {}),
    "stated.mat": (saved(savemat, CLEAN), {}),
    f"{NAME}.npz": (saved(np.savez, x=SAMPLES, y=-SAMPLES, fs=8000), {"variable": "x"}),
    f"{NAME}.txt": ("\n".join(map(str, SAMPLES)), {"sample_rate": 8000}),
    "hss/T01/1709251800.npy": (
        saved(np.save, SAMPLES[:, None]),
        {"sample_rate": 8000, "name_pattern": r"(?P<sensor>\w+)/(?P<turbine>\w+)/(?P<time>\d+)\.npy"},
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_form_gives_the_clean_snapshot_and_its_outputs(name, read, write):
    content, options = FORMS[name]
    (message,) = read(write(content, name), input=options, units=IN_G).messages
    assert message | {"samples": message["samples"].tolist()} == CLEAN
    assert monitor([message]).outputs == monitor([CLEAN]).outputs != []


def test_channels_are_sensors_and_files_are_merged_by_time(read, write, tmp_path):
    for name, sign in (("a_2024-03-02", 1), ("b_2024-03-01", -1)):
        write(saved(wavfile.write, 8000, sign * np.c_[SAMPLES, SAMPLES, 2 * SAMPLES]), f"{name}.wav")
    reading = read(tmp_path, input={"turbine": "T01", "channels": ["hss", "", "planet"]})
    assert reading.column("sensor") == ["hss", "planet"] * 2
    np.testing.assert_array_equal(reading.column("samples"), np.outer([-1, -2, 1, 2], SAMPLES))


def test_whole_number_samples_are_not_taken_for_g(read, write):
    path = write(saved(wavfile.write, 8000, np.array([0, 128, 192], "u1")), f"{NAME}.wav")
    (message,) = read(path, units=IN_G).messages
    assert (message.get("unit"), message["samples"].tolist()) == (None, [-1, 0, 0.5])


def test_rows_of_an_array_are_a_series_of_snapshots(read, write):
    options = {"sample_rate": 8000, "start": TIME, "interval_seconds": 600}
    reading = read(write(saved(np.save, SAMPLES.reshape(64, 64)), "T01_hss.npy"), input=options)
    assert reading.column("time")[:2] == [TIME, "2024-03-01T00:20:00Z"]
    np.testing.assert_array_equal(np.concatenate(reading.column("samples")), SAMPLES)


def test_femto_files_follow_their_numbers_and_not_their_clock(read, write, tmp_path):
    write("23,59,55,1,0.5,-0.25\n" * 2560, "Bearing1_4/acc_00001.csv")
    write("9;0;5;1;0.75;-0.25\n" * 2560, "Bearing1_4/acc_00003.csv")
    write("9,0,5,1,70.5\n" * 600, "Bearing1_4/temp_00001.csv")
    reading = read(tmp_path, input={"start": TIME, "channels": ["bearing", ""]})
    assert [(it["turbine"], it["time"], it["samples"][0]) for it in reading.messages] == [
        ("Bearing1_4", TIME, 0.5),
        ("Bearing1_4", "2024-03-01T00:10:20Z", 0.75),
    ]


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        (f"{NAME}.npy", saved(np.save, SAMPLES), r"input\.sample_rate"),
        (f"{NAME}.npy", saved(np.save, np.array([{}]), allow_pickle=True), "cannot be read"),
        (f"{NAME}.wav", FORMS[f"{NAME}.wav"][0][:-400], "cannot be read"),
        ("hss.wav", FORMS[f"{NAME}.wav"][0], r"input\.name_pattern"),
        (f"{NAME}.mat", saved(savemat, {"x": SAMPLES, "y": SAMPLES}), r"input\.variable"),
        ("2004.02.12.10.32.39", "NaN\t0.1\n0.1\t0.2\n", "39:1: "),
        ("2004.02.12.10.32.39", "0.1\t0.1\n0.1\t0.2\n0.1", "39:3: "),
    ],
    ids=range(7),
)
def test_what_is_lacking_or_damaged_is_named(name, content, advice, read, write):
    with pytest.raises(InputError, match=advice):
        read(write(content, name))
