import asyncio
import base64
import json
import shutil
import signal
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pytest

from benchmarks.kafka_rig import Site, free_ports
from kafka_messages import scada, undisturbed
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.replies import broker_count, configurations
from rotorwatch_stream.kafka.client.topics import Topics
from support import ROOT, require_tool, write_json_lines

PASSWORD, KEY_PASSWORD = "correct-horse-7c1", "staple-battery-2e9"


def certificate(folder, name, *options):
    """Self-signed, so that it is its own authority."""
    subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"]
    command = [require_tool("openssl"), "req", "-x509", "-newkey", "rsa:2048", *subject, *files, *options]
    subprocess.run(command, check=True, capture_output=True)


def compile_policy(folder):
    listing = folder.with_name("classpath")
    goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath"
    options = ["--batch-mode", "--quiet", "--file", ROOT / "deploy/kafka/pom.xml", f"-Dmdep.outputFile={listing}"]
    subprocess.run(["mvn", *options, goal], check=True)
    source = ROOT / "tests/kafka/policy/ManagedPolicy.java"
    subprocess.run([require_tool("javac"), "-proc:none", "-cp", listing.read_text(), "-d", folder, source], check=True)


def token(scope):
    claims = {"sub": "wind", "scope": scope, "iat": int(time.time()) - 60, "exp": int(time.time()) + 3600}
    parts = (base64.urlsafe_b64encode(json.dumps(part).encode()) for part in ({"alg": "none"}, claims))
    return "".join(part.decode().rstrip("=") + "." for part in parts)


@pytest.fixture
def token_url():
    """An identity provider that knows one client, and grants the scope that it asks for."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            is_known = base64.b64decode(self.headers["Authorization"].split()[1]).decode() == f"wind:{PASSWORD}"
            self.send_response(200 if is_known and form["grant_type"] == ["client_credentials"] else 401)
            self.end_headers()
            self.wfile.write(json.dumps({"access_token": token(form["scope"][0]), "expires_in": "1"}).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/token"
        server.shutdown()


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
    oauth = (
        "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";'
    )
    compile_policy(folder / "plugins")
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
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN,OAUTHBEARER",
        # Without a callback handler, the broker checks the claims of an unsigned token.
        "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": oauth,
        "create.topic.policy.class.name": "ManagedPolicy",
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
    [
        ("SSL", None),
        ("SASL_SSL", "SCRAM-SHA-512"),
        ("SASL_SSL", "PLAIN"),
        ("SASL_SSL", "OAUTHBEARER"),
        ("SASL_PLAINTEXT", "SCRAM-SHA-256"),
    ],
)
def test_records_pass_with_tls_and_sasl_and_no_secret_shows(broker, site_at, tmp_path, token_url, protocol, mechanism):
    site, folder = site_at(broker.servers), broker.folder
    if mechanism is None:
        files = {"certificate": "client.crt", "key": "client.key", "key_password": "key-password"}
        # As under systemd: the files that the configuration names are out of reach, and their copies are not.
        for name in files.values():
            shutil.copy(folder / name, tmp_path / f"secrets_{name}")
        site.environment["CREDENTIALS_DIRECTORY"] = str(tmp_path)
        secured(
            site, broker, protocol, **{f"ssl_{key}_file": tmp_path / "secrets" / name for key, name in files.items()}
        )
    elif mechanism == "OAUTHBEARER":
        keys = {"sasl_token_url": token_url, "sasl_scope": "kafka", "sasl_password_file": folder / "password"}
        secured(site, broker, protocol, sasl_mechanism=mechanism, sasl_extensions={"logicalCluster": "c-1"}, **keys)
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


async def brokers_seen_by(site):
    async with Connection(site.settings).admin() as admin:
        return await broker_count(admin)


def test_a_token_may_come_from_a_file_and_a_refusal_names_the_token(broker, site_at, tmp_path, token_url):
    file = tmp_path / "token"
    site = secured(site_at(broker.servers), broker, "SASL_SSL", sasl_mechanism="OAUTHBEARER", sasl_token_file=file)
    file.write_text(token("kafka") + "\n")
    assert asyncio.run(brokers_seen_by(site)) == 1
    file.write_text(token("other"))
    site.configure(kafka={"connect_seconds": 1})
    with pytest.raises(OperationError, match="may have refused the token"):
        asyncio.run(brokers_seen_by(site))
    file.write_text("wrong")
    keys = {"sasl_token_url": token_url, "sasl_scope": "kafka", "sasl_password_file": file}
    with pytest.raises(OperationError, match="gave no token: HTTP 401"):
        asyncio.run(
            brokers_seen_by(secured(site_at(broker.servers), broker, "SASL_SSL", sasl_mechanism="OAUTHBEARER", **keys))
        )


def test_topics_are_created_within_a_managed_services_limit(broker, site_at, caplog):
    site, topics = site_at(broker.servers), Topics("managed")
    site.configure(kafka={"prefix": "managed"})
    site.create(topics.vibration, topics.state)
    found = site.admin(lambda admin: configurations(admin, [topics.vibration, topics.state]))
    assert {each["max.message.bytes"] for each in found.values()} == {"8388608"}
    assert found[topics.vibration]["message.timestamp.type"] == "LogAppendTime"
    assert found[topics.state]["cleanup.policy"] == "compact"
    assert "must be at most 8388608), so it was created with max.message.bytes=8388608" in caplog.text


def test_a_site_that_allows_no_new_topic_goes_on_without_the_lasting_positions(broker, site_at):
    site = site_at(broker.servers)
    site.configure(kafka={"prefix": "closed"})
    worker = site.worker().wait_until_ready()
    assert "cannot create the topic closed.positions" in worker.log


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
