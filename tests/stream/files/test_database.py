"""`feed --sql` up to the broker, on SQLite and on a real PostgreSQL."""

import os
import shutil
import subprocess
import tempfile
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import sqlalchemy as sql
from click.testing import CliRunner

from benchmarks.kafka_rig import free_ports
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.cli.commands.feed import command
from rotorwatch_stream.files.database import DatabaseReader, Query
from rotorwatch_stream.files.spool import Row
from rotorwatch_stream.settings.loading import Settings
from support import START, unavailable

PASSWORD = "s3cret-of-the-historian"


@pytest.fixture(scope="module")
def postgres():
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *filter(None, [shutil.which("initdb")])]
    tools = Path(found[0]).parent if found else unavailable("PostgreSQL is not installed")
    # It refuses to run as root, and its own user cannot enter pytest's folders.
    user, (port,) = "postgres" if os.geteuid() == 0 else None, free_ports(1)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(tool, *arguments):
            subprocess.run([tools / tool, "-D", "data", *arguments], cwd=folder, user=user, check=True)

        run("initdb", "--username=reader", "--pwfile=password", "--auth=scram-sha-256", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off -c timezone=Europe/Paris"
        run("pg_ctl", "--wait", "--log=log", "-o", options, "start")
        yield f"postgresql://reader@127.0.0.1:{port}/postgres"
        run("pg_ctl", "--mode=immediate", "stop")


class Historian:
    def __init__(self, url, folder):
        self.url, self.position = url, folder / "position.json"
        self.password = PASSWORD if url.startswith("postgresql") else None
        self.engine = sql.create_engine(sql.make_url(url).set(password=self.password))
        self.run("DROP TABLE IF EXISTS scada")

    def run(self, statement, rows=None):
        with self.engine.begin() as connection:
            connection.execute(sql.text(statement), rows)

    def poll(self, query="SELECT * FROM scada;", confirm=True, **options):
        """Each time with a new reader, as after a restart."""
        items = []
        with closing(DatabaseReader(Query(self.url, query, self.password, **options), Settings(), self.position)) as it:
            for portion in it.poll():
                items += portion
                if confirm:
                    it.confirm()
        return [item.message if isinstance(item, Row) else item for item in items]


@pytest.fixture(params=["sqlite", "postgres"])
def historian(request, tmp_path, monkeypatch):
    monkeypatch.setattr("rotorwatch_stream.files.database._PORTION_ROWS", 3)
    url = request.getfixturevalue("postgres") if request.param == "postgres" else f"sqlite:///{tmp_path}/scada.db"
    historian = Historian(url, tmp_path)
    yield historian
    historian.engine.dispose()


STAMPS = {
    "TIMESTAMP WITH TIME ZONE": lambda time: time.isoformat(),
    "TIMESTAMP": lambda time: f"{time:%Y-%m-%d %H:%M:%S}",
    "BIGINT": lambda time: round(1000 * time.timestamp()),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_each_row_is_sent_once_and_late_ones_within_the_overlap_too(historian, kind):
    def insert(*hours):
        rows = [{"time": STAMPS[kind](START + timedelta(hours=hour)), "kw": hour + 0.5} for hour in hours]
        historian.run("INSERT INTO scada VALUES (7, :time, :kw)", rows)

    def hours(messages):
        return [message["power"] - 0.5 for message in messages]

    historian.run(f'CREATE TABLE scada ("Turbine_ID" INTEGER, "TimeStamp" {kind}, "P_avg" NUMERIC(9, 2))')
    insert(50, 0, 1, 48, 2)
    assert historian.poll(confirm=False) == (first := historian.poll())
    assert hours(first) == [0, 1, 2, 48, 50]
    assert first[0]["turbine"] == "7"
    assert datetime.fromisoformat(first[0]["time"]) == START
    assert historian.poll() == []
    wrong_clock = 100 * 8760
    insert(51, 49, 3, wrong_clock)
    assert hours(historian.poll()) == [49, 51, wrong_clock]
    insert(52)
    assert hours(historian.poll()) == [52]


def test_a_long_table_with_an_id_gives_rows_however_late(historian):
    historian.run("CREATE TABLE scada (id INTEGER, tag TEXT, time TEXT, value FLOAT)")
    historian.run(
        "INSERT INTO scada VALUES (1, 'T01.power', '2024-03-01 00:10', 812.5), (2, 'T01.yaw', '2024-03-01', 1)"
    )
    query = "SELECT * FROM scada WHERE time <> ':x' AND tag LIKE 'T%' -- all turbines"
    message, refusal = historian.poll(query, position_column="id")
    assert (message, refusal.reason) == (
        {"id": 1, "turbine": "T01", "time": "2024-03-01T00:10:00Z", "power": 812.5},
        "no_signals",
    )
    historian.run("INSERT INTO scada VALUES (3, 'T02.power', '2024-01-01 00:10', 5)")
    assert [message["turbine"] for message in historian.poll(query, position_column="id")] == ["T02"]
    with pytest.raises(InputError, match="another query"):
        historian.poll()


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT * FROM nowhere", "nowhere"),
        ("SELECT 'T01' AS turbine, 5 AS power", "is the time"),
        ("SELECT '2024-03-01' AS time, 5 AS power", "is the turbine"),
        ("SELECT '2024-03-01' AS time, 'T01' AS turbine, 5 AS x", "known signal"),
        ("SELECT '13/03/2024' AS time, 'T01' AS turbine, 5 AS power", "cast it"),
    ],
)
def test_a_query_that_cannot_be_used_is_explained(historian, query, named):
    with pytest.raises(InputError, match=named):
        historian.poll(query)
    assert not historian.position.exists()


def test_a_wrong_password_is_not_shown(postgres, tmp_path):
    url = postgres.replace("reader@", "reader:mistaken-7f@")
    with closing(DatabaseReader(Query(url, "SELECT 1"), Settings(), tmp_path / "position")) as reader:  # noqa: SIM117
        with pytest.raises(OperationError, match="authentication failed") as raised:
            list(reader.poll())
    assert "mistaken-7f" not in raised.value.message


@pytest.mark.parametrize(
    ("url", "named"),
    [
        (f"postgresql://reader:{PASSWORD}@127.0.0.1/scada", "ROTORWATCH_SQL_PASSWORD"),
        (f"postgresql://127.0.0.1/scada?password={PASSWORD}", "ROTORWATCH_SQL_PASSWORD"),
        (f"{PASSWORD}", "takes a URL"),
        ("sqlite:///nowhere.db", "no SQLite database"),
        ("nosuch://127.0.0.1/scada", "does not know"),
    ],
)
def test_a_url_that_cannot_be_used_is_explained_without_its_password(url, named):
    result = CliRunner().invoke(command, ["--sql", url, "--query", "SELECT 1"])
    assert (result.exit_code, named in result.stderr, PASSWORD in result.stderr) == (2, True, False)
