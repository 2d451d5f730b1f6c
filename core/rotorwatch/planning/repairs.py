"""What it takes to repair each kind of part, where `[maintenance.parts]` does not say."""

from dataclasses import dataclass, fields, replace
from datetime import datetime

from rotorwatch.config.maintenance import MaintenanceSettings, PartSettings
from rotorwatch.messages.signals import COOLED_TEMPERATURES


@dataclass(frozen=True)
class Repair:
    """The keys of `PartSettings`, each with a value."""

    part_cost: float
    failure_cost: float
    lead_days: int
    work_days: int
    failure_work_days: int
    crane: bool
    failure_crane: bool = True
    life_years: float = 20.0
    spare_on: datetime | None = None


# All assumed. The main bearing's planned repair is the main shaft replacement of NREL's WOMBAT land-based library
# (160,000 USD, 144 hours), and the generator bearing's failure is its generator replacement (164,000 USD, 244 hours).
MAIN_BEARING = Repair(160_000, 480_000, lead_days=45, work_days=6, failure_work_days=10, crane=True)
GENERATOR_BEARING = Repair(10_000, 164_000, lead_days=14, work_days=2, failure_work_days=10, crane=False)
GEAR = Repair(250_000, 500_000, lead_days=60, work_days=6, failure_work_days=10, crane=True)
OTHER_BEARING = Repair(25_000, 350_000, lead_days=21, work_days=3, failure_work_days=10, crane=False)
COOLING = Repair(5_000, 80_000, lead_days=7, work_days=1, failure_work_days=7, crane=False)

_GEAR_WORDS = {"gear", "sun", "planet", "planetary", "ring", "pinion"}
_CRANE_KEYS = ("crane_cost", "crane_day_cost", "crane_notice_days")
_ASSUMED_KEYS = tuple(each.name for each in fields(Repair) if each.name != "spare_on")


def repair_of(component: str, settings: MaintenanceSettings) -> Repair:
    own = settings.parts.get(component, PartSettings()).model_dump(exclude_none=True)
    usual = _usual(component)
    # A failure must not come out cheaper or quicker only because the planned repair alone was configured.
    if "part_cost" in own:
        own.setdefault("failure_cost", max(usual.failure_cost, own["part_cost"]))
    if "work_days" in own:
        own.setdefault("failure_work_days", max(usual.failure_work_days, own["work_days"]))
    return replace(usual, **own)


def assumed_keys(component: str, settings: MaintenanceSettings) -> list[str]:
    """The keys that bear on this component's costs and were left at their defaults."""
    own, repair = settings.parts.get(component, PartSettings()), repair_of(component, settings)
    shared = ("energy_price", *(_CRANE_KEYS if repair.crane or repair.failure_crane else ()))
    return [key for key in shared if key not in settings.model_fields_set] + [
        f"parts.{component}.{key}" for key in _ASSUMED_KEYS if getattr(own, key) is None
    ]


def _usual(component: str) -> Repair:
    """The kind of part is told from its name."""
    words = component.lower().replace("-", "_").replace(" ", "_").split("_")
    if component in COOLED_TEMPERATURES:
        return COOLING
    if words[0] == "main":
        return MAIN_BEARING
    if words[0] == "generator":
        return GENERATOR_BEARING
    return GEAR if _GEAR_WORDS.intersection(words) else OTHER_BEARING
