"""Bearing temperatures: healthy turbines, EDP's failure log, and rises injected into real temperatures."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from statistics import mean, median

from msgspec.structs import replace

from benchmarks.accuracy import DATA, datasets, table
from rotorwatch.base.times import DAY_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.scoring import Prediction, predictions
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.outputs import Alarm, Health, Output

RISE_K, RISE_DAYS, SCORED_DAYS = 15.0, 90, 30
SHAPES: dict[str, Callable[[float], float]] = {
    "power 1.5": lambda share: share**1.5,
    "power 2": lambda share: share**2,
    "power 3": lambda share: share**3,
    "exponential 2.5": lambda share: math.expm1(2.5 * share) / math.expm1(2.5),
    "exponential 3.5": lambda share: math.expm1(3.5 * share) / math.expm1(3.5),
}
# Every rise ends inside the turbine's records, which have gaps of months elsewhere.
STARTS = {"R80711": ("2017-08-01", "2017-08-19", "2017-10-13"), "R80721": ("2017-08-15", "2017-09-12", "2017-10-13")}
_FARM = FarmSettings()
_OTHER_BEARINGS = {"Gb2t_avg": "gearbox_bearing_2_temp", "Db2t_avg": "generator_bearing_2_temp"}


@dataclass(frozen=True)
class Injection:
    shape: str
    lead_days: float
    """From the alarm to the end of the rise; zero where there was none."""
    alarms_raised: int
    predictions: dict[str, list[Prediction]]
    """By model, over the last days."""
    days_scored: int


def observations(messages: Sequence[datasets.Message]) -> list[ScadaObservation]:
    observed = (observe(message, _FARM) for message in messages)
    return [item for item in observed if isinstance(item, ScadaObservation)]


def replay(records: Sequence[ScadaObservation]) -> list[Output]:
    return Fleet(_FARM, Priors()).process(records).outputs


def raised(outputs: Sequence[Output], kind: str, component: str | None = None) -> list[Alarm]:
    alarms = (output for output in outputs if isinstance(output, Alarm) and output.state == "raised")
    return [alarm for alarm in alarms if alarm.kind == kind and component in (None, alarm.component)]


def one_step_errors_k(outputs: Sequence[Output], component: str) -> tuple[float, float]:
    """The model's RMSE since training, and that of repeating the last value."""
    details = [output.details for output in outputs if isinstance(output, Health) and output.component == component]
    return float(details[-1]["one_step_rmse_k"]), float(details[-1]["persistence_rmse_k"])


def inject(records: Sequence[ScadaObservation], starts: Sequence[str], shapes: Sequence[str]) -> Iterator[Injection]:
    """Add each shape of rise to the main bearing from each date on. The history before a date is run once."""
    healthy, done_s = Fleet(_FARM, Priors()), -math.inf
    for start in sorted(starts):
        start_s = datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()
        end_s = start_s + RISE_DAYS * DAY_S
        healthy.process(record for record in records if done_s <= record.time_s < start_s)
        done_s = start_s
        during = [record for record in records if start_s <= record.time_s <= end_s]
        for shape in shapes:
            rising = [
                warmed(each, RISE_K * SHAPES[shape]((each.time_s - start_s) / (end_s - start_s))) for each in during
            ]
            outputs = Fleet(_FARM, Priors(), healthy.save()).process(rising).outputs
            own = [output for output in outputs if output.component == "main_bearing"]
            last = [output for output in own if output.time.timestamp() >= end_s - SCORED_DAYS * DAY_S]
            alarms = raised(own, "fault")
            yield Injection(
                shape,
                (end_s - alarms[0].time.timestamp()) / DAY_S if alarms else 0.0,
                len(alarms),
                {model: predictions(last, model, end_s) for model in ("particle", "fused")},
                sum(isinstance(output, Health) and output.time.timestamp() < end_s for output in last),
            )


def error_days(injections: Sequence[Injection], model: str) -> float:
    return mean(abs(each.p50_h - each.true_h) / 24 for run in injections for each in run.predictions[model])


def coverage(injections: Sequence[Injection], model: str) -> float:
    """A day without a prediction counts as not covered."""
    hits = sum(each.p05_h <= each.true_h <= each.p95_h for run in injections for each in run.predictions[model])
    return hits / sum(run.days_scored for run in injections)


def warmed(record: ScadaObservation, rise_k: float, names: Sequence[str] = ("main_bearing_temp",)) -> ScadaObservation:
    risen = {name: record.values[name] + rise_k for name in names if name in record.values}
    return replace(record, values=record.values | risen)


def _healthy_table(data: Path) -> str:
    rows = []
    for turbine in datasets.LA_HAUTE_BORNE_TURBINES:
        outputs = replay(observations(datasets.la_haute_borne(data, turbine, _OTHER_BEARINGS)))
        trained = [output for output in outputs if isinstance(output, Health) and output.indicator is not None]
        for component in sorted({output.component for output in trained}):
            own = [output for output in trained if output.component == component]
            model_k, repeat_k = one_step_errors_k(outputs, component)
            rows.append(
                [
                    turbine,
                    f"`{component}`",
                    len(raised(outputs, "fault", component)),
                    f"{max(output.indicator or 0.0 for output in own):.1f}",
                    f"{median(output.alarm_threshold or 0.0 for output in own):.1f}",
                    f"{model_k:.3f}",
                    f"{100 * (1 - model_k / repeat_k):.0f} %",
                ]
            )
    header = ["turbine", "bearing", "faults", "highest indicator, K", "threshold, K", "one-step RMSE, K"]
    return table([*header, "below repeating the last value"], rows)


def _edp_table(data: Path) -> str:
    rows = []
    for turbine in datasets.EDP_TURBINES:
        outputs = replay(observations(datasets.edp(data, turbine)))
        entries = [(entry.time, f"log: {entry.remarks}") for entry in datasets.edp_log(data, turbine)]
        entries += [
            (alarm.time, f"**`{alarm.kind}` {alarm.state}** on `{alarm.component}`")
            for alarm in outputs
            if isinstance(alarm, Alarm) and alarm.state in ("raised", "cleared")
        ]
        rows += [[turbine, f"{time:%Y-%m-%d}", text] for time, text in sorted(entries)]
    return table(["turbine", "date", "alarm, or the operator's log"], rows)


def _injected_table(data: Path) -> str:
    injections = [
        injection
        for turbine, starts in STARTS.items()
        for injection in inject(observations(datasets.la_haute_borne(data, turbine)), starts, list(SHAPES))
    ]
    groups = {shape: [run for run in injections if run.shape == shape] for shape in SHAPES} | {"**all**": injections}
    rows = [
        [
            name,
            " / ".join(f"{pick([run.lead_days for run in runs]):.0f}" for pick in (min, median, max)),
            f"{sum(run.lead_days >= 30 for run in runs)} of {len(runs)}",
            sum(run.alarms_raised for run in runs),
            *(
                f"{error_days(runs, model):.1f} d, {100 * coverage(runs, model):.0f} %"
                for model in ("particle", "fused")
            ),
        ]
        for name, runs in groups.items()
    ]
    header = ["shape", "lead, days: least / median / most", "30 days or more", "alarms raised"]
    return table([*header, "`particle`: error, coverage", "`fused`: error, coverage"], rows)


def section(data: Path) -> str:
    return f"""## Bearing temperatures

Default settings throughout. The method's constants were chosen with these four turbines in view, so expect other
turbines to do somewhat worse. Data: La Haute Borne by ENGIE (Open Licence 2.0), and EDP (CC BY-SA 4.0).

### Real, presumed healthy: La Haute Borne

The one-step error is over every record judged after training.

{_healthy_table(data)}

### Real, with a failure log: EDP

Every alarm beside every entry of the log. These turbines have no main bearing temperature, and their records hold
idling only from June 2017 on, long after training.

{_edp_table(data)}

### Injected: a rising main bearing

A rise to {RISE_K:.0f} K over {RISE_DAYS} days is added to La Haute Borne's real main bearing temperatures, from three
dates on each turbine; one of the six has no records from 54 to 30 days before its end.
The end of the rise counts as the failure, so the default
hazard zone is right by construction. The error is the median RUL's, averaged over the last {SCORED_DAYS} days. The
coverage is the share of those days on which the 5 to 95 % interval held the truth; a day without a RUL is a miss.
A rise in that gap cannot be seen 30 days ahead.

{_injected_table(data)}
"""


if __name__ == "__main__":
    print(section(DATA))
