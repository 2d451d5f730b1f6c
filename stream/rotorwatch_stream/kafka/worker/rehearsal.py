"""Loads the kernels that a site's turbines need, so that no record waits for that after a restart."""

from contextlib import suppress

from rotorwatch.base.times import DAY_S, SCADA_STEP_S
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import SCADA, ScadaObservation


def rehearse(copy: TurbineMonitor) -> None:
    """Make a monitor, which is of no use afterwards, publish one more day."""
    if (reached_s := copy.reached_s.get(SCADA)) is None:
        return
    # A real record that meets the same error is rejected, and says so.
    with suppress(Exception):
        # Two, since a record that leaps ahead waits for the next.
        for ahead_s in (DAY_S, DAY_S + SCADA_STEP_S):
            copy.process(ScadaObservation(copy.name, reached_s + ahead_s, "", {}))
