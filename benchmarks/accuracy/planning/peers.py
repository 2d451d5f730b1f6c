"""The comparison with peers on real turbines."""

import math
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from msgspec.structs import replace

from benchmarks.accuracy import table, turbines
from rotorwatch.base.times import DAY_S
from rotorwatch.messages.outputs import Output
from rotorwatch.messages.signals import STANDARD_SIGNALS
from rotorwatch.planning.peers import Comparison, Standing
from rotorwatch_stream.serving.page.view import FleetView

WARMED, WARMER_K = "gearbox_bearing_temp", 8.0
GEARBOX = (*turbines.LOAD_AND_AIR, WARMED, "gearbox_oil_temp")
_CRACKED_SIGNAL, _CRACK_BEGINS = "main_bearing_2_temp", "2020-04-27T12:30"
_STRETCH_DAYS = 28


def nem(data: Path) -> list[str]:
    return [name for name, (farm, _) in turbines.files(data).items() if farm == "nem"]


def outputs_of(
    data: Path, turbine: str, rise_k: float = 0.0, only: Collection[str] = STANDARD_SIGNALS, last_days: float = math.inf
) -> list[Output]:
    history = turbines.records(data, turbine, only)
    recent = (record for record in history if record.time_s > history[-1].time_s - last_days * DAY_S)
    return turbines.replay([turbines.warmed(record, [WARMED], rise_k) for record in recent])


def standings(outputs: Iterable[Sequence[Output]]) -> list[tuple[Comparison, Standing]]:
    view = FleetView()
    for own in outputs:
        for output in own:
            view.add(output)
    return [(comparison, each) for comparison in view.peers().comparisons for each in comparison.turbines]


def standing_out(outputs: Iterable[Sequence[Output]]) -> list[tuple[Comparison, Standing]]:
    return [(comparison, each) for comparison, each in standings(outputs) if each.stands_out]


def _cracked_from_the_start(data: Path) -> str:
    """Its last four weeks, beside four healthy stretches of the same turbine that are moved to the same dates."""
    history, begins_s = turbines.records(data, turbines.CRACKED), turbines.seconds(_CRACK_BEGINS)
    last_s, length_s = history[-1].time_s, _STRETCH_DAYS * DAY_S
    first_shift_s = math.ceil((last_s - begins_s) / DAY_S) * DAY_S
    shifts_s = {"cracked": 0.0} | {f"healthy {number}": first_shift_s + number * length_s for number in range(4)}
    outputs = {
        name: turbines.replay(
            [
                replace(record, turbine=name, time_s=record.time_s + shift_s)
                for record in history
                if 0 <= last_s - shift_s - record.time_s < length_s
            ]
        )
        for name, shift_s in shifts_s.items()
    }
    out = [
        f"`{own.signal}` of the {each.turbine} one by {each.excess_k:.1f} K"
        for own, each in standing_out(outputs.values())
    ]
    alarms = sum(output.type == "alarm" and output.kind == "fault" for output in outputs["cracked"])
    return (
        f"Standing out: {', '.join(out) or 'none'}. The cracked one's own monitor publishes {alarms} fault alarm steps."
    )


def text(data: Path) -> str:
    untouched = {name: outputs_of(data, name) for name in nem(data)}
    everything, found, alarms = standings(untouched.values()), [], 0
    for name in untouched:
        warm = outputs_of(data, name, WARMER_K)
        alarms += any(
            each.type == "alarm" and (each.component, each.kind) == ("gearbox_bearing", "fault") for each in warm
        )
        out = standing_out((untouched | {name: warm}).values())
        found += [each.excess_k for own, each in out if (own.signal, each.turbine) == (WARMED, name)]
    rows = [
        [each.turbine, f"`{own.signal}`", f"{each.excess_k:.1f} K", f"{each.limit_k:.1f} K"]
        for own, each in sorted(everything, key=lambda pair: pair[1].turbine)
        if each.stands_out
    ]
    return f"""### Injected: a bearing that was always warm

Each of the {len(untouched)} `nem` turbines in turn has its gearbox bearing made {WARMER_K:g} K warmer from its first record. Beside the
others it stands out in {len(found)} of {len(untouched)} cases, by {min(found):.1f} to {max(found):.1f} K. Its own monitor raises a fault in {alarms} cases.

### Real: who else stands out

With nothing added, {len(rows)} of {len(everything)} sensors stand out on the last day. The farm has no failure log, so it is not known whether
these are faults, other makes of a part, or sensors that read high.

{table(["turbine", "signal", "above its peers", "limit"], rows)}

The real cracked main bearing (Zhan et al.) has no peers in its data. So its last {_STRETCH_DAYS} days are taken as a turbine that was hot
from its first record, and four healthy stretches of the same turbine as its peers, which agree better than real peers would.
{_cracked_from_the_start(data)}
"""  # noqa: E501
