"""Every form of an export gives the clean file's messages, and so its outputs."""

import gzip
import io
import json
import random
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
import xlsxwriter

from support import monitor

PARIS = ZoneInfo("Europe/Paris")
SIGNALS = ["power", "power_std", "rotor_speed", "main_bearing_temp", "ambient_temp"]
NAMES = ["turbine", "time", *SIGNALS]


def clean_records():
    """Two turbines, across midnight and the hour that Paris repeats, with some readings missing."""
    rng, records = random.Random(1), []
    for step in range(36):
        time = datetime(2024, 10, 26, 21, tzinfo=UTC) + timedelta(minutes=10 * step)
        for turbine in ("Bühl 1", "Bühl 2"):
            ranges = [(-5, 2050), (0, 200), (9, 17), (20, 40), (-9, 9)]
            values = [None if rng.random() < 0.08 else round(rng.uniform(*bounds), 2) for bounds in ranges]
            records.append(dict(zip(NAMES, [turbine, time, *values], strict=True)))
    return records


RECORDS = clean_records()


def iso(time):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


CLEAN = [
    {key: it for key, it in (record | {"time": iso(record["time"])}).items() if it is not None} for record in RECORDS
]


def table(records=RECORDS, names=NAMES, delimiter=",", time=iso, number=str, missing="", end="\n", keys=SIGNALS):
    rows = [
        [it["turbine"], time(it["time"]), *(missing if it[key] is None else number(it[key]) for key in keys)]
        for it in records
    ]
    return "".join(delimiter.join(row) + end for row in [names, *rows])


def local(pattern):
    return lambda time: time.astimezone(PARIS).strftime(pattern)


def with_comma(value):
    return str(value).replace(".", ",")


def with_thousands(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def scaled(**functions):
    return [it | {key: it[key] and change(it[key]) for key, change in functions.items()} for it in RECORDS]


def fahrenheit(celsius):
    return celsius * 1.8 + 32


def long_table(header, row):
    return header + "\n" + "".join(row(it, key) + "\n" for key in SIGNALS for it in RECORDS)


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(sheets):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def sheet_rows(records):
    return [
        [it["turbine"], it["time"].astimezone(PARIS).replace(tzinfo=None), *(it[key] or "Bad" for key in SIGNALS)]
        for it in records
    ]


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


def greenbyte(turbine):
    heading = (
        f"# This file was exported by Greenbyte at 2024-11-01 10:33:05.\n#\n# Turbine: {turbine}\n# Time zone: UTC\n"
        '#\n# Data that is missing or is erroneous has been marked with the value "NaN"\n#\n'
        '# Date and time,Power (kW),"Power, Standard deviation (kW)",Rotor speed (RPM),Rotor bearing temp (°C),'
        "Nacelle ambient temperature (°C),Ambient temperature (converter) (°C),Reactive power (kvar)\n"
    )
    rows = [it for it in RECORDS if it["turbine"] == turbine]
    return heading + "".join(
        f"{it['time']:%Y-%m-%d %H:%M:%S},{','.join(str(it[key] or 'NaN') for key in SIGNALS)},33,7\n" for it in rows
    )


def turbines_side_by_side():
    header = ["Timestamp", *(f"{turbine}.{key}" for turbine in ("Bühl 1", "Bühl 2") for key in SIGNALS)]
    pairs = zip(RECORDS[::2], RECORDS[1::2], strict=True)
    rows = [[iso(pair[0]["time"]), *(str(it[key] or "") for it in pair for key in SIGNALS)] for pair in pairs]
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def json_lines(messages):
    return "".join(json.dumps(message) + "\n" for message in messages)


IN_PARIS = {"input": {"timezone": "Europe/Paris"}}
ENGIE = ["Wind_turbine_name", "Date_time", "P_avg", "P_std", "Rs_avg", "Rbt_avg", "Ot_avg"]
IEC = ["WTUR_TurNam", "time", "WTUR.W", "WTUR.W.std", "WROT.RotSpd", "WTRM.TrmTmpShfBrg1", "WMET_EnvTmp"]
WITH_UNITS = [
    "Turbine",
    "Time",
    "Power (MW)",
    "Power std [W]",
    "Rotor speed / rpm",
    "Main bearing temp (°F)",
    "ambient_temp",
]
IN_OTHER_UNITS = scaled(power=lambda kw: kw / 1000, power_std=lambda kw: kw * 1000, main_bearing_temp=fahrenheit)
UNITS = {"units": {"power": "MW", "power_std": "W", "main_bearing_temp": "°F"}}
FRAME = pl.DataFrame(RECORDS)

FORMS = {
    "clean": ({"a.csv": table()}, {}),
    "tsv": ({"a.tsv": table(delimiter="\t")}, {}),
    "gzip": ({"a.csv.gz": gzip.compress(table().encode())}, {}),
    "zip": ({"a.zip": zipped(**{"b.csv": table(RECORDS[:9]), "a.csv": table(RECORDS[9:]), "read.txt": "Hello"})}, {}),
    "parquet": ({"a.parquet": parquet(FRAME)}, {}),
    "parquet of float32 in a zone": (
        {
            "a.parquet": parquet(
                FRAME.with_columns(
                    pl.col(SIGNALS).cast(pl.Float32), pl.col("time").dt.convert_time_zone("Asia/Kolkata")
                )
            )
        },
        {},
    ),
    "workbook": (
        {"a.xlsx": workbook({"Notes": [["Exported today"]], "Data": [["Farm"], [], NAMES, *sheet_rows(RECORDS)]})},
        IN_PARIS,
    ),
    "json lines": ({"a.jsonl": json_lines(CLEAN)}, {}),
    "json lines in gzip": ({"a.jsonl.gz": gzip.compress(json_lines(CLEAN).encode())}, {}),
    "json array": ({"a.json": json.dumps(CLEAN, indent=2)}, {}),
    "json lines of a historian": (
        {
            "a.jsonl": json_lines(
                dict(
                    zip(
                        ENGIE,
                        [it["turbine"], local("%d.%m.%Y %H:%M")(it["time"]), *(it[key] or "Bad" for key in SIGNALS)],
                        strict=True,
                    )
                )
                for it in IN_OTHER_UNITS
            )
        },
        IN_PARIS | UNITS,
    ),
    "byte-order mark": ({"a.csv": table().encode("utf-8-sig")}, {}),
    "utf-16": ({"a.txt": table(delimiter="\t", end="\r\n").encode("utf-16")}, {}),
    "utf-16 without a mark": ({"a.csv": table().encode("utf-16-be")}, {}),
    "windows-1252": ({"a.csv": table(IN_OTHER_UNITS, WITH_UNITS).encode("cp1252")}, {}),
    "configured code page": ({"a.csv": table().encode("cp850")}, {"input": {"encoding": "cp850"}}),
    "old mac line ends": ({"a.csv": table(end="\r")}, {}),
    "decimal commas": ({"a.csv": table(delimiter=";", number=with_comma)}, {}),
    "thousands points": ({"a.csv": table(delimiter=";", number=with_thousands)}, {}),
    "quoted decimal commas": ({"a.csv": table(number=lambda value: f'"{with_comma(value)}"')}, {}),
    "three decimals": ({"a.csv": table(delimiter=";", number=lambda value: with_comma(f"{value:.3f}"))}, {}),
    "titles and empty rows": ({"a.csv": "Farm report, 2024\n\nFrom,2024-10-26\n" + table(end="\n,,,,,,\n\n")}, {}),
    "upper case and spaces": ({"a.csv": table(names=[name.upper() for name in NAMES], delimiter=", ")}, {}),
    "units in headers": ({"a.csv": table(IN_OTHER_UNITS, WITH_UNITS)}, {}),
    "row of units": ({"a.csv": table(IN_OTHER_UNITS).replace("\n", "\n,,MW,W,1/min,degF,°C\n", 1)}, {}),
    "configured units": ({"a.csv": table(IN_OTHER_UNITS)}, UNITS),
    **{f"missing as {word}": ({"a.csv": table(missing=word)}, {}) for word in ("NaN", "-", "Bad", "I/O Timeout")},
    "configured stand-in": ({"a.csv": table(missing="-999.0")}, {"input": {"missing": [-999]}}),
    "offsets": ({"a.csv": table(time=lambda time: time.astimezone(PARIS).isoformat())}, {}),
    "epoch seconds": ({"a.csv": table(time=lambda time: f"{time.timestamp():.0f}")}, IN_PARIS),
    "epoch milliseconds": ({"a.csv": table(time=lambda time: f"{time.timestamp():.0f}000")}, {}),
    "spreadsheet days": ({"a.csv": table(time=lambda time: f"{time.timestamp() / 86400 + 25569:.8f}")}, {}),
    "local": ({"a.csv": table(time=local("%Y-%m-%d %H:%M"))}, IN_PARIS),
    "local newest first": ({"a.csv": table(RECORDS[::-1], time=local("%Y-%m-%d %H:%M"))}, IN_PARIS),
    "sorted by local time": (
        {"a.csv": table(sorted(RECORDS, key=lambda it: local("%F %R")(it["time"])), time=local("%F %R"))},
        IN_PARIS,
    ),
    "day first": ({"a.csv": table(time=local("%d/%m/%Y %H:%M"))}, IN_PARIS),
    "month first": ({"a.csv": table(time=local("%m/%d/%y %I:%M:%S %p"))}, IN_PARIS),
    "month names": ({"a.csv": table(time=local("%d-%b-%Y %H:%M:%S"))}, IN_PARIS),
    "configured format": (
        {"a.csv": table(time=lambda time: f"{time:%Hh%M %j/%Y}")},
        {"input": {"time_format": "%Hh%M %j/%Y"}},
    ),
    "date and time apart": (
        {"a.csv": table(names=["turbine", "Date", "Time", *SIGNALS], time=local("%d.%m.%Y,%H:%M"))},
        IN_PARIS,
    ),
    "engie": ({"a.csv": table(random.Random(2).sample(RECORDS, len(RECORDS)), ENGIE, ";")}, {}),
    "iec": ({"a.csv": table(names=IEC)}, {}),
    "greenbyte": ({"a.csv": greenbyte("Bühl 2"), "b.csv": greenbyte("Bühl 1")}, IN_PARIS),
    "mapped": ({"a.csv": table(names=list("abcdefg"))}, {"columns": dict(zip("ABCDEFG", NAMES, strict=True))}),
    "long": (
        {
            "a.csv": long_table(
                "tag,time,value",
                lambda it, key: f"Farm/{it['turbine']}/{key},{local('%F %R')(it['time'])},{it[key] or 'Bad'}",
            )
        },
        IN_PARIS,
    ),
    "long with turbine and quality": (
        {
            "a.csv": long_table(
                "Turbine;Timestamp;Signal;Value;Quality",
                lambda it, key: (
                    f"{it['turbine']};{iso(it['time'])};{key};{with_comma(it[key] or 0)};{'Good' if it[key] else 'Bad'}"
                ),
            )
        },
        {},
    ),
    "turbines side by side": ({"a.csv": turbines_side_by_side()}, {}),
    "signals in two files": (
        {
            "a.csv": table(names=NAMES[:4], keys=SIGNALS[:2]),
            "b.csv": table(names=[*NAMES[:2], *SIGNALS[2:]], keys=SIGNALS[2:]),
        },
        {},
    ),
    "files in any order": (
        {"a.csv": table(RECORDS[40:]), "b.jsonl": json_lines(CLEAN[:20]), "c.csv": table(RECORDS[20:40])},
        {},
    ),
    "exports pasted together": ({"a.csv": table(RECORDS[:30]) + table(RECORDS[30:])}, {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_messages(form, read, write):
    files, settings = FORMS[form]
    reading = read(*(write(content, name) for name, content in files.items()), **settings)
    assert reading.refusals == []
    assert reading.messages == CLEAN


@pytest.mark.parametrize("form", ["utf-16", "workbook", "parquet", "local newest first", "long", "json lines", "engie"])
def test_chunk_boundaries_change_nothing(form, read, write, small_chunks):
    test_form_gives_the_clean_messages(form, read, write)


def test_outputs_are_those_of_the_clean_messages(read, write):
    files, settings = FORMS["long"]
    messages = [row.message for row in read(write(files["a.csv"]), **settings).rows]
    expected = monitor(CLEAN).outputs
    assert expected
    assert monitor(messages).outputs == expected


def test_overlap_is_counted_and_the_order_of_arguments_does_not_matter(read, write):
    first, second = write(table(RECORDS[:50]), "a.csv"), write(table(RECORDS[30:]), "b.csv")
    reading, reversed_reading = read(first, second), read(second, first)
    assert reading.messages == CLEAN
    assert [refusal.reason for refusal in reading.refusals] == ["duplicate"] * 20
    assert (reversed_reading.rows, reversed_reading.refusals) == (reading.rows, reading.refusals)


def test_hundreds_of_files_need_few_handles(read, write, tmp_path):
    resource = pytest.importorskip("resource")
    for number, message in enumerate(CLEAN * 3):
        write(json_lines([message]), f"{number}.jsonl")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (128, limits[1]))
    try:
        assert read(tmp_path).messages == CLEAN
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_sheets_name_their_turbines_and_keep_every_digit(read, write):
    time = datetime(2024, 3, 1)  # noqa: DTZ001
    sheets = {name: [["time", "power"], [time, 0.0099999998123456]] for name in ("T02", "T01")}
    reading = read(write(workbook(sheets), "farm.xlsx"))
    assert reading.column("turbine") == ["T01", "T02"]
    assert reading.column("power") == [0.0099999998123456] * 2
    assert reading.rows[0].origin.endswith("farm.xlsx[T01]:2")
