"""SCADA records and events as producers send them. Snapshots are in `vibration.snapshot`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, field_validator, model_validator

from rotorwatch.base.fields import Name, Number, Time

EventKind = Literal["inspection", "replacement", "failure", "acknowledge", "retrain", "retire"]
LONGEST_NOTE = 1_000
Note = Annotated[str, StringConstraints(strict=True, strip_whitespace=True, max_length=LONGEST_NOTE)]


class Record(BaseModel):
    """What every input has. Keys that Rotorwatch does not know are ignored: historians send many."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    turbine: Name
    time: Time


class ScadaRecord(Record):
    """Ten minutes of one turbine. In a message, the signals stand beside `turbine` and `time`."""

    signals: dict[str, Number]


class Event(Record):
    """Something that people did to a turbine, or found in it."""

    event: EventKind
    component: Name | None = None
    """May be left out of `acknowledge`, `retrain` and `retire`, which then apply to the whole turbine."""
    mass_loss: Annotated[Number, Field(ge=0)] | None = None
    """Grams that the inspected gear has lost since it was new."""
    cycles: Annotated[Number, Field(gt=0)] | None = None
    """Revolutions of the inspected gear since it was new, where a counter gives them."""
    note: Note | None = None
    """Free text, cut off after 1,000 characters. The outputs that the event causes have it as `event_note`."""

    @field_validator("note", mode="before")
    @classmethod
    def _any_note(cls, note: object) -> str | None:
        """An event is never refused for its note: producers sent such a key before it had a meaning."""
        return None if note is None else str(note)[:LONGEST_NOTE].encode(errors="replace").decode()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.component is None and self.event not in ("acknowledge", "retrain", "retire"):
            raise ValueError(f"component: required for the event {self.event}")
        if self.event == "inspection" and self.mass_loss is None:
            raise ValueError("mass_loss: required for an inspection, in grams")
        return self
