"""The receivers that a command's options and the configuration name."""

from collections.abc import Iterable

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.serving.receiver import Receiver
from rotorwatch_stream.serving.webhook import Webhook
from rotorwatch_stream.settings.loading import Settings


def chosen_receivers(settings: Settings, url: str | None, name: str | None, routes: Iterable[str]) -> list[Receiver]:
    if name and url is None:
        raise InputError("--name needs --webhook")
    receivers: list[Receiver] = [] if url is None else [Webhook(url, name)]
    for route in routes:
        # Only now, since Apprise takes a second to load.
        from rotorwatch_stream.serving.notification import Notifier

        if route not in settings.notify:
            raise InputError(f"the configuration has no [notify.{route}]")
        receivers.append(Notifier(route, settings.notify[route], settings.http.page_url))
    return receivers
