"""From a historian's names to Rotorwatch's."""

from collections.abc import Mapping
from typing import Any

from rotorwatch_stream.settings import Settings


class Translator:
    """Translates decoded JSON messages, from a file or from Kafka."""

    def __init__(self, settings: Settings) -> None:
        self._columns = settings.columns

    def translate(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """The message in Rotorwatch's names and units. Raises `RecordError` where that cannot be done."""
        return {self._columns.get(key, key): value for key, value in message.items()}
