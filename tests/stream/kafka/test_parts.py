import asyncio
import threading

import pytest
from pydantic import ValidationError

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.topics import partition_of
from rotorwatch_stream.kafka.runtime.watchdog import Watchdog
from rotorwatch_stream.kafka.worker.compute import Compute
from rotorwatch_stream.settings.kafka import KafkaSettings
from rotorwatch_stream.settings.loading import Settings, load_settings


def test_a_slow_job_does_not_hold_up_the_next():
    async def both():
        compute, second_ran = Compute(), threading.Event()
        return await asyncio.gather(compute.run(lambda: second_ran.wait(60)), compute.run(second_ran.set))

    assert asyncio.run(both())[0] is True


def test_the_watchdog_names_the_activity_that_stalled():
    now_s = 0.0
    watchdog = Watchdog(10, clock=lambda: now_s)
    watchdog.note_progress("intake")
    now_s = 9.0
    watchdog.note_progress("monitor")
    assert watchdog.healthy()
    now_s = 11.0
    assert (watchdog.healthy(), watchdog.stalled(), watchdog.stalled(patience=2)) == (False, ["intake"], [])


def test_turbines_keep_their_partitions_across_releases():
    # The hashes of Kafka's own murmur2 test, with the sign bit cleared.
    assert partition_of("21", 1000) == (-973932308 & 0x7FFFFFFF) % 1000
    assert partition_of("foobar", 1000) == (-790332482 & 0x7FFFFFFF) % 1000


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


def test_a_missing_certificate_is_named(tmp_path):
    with pytest.raises(InputError, match="ssl_ca_file"):
        Connection(Settings(kafka=KafkaSettings(security_protocol="SSL", ssl_ca_file=tmp_path / "none.pem")))
