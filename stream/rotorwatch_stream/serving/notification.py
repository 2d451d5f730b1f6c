"""Alarms in words, by e-mail, chat or pager, through Apprise."""

import asyncio
import logging
import re
from urllib.parse import urlencode

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.base.printable import printable
from rotorwatch_stream.base.secrets import read_secret, without_secrets
from rotorwatch_stream.serving.receiver import REFUSING_STATUSES, Failure, Receiver
from rotorwatch_stream.settings.notify import Route, url_variable

_TYPES = {"advisory": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}
# Apprise tells why a service failed only in its log, where each plugin gives the HTTP status in these words.
_STATUS = re.compile(r"error=(\d{3})\b")


class Notifier(Receiver):
    wants_history = False

    def __init__(self, name: str, route: Route, page_url: str, **pauses_s: float) -> None:
        super().__init__(**pauses_s)
        self._route, self._page_url = route, page_url
        self._url = (read_secret(route.url_file, url_variable(name)) or "").strip()
        if not self._url:
            raise InputError(f"notify.{name} needs its Apprise URL, in url_file or in {url_variable(name)}")
        # Its log may quote the URL. What matters in it comes back with each result.
        library_log = logging.getLogger("apprise")
        library_log.propagate = False
        self._apprise = Apprise(asset=AppriseAsset(app_id="Rotorwatch", app_desc="Rotorwatch", image_url_mask=""))
        if not self._apprise.add(self._url):
            raise InputError(f"notify.{name}: Apprise cannot use its URL; docs/monitoring.md has examples")
        if len(self._apprise) > 1:
            raise InputError(f"notify.{name} has several URLs. Give each a table, so that none waits for another")
        self.name = f"notify.{name}"
        self.description = f"{self.name} ({self._apprise[0].service_name})"

    def takes(self, alarm: Alarm) -> bool:
        return self._route.takes(alarm)

    async def send(self, alarm: Alarm) -> Failure | None:
        return await asyncio.to_thread(self._notify, alarm)

    def _notify(self, alarm: Alarm) -> Failure | None:
        subject = f"{alarm.turbine} {alarm.component}: {alarm.kind.replace('_', ' ')} {alarm.state}"
        link = f"{self._page_url}#{urlencode({'turbine': alarm.turbine, 'component': alarm.component})}"
        result = self._apprise.notify(
            title=printable(f"[{alarm.severity}] {subject}"),
            body=printable(f"{alarm.message}\n\n{alarm.time:%Y-%m-%d %H:%M} UTC\n{link}"),
            notify_type=NotifyType.SUCCESS if alarm.state == "cleared" else _TYPES[alarm.severity],
            body_format=NotifyFormat.TEXT,
            log_level=logging.WARNING,
        )
        try:
            if result:
                return None
            said = " ".join(entry.message for entry in result.logs())
        finally:
            result.close()
        statuses = [int(status) for status in _STATUS.findall(said)]
        is_refusal = bool(statuses) and all(status in REFUSING_STATUSES for status in statuses)
        return Failure(without_secrets(said, self._url).rstrip(".") or "it could not be sent", is_refusal)
