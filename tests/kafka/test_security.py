import signal
import subprocess

import pytest

from benchmarks.kafka_rig import Site, free_ports
from kafka_messages import scada, undisturbed
from support import require_tool, write_json_lines

PASSWORD, KEY_PASSWORD = "correct-horse-7c1", "staple-battery-2e9"


def certificate(folder, name, *options):
    """Self-signed, so that it is its own authority."""
    subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"]
    command = [require_tool("openssl"), "req", "-x509", "-newkey", "rsa:2048", *subject, *files, *options]
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture(scope="module")
def broker(new_broker):
    broker = new_broker()
    folder = broker.folder
    certificate(folder, "broker", "-nodes")
    certificate(folder, "client", "-passout", f"pass:{KEY_PASSWORD}")
    (folder / "broker.pem").write_text((folder / "broker.key").read_text() + (folder / "broker.crt").read_text())
    (folder / "password").write_text(PASSWORD + "\n")
    (folder / "key-password").write_text(KEY_PASSWORD + "\n")
    broker.ports = dict(zip(("SSL", "SASL_SSL", "SASL_PLAINTEXT"), free_ports(3), strict=True))
    ports = broker.ports | {"PLAINTEXT": broker.port, "CONTROLLER": broker.controller_port}
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_wind="{PASSWORD}";'
    broker.properties |= {
        "listeners": ",".join(f"{name}://127.0.0.1:{port}" for name, port in ports.items()),
        "listener.security.protocol.map": ",".join(
            f"{name}:{name}".replace(":CONTROLLER", ":PLAINTEXT") for name in ports
        ),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "client.crt",
        "ssl.client.auth": "required",
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN",
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
        "listener.name.sasl_ssl.plain.sasl.jaas.config": plain,
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config": scram,
    }
    users = [f"--add-scram=SCRAM-SHA-{bits}=[name=wind,password={PASSWORD}]" for bits in (256, 512)]
    broker.start(*users)
    yield broker
    broker.stop()


def secured(site: Site, broker, protocol, **keys):
    """The site's commands use the secured listener, while the test goes on looking through the plain one."""
    if protocol.endswith("SSL"):
        keys = {"ssl_ca_file": broker.folder / "broker.crt"} | keys
    if protocol.startswith("SASL"):
        keys["sasl_username"] = "wind"
    address = f"127.0.0.1:{broker.ports[protocol]}"
    site.configure(kafka={"bootstrap_servers": address, "security_protocol": protocol, **keys})
    return site


@pytest.mark.parametrize(
    ("protocol", "mechanism"),
    [("SSL", None), ("SASL_SSL", "SCRAM-SHA-512"), ("SASL_SSL", "PLAIN"), ("SASL_PLAINTEXT", "SCRAM-SHA-256")],
)
def test_records_pass_with_tls_and_sasl_and_no_secret_shows(broker, site_at, tmp_path, protocol, mechanism):
    site, folder = site_at(broker.servers), broker.folder
    if mechanism is None:
        files = {"certificate": "client.crt", "key": "client.key", "key_password": "key-password"}
        secured(site, broker, protocol, **{f"ssl_{key}_file": folder / name for key, name in files.items()})
    elif mechanism == "PLAIN":
        secured(site, broker, protocol, sasl_mechanism=mechanism, sasl_password_file=folder / "password")
    else:
        secured(site, broker, protocol, sasl_mechanism=mechanism).environment["ROTORWATCH_SASL_PASSWORD"] = PASSWORD
    records, worker = scada("T", range(200)), site.worker()
    feed = site.run("feed", write_json_lines(tmp_path / "records.jsonl", records))
    site.drain(worker)
    assert site.outputs() == undisturbed(records)
    shown = worker.get("metrics")[1] + worker.get("")[1] + worker.log + feed.log
    assert PASSWORD not in shown
    assert KEY_PASSWORD not in shown


def test_a_wrong_password_or_an_untrusted_broker_is_named(broker, site_at):
    site = secured(site_at(broker.servers), broker, "SASL_SSL")
    assert "ROTORWATCH_SASL_PASSWORD" in site.run("run", status=2).log
    site.environment["ROTORWATCH_SASL_PASSWORD"] = "wrong-password-5d0"
    log = site.run("run", status=1).log
    assert "Authentication" in log.splitlines()[-1]
    assert "wrong-password-5d0" not in log
    site.configure(kafka={"ssl_ca_file": broker.folder / "client.crt"})
    assert "certificate" in site.run("watch", status=1).log.splitlines()[-1]


def test_a_worker_whose_broker_hangs_fails_its_probes_and_exits(broker, site_at):
    site = site_at(broker.servers)
    site.configure(kafka={"stall_seconds": 12})
    worker = site.worker().wait_until_ready()
    assert worker.get("healthz")[0] == 200
    broker.signal(signal.SIGSTOP)
    try:
        worker.wait_for(lambda: worker.get("healthz")[0] == 503, "/healthz failed")
        assert worker.get("readyz")[0] == 503
        assert worker.wait() == 1
    finally:
        broker.signal(signal.SIGCONT)
    assert "no progress in" in worker.log
