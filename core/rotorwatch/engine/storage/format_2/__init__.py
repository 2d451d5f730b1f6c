"""From format 1 of a turbine's state to format 2, part by part."""

from rotorwatch.base.codec import Plain
from rotorwatch.engine.storage.format_2 import answers, events, records, temperatures, vibration


def to_format_2(turbine: Plain) -> None:
    for part in (records, events, temperatures, vibration, answers):
        part.migrate(turbine)
