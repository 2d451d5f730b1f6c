"""The keys of `[http]`."""

from rotorwatch.fields import Section


class HttpSettings(Section):
    listen: str = "127.0.0.1:9464"
