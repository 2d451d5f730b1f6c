"""Temperature alarms: real turbines with and without failures, and rises injected into real temperatures."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from benchmarks.accuracy import DATA, datasets, table, turbines
from benchmarks.accuracy.turbines import CRACKED, LOAD_AND_AIR, Host
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, YEAR_H, to_datetime
from rotorwatch.evaluation.alarms import LONGEST_LEAD_S, Episode, chance_of_detection, episodes_of, time_in_alarm_s
from rotorwatch.messages.outputs import SEVERITIES, Alarm, Health, Output
from rotorwatch.messages.signals import BEARING_TEMPERATURES, COOLED_TEMPERATURES, STANDARD_SIGNALS
from rotorwatch.methods.thermal.constants import EXCESS

RISE_K, RISE_DAYS = 15.0, 90
SHAPES: dict[str, Callable[[float], float]] = {
    "power 1.5": lambda share: share**1.5,
    "power 2": lambda share: share**2,
    "power 3": lambda share: share**3,
    "exponential 2.5": lambda share: math.expm1(2.5 * share) / math.expm1(2.5),
    "exponential 3.5": lambda share: math.expm1(3.5 * share) / math.expm1(3.5),
}
# Every rise ends inside the turbine's records, which have gaps of months elsewhere.
STARTS = {"R80711": ("2017-08-01", "2017-08-19", "2017-10-13"), "R80721": ("2017-08-15", "2017-09-12", "2017-10-13")}
PHASE_K, PHASE_DAYS, _RATED_KW = 25.0, 40, 2000.0
PHASE_STARTS = {
    "T01": ("2016-05-01", "2017-05-01"),
    "T06": ("2016-03-01",),
    "T07": ("2017-02-01", "2017-10-01"),
    **dict.fromkeys(("27038", "27044", "27066"), ("2016-08-10",)),
}
PHASES = {"generator": "generator_winding_2_temp", "transformer": "transformer_1_temp"}
WITHOUT_AIR = tuple(name for name in STANDARD_SIGNALS if name not in ("ambient_temp", "nacelle_temp"))
_DEVIATIONS = (2.5, EXCESS.threshold_deviations, 3.5)
_MOST_FALSE_A_YEAR = {"advisory": 1.0, "warning": 0.1, "critical": 0.0}
_GENERATOR_BEARINGS = ("generator_bearing", "generator_bearing_2")
_COMPONENTS_OF_GROUP = {
    "GENERATOR": ("generator", *_GENERATOR_BEARINGS),
    "GENERATOR_BEARING": _GENERATOR_BEARINGS,
    "GEARBOX": ("gearbox", "gearbox_bearing"),
    "TRANSFORMER": ("transformer",),
    "HYDRAULIC_GROUP": ("hydraulics",),
}


@dataclass(frozen=True)
class Watch:
    """One real turbine's alarms beside its log, of which the monitor was told nothing."""

    turbine: str
    years: float
    """Of records, without the gaps."""
    period_s: tuple[float, float]
    log: list[tuple[float, tuple[str, ...], str]]
    episodes: list[Episode]
    days_to_judge: float = math.nan
    """Until its last component had an indicator."""

    def is_false(self, episode: Episode) -> bool:
        """Unless an entry for that part follows while it is open, or within 60 days of its end."""
        return not any(
            episode.component in parts and episode.raised_s <= time_s <= episode.cleared_s + LONGEST_LEAD_S
            for time_s, parts, _ in self.log
        )

    @property
    def false(self) -> Counter[str]:
        return Counter(episode.severity for episode in self.episodes if self.is_false(episode))

    def of(self, parts: Collection[str]) -> list[Episode]:
        return [episode for episode in self.episodes if episode.component in parts]


def fault_episodes(outputs: Sequence[Output]) -> list[Episode]:
    return episodes_of([output for output in outputs if isinstance(output, Alarm)])


def watch(data: Path, turbine: str, signals: Collection[str] = STANDARD_SIGNALS) -> Watch:
    outputs = turbines.replay(turbines.records(data, turbine, signals))
    reports = [output for output in outputs if isinstance(output, Health)]
    judged = {each.component: each.time for each in reversed(reports) if each.indicator is not None}
    assert judged.keys() == {each.component for each in reports}
    return _watch(
        data, turbine, fault_episodes(outputs), (max(judged.values()) - reports[0].time).total_seconds() / DAY_S
    )


def _watch(data: Path, turbine: str, episodes: list[Episode], days_to_judge: float) -> Watch:
    times_s = turbines.table_of(data, turbine)["time"]
    log = [
        (each.time.timestamp(), _COMPONENTS_OF_GROUP[each.part], each.remarks)
        for each in datasets.edp_log(data, turbine)
    ]
    if turbine == CRACKED:
        log = [(times_s[-1], ("main_bearing_2",), "Cracked rear main bearing")]
    return Watch(
        turbine, len(times_s) * SCADA_STEP_S / 3600 / YEAR_H, (times_s[0], times_s[-1]), log, episodes, days_to_judge
    )


def _straight_line(data: Path, turbine: str) -> Watch:
    """The baseline: fitted to two weeks of power and ambient, it alarms after three days at three deviations."""
    rows = turbines.table_of(data, turbine).filter(pl.col("power") > 0, pl.col("ambient_temp") < 50)
    episodes = []
    for component, signals in (
        {name: (own,) for name, own in BEARING_TEMPERATURES.items()} | COOLED_TEMPERATURES
    ).items():
        if not (present := [signal for signal in signals if signal in rows.columns]):
            continue
        own = rows.select("time", "power", "ambient_temp", warmest=pl.max_horizontal(present)).drop_nulls()
        time_s, power, ambient, warmest = own.filter(pl.col("warmest") < 180).to_numpy().T
        design, (days, day) = (
            np.column_stack([power**0, power, ambient]),
            np.unique(time_s // DAY_S, return_inverse=True),
        )
        errors = warmest - design @ np.linalg.lstsq(design[day < 14], warmest[day < 14])[0]
        over = np.bincount(day, errors) / np.bincount(day) > 3 * errors[day < 14].std()
        edges = np.flatnonzero(np.diff(over, prepend=False, append=False)).reshape(-1, 2)
        episodes += [
            Episode(component, DAY_S * (days[first + 2] + 1), "advisory", DAY_S * (days[last - 1] + 2))
            for first, last in edges
            if last - first >= 3
        ]
    return _watch(data, turbine, episodes, 14.0)


@contextmanager
def _threshold_at(deviations: float) -> Iterator[None]:
    usual = EXCESS.threshold_deviations
    vars(EXCESS)["threshold_deviations"] = deviations
    try:
        yield
    finally:
        vars(EXCESS)["threshold_deviations"] = usual


def meets_the_aims(watches: Sequence[Watch]) -> bool:
    false, years = sum((each.false for each in watches), Counter()), sum(each.years for each in watches)
    return all(false[severity] <= most * years for severity, most in _MOST_FALSE_A_YEAR.items())


def _left_out(by_deviations: dict[float, list[Watch]]) -> list[float]:
    """For each turbine, the most sensitive threshold that meets the aims on all the others."""
    return [
        next((each for each, own in by_deviations.items() if meets_the_aims(own[:at] + own[at + 1 :])), _DEVIATIONS[-1])
        for at in range(len(by_deviations[_DEVIATIONS[0]]))
    ]


def _summary(name: str, watches: Sequence[Watch]) -> list[object]:
    false, years = sum((each.false for each in watches), Counter()), sum(each.years for each in watches)
    entries = [
        (each, time_s, each.of(parts)) for each in watches if each.turbine != CRACKED for time_s, parts, _ in each.log
    ]
    detected = sum(any(episode.detects(time_s) for episode in own) for _, time_s, own in entries)
    by_chance = sum(chance_of_detection(own, time_s, *each.period_s) for each, time_s, own in entries)
    in_alarm_s = sum(time_in_alarm_s(each.episodes, each.period_s[1]) for each in watches)
    return [
        name,
        *(f"{false[severity]} ({false[severity] / years:.2f})" for severity in SEVERITIES),
        f"{detected} of {len(entries)}",
        f"{by_chance:.1f}",
        f"{100 * in_alarm_s / sum(np.diff(each.period_s)[0] for each in watches):.0f} %",
        f"{max(each.days_to_judge for each in watches):.0f}",
    ]


def _real_tables(data: Path) -> tuple[str, str, float]:
    names, rows, runs = list(turbines.files(data)), [], {}
    for label, signals in (("all signals", STANDARD_SIGNALS), ("no ambient or nacelle", WITHOUT_AIR)):
        by_deviations = runs[label] = {}
        for deviations in _DEVIATIONS:
            with _threshold_at(deviations):
                by_deviations[deviations] = [watch(data, name, signals) for name in names]
        chosen = _left_out(runs["all signals"])
        spread = ", ".join(f"{each:g} for {count}" for each, count in sorted(Counter(chosen).items()))
        rows.append(_summary(f"**{label}, defaults**", by_deviations[EXCESS.threshold_deviations]))
        rows.append(
            _summary(f"{label}, left out ({spread})", [by_deviations[each][at] for at, each in enumerate(chosen)])
        )
    rows.append(_summary("baseline: a straight line", [_straight_line(data, name) for name in names]))
    header = ["", *(f"false `{each}`" for each in SEVERITIES), "log entries detected", "by chance", "time in alarm"]
    usual = runs["all signals"][EXCESS.threshold_deviations]
    return table([*header, "days until judged"], rows), _story(usual), sum(each.years for each in usual)


def _story(watches: Sequence[Watch]) -> str:
    rows = []
    for each in watches:
        lines = [
            (
                time_s,
                f"log: {remarks}" + ("; **detected**" if any(own.detects(time_s) for own in each.of(parts)) else ""),
            )
            for time_s, parts, remarks in each.log
        ]
        for episode in each.episodes:
            days = (min(episode.cleared_s, each.period_s[1]) - episode.raised_s) / DAY_S
            text = f"alarm on `{episode.component}`, up to `{episode.severity}`, open for {days:.0f} days"
            lines.append((episode.raised_s, text + ("; **false**" if each.is_false(episode) else "")))
        rows += [[each.turbine, f"{to_datetime(time_s):%Y-%m-%d}", text] for time_s, text in sorted(lines)]
    return table(["turbine", "date", "alarm, or the operator's log"], rows)


def days_ahead(outputs: Sequence[Output], component: str, end_s: float) -> dict[str, float]:
    """How long before the end each severity was first reached."""
    alarms = [
        each for each in outputs if isinstance(each, Alarm) and (each.kind, each.component) == ("fault", component)
    ]
    return {each.severity: (end_s - each.time.timestamp()) / DAY_S for each in reversed(alarms)}


def _lead(outputs: Sequence[Output], component: str, end_s: float) -> tuple[float, int]:
    """The days from the first alarm to the end, and the number of alarms on any component."""
    return max(days_ahead(outputs, component, end_s).values(), default=0.0), len(fault_episodes(outputs))


def smooth_rises(data: Path, turbine: str, shapes: Collection[str]) -> Iterator[tuple[str, float, int]]:
    host = Host(turbines.records(data, turbine, (*LOAD_AND_AIR, "main_bearing_temp")))
    for start_s in map(turbines.seconds, STARTS[turbine]):
        for name in shapes:
            outputs = host.inject(
                start_s,
                RISE_DAYS,
                "main_bearing_temp",
                lambda day, _, name=name: RISE_K * SHAPES[name](day / RISE_DAYS),
            )
            yield name, *_lead(outputs, "main_bearing", start_s + RISE_DAYS * DAY_S)


def phase_rises(data: Path, turbine: str, component: str, idle_share: float) -> Iterator[tuple[float, int]]:
    """A linear rise, of which `idle_share` shows at no load and the rest grows with the power."""

    def warmth(day: float, values: dict[str, float]) -> float:
        load = min(max(values.get("power", 0.0) / _RATED_KW, 0.0), 1.0)
        return PHASE_K * day / PHASE_DAYS * (idle_share + (1 - idle_share) * load)

    host = Host(turbines.records(data, turbine, (*LOAD_AND_AIR, *COOLED_TEMPERATURES[component])))
    for start_s in map(turbines.seconds, PHASE_STARTS[turbine]):
        yield _lead(
            host.inject(start_s, PHASE_DAYS, PHASES[component], warmth), component, start_s + PHASE_DAYS * DAY_S
        )


def _injected_table(data: Path) -> str:
    smooth = [rise for turbine in STARTS for rise in smooth_rises(data, turbine, SHAPES)]
    groups = {f"main bearing, {shape}": [each[1:] for each in smooth if each[0] == shape] for shape in SHAPES}
    groups["**main bearing, all**"] = [each[1:] for each in smooth]
    for component in PHASES:
        for words, idle_share in (("30 % of it at no load", 0.3), ("in proportion to power", 0.0)):
            rises = [rise for turbine in PHASE_STARTS for rise in phase_rises(data, turbine, component, idle_share)]
            groups[f"one {component} phase, {words}"] = rises
    rows = [
        [
            name,
            " / ".join(f"{pick([lead for lead, _ in runs]):.0f}" for pick in (min, median, max)),
            f"{sum(lead >= 10 and alarms == 1 for lead, alarms in runs)} of {len(runs)}",
        ]
        for name, runs in groups.items()
    ]
    return table(["rise", "lead, days: least / median / most", "one alarm, 10 days or more ahead"], rows)


def one_step_errors_k(outputs: Sequence[Output], component: str) -> tuple[float, float]:
    """The model's RMSE since training, and that of repeating the last value."""
    details = [output.details for output in outputs if isinstance(output, Health) and output.component == component]
    return float(details[-1]["one_step_rmse_k"]), float(details[-1]["persistence_rmse_k"])


def section(data: Path) -> str:
    summary, story, years = _real_tables(data)
    cracked = turbines.records(data, CRACKED)
    ahead = days_ahead(turbines.replay(cracked), "main_bearing_2", cracked[-1].time_s)
    outputs = [turbines.replay(turbines.records(data, name, (*LOAD_AND_AIR, "main_bearing_temp"))) for name in STARTS]
    gains = " and ".join(f"{100 * (1 - np.divide(*one_step_errors_k(each, 'main_bearing'))):.0f}" for each in outputs)
    return f"""## Temperature alarms

### Real: 18 turbines

Every component is watched, over {years:.1f} turbine-years of records. The data are three turbines of EDP with their
failure log (CC BY-SA 4.0), two of La Haute Borne (ENGIE, Open Licence 2.0), twelve of one farm (`nem`, publisher not
stated) and one with a cracked main bearing (`wtd`, Zhan et al.). Those without a log are presumed healthy. The monitor
is told of no failure or repair.

An alarm is false unless the log has an entry for that part while it is open, or within 60 days of its end. It counts
under the highest severity that it reached, with the rate a turbine-year in brackets. The aims are at most 1 false
`advisory` and 0.1 false `warning` a turbine-year, and no false `critical`. An entry is detected if an alarm on that part
was open 2 to 60 days before it; "by chance" is what the same alarms score when they are shifted in time.

**The method was designed with all these turbines in view, so expect others to do worse.** Only its main constant, the
threshold in deviations, is tested out of sample. The "left out" rows give each turbine the lowest of
{", ".join(f"{each:g}" for each in _DEVIATIONS)} that meets the aims on the other 17 with all signals. The baseline is a line in power and ambient, fitted
to the first two weeks, that alarms after three days above three standard deviations.

{summary}

**The detections are hardly more than chance.** All but one are of T06's generator and T07's transformer, whose alarms
stood for so long that they would meet some entry wherever they fell. T06's stays open because no `replacement` was sent.
When the log is replayed with the records, as `evaluate` does, T06's generator learns again and raises nothing. **Only T07's
three entries are then detected**, and its transformer reaches `warning` after the last entry for it, which counts as false.

The cracked main bearing reached {", ".join(f"`{each}` {ahead[each]:.0f}" for each in SEVERITIES if each in ahead)} days before its end. Its fault begins at
a splice in the data, 45 days before. **T07's generator bearing failure is missed.** Its last rise, of about 7 K, is no
larger than several earlier ones of the same bearing that went by themselves. Most of the other entries are leaks and
sudden faults that did not show in a temperature. These are all the alarms, with defaults and all signals:

{story}

On La Haute Borne's main bearings, the one-step error is {gains} % below that of repeating the last value.

### Injected: smooth rises

A rise to {RISE_K:.0f} K over {RISE_DAYS} days is added to La Haute Borne's main bearings, from three dates on each turbine. One of the
six has no records from 54 to 30 days before its end. A linear rise over {PHASE_DAYS} days, to {PHASE_K:.0f} K at rated power, is added
to one phase of six turbines of EDP and `nem`. These run at about a third of rated power, so on average they see 8 to
13 K of it at the end. The `nem` turbines have been watched for under six weeks when it begins.

{_injected_table(data)}
"""  # noqa: E501


if __name__ == "__main__":
    print(section(DATA))
