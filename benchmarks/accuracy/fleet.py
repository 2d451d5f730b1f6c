"""Fleet priors and the fused answer, on units that the priors were learned without."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from benchmarks.accuracy import DATA, datasets, table
from rotorwatch.base.times import HOUR_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.backtest import PartLife, backtest
from rotorwatch.evaluation.calibration import cross_validate
from rotorwatch.evaluation.history import History
from rotorwatch.evaluation.report import Window
from rotorwatch.evaluation.scoring import Prediction, phm2012_score, score
from rotorwatch.messages.observations import Observation, Refusal
from rotorwatch.prognosis.answer import FUSED

MIDDLE_OF_LIFE, LATE_IN_LIFE = Window(0.5, 0.9), Window(0.6, 0.95)
CRACK = {"sensor": "crack", "indicator": "crack_mm"}
_MODELS = ("cauchy", "grey", "similarity", "lifetime")
_CUTS = 36


class Trial(NamedTuple):
    """Some parts' lives, and the stretch of each that is scored."""

    lives: Sequence[PartLife]
    window: Window

    def cuts(self, model: str) -> list[list[Prediction]]:
        """For each life, what the model said at evenly spaced snapshots, so that a long life counts as a short one."""
        runs = []
        for life in self.lives:
            said = {each.true_h: each for each in self.window.predictions(life, model)}
            runs.append([said[true_h] for true_h in self.times_h(life) if true_h in said])
        return runs

    def times_h(self, life: PartLife) -> list[float]:
        """The true remaining life at each cut: at most `_CUTS` of the judged snapshots inside the window."""
        every = [(life.end_s - reading.time_s) / HOUR_S for reading in life.readings["vibration"]]
        inside = [true_h for true_h in every if self.window.holds(life, true_h)]
        return [inside[at] for at in np.unique(np.linspace(0, len(inside) - 1, _CUTS).round().astype(int))]

    @property
    def count(self) -> int:
        return sum(len(self.times_h(life)) for life in self.lives)

    def always_answers(self, model: str) -> bool:
        return sum(np.isfinite(said.p50_h) for run in self.cuts(model) for said in run) == self.count

    def error_ratio(self, model: str) -> float | None:
        """The fused answer's mean absolute error over a model's, at the cuts where that model gave a median."""
        pairs = [
            (abs(fused.p50_h - fused.true_h), abs(own.p50_h - own.true_h))
            for fused_run, own_run in zip(self.cuts(FUSED), self.cuts(model), strict=True)
            for fused in fused_run
            for own in own_run
            if own.true_h == fused.true_h and np.isfinite(own.p50_h)
        ]
        return mean(pair[0] for pair in pairs) / mean(pair[1] for pair in pairs) if pairs else None


def held_out(runs: Iterable[Iterable[datasets.Message]], component: dict[str, Any], folds: int) -> Iterator[PartLife]:
    """Each run's life, as `evaluate --folds` scores it. A single fold has no priors."""
    farm = FarmSettings.model_validate({"components": {component["sensor"]: component}})
    history = History(_observed(runs, farm))
    first = [backtest(history, name, farm, Priors(), sparse=folds > 1) for name in history.turbines]
    for run in cross_validate(history, first, farm, folds) if folds > 1 else first:
        yield from run.failures


def _observed(runs: Iterable[Iterable[datasets.Message]], farm: FarmSettings) -> Iterator[Observation]:
    for run in map(list, runs):
        for message in [*run, datasets.failure(run[-1])]:
            observation = observe(message, farm)
            if isinstance(observation, Refusal):
                raise ValueError(observation.detail)
            yield observation


def _trials(data: Path) -> dict[str, Trial]:
    bearing, hss = {"sensor": "bearing"}, {"sensor": "hss", "baseline_snapshots": 10}
    hindsight = hss | {"indicator": "health_indicator", "failure_threshold": 35.2868}
    femto = (datasets.femto(data, name) for name in datasets.FEMTO_BEARINGS)
    paderborn = (datasets.paderborn(data, name) for name in datasets.PADERBORN_BEARINGS)
    ims = list(datasets.ims(data))[: datasets.IMS_LAST_RUNNING + 1]
    lives = {
        "Virkler": held_out(datasets.virkler(data).values(), CRACK, folds=2),
        "FEMTO": held_out(femto, bearing, folds=len(datasets.FEMTO_BEARINGS)),
        "Paderborn": held_out(paderborn, bearing, folds=len(datasets.PADERBORN_BEARINGS)),
        "IMS": held_out([ims], bearing, folds=1),
        "turbine bearing": held_out([datasets.wind_bearing(data)], hss, folds=1),
        "MathWorks' indicator": held_out([datasets.mathworks_indicator(data)], hindsight, folds=1),
    }
    return {
        name: Trial(list(own), MIDDLE_OF_LIFE if name == "Virkler" else LATE_IN_LIFE) for name, own in lives.items()
    }


def _percent(share: float | None, decimals: int = 0) -> str:
    return "-" if share is None else f"{100 * share:.{decimals}f} %"


def _row(name: str, runs: Sequence[Sequence[Prediction]], cuts: int) -> list[str]:
    scores = score(*runs)
    return [
        name,
        f"{scores.predictions - scores.without_median} of {cuts}",
        _percent(scores.median_relative_error, 1),
        _percent(scores.coverage),
        "-" if scores.phm2012_score is None else f"{scores.phm2012_score:.3f}",
    ]


_COLUMNS = ("cuts with an estimate", "median error", "90 % interval covers", "PHM 2012 score")


def _by_model(trial: Trial) -> str:
    rows = [_row(f"`{model}`", trial.cuts(model), trial.count) for model in (FUSED, *_MODELS)]
    return table(["model", *_COLUMNS], rows)


def _by_unit(trial: Trial) -> str:
    rows = [
        _row(life.turbine, [run], len(trial.times_h(life)))
        for life, run in zip(trial.lives, trial.cuts(FUSED), strict=True)
    ]
    return table(["`fused` on", *_COLUMNS], rows)


def _best_share_of_age(trial: Trial) -> tuple[float, float]:
    """The multiple of its age that, given as every part's remaining life, scores best in hindsight; and that score."""
    true_h = np.concatenate([trial.times_h(life) for life in trial.lives])
    lives_h = [[(life.end_s - life.new_s) / HOUR_S] * len(trial.times_h(life)) for life in trial.lives]
    ages_h = np.concatenate(lives_h) - true_h
    best, share = max((phm2012_score(true_h, share * ages_h).mean(), share) for share in np.arange(0.05, 0.7, 0.01))
    return share, best


def _comparison(trials: dict[str, Trial]) -> str:
    ratios = {name: [trial.error_ratio(model) for model in _MODELS] for name, trial in trials.items()}
    columns = {}
    for name, own in ratios.items():
        constant = [ratio for model, ratio in zip(_MODELS, own, strict=True) if trials[name].always_answers(model)]
        columns[name] = [*own, max(filter(None, own)), max(filter(None, constant), default=None)]
    columns["**mean**"] = [mean(filter(None, column)) for column in zip(*columns.values(), strict=True)]
    rows = [[name, *("-" if ratio is None else f"{ratio:.2f}" for ratio in own)] for name, own in columns.items()]
    return table(["data", *(f"`{model}`" for model in _MODELS), "the best", "the best that always answers"], rows)


def section(data: Path) -> str:
    trials = _trials(data)
    others = [_row(name, trial.cuts(FUSED), trial.count) for name, trial in list(trials.items())[2:]]
    share, best = _best_share_of_age(trials["FEMTO"])
    return f"""## Fleet priors and the fused answer

All real, and all but one bearing from test rigs. A unit is scored with priors, weights and widening that `calibrate`
learned without it. It is cut at up to {_CUTS} evenly spaced snapshots, and the error is that of the median RUL, as a
share of the true one. The method's constants were chosen with these data in view.

### Virkler: 34 fatigue cracks

The crack's length is read every 4,000 cycles and trended as it is, with no configured threshold. Each half of the
specimens is scored with the other half's priors, at 50 to 90 % of life. Data: Virkler et al. 1979.

{_by_model(trials["Virkler"])}

### FEMTO: six bearings

Horizontal waveforms, default settings. Each bearing is scored with the other five's priors, at 60 to 95 % of life.
Data: FEMTO-ST, IEEE PHM 2012 challenge (Nectoux et al. 2012).

{_by_model(trials["FEMTO"])}

{_by_unit(trials["FEMTO"])}

**The score misses the 0.31 reported for the challenge's academic winner**, which was on other bearings and cuts. Most
of these bearings show nothing until their last minutes, so the answer rests on five lifetimes that differ widely: its
interval holds, but its median is far off. Guessing {share:.2f} times the age, the best multiple in hindsight, scores
{best:.2f}. That works only because every cut is known to be late in life, and would condemn every young bearing.

### Other bearings

At 60 to 95 % of life. Paderborn's three bearings (Javanmardi et al. 2024) each have the other two's priors. IMS test 2
(IMS Center, Qiu et al. 2006) and the wind turbine's high-speed bearing (E. Bechhoefer via MathWorks, CC BY-NC-SA 4.0)
are single runs, so they have no priors and the default threshold. MathWorks' indicator of that bearing has its own
last value as the threshold, which is hindsight.

{table(["`fused` on", *_COLUMNS], others)}

### `fused` against each single model

The mean absolute error of `fused` over that of the model, at the cuts where the model gave a median. Below 1, `fused`
is the better. The last two columns pick each data set's best model in hindsight: of all, and of those that gave a
median at every cut. The aim is at most 1.10. On FEMTO only two bearings show damage at the cuts, so the ratios of all
models but `lifetime` rest on those two. The section on bearing temperatures sets `fused` beside `particle`.

{_comparison(trials)}
"""


if __name__ == "__main__":
    print(section(DATA))
