import pytest
from pydantic import ValidationError

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.settings.kafka import KafkaSettings
from rotorwatch_stream.settings.loading import load_settings


def test_servers_may_be_a_list_or_text():
    expected = ["a:1", "[::1]:9092"]
    assert KafkaSettings(bootstrap_servers=expected).servers == expected
    assert KafkaSettings(bootstrap_servers="a:1, [::1]:9092").servers == expected


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"bootstrap_servers": "kafka://a:9092"}, "host:port"),
        ({"bootstrap_servers": "a:99999"}, "host:port"),
        ({"ssl_ca_file": "ca.pem"}, "no effect"),
        ({"security_protocol": "SSL", "sasl_username": "u"}, "no effect"),
        ({"security_protocol": "SASL_SSL"}, "sasl_username"),
        ({"security_protocol": "SASL_SSL", "sasl_mechanism": "OAUTHBEARER"}, "sasl_token_url or sasl_token_file"),
        ({"security_protocol": "SASL_SSL", "sasl_token_file": "token"}, "no effect"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        KafkaSettings(**keys)


def test_a_password_in_the_configuration_is_refused_without_being_repeated(tmp_path):
    (tmp_path / "site.toml").write_text('[kafka]\nsasl_password = "hunter2"')
    with pytest.raises(InputError, match="sasl_password") as caught:
        load_settings(tmp_path / "site.toml")
    assert "hunter2" not in caught.value.message
