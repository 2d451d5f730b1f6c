"""Remaining life after the alarm: real bearings in turbines and on rigs, and injected faults."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import DATA, datasets, rigs, table, thermal, turbines
from benchmarks.accuracy.rough_faults import rough_fault
from benchmarks.accuracy.turbines import CRACKED, LOAD_AND_AIR, Host
from rotorwatch.base.times import DAY_S, HOUR_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.alarms import episodes_of
from rotorwatch.evaluation.backtest import Backtest, backtest
from rotorwatch.evaluation.baselines import OTHER_FAILURES, TIME_IN_ALARM, as_long_again
from rotorwatch.evaluation.calibration import cross_validate
from rotorwatch.evaluation.history import History
from rotorwatch.evaluation.report import Window, after_alarm
from rotorwatch.evaluation.scoring import Prediction, judge, predictions, score
from rotorwatch.messages.outputs import Alarm, Health, Output
from rotorwatch.prognosis.answer import FUSED

ROUGH_FAULTS, ROUGH_SCORED_DAYS, REAL_SCORED_DAYS = 48, 40, 30
_MODELS = (FUSED, "particle", "grey")
_CUTS = 30
Runs = Sequence[Sequence[Prediction]]


class _Host(NamedTuple):
    turbine: str
    component: str
    start: str
    longest_days: float
    """What its healthy records leave room for."""
    rated_rpm: float


_HOSTS = (
    _Host("R80721", "main_bearing", "2017-08-22", 140.0, 17.1),
    _Host("T01", "gearbox_bearing", "2016-10-01", 200.0, 14.9),
    _Host(CRACKED, "main_bearing", "2020-02-01", 84.0, 17.0),
    _Host("T07", "gearbox_bearing", "2017-01-01", 200.0, 14.9),
    _Host("R80711", "main_bearing", "2017-08-22", 85.0, 17.1),
    _Host("T06", "gearbox_bearing", "2017-02-01", 200.0, 14.9),
)


def last_days(outputs: Sequence[Output], component: str, end_s: float, days: float) -> dict[str, list[Prediction]]:
    """By model, a forecast for each day's first `health` output. Where a model was silent, it foresaw no failure."""
    own = [each for each in outputs if each.component == component]
    times_s = [each.time.timestamp() for each in own if isinstance(each, Health)]
    daily_s = {time_s // DAY_S: time_s for time_s in reversed(times_s) if 0 < end_s - time_s <= days * DAY_S}
    truths_h = sorted(((end_s - time_s) / HOUR_S for time_s in daily_s.values()), reverse=True)
    said = {model: {each.true_h: each for each in predictions(own, model, end_s)} for model in _MODELS}
    alarms = thermal.fault_episodes(own)
    lead_h = (end_s - alarms[-1].raised_s) / HOUR_S if alarms else 0.0
    said[TIME_IN_ALARM] = {
        true_h: judge(as_long_again(lead_h - true_h), true_h) for true_h in truths_h if true_h <= lead_h
    }
    return {model: [by_time.get(true_h) or _silence(true_h) for true_h in truths_h] for model, by_time in said.items()}


def _silence(true_h: float) -> Prediction:
    return judge(as_long_again(1e30), true_h)._replace(p05_h=math.inf, p50_h=math.inf, p95_h=math.inf)


def rough_faults(data: Path, seeds: Iterable[int]) -> Iterator[dict[str, list[Prediction]]]:
    """Each seed picks a fault and, in turn, its host."""
    hosts: dict[_Host, Host] = {}
    for seed in seeds:
        own = _HOSTS[seed % len(_HOSTS)]
        signal, fault, start_s = (
            f"{own.component}_temp",
            rough_fault(seed, own.longest_days),
            turbines.seconds(own.start),
        )
        if own not in hosts:
            beside = ("main_bearing_2_temp",) if own.component == "main_bearing" else ("gearbox_oil_temp",)
            hosts[own] = Host(turbines.records(data, own.turbine, (*LOAD_AND_AIR, signal, *beside)))

        def warmth(day: float, values: dict[str, float], fault=fault, rated_rpm=own.rated_rpm) -> float:
            return fault.at(day, min(values.get("rotor_speed", rated_rpm) / rated_rpm, 1.0))

        outputs = hosts[own].inject(start_s, fault.length_days, signal, warmth)
        yield last_days(outputs, own.component, start_s + fault.length_days * DAY_S, ROUGH_SCORED_DAYS)


def cracked_bearing(data: Path) -> dict[str, list[Prediction]]:
    history = turbines.records(data, CRACKED)
    return last_days(turbines.replay(history), "main_bearing_2", history[-1].time_s, REAL_SCORED_DAYS)


def rig_runs(data: Path) -> dict[str, list[list[datasets.Message]]]:
    """Each set's turbines, with their failures. The two failed bearings of IMS test 1 share a turbine."""
    sets = {
        "XJTU": [rigs.xjtu_features(data, name) for name in rigs.XJTU_BEARINGS],
        "Paderborn": [datasets.paderborn(data, name) for name in rigs.PADERBORN_BEARINGS],
        "FEMTO": [list(datasets.femto(data, name)) for name in datasets.FEMTO_BEARINGS],
        "IMS": [],
    }
    for test, sensors in rigs.IMS_FAILED.items():
        for sensor in sensors:
            run = [each for each in rigs.ims_features(data, test) if each["sensor"] == sensor]
            run = run[: datasets.IMS_LAST_RUNNING + 1] if test == 2 else run
            sets["IMS"].append([each | {"turbine": f"IMS{test}{sensor}", "sensor": "bearing"} for each in run])
    return {name: [[*run, datasets.failure(run[-1])] for run in runs] for name, runs in sets.items()}


def rig_backtests(runs: Sequence[Sequence[datasets.Message]]) -> tuple[list[Backtest], list[Backtest]]:
    """Without priors, and each with the others' priors."""
    farm = FarmSettings()
    history = History(observe(message, farm) for run in runs for message in run)
    alone = [backtest(history, name, farm, Priors()) for name in history.turbines]
    return alone, list(cross_validate(history, alone, farm, folds=len(runs)))


def rig_predictions(runs: Sequence[Backtest]) -> dict[str, list[list[Prediction]]]:
    """By model, every forecast from the alarm that was open at each failure."""
    foretold = [
        (run.failures[0], (run.failures[0].end_s - episodes_of(run.alarms)[-1].raised_s) / HOUR_S) for run in runs
    ]
    return after_alarm(foretold, Window())


def evenly(runs: Runs) -> Runs:
    """The same number of forecasts from each run, so that each bearing counts alike."""
    return [[run[at] for at in np.linspace(0, len(run) - 1, _CUTS).round().astype(int)] for run in runs if run]


def first_intervals_that_hold(runs: Sequence[Backtest]) -> int:
    """Of each bearing's very first fault alarm."""
    held = 0
    for run in runs:
        first: Alarm = next(alarm for alarm in run.alarms if alarm.kind == "fault")
        hours, true_h = first.evidence["rul_hours"], (run.failures[0].end_s - first.time.timestamp()) / HOUR_S
        held += hours.get("p05", math.inf) <= true_h <= hours.get("p95", math.inf)
    return held


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value).replace("%", " %")


def _row(name: str, runs: Runs, *more: str) -> list[str]:
    scores = score(*runs)
    forms = {"typical_factor": "{:.2f}", "log_crps": "{:.2f}", "coverage": "{:.0%}", "interval_ratio": "{:.0f}"}
    forms |= dict.fromkeys(more, "{:.0%}")
    return [name, *(_figure(getattr(scores, key), form) for key, form in forms.items())]


_COLUMNS = ("typical factor", "CRPS", "interval holds", "its width")


def _by_model(runs: Sequence[dict[str, list[Prediction]]]) -> str:
    rows = [
        _row(f"`{model}`" if model in _MODELS else model, [run[model] for run in runs], "jump_share")
        for model in runs[0]
    ]
    return table(["model", *_COLUMNS, "doubles or halves overnight"], rows)


def _false_alarms(data: Path) -> str:
    """Whether a part whose alarm came to nothing outlived that alarm's 95 % bound."""
    bounds = []
    for name in turbines.files(data):
        outputs = turbines.replay(turbines.records(data, name))
        raised = [
            each for each in outputs if isinstance(each, Alarm) and (each.kind, each.state) == ("fault", "raised")
        ]
        ran_h = [(outputs[-1].time - each.time).total_seconds() / HOUR_S for each in raised]
        bounds += [
            each.evidence["rul_hours"].get("p95", math.inf) < hours for each, hours in zip(raised, ran_h, strict=True)
        ]
    return f"Of all {len(bounds)} fault alarms on the real turbines, {sum(bounds)} had a 95 % bound that was outlived."


def _rig_table(data: Path) -> tuple[str, str]:
    rows, firsts = [], []
    for name, runs in rig_runs(data).items():
        alone, with_priors = rig_backtests(runs)
        firsts.append(f"{first_intervals_that_hold(alone)} of {len(runs)} on {name}")
        learned = rig_predictions(with_priors)
        models = {"`fused`, no priors": rig_predictions(alone)[FUSED], "**`fused`**": learned[FUSED]}
        models |= {f"`{each}`": learned[each] for each in ("anchored", "similarity", "cauchy")}
        for label, own in (models | {each: learned[each] for each in (OTHER_FAILURES, TIME_IN_ALARM)}).items():
            pooled = _figure(score(*own).median_relative_error, "{:.0%}")
            rows.append([name, *_row(label, evenly(own), "median_relative_error"), pooled])
    return table(["set", "model", *_COLUMNS, "median error", "the same, over all forecasts"], rows), ", ".join(firsts)


def section(data: Path) -> str:
    rig_table, firsts = _rig_table(data)
    return f"""## Remaining life after an alarm

The typical factor is the median of how many times too long or too short the median life was. CRPS is a proper score in
the logarithm of hours, and lower is better. The interval is that from 5 to 95 %, and its width is the ratio of its ends;
a dash means that most intervals had no upper end. [The fusion page](methods/fusion.md#evaluate) defines the baselines.

### Real: a cracked main bearing

Its last {REAL_SCORED_DAYS} days, with defaults and no priors. Data: Zhan et al. **This is one bearing, and it was in view when the
constants were chosen.** T07's generator bearing gets no alarm, and so only the field's failure rate.

{_by_model([cracked_bearing(data)])}

{_false_alarms(data)} Most of them are on cooled parts, which are given no life.

### Injected: faults that step, stall and dip

{ROUGH_FAULTS} faults of 40 to 200 days, ending at 10 to 25 K, are added to six real main and gearbox bearings. A random share of
each follows the rotor's speed. The last {ROUGH_SCORED_DAYS} days are scored, and a day without an alarm is a miss. The constants were
chosen on 60 other faults from the same generator. They suit the end of a fault: early on, the median tends to be too short.

{_by_model(list(rough_faults(data, range(ROUGH_FAULTS))))}

### Real: rig bearings

Five bearings of XJTU-SY (Wang et al. 2020), six of Paderborn (Javanmardi et al. 2024), six of FEMTO-ST and the three
failed ones of IMS (Qiu et al. 2006). Each has the priors of the others in its set, unless it says otherwise. It is cut
{_CUTS} times from its alarm to its failure, so that bearings count alike; in the last column every forecast does. The default
constants were chosen with these rigs in view. Two of the IMS bearings shared a shaft and stopped together, so
"other failures" knows their end exactly.

{rig_table}

With no priors, the first alarm's interval holds for {firsts}. That interval is very wide, and the alarm says that the
life is not known yet.
"""  # noqa: E501


if __name__ == "__main__":
    print(section(DATA))
