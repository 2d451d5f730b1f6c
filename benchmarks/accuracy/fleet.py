"""Fleet priors and the fused answer, on units that the priors were learned without."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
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
_MODELS = ("anchored", "cauchy", "grey", "similarity", "lifetime")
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
    lives = {
        "Virkler": held_out(datasets.virkler(data).values(), CRACK, folds=2),
        "FEMTO": held_out(femto, bearing, folds=len(datasets.FEMTO_BEARINGS)),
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
        *("-" if each is None else f"{each:.3f}" for each in (scores.phm2012_score, scores.phm2012_best_guess_score)),
    ]


_COLUMNS = ("cuts with an estimate", "median error", "90 % interval covers", "PHM 2012 score", "that of the best guess")


def _by_model(trial: Trial) -> str:
    rows = [_row(f"`{model}`", trial.cuts(model), trial.count) for model in (FUSED, *_MODELS) if any(trial.cuts(model))]
    return table(["model", *_COLUMNS], rows)


def _best_share_of_age(trial: Trial) -> tuple[float, float]:
    """The multiple of its age that, given as every part's remaining life, scores best in hindsight; and that score."""
    true_h = np.concatenate([trial.times_h(life) for life in trial.lives])
    lives_h = [[(life.end_s - life.new_s) / HOUR_S] * len(trial.times_h(life)) for life in trial.lives]
    ages_h = np.concatenate(lives_h) - true_h
    best, share = max((phm2012_score(true_h, share * ages_h).mean(), share) for share in np.arange(0.05, 0.7, 0.01))
    return share, best


def section(data: Path) -> str:
    trials = _trials(data)
    (mathworks,) = trials["MathWorks' indicator"].lives
    error_days = {
        model: score(Window(last_h=30 * 24).predictions(mathworks, model)).mae_h / 24 for model in (FUSED, "cauchy")
    }
    share, best = _best_share_of_age(trials["FEMTO"])
    return f"""## Fleet priors and the fused answer

All real, and all but one bearing from test rigs. A unit is scored with priors, weights and widening that `calibrate`
learned without it. It is cut at up to {_CUTS} evenly spaced snapshots, and the error is that of the median RUL, as a
share of the true one. The best guess is the point of the published distribution with the highest expected PHM 2012
score, which lies early because that score punishes lateness. The method's constants were chosen with these data in view.

### Virkler: 34 fatigue cracks

The crack's length is read every 4,000 cycles and trended as it is, with no configured threshold. Each half of the
specimens is scored with the other half's priors, at 50 to 90 % of life. Data: Virkler et al. 1979.

{_by_model(trials["Virkler"])}

### FEMTO: six bearings

Horizontal waveforms, default settings. Each bearing is scored with the other five's priors, at 60 to 95 % of life.
Data: FEMTO-ST, IEEE PHM 2012 challenge (Nectoux et al. 2012).

{_by_model(trials["FEMTO"])}

**The score misses the 0.31 reported for the challenge's academic winner**, which was on its eleven test runs. Those
are not among these data. Most of these bearings show nothing until their last minutes, so the answer rests on five lifetimes that differ widely: its
interval holds, but its median is far off. Guessing {share:.2f} times the age, the best multiple in hindsight, scores
{best:.2f}. That works only because every cut is known to be late in life, and would condemn every young bearing.

### A wind turbine's high-speed bearing

One run, so there are no priors, at 60 to 95 % of life. Data: E. Bechhoefer via MathWorks, CC BY-NC-SA 4.0. From its
exported features, with the default threshold:

{_by_model(trials["turbine bearing"])}

MathWorks' indicator of it is given its own last value as the threshold, which is hindsight. Over the last 30 days,
`fused` is then off by {error_days[FUSED]:.1f} days on average, and `cauchy` by {error_days["cauchy"]:.1f}. MathWorks' own model is off by 3.9.
"""  # noqa: E501


if __name__ == "__main__":
    print(section(DATA))
