"""Takes a turbine, or one component, out of watch."""

import math

from rotorwatch.base.times import DAY_S, to_text
from rotorwatch.engine.events import CLOCK_SKEW_S, event_key
from rotorwatch.engine.publishing import Publication
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA, EventObservation, Refusal, refuse
from rotorwatch.messages.outputs import RETIRED, Facts, Health, Output
from rotorwatch.models.context import DRIVETRAIN
from rotorwatch.prognosis.answer import NO_ESTIMATE

# Assumed: more than a wrong time zone can explain.
_PLANNED_AFTER_S = DAY_S


def objection(event: EventObservation, state: TurbineState, components: Components, now_s: float) -> Refusal | None:
    """Why a `retire` is refused. What the models have learned cannot be had back, so a doubtful one is."""
    name, newest_s = event.component, -math.inf
    if name == DRIVETRAIN:
        return refuse(event, "invalid", f"{DRIVETRAIN} is retired with its turbine; leave the component out")
    if name is not None and name not in components.by_name:
        detail = f"{name} is an unknown component, or retired already; the turbine has {sorted(components.by_name)}"
        return refuse(event, "unknown_component", detail)
    for stream in state.timelines if name is None else components.by_name[name].channels:
        newest_s = max(newest_s, state.reached_s.get(stream, newest_s))
    # An old log that is sent again must not wipe a turbine that has come back since.
    if event.time_s < min(newest_s, now_s - CLOCK_SKEW_S):
        return refuse(event, "late", f"there are records up to {to_text(newest_s)}; date the retire no earlier")
    if event.time_s > max(newest_s, now_s) + _PLANNED_AFTER_S:
        return refuse(event, "wrong_clock", "a retire takes effect at once, so it cannot be dated in the future")
    return None


def last_outputs(event: EventObservation, state: TurbineState, components: Components) -> list[Output]:
    """Clears the alarms, and marks the end in `health` and in `rul`, whose topics expire independently."""
    outputs: list[Output] = []
    details: Facts = {RETIRED: "turbine" if event.component is None else "component"}
    time_s = max([event.time_s, *state.reached_s.values()])
    for name, component in components.by_name.items():
        streams = [stream for stream in component.channels if stream in state.timelines]
        if event.component not in (None, name) or not streams:
            continue
        publication, alarms = Publication(state.turbine, name, time_s, event_key(event)), component.state.alarms
        for kind in list(alarms.open):
            outputs += alarms.clear(publication, kind, "retire", "it was retired, and is no longer watched")
        source = "temperature" if streams == [SCADA] else "vibration"
        outputs += [
            Health(
                **publication.header("health"),
                source=source,
                status="no_data",
                indicator=None,
                unit="",
                details=details,
            ),
            publication.rul(*NO_ESTIMATE, "It was retired.").model_copy(update={"details": details}),
        ]
    return outputs
