"""The clocks, the screen and the loads."""

import math

from rotorwatch.base.codec import Plain

_SCADA = ""
_STATISTICS = ("", "_std", "_min", "_max")


def migrate(turbine: Plain) -> None:
    """Format 1 knew of one gap, the last leap. Every other time that it had passed counts as covered."""
    line = turbine["timelines"].get(_SCADA)
    if line is None or line["time_s"] == -math.inf:
        return
    now_s, from_s, to_s = line["time_s"], line["leap_from_s"], line["leap_to_s"]
    covered = {"firsts_s": [to_s], "lasts_s": [now_s]}
    if from_s > -math.inf:
        covered = {"firsts_s": [from_s, to_s], "lasts_s": [from_s, now_s]}
    turbine["backfill"] = {"from_s": covered["firsts_s"][0], "seen": covered, "counted": covered}
    screen = turbine["screen"]
    read = [name for name, row in zip(screen["names"], screen["counters"], strict=True) if not math.isnan(row[0])]
    turbine["assembly"] = {"newest_s": {name + statistic: now_s for name in read for statistic in _STATISTICS}}
