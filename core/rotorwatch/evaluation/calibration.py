"""Fleet priors from histories that end in failures."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from rotorwatch.base.times import HOUR_S, to_text
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import HEALTH_INDEX, ComponentPriors, IndicatorPriors, Phase, Priors, WearPriors
from rotorwatch.evaluation import curves, stacking
from rotorwatch.evaluation.backtest import Backtest, Moment, PartLife, backtest
from rotorwatch.evaluation.history import History
from rotorwatch.models.condition import Source
from rotorwatch.prognosis.lifetime import Service, fit_lifetimes

_ASSUMED_WEAR_LOG_SPREAD = 0.5


@dataclass
class Calibration:
    priors: Priors
    notes: list[str] = field(default_factory=list)
    """What could not be learned, and why."""


def calibrate(history: History, first_runs: Sequence[Backtest], farm: FarmSettings) -> Calibration:
    """Learn from backtests without priors, then run each failed turbine again with what the others teach.

    The second runs say how far each model can be trusted on a unit that it has not seen.
    """
    lessons = _Lessons([life for first in first_runs for life in first.lives], farm)
    samples: dict[tuple[str, Phase], list[list[Moment]]] = defaultdict(list)
    for first in first_runs:
        others = lessons.priors(without=first.turbine) if first.failures else Priors()
        if any(others.for_component(life.component).lifetime for life in first.failures):
            for life in backtest(history, first.turbine, farm, others, sparse=True).failures:
                for phase in get_args(Phase):
                    moments = stacking.sample(life.moments, phase)
                    if moments and others.for_component(life.component).lifetime:
                        samples[life.component, phase].append(moments)
    components = {
        name: learned.model_copy(
            update={"fusion": {key[1]: stacking.fit_fusion(units) for key, units in samples.items() if key[0] == name}}
        )
        for name, learned in lessons.priors().components.items()
    }
    return Calibration(Priors(components=components), lessons.notes)


def cross_validate(
    history: History, first_runs: Sequence[Backtest], farm: FarmSettings, folds: int
) -> Iterator[Backtest]:
    """Each turbine's backtest with priors calibrated on the other folds alone. Failures are dealt out evenly."""
    names = [run.turbine for run in sorted(first_runs, key=lambda run: not run.failures)]
    for fold in range(min(folds, len(names))):
        left_out = names[fold::folds]
        priors = calibrate(history, [run for run in first_runs if run.turbine not in left_out], farm).priors
        yield from (backtest(history, name, farm, priors) for name in left_out)


class _Lessons:
    """What each part's life teaches, worked out once, so that any turbine can then be left out cheaply."""

    def __init__(self, lives: Sequence[PartLife], farm: FarmSettings) -> None:
        self.notes: list[str] = []
        self._farm = farm
        self._lives: dict[str, list[PartLife]] = defaultdict(list)
        for life in lives:
            self._lives[life.component].append(life)
        self._descents: dict[tuple[str, Source, bool], list[tuple[str, curves.Descent]]] = {}
        for name, own in self._lives.items():
            failed = [(life, life.failure_s) for life in own if life.failure_s is not None]
            if undated := sum(life.new_s == life.first_s for life, _ in failed):
                self.notes.append(
                    f"{name}: the age at {undated} of {len(failed)} failures is counted from the part's first record. "
                    "If it was older, set `commissioned` or `installed`, or lifetimes come out too short"
                )
            for source in get_args(Source):
                traces = [(life, curves.Trace(time_s, life.readings.get(source, []))) for life, time_s in failed]
                self._study(name, source, [(life, trace) for life, trace in traces if trace.readings])

    def priors(self, without: str | None = None) -> Priors:
        components = {}
        for name, every in sorted(self._lives.items()):
            lives = [life for life in every if life.turbine != without]
            learned = ComponentPriors(
                indicators=self._indicators(name, without),
                wear=_wear([life.wear for life in lives if life.wear is not None]),
                lifetime=fit_lifetimes([_service(life) for life in lives]),
            )
            if learned.lifetime or learned.wear:
                components[name] = learned
        return Priors(components=components)

    def _study(self, name: str, source: Source, traces: list[tuple[PartLife, curves.Trace]]) -> None:
        # A temperature is a residual, which has no level of its own on a healthy part.
        steady = source == "vibration" and curves.is_steady([trace for _, trace in traces])
        for life, trace in traces:
            place = f"{life.turbine} {name}: the failure of {to_text(trace.failure_s)}"
            found = self._descents.setdefault((name, source, steady), [])
            if found and self._feature(found[0][0], name, source) != self._feature(life.turbine, name, source):
                self.notes.append(f"{place} teaches no threshold: its `indicator` differs from {found[0][0]}'s")
            elif (descent := curves.descent(trace, steady=steady)) is None:
                self.notes.append(f"{place} teaches no threshold: it did not show in the {source} indicator")
            else:
                found.append((life.turbine, descent))

    def _feature(self, turbine: str, name: str, source: Source) -> str | None:
        return (
            self._farm.for_turbine(turbine).component(name).indicator or HEALTH_INDEX if source == "vibration" else None
        )

    def _indicators(self, name: str, without: str | None) -> dict[Source, IndicatorPriors]:
        learned = {}
        for (component, source, steady), found in self._descents.items():
            if component == name and (descents := [descent for turbine, descent in found if turbine != without]):
                feature = self._feature(found[0][0], name, source)
                learned[source] = curves.indicator_priors(descents, steady=steady, feature=feature)
        return learned


def _service(life: PartLife) -> Service:
    end_s = life.last_s if life.failure_s is None else life.failure_s
    return Service((end_s - life.new_s) / HOUR_S, life.failure_s is not None)


def _wear(gears: Sequence[WearPriors]) -> WearPriors | None:
    """The next gear differs from these as they differ from each other, and their mean is itself uncertain."""
    if not gears:
        return None
    found, count = np.array([gear.log_coefficient for gear in gears]), len(gears)
    between = (_ASSUMED_WEAR_LOG_SPREAD**2 + (1 + 1 / count) * count * float(found.var())) / count
    measured = sum(gear.log_spread**2 for gear in gears) / count**2
    return WearPriors(log_coefficient=float(found.mean()), log_spread=math.sqrt(between + measured))
