"""The keys of `[kafka]`."""

from rotorwatch.fields import Section


class KafkaSettings(Section):
    bootstrap_servers: str = "127.0.0.1:9092"
