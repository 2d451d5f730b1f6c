"""The keys of `[kafka]`."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from rotorwatch.base.fields import Section

_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:(?P<port>\d{1,5}))?", re.ASCII)
_OAUTH_KEYS = ("sasl_token_url", "sasl_scope", "sasl_token_file", "sasl_extensions")
PASSWORD_VARIABLE = "ROTORWATCH_SASL_PASSWORD"
REGISTRY_PASSWORD_VARIABLE = "ROTORWATCH_SCHEMA_REGISTRY_PASSWORD"


class KafkaSettings(Section):
    bootstrap_servers: str = "127.0.0.1:9092"
    """`host:port`, several with commas between them or as a list."""
    prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$")] = "rotorwatch"
    """Starts the name of every topic and consumer group."""
    partitions: Annotated[int, Field(ge=1, le=10_000)] = 8
    """Of the topics that are created; the most workers that can share the turbines."""
    replication: Annotated[int, Field(ge=1, le=100)] | None = None
    """Of the topics that are created; by default three, or as many as there are brokers."""
    keyed_inputs: bool = False
    """Every producer keys by turbine with one partitioner, so all workers can share the inputs too."""
    reorder_seconds: NonNegativeFloat = 0.5
    """How long a record waits for earlier ones that are still on their way to other partitions."""
    future_days: PositiveFloat = 366.0
    """A record dated further ahead of the worker's clock is rejected."""
    checkpoint_seconds: NonNegativeFloat = 30.0
    """The shortest time between two routine checkpoints of a turbine."""
    session_seconds: Annotated[float, Field(ge=1, le=1800)] = 15.0
    """How long the group waits for a dead worker."""
    stall_seconds: PositiveFloat = 300.0
    """Without progress for this long, /healthz fails; after twice as long the worker exits."""
    connect_seconds: PositiveFloat = 20.0
    """How long a command waits for a broker when it starts."""
    silence_hours: NonNegativeFloat = 2.0
    """A turbine that sends SCADA gets an alarm after this long without any message; 0 for never."""
    snapshot_silence_hours: NonNegativeFloat = 72.0
    """The same for a turbine that sends only snapshots."""
    page: bool = True
    """Whether this worker reads all outputs for its page, which costs it time and memory for the whole fleet."""
    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    ssl_ca_file: Path | None = None
    ssl_certificate_file: Path | None = None
    ssl_key_file: Path | None = None
    ssl_key_password_file: Path | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = "SCRAM-SHA-512"
    sasl_username: str | None = None
    sasl_password_file: Path | None = None
    """The password is never a setting: it is in this file, or in the variable ROTORWATCH_SASL_PASSWORD."""
    sasl_token_url: str | None = None
    """For OAUTHBEARER: the token endpoint, to which the user and the password are the client's id and secret."""
    sasl_scope: str | None = None
    sasl_token_file: Path | None = None
    """For OAUTHBEARER without an endpoint: holds a token, which another program renews."""
    sasl_extensions: dict[
        Annotated[str, Field(pattern=r"^[A-Za-z]+$")], Annotated[str, Field(pattern=r"^[ -~]+$")]
    ] = {}
    schema_registry_url: str | None = None
    """Of a Confluent schema registry, for messages in Avro."""
    schema_registry_username: str | None = None
    schema_registry_password_file: Path | None = None
    schema_registry_ca_file: Path | None = None

    @property
    def servers(self) -> list[str]:
        return self.bootstrap_servers.split(",")

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    @field_validator("bootstrap_servers", mode="before")
    @classmethod
    def _addresses(cls, value: object) -> str:
        servers = [str(server).strip() for server in (value if isinstance(value, list) else str(value).split(","))]
        matches = [_ADDRESS.fullmatch(server) for server in servers]
        if not matches or not all(match and 0 < int(match["port"] or 9092) < 65536 for match in matches):
            raise ValueError("must be host:port, several with commas between them")
        return ",".join(servers)

    @field_validator("schema_registry_url")
    @classmethod
    def _registry_address(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^\s@/?#]+(/[^\s@?#]*)?", url):
            raise ValueError("must be http(s)://HOST:PORT; a user goes in schema_registry_username")
        return url

    @field_validator("sasl_token_url")
    @classmethod
    def _token_address(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^\s@/?#]+(/\S*)?", url):
            raise ValueError("must be http(s)://HOST/PATH; the client's id goes in sasl_username")
        return url

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        for key in sorted(self.model_fields_set):
            # Ignoring these would send in the clear what the operator believes to be protected.
            if (key.startswith("ssl_") and not self.uses_tls) or (key.startswith("sasl_") and not self.uses_sasl):
                raise ValueError(f"{key} has no effect with security_protocol {self.security_protocol}")
            if key.startswith("schema_registry_") and getattr(self, key) and not self.schema_registry_url:
                raise ValueError(f"{key} has no effect without schema_registry_url")
            if key in _OAUTH_KEYS and self.sasl_mechanism != "OAUTHBEARER":
                raise ValueError(f"{key} has no effect with sasl_mechanism {self.sasl_mechanism}")
        if self.sasl_mechanism == "OAUTHBEARER" and bool(self.sasl_token_url) == bool(self.sasl_token_file):
            raise ValueError("OAUTHBEARER needs either sasl_token_url or sasl_token_file")
        if self.uses_sasl and not (self.sasl_username or self.sasl_token_file):
            raise ValueError(f"sasl_username: required with {self.security_protocol}")
        if self.ssl_key_file and not self.ssl_certificate_file:
            raise ValueError("ssl_certificate_file: required with ssl_key_file")
        return self
