"""The grey models: the modified one on simulated cracking sun gears, and plain GM(1,1) on real data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.accuracy import DATA, ROOT, datasets, table
from benchmarks.accuracy.cracked_gears import INTERVAL, START, Scenario, draw_test
from benchmarks.accuracy.rigs import DRIFT
from rotorwatch.base.fields import parse_time
from rotorwatch.base.times import HOUR_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.scoring import Prediction, Scores, prediction, score
from rotorwatch.messages.outputs import Output
from rotorwatch_stream.settings.loading import load_settings

KNOWN_STEEL = Scenario(("Paris", "threshold"), exponent_range=0.3)
WIDE = Scenario(("Paris", "threshold", "Forman"), exponent_range=0.5)
_SCENARIOS = {
    "Paris, threshold or Forman's law, exponent 2.5 to 3.5": (WIDE, range(100, 121)),
    "Paris or threshold law, exponent 2.7 to 3.3": (KNOWN_STEEL, range(24)),
    "as the second, with 4 times the noise": (replace(KNOWN_STEEL, noise_factor=4), range(200, 210)),
    "the first nine of the first row, with the speed drifting by 3 %": (replace(WIDE, drift=DRIFT), range(100, 109)),
}
_HEALTHY_SNAPSHOTS = 16
EIGHTHS = (4, 5)
"""The eighths of life at which the paper predicts."""


def _outputs(messages: Iterable[Mapping[str, Any]], farm: FarmSettings) -> list[Output]:
    return Fleet(farm, Priors()).process(observe(message, farm) for message in messages).outputs


def _said(outputs: list[Output], model: str, time_s: float) -> Any:
    ruls = (output for output in outputs if output.type == "rul" and output.model == model)
    return next((rul for rul in ruls if rul.time.timestamp() == time_s), None)


def _predicted(outputs: list[Output], model: str, time_s: float, failure_s: float) -> Prediction:
    """Silence counts as a life without end, so it scores nothing."""
    rul = _said(outputs, model, time_s)
    return prediction(rul, failure_s) if rul else Prediction((failure_s - time_s) / HOUR_S, *[math.inf] * 3)


def cracked_gear_scores(scenario: Scenario, seeds: Iterable[int]) -> dict[tuple[str, int], Scores]:
    """By `modified`, `paris` or `plain`, and by eighths of life."""
    farm = load_settings(ROOT / "examples" / "planetary.toml")
    made: dict[tuple[str, int], list[Prediction]] = {}
    for seed in seeds:
        test = draw_test(farm.components["sun_gear"].gear_model.stage, seed, scenario)
        life = len(test.levels) - 1
        outputs = _outputs(islice(test.messages(), life * max(EIGHTHS) // 8 + 1), farm)
        for eighths in EIGHTHS:
            time_s = (START + INTERVAL * life * eighths / 8).timestamp()
            modified = _predicted(outputs, "grey", time_s, (START + INTERVAL * life).timestamp())
            rul = _said(outputs, "grey", time_s)
            made.setdefault(("modified", eighths), []).append(modified)
            for name, key in (("paris", "paris_hours"), ("plain", "uncorrected_hours")):
                median_h = rul.details.get(key, modified.p50_h) if rul else None
                made.setdefault((name, eighths), []).append(modified._replace(p50_h=median_h or math.inf))
    return {key: score(predictions) for key, predictions in made.items()}


def crack_alarm(seed: int, drift: float) -> tuple[int | None, Any]:
    """For a gear that cracks after some healthy snapshots: how many more raise the alarm, and the part then named."""
    farm = load_settings(ROOT / "examples" / "planetary.toml")
    test = draw_test(farm.components["sun_gear"].gear_model.stage, seed, replace(WIDE, drift=drift))
    test = replace(test, levels=np.append(np.zeros(_HEALTHY_SNAPSHOTS), test.levels)[: len(test.levels)])
    outputs = _outputs(islice(test.messages(), 2 * _HEALTHY_SNAPSHOTS), farm)
    raised = next((output.time for output in outputs if output.type == "alarm" and output.kind == "fault"), None)
    part = [output for output in outputs if output.type == "health"][-1].details.get("damaged_part")
    return raised and (raised - START) // INTERVAL - _HEALTHY_SNAPSHOTS + 1, part


def _alarm_table() -> str:
    rows = []
    for drift in (0.0, DRIFT):
        alarms = [crack_alarm(seed, drift) for seed in range(100, 108)]
        delays = ", ".join("none" if delay is None else str(delay) for delay, _ in alarms)
        rows.append([f"{100 * drift:.0f} %", delays, f"{sum(part == 'sun gear tooth' for _, part in alarms)} of 8"])
    return table(["drift", "cracked snapshots until the alarm, by test", "sun gear tooth named"], rows)


def _trend_scores(
    runs: list[list[Any]], feature: str, threshold: float, span: tuple[float, float]
) -> dict[str, Scores]:
    """By model, over a span of each run's life. A run ends with its failure."""
    sensor = runs[0][0]["sensor"]
    component = {"sensor": sensor, "indicator": feature, "failure_threshold": threshold}
    farm = FarmSettings.model_validate({"components": {sensor: component}})
    made: dict[str, list[list[Prediction]]] = {"grey": [], "cauchy": []}
    for messages in runs:
        first_s, *times_s, failure_s = (parse_time(message["time"]).timestamp() for message in messages)
        scored_s = [time_s for time_s in times_s if span[0] <= (time_s - first_s) / (failure_s - first_s) <= span[1]]
        outputs = _outputs(messages[: times_s.index(scored_s[-1]) + 2], farm)
        for model, own in made.items():
            own.append([_predicted(outputs, model, time_s, failure_s) for time_s in scored_s])
    return {model: score(*own) for model, own in made.items()}


def virkler_scores(data: Path) -> dict[str, Scores]:
    return _trend_scores(list(datasets.virkler(data).values()), "crack_mm", 49.8, (0.5, 0.9))


def wind_bearing_scores(data: Path) -> dict[str, Scores]:
    messages = list(datasets.mathworks_indicator(data))
    return _trend_scores([messages], "health_indicator", messages[-1]["features"]["health_indicator"], (0.38, 1.0))


def _percent(share: float | None) -> str:
    return "none" if share is None else f"{100 * share:.1f} %"


def _simulated_table() -> str:
    rows, gains = [], []
    for name, (scenario, seeds) in _SCENARIOS.items():
        scores = cracked_gear_scores(scenario, seeds)
        for eighths in EIGHTHS:
            modified, paris, plain = (scores[name, eighths] for name in ("modified", "paris", "plain"))
            figures = map(
                _percent, (modified.cheng_accuracy, paris.cheng_accuracy, plain.cheng_accuracy, modified.coverage)
            )
            gains.append(100 * (modified.cheng_accuracy - paris.cheng_accuracy))
            rows.append([name, len(seeds), f"{eighths}/8", *figures, modified.without_median])
    header = ["true growth", "tests", "life", "modified", "Paris fit alone", "plain", "90 % interval covers"]
    return (
        f"{table([*header, 'no prediction'], rows)}\n\nGM(1,1) changes the accuracy of the Paris fit by "
        f"{min(gains):+.1f} to {max(gains):+.1f} points, so the result is the fit's."
    )


def _real_table(data: Path) -> str:
    rows = []
    for name, by_model in (
        ("Virkler cracks", virkler_scores(data)),
        ("wind turbine bearing", wind_bearing_scores(data)),
    ):
        for model, scores in by_model.items():
            shares = (scores.median_relative_error, scores.cheng_accuracy, scores.alpha_lambda, scores.coverage)
            rows.append([name, f"`{model}`", scores.predictions, scores.without_median, *map(_percent, shares)])
    header = ["data", "model", "times", "no prediction", "median error", "accuracy", "within 20 %"]
    return table([*header, "90 % interval covers"], rows)


def section(data: Path) -> str:
    return f"""## Grey models

Accuracy is Cheng's Eq. 19: one minus the median's error over the true remaining life, and no lower than 0. A time
without a prediction scores 0.

### Cracking sun gears (simulated)

Each test is the stage of `examples/planetary.toml` with a seeded crack of level 15 to 30 %, recorded every ten minutes
until it fails 56 to 88 snapshots later. The monitor assumes the Paris law with exponent 3. In the tests the growth rate
also varies by 10 % along the crack, the stiffness is 0.7 to 1.3 times the assumed one, the damping 0.6 to 1.4 times,
the noise 0.5 to 2 times, the crack's angle 50 to 80°, the speed 75 to 100 % and the torque 60 to 105 % of rated.
"Plain" is GM(1,1) on the same features, weights and failure values, without the correction. "Paris fit alone" is the
life of the aligned simulation, before GM(1,1) is applied. Expect the first row where the steel is not known.

{_simulated_table()}

The paper reports 85.4 and 88.8 % from one real test. These waveforms come from the same equations as the gear model, so
real gears will do worse. The model's assumed spreads were chosen on other seeds of the second row's kind, and that
row's range of exponents after the first row's had proved too wide for the paper's figures.

In eight tests of the first row's kind, {_HEALTHY_SNAPSHOTS} healthy snapshots come first, and then as many
with the crack:

{_alarm_table()}

### Plain GM(1,1) beside the generalized Cauchy model (real)

Neither has priors. The 34 Virkler cracks are read every 4,000 cycles and scored from 50 to 90 % of life, to 49.8 mm.
The bearing is scored on days 20 to 49 of MathWorks' indicator, with its last value as threshold, which is hindsight.

{_real_table(data)}

Data: Virkler et al. (1979); E. Bechhoefer via MathWorks, CC BY-NC-SA 4.0.
"""


if __name__ == "__main__":
    print(section(DATA))
