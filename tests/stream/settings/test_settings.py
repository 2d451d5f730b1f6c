import pytest

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.settings.loading import load_priors, load_settings


def test_the_environment_wins_over_the_file(tmp_path, monkeypatch):
    path = tmp_path / "farm.toml"
    path.write_text('[kafka]\nbootstrap_servers = "a:1"\n[http]\nlisten = "127.0.0.1:1"\n')
    monkeypatch.setenv("ROTORWATCH_KAFKA_BOOTSTRAP_SERVERS", "b:2")
    monkeypatch.setenv("ROTORWATCH_LIMITS__TURBINES", "7")
    settings = load_settings(path)
    assert (settings.kafka.bootstrap_servers, settings.http.listen, settings.limits.turbines) == (
        "b:2",
        "127.0.0.1:1",
        7,
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    path = tmp_path / "farm.toml"
    path.write_bytes('[columns]\r\n"Température" = "ambient_temp"\r\n'.encode(encoding))
    assert load_settings(path).columns == {"Température": "ambient_temp"}


@pytest.mark.parametrize(
    ("content", "named"),
    [(b"[kafka", "farm.toml"), (b"# \xe9", "UTF-8"), (b'[components.sun]\ngear_model_file = "no.json"', "no.json")],
)
def test_an_unusable_file_is_an_input_error(tmp_path, content, named):
    (tmp_path / "farm.toml").write_bytes(content)
    with pytest.raises(InputError, match=named):
        load_settings(tmp_path / "farm.toml")


def test_priors_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "priors.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="format"):
        load_priors(tmp_path / "priors.json")
