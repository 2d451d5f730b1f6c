"""The reader's short cut for usual records gives what its rows give through intake."""

import json

import pytest

from rotorwatch.engine.intake import observe
from rotorwatch.messages.packed import PackedRecord, unpacked
from rotorwatch_stream.files.reader import Row, read_files, read_files_packed
from rotorwatch_stream.settings.loading import Settings
from support import at

ODD_VALUES = ["null", "NaN", "1e999", "1e16", "-1e15", "7", "true", '"3.5"', '"n/a"', "[1]", "-999", "0.1e1", "01"]
ODD_NAMES = ['" T2 "', '""', "7", "null", '"a\\u0000b"', '"\\ud800"', '"Süd"']
ODD_TIMES = ['"2024-10-27 02:30"', '"2024-02-30T00:00:00Z"', '"1969-01-01T00:00:00Z"', "1704067200", '"soon"', '""']
ODD_ENDS = [
    ', "sensor": "hss"',
    ', "event": "failure"',
    ', "pitch": 1',
    ', "power": 2',
    ",",
    ', "after": {}, "op": "c"',
]


def packed_count(paths, caplog, **settings):
    """Checks that both ways agree, also in what they warn of."""
    settings, seen = Settings.model_validate(settings), []
    for read in (read_files, read_files_packed):
        caplog.clear()
        items = list(read(paths, settings))
        plain = [unpacked(item) if isinstance(item, PackedRecord) else item for item in items]
        taken = [observe(item.message, settings, item.origin) if isinstance(item, Row) else item for item in plain]
        seen.append((taken, list(caplog.messages)))
    assert seen[0] == seen[1]
    return sum(isinstance(item, PackedRecord) for item in items)


@pytest.mark.parametrize(
    ("keys", "settings"),
    [
        (("turbine", "time", "power", "ambient_temp"), {}),
        (("Wind_turbine_name", "Date_time", "P_avg", "Ot_avg"), {"input": {"timezone": "Europe/Paris"}}),
        (("turbine", "time", "power", "air"), {"columns": {"air": "ambient_temp"}, "units": {"ambient_temp": "°F"}}),
        (("turbine", "time", "power", "ambient_temp"), {"input": {"missing": [-999, 7]}}),
    ],
)
def test_every_odd_line_among_usual_ones_is_read_alike(write, caplog, keys, settings):
    def line(number, turbine='"T1"', time=None, value="71.5", end=""):
        texts = turbine, time or json.dumps(at(minutes=10 * number)), f"{100 + number}.25", value
        return (
            "{" + ", ".join(f'"{key}": {text}' for key, text in zip(keys, texts, strict=True)) + f', "note": "x"{end}}}'
        )

    odd = {"value": ODD_VALUES, "turbine": ODD_NAMES, "time": ODD_TIMES, "end": ODD_ENDS}
    changes = [{name: text} for name, texts in odd.items() for text in texts]
    lines = [
        line(8 * at + step, **change if step == 7 else {}) for at, change in enumerate(changes) for step in range(8)
    ]
    assert packed_count([write("\n".join([*lines, "", "[]"]), "log.jsonl")], caplog, **settings) > 0.7 * len(lines)


def test_a_line_over_the_size_limit_is_not_packed(write, caplog):
    messages = [{"turbine": "T", "time": at(hours=size), "power": 1.0, "note": "x" * size} for size in (1, 2, 2000)]
    path = write("\n".join(map(json.dumps, messages)), "log.jsonl")
    assert packed_count([path], caplog, limits={"message_bytes": 1500}) == 1


def test_rows_of_tables_are_packed_unless_they_are_joined_or_wrong(write, caplog):
    cells = ["1,2", "3,", ",", "1e16,4", "inf,5", "6,7", "8,9"]
    first = "".join(f"T,{at(minutes=10 * row)},{text}\n" for row, text in enumerate(cells))
    second = f"T,{at(minutes=50, seconds=5)},15\n{'U' * 200},{at()},15\nT,2300-01-01T00:00:00Z,15\n"
    paths = [
        write("turbine,time,power,pitch\n" + first, "a.csv"),
        write("turbine,time,rotor_speed\n" + second, "b.csv"),
    ]
    assert packed_count(paths, caplog) == 3
