"""The maintenance plan against simple rules, on simulated faults; and the comparison with peers, on real turbines."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.accuracy import table
from benchmarks.accuracy.planning import cases, peers
from benchmarks.accuracy.planning.cases import BEARINGS, Case
from benchmarks.accuracy.planning.policies import BASELINES, PLAN, POLICIES, Deeds, bill, failed
from rotorwatch.config.maintenance import MaintenanceSettings
from rotorwatch.planning.repairs import repair_of

FAULTS, FALSE_ALARMS = 204, 102
_DEFAULTS = MaintenanceSettings()
_COSTS = {
    "a failure's parts": ("failure_cost",),
    "a planned repair's parts": ("part_cost",),
    "the crane": ("crane_cost", "crane_day_cost"),
    "energy": ("energy_price",),
}
Done = Mapping[str, Sequence[Deeds]]


def _bills(own: Sequence[Case], done: Done, true: MaintenanceSettings = _DEFAULTS) -> dict[str, np.ndarray]:
    """In thousands."""
    return {
        name: np.array([bill(*pair, true) for pair in zip(own, deeds, strict=True)]) / 1000
        for name, deeds in done.items()
    }


def _scaled(keys: Sequence[str], factor: float) -> MaintenanceSettings:
    if keys[0] in MaintenanceSettings.model_fields:
        return MaintenanceSettings(**{key: factor * getattr(_DEFAULTS, key) for key in keys})
    parts = {name: {key: factor * getattr(repair_of(name, _DEFAULTS), key) for key in keys} for name in BEARINGS}
    return MaintenanceSettings(parts=parts)


def _margin(plan: np.ndarray, other: np.ndarray, *, with_error: bool = False) -> str:
    """The error is that of the mean of the paired differences, for 95 %."""
    error = 196 * (other - plan).std(ddof=1) / len(plan) ** 0.5 / other.mean()
    return f"{100 * (1 - plan.mean() / other.mean()):.0f}{f' ± {error:.0f}' * with_error} %"


def _policy_table(own: Sequence[Case], done: Done) -> str:
    bills, real = _bills(own, done), np.array([case.failure_day is not None for case in own])
    rows = [
        [
            name,
            *(f"{bills[name][chosen].mean():.0f}" for chosen in (slice(None), real, ~real)),
            sum(map(failed, own, deeds)),
            sum(each.work_day is not None for each, is_real in zip(deeds, real, strict=True) if not is_real),
            "" if name == PLAN else _margin(bills[PLAN], bills[name], with_error=True),
        ]
        for name, deeds in done.items()
    ]
    return table(
        ["policy", "a case", "a fault", "a false alarm", "failures", "needless repairs", "the plan saves"], rows
    )


def _margin_table(own: Sequence[Case], done: Done) -> str:
    rivals, rows = [name for name in done if name != PLAN], []

    def add(label: str, bills: Mapping[str, np.ndarray], chosen: Sequence[bool] | slice = slice(None)) -> None:
        rows.append([label, *(_margin(bills[PLAN][chosen], bills[name][chosen]) for name in rivals)])

    for label, keys in _COSTS.items():
        for word, factor in (("half", 0.5), ("twice", 2.0)):
            add(f"{label}, {word} as dear", _bills(own, done, _scaled(keys, factor)))
    for bearing in BEARINGS:
        add(f"only `{bearing}`", _bills(own, done), [case.component == bearing for case in own])
    add("no false alarms", _bills(own, done), [case.failure_day is not None for case in own])
    return table(["the plan saves against", *rivals], rows)


def plan_text(own: Sequence[Case]) -> str:
    done = {name: [policy(case) for case in own] for name, policy in POLICIES.items()}
    real = [case for case in own if case.failure_day is not None]
    harmless = [case for case in own if case.failure_day is None]
    missed, raised = sum(not any(case.severities) for case in real), sum(any(case.severities) for case in harmless)
    totals = {name: each.sum() for name, each in _bills(own, done).items()}
    verdict = "less than each" if all(totals[PLAN] < totals[name] for name in BASELINES) else "**not** less than each"
    return f"""### Simulated: following the plan

**All of this is simulated, with the assumed default costs.** {len(real)} faults that step, stall and dip, last 40 to 200 days and end at
10 to 25 K are added to the main, gearbox and generator bearings of simulated turbines. So are {len(harmless)} false alarms, harmless rises
of up to 8 K: a jump that decays, a step that ends, or a sensor's lasting offset. All go through the monitor, which misses {missed}
of the faults and raises an alarm for {raised} of the harmless rises. The plan's rules were chosen on 90 other cases.

The plan is read once a week, and what falls due before the next reading is done. Its inspections are paid for
and tell nothing. The other rules act on the day of their alarm. All wait for the part and the crane, and none stops the turbine.
Costs are means in thousands of USD, and ± is for 95 % confidence. The plan costs {verdict} of running to failure, replacing
at the first alarm and replacing at `critical`. The last two rows are stronger rules, which call the work off if the alarm
clears before it must be booked.

{_policy_table(own, done)}

Below, the plan still believes the defaults while the true costs differ by a factor of two; then come parts of the cases, at the
default costs. A negative figure means that the plan costs more.

{_margin_table(own, done)}
"""  # noqa: E501


def section(data: Path) -> str:
    own = [*cases.faults(range(FAULTS)), *cases.false_alarms(range(FALSE_ALARMS))]
    return f"## The maintenance plan and the peers\n\n{plan_text(own)}\n{peers.text(data)}"
