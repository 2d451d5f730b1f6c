"""Nothing is misread or skipped in silence."""

import gzip

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.reader import read_files
from rotorwatch_stream.settings.loading import Settings

HEADER = "turbine,time,power\n"
GOOD = HEADER + "T01,2024-03-01T00:00Z,1.5\n"
PARIS = {"timezone": "Europe/Paris"}


@pytest.mark.parametrize("chunked", [False, True])
def test_bad_rows_are_refused_with_their_true_lines(chunked, read, write, request):
    if chunked:
        request.getfixturevalue("small_chunks")
    lines = [
        "Report",
        "",
        "turbine,time,power,note",
        'T01,2024-03-01T00:00Z,1.5,"two',
        'lines, quoted"',
        "T01,2024-03-01T00:10Z,lots,",
        "",
        "T01,yesterday,3,",
        "T01,2024-03-01T00:30Z,4",
        "T01,2024-03-01T00:40Z,5,5,",
        ",2024-03-01T00:50Z,6,",
        'T01,2024-03-01T01:00Z,7,"open',
        "T01,2024-03-01T01:10Z,inf,",
        "T01,1901-03-01T01:20Z,9,",
        'T01,2024-03-01T01:30Z,10,"fine"',
        "T01,2024-03-01T01:40Z,11,,extra",
    ]
    reading = read(write("\n".join(lines)))
    assert reading.column("power") == [1.5, 5, 10]
    assert [row.origin.rpartition(":")[2] for row in reading.rows] == ["4", "10", "15"]
    assert reading.refused_lines == [6, 8, 9, 11, 12, 13, 14, 16]
    assert "power: 'lots' is not a number" in reading.refusals[0].detail


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (HEADER + "T01,01/02/2024 00:00,1", "input.date_order"),
        (HEADER + "T01,13/02/2024 00:00,1\nT01,02/14/2024 00:00,1", "input.date_order"),
        (HEADER + "T01,24-03-01 00:00,1", "year_first"),
        (HEADER + "T01,24/03/01 00:00,1\nT01,24/03/02 00:00,1", "year_first"),
        (HEADER + "T01,0,1\nT01,30000,1", "input.start"),
        (HEADER + "T01,noon on Monday,1", "input.time_format"),
        ("turbine;time;power\nT01;2024-03-01;1,234", "input.decimal"),
        ("turbine;time;power\nT01;2024-03-01;1.234", "input.decimal"),
        ("turbine,time,power,power\nT01,2024-03-01,1,2", "both 'power' and 'power'"),
        ("turbine,time,x,y\nT01,2024-03-01,1,2", r"\[columns\]"),
        ("turbine,from,to,power\nT01,2024-03-01,2024-03-02,2", 'Set it to "time"'),
        ("Anlage,time,power\nA,2024-03-01,1\nB,2024-03-01,2", '"turbine" in'),
        ("turbine,time,power\n,,°C\nT01,2024-03-01,1", r"\[units\]"),
        ("# Time zone: Mars\n" + GOOD, "input.timezone"),
        (GOOD + "turbine,power,time\nT01,2,2024-03-02", "another header"),
        ("# Turbine: A\ntime,power\n2024-03-01,1\n# Turbine: B\n2024-03-02,1", "another turbine"),
        ("tag,time,value\nFT101,2024-03-01,1", "input.tag_pattern"),
        ("", "is empty"),
        (bytes(range(256)), "no format"),
        (gzip.compress(GOOD.encode() * 99, mtime=0)[:-20], "cannot be read"),
        (b"PAR1 and no more", "Parquet"),
        (b"PK\x03\x04 and no more", "cannot be read"),
    ],
)
def test_an_ambiguous_or_unreadable_file_stops_before_any_row(content, advice, write):
    with pytest.raises(InputError, match=advice) as error:
        next(read_files([write(GOOD, "a.csv"), write(content, "b.csv")], Settings()))
    assert "b.csv" in error.value.message


@pytest.mark.parametrize(
    ("cells", "options", "time", "power"),
    [
        ("01/02/2024;1,234", {"date_order": "day_first", "decimal": ","}, "2024-02-01", 1.234),
        ("01/02/2024;1,234", {"date_order": "month_first", "decimal": "."}, "2024-01-02", 1234),
        ("24-03-01;1.234", {"date_order": "year_first", "decimal": ","}, "2024-03-01", 1234),
        ("86400;1", {"start": "2024-03-01"}, "2024-03-02", 1),
    ],
)
def test_the_named_setting_settles_it(cells, options, time, power, read, write):
    reading = read(write(f"turbine;time;power\nT01;{cells}"), input=options)
    assert reading.messages == [{"turbine": "T01", "time": f"{time}T00:00:00Z", "power": power}]


def test_a_later_row_settles_it(read, write, small_chunks):
    rows = [f"T01;{day:02}/02/2024 00:00;1,234\n" for day in range(1, 13)]
    reading = read(write("turbine;time;power\n" + "".join(rows) + "T01;13/02/2024 00:00;0,5\n"))
    assert reading.messages[0] == {"turbine": "T01", "time": "2024-02-01T00:00:00Z", "power": 1.234}


def test_another_file_with_the_same_header_settles_it(read, write):
    reading = read(write(HEADER + "T01,02/03/2024,1", "a.csv"), write(HEADER + "T01,02/13/2024,1", "b.csv"))
    assert reading.column("time") == ["2024-02-03T00:00:00Z", "2024-02-13T00:00:00Z"]


def test_a_time_that_the_clocks_skipped_is_refused(read, write):
    rows = "".join(f"T01,2024-03-31 {clock},1\n" for clock in ("01:50", "02:00", "03:00"))
    reading = read(write(HEADER + rows), input=PARIS)
    assert reading.column("time") == ["2024-03-31T00:50:00Z", "2024-03-31T01:00:00Z"]
    assert reading.refused_lines == [3]


def test_a_repeated_hour_in_no_order_is_refused(read, write):
    rows = "".join(f"T01,2024-10-27 02:{minute}0,1\n" for minute in (3, 1, 4, 2, 5))
    assert read(write(HEADER + rows), input=PARIS).refused_lines == [2, 3, 4, 5, 6]


def test_times_without_a_zone_give_one_warning(read, write, caplog):
    read(*(write(HEADER + f"T01,2024-03-0{day} 00:00:00,1", f"{day}.csv") for day in (1, 2)))
    assert caplog.text.count("input.timezone") == 1


@pytest.mark.parametrize(
    ("signal", "value", "unit"),
    [("power", 812_500, "W"), ("power", 0.8, "MW"), ("main_bearing_temp", 88, "°F"), ("ambient_temp", 283, "K")],
)
def test_values_that_look_like_another_unit_are_reported(signal, value, unit, read, write, caplog):
    rows = "".join(f"T01,2024-03-01T0{hour}:00Z,15,{value + hour / 10}\n" for hour in range(9))
    path = write(f"turbine,time,rotor_speed,{signal}\n{rows}")
    read(path, units={signal: unit})
    assert "looks like" not in caplog.text
    read(path)
    assert f'set {signal} = "{unit}" in [units]' in caplog.text


def test_unused_tags_are_counted(read, write, caplog):
    tags = ["power", "T01.rotor_speed", "Grid.power", "T01.Reactive power"]
    reading = read(
        write("turbine,tag,time,value\n" + "".join(f"T01,{tag},2024-03-01,{n}\n" for n, tag in enumerate(tags)))
    )
    assert reading.messages == [{"turbine": "T01", "time": "2024-03-01T00:00:00Z", "power": 0, "rotor_speed": 1}]
    assert "2 of 4 rows" in caplog.text


def test_a_row_without_readings_keeps_a_signal(read, write):
    assert read(write(HEADER + "T01,2024-03-01,Bad")).rows[0].message["power"] is None


CELLS = [
    "",
    " ",
    '"',
    "1",
    "1,5",
    "1.234",
    "-",
    "#",
    "\0",
    "é",
    "T01",
    "time",
    "2024-03-01",
    "13/01/2024",
    "1e999",
    "[1]",
]
HEADERS = ["turbine,time,power", "tag,time,value", "time,sensor,rms", "time,event,component", "time,sensor,samples"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow], max_examples=150)
@given(st.sampled_from(HEADERS), st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=4), max_size=5))
def test_any_table_is_read_or_refused_with_lines_that_exist(read, write, header, rows):
    try:
        reading = read(write("\n".join([header, *map(",".join, rows)])))
    except InputError:
        return
    lines = [*reading.refused_lines, *(int(row.origin.rpartition(":")[2]) for row in reading.rows)]
    assert len(set(lines)) == len(lines)
    assert set(lines) <= set(range(2, len(rows) + 2))
