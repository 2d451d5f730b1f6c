import pytest

from rotorwatch_stream.files.reader import Row, read_files
from rotorwatch_stream.settings.loading import Settings


class Reading:
    """All that the reader yields for some files."""

    def __init__(self, *paths, **settings):
        items = list(read_files(paths, Settings.model_validate(settings)))
        self.rows = [item for item in items if isinstance(item, Row)]
        self.refusals = [item for item in items if not isinstance(item, Row)]

    @property
    def messages(self):
        return [{key: it for key, it in row.message.items() if it is not None} for row in self.rows]

    def column(self, key):
        return [row.message.get(key) for row in self.rows]

    @property
    def refused_lines(self):
        return [int(refusal.origin.rpartition(":")[2]) for refusal in self.refusals]


@pytest.fixture
def read():
    return Reading


@pytest.fixture
def write(tmp_path):
    def write(content, name="export.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def small_chunks(monkeypatch):
    """Makes a small file cross many chunk boundaries."""
    monkeypatch.setattr("rotorwatch_stream.files.text.CHUNK_BYTES", 97)
    monkeypatch.setattr("rotorwatch_stream.files.tables.formats.CHUNK_CELLS", 20)
