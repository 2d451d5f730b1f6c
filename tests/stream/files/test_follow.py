import io

import numpy as np
import pytest
from scipy.io import wavfile

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.follow import REST_S, SETTLE_S, Follower
from rotorwatch_stream.settings.loading import Settings

HEADER = "turbine,time,power\n"


def rows(*hours):
    return "".join(f"T01,2024-03-01T{hour:02}:00Z,{hour}\n" for hour in hours)


class DropFolder:
    def __init__(self, path):
        self.path, self.now_s = path, 1000.0
        self.restart()

    def restart(self, **settings):
        position = self.path / "position.json"
        self.follower = Follower([self.path], Settings.model_validate(settings), position, lambda: self.now_s)

    def append(self, name, content):
        with (self.path / name).open("ab") as stream:
            stream.write(content if isinstance(content, bytes) else content.encode())

    def messages(self, wait_s=SETTLE_S, confirm=True):
        """What arrives now and after a wait."""
        messages = []
        for step_s in (0, wait_s):
            self.now_s += step_s
            messages += [row.message for row in self.follower.poll()]
            if confirm:
                self.follower.confirm()
        return messages

    def powers(self, **how):
        return [message["power"] for message in self.messages(**how)]


@pytest.fixture
def drop(tmp_path):
    return DropFolder(tmp_path)


def test_each_row_comes_once_across_growth_new_files_and_restarts(drop):
    assert drop.powers() == []
    drop.append("b.csv", HEADER + rows(1, 3))
    drop.append("a.csv", HEADER + rows(2))
    assert drop.powers() == [1, 2, 3]
    assert drop.powers(wait_s=REST_S) == []
    drop.append("b.csv", rows(4))
    drop.restart()
    assert drop.powers() == [4]


def test_nothing_counts_as_sent_until_it_is_confirmed(drop):
    drop.append("a.csv", HEADER + rows(1))
    assert drop.powers(confirm=False) == [1]
    drop.restart()
    assert drop.powers() == [1]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", (HEADER + rows(10, 11, 12)).encode()),
        ("a.csv", (HEADER + rows(10, 11, 12)).replace("\n", "\r\n").encode("utf-16")),
        ("a.jsonl", "".join(f'{{"turbine": "Bühl", "power": {n}}}\n' for n in (10, 11, 12)).encode()),
    ],
    ids=["csv", "utf-16", "jsonl"],
)
def test_a_file_may_be_cut_anywhere_while_it_is_written(name, content, drop):
    powers = []
    for start in range(0, len(content), 3):
        drop.append(name, content[start : start + 3])
        powers += drop.powers()
    assert powers == [10, 11, 12]


def test_a_last_line_without_an_end_waits_for_the_file_to_rest_and_later_files_wait_for_it(drop):
    drop.append("a.csv", HEADER + rows(1, 2).rstrip())
    assert drop.powers() == [1]
    drop.append("b.csv", HEADER + rows(3))
    assert drop.powers() == []
    assert drop.powers(wait_s=REST_S) == [2, 3]
    assert drop.powers(wait_s=REST_S) == []


def test_a_folder_that_is_never_still_is_read_all_the_same(drop):
    drop.append("a.csv", HEADER)
    powers = []
    for hour in range(12):
        drop.append("a.csv", rows(hour))
        drop.now_s += REST_S / 10
        powers += drop.powers(wait_s=0)
    assert powers == list(range(11))


def test_a_replaced_file_is_read_anew_and_a_renamed_one_is_not(drop):
    drop.append("a.csv", HEADER + rows(1))
    drop.powers()
    (drop.path / "a.csv").write_text(HEADER + rows(2, 3))
    assert drop.powers() == [2, 3]
    (drop.path / "a.csv").rename(drop.path / "old.csv")
    drop.append("a.csv", HEADER + rows(4))
    assert drop.powers() == [4]


def test_a_half_written_waveform_is_tried_again(drop, caplog):
    wavfile.write(content := io.BytesIO(), 8000, np.ones(1000, "f4"))
    drop.append("T01_hss_2024-03-01.wav", content.getvalue()[:2000])
    assert drop.messages() == []
    assert "left until it changes" in caplog.text
    drop.append("T01_hss_2024-03-01.wav", content.getvalue()[2000:])
    assert [len(message["samples"]) for message in drop.messages()] == [1000]


def test_a_half_written_femto_file_waits(drop):
    for count in (0, 2):
        drop.append("acc_00001.csv", "9,39,39,65664,0.552,-0.146\n" * 1280)
        assert len(drop.messages()) == count


def test_an_unreadable_file_stops_nothing(drop):
    drop.append("bad.parquet", b"PAR1")
    drop.append("a.csv", HEADER + rows(1))
    assert drop.powers() == [1]


def test_the_tags_of_one_time_stay_together(drop):
    drop.append("a.csv", "tag,time,value\nT01.power,2024-03-01,1\n")
    assert drop.messages() == []
    drop.append("a.csv", "T01.pitch,2024-03-01,2\nT01.power,2024-03-02,3\n")
    assert [(it["power"], it["pitch"]) for it in drop.messages()] == [(1, 2)]
    assert drop.powers(wait_s=REST_S) == [3]


def test_a_repeated_hour_is_followed_row_by_row(drop):
    drop.append("a.csv", HEADER)
    times = []
    for clock in ("02:00", "02:30", "02:00", "02:30"):
        drop.restart(input={"timezone": "Europe/Paris"})
        drop.append("a.csv", f"T01,2024-10-27 {clock},1\n")
        times += [message["time"][11:16] for message in drop.messages()]
    assert times == ["00:00", "00:30", "01:00", "01:30"]


def test_a_damaged_position_is_an_error(drop):
    drop.append("position.json", "{")
    with pytest.raises(InputError, match="delete it"):
        drop.restart()
