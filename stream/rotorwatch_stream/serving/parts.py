"""A turbine's present status in the form that the maintenance plan takes."""

from rotorwatch.messages.outputs import Facts, Health, Load
from rotorwatch.planning.parts import Part
from rotorwatch_stream.serving.component_status import TurbineStatus


def parts_of(turbine: str, status: TurbineStatus) -> list[Part]:
    """Each component that is watched or forecast. `drivetrain` and `feed` are neither: they stand for the turbine."""
    parts, facts = [], _turbine_facts(status)
    for name, component in status.components.items():
        lives, fault = status.lives(name), component.open_alarm("fault")
        if lives or fault or component.health:
            parts.append(Part(turbine, name, lives, fault.last if fault else None, facts))
    return parts


def _turbine_facts(status: TurbineStatus) -> Facts:
    """They come with its load, or with each `health` for as long as it has none."""
    outputs: list[Health | Load] = []
    for component in status.components.values():
        outputs += [kept.output for kept in component.health.values() if "monthly_power_kw" in kept.output.details]
        outputs += [component.load.output] if component.load else []
    return max(outputs, key=lambda output: output.time).details if outputs else {}
