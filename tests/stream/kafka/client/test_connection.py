import pytest

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.settings.kafka import KafkaSettings
from rotorwatch_stream.settings.loading import Settings


def test_a_missing_certificate_is_named(tmp_path):
    with pytest.raises(InputError, match="ssl_ca_file"):
        Connection(Settings(kafka=KafkaSettings(security_protocol="SSL", ssl_ca_file=tmp_path / "none.pem")))
