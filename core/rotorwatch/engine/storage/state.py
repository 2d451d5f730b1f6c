"""All that a turbine's monitor remembers, and the format in which it is stored."""

from dataclasses import dataclass, field

from rotorwatch.base.codec import StoredFormat
from rotorwatch.engine.component import ComponentState
from rotorwatch.engine.events import EventQueue
from rotorwatch.engine.records.assembly import Assembly
from rotorwatch.engine.records.backfill import Backfill
from rotorwatch.engine.records.cadence import Cadence
from rotorwatch.engine.records.production import Production
from rotorwatch.engine.screening import ScreenState
from rotorwatch.engine.storage.format_2 import to_format_2
from rotorwatch.engine.timeline import Timeline
from rotorwatch.messages.observations import ScadaObservation


@dataclass
class TurbineState:
    turbine: str
    timelines: dict[str, Timeline] = field(default_factory=dict)
    reached_s: dict[str, float] = field(default_factory=dict)
    """The time of the newest record that each stream has taken."""
    pending: list[ScadaObservation] = field(default_factory=list)
    """SCADA records of the current block, which the models have yet to see."""
    assembly: Assembly = field(default_factory=Assembly)
    cadence: Cadence = field(default_factory=Cadence)
    backfill: Backfill = field(default_factory=Backfill)
    screen: ScreenState = field(default_factory=ScreenState)
    production: Production = field(default_factory=Production)
    events: EventQueue = field(default_factory=EventQueue)
    components: dict[str, ComponentState] = field(default_factory=dict)
    retired: list[str] = field(default_factory=list)
    """Components that are not watched until a record of their own comes."""


TURBINE_FORMAT = StoredFormat(b"RWST", TurbineState, migrations=(to_format_2,), compressed=True)
