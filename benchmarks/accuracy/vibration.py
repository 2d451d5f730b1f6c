"""Vibration: alarms on real bearings, the Cauchy forecast beside its baselines, and its estimators."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import polars as pl

from benchmarks.accuracy import DATA, datasets, diagnosis, rigs, table
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.config.vibration import ForecastMethod
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.scoring import Prediction, Scores, predictions, score
from rotorwatch.messages.outputs import SEVERITIES, Alarm, Health, Output
from rotorwatch.prognosis.cauchy import process
from rotorwatch.prognosis.cauchy.fit import FIXED_DRIFT, fit, structure

# The Rexnord ZA-2115 of the IMS rig.
IMS_GEOMETRY = {"rollers": 16, "roller_diameter_mm": 8.41, "pitch_diameter_mm": 71.5, "contact_angle_deg": 15.17}
MATHWORKS_THRESHOLD = 35.2868
_SCORED_DAYS = (1, 30)
_RULE_BASELINE, _RULE_FACTOR, _RULE_IN_A_ROW = 50, 1.5, 3


@dataclass(frozen=True)
class Run:
    """One sensor's history through intake and the monitor."""

    outputs: list[Output]

    @classmethod
    def of(
        cls, messages: Iterable[datasets.Message], sensor: str, method: str | None = None, **component: Any
    ) -> "Run":
        vibration = {"forecast_method": method} if method else {}
        settings = {"components": {sensor: {"sensor": sensor, **component}}, "vibration": vibration}
        farm = FarmSettings.model_validate(settings)
        fleet = Fleet(farm, Priors())
        return cls([output for message in messages for output in fleet.process([observe(message, farm)]).outputs])

    @property
    def health(self) -> list[Health]:
        return [output for output in self.outputs if output.type == "health"]

    def faults(self, state: str) -> list[tuple[int, Alarm]]:
        """The fault alarms in that state, each with the number of its snapshot, from 0."""
        numbers = {health.time: number for number, health in enumerate(self.health)}
        alarms = (output for output in self.outputs if output.type == "alarm" and output.kind == "fault")
        return [(numbers[alarm.time], alarm) for alarm in alarms if alarm.state == state]

    @property
    def raised(self) -> list[int]:
        """Without the alarms that took over from one of a higher severity."""
        ends = {number for number, _ in self.faults("cleared")}
        return [number for number, _ in self.faults("raised") if number not in ends]

    @property
    def cleared(self) -> list[int]:
        """Without those that only stepped down."""
        starts = {number for number, _ in self.faults("raised")}
        return [number for number, _ in self.faults("cleared") if number not in starts]

    @property
    def open_from(self) -> int | None:
        """The snapshot that raised the alarm which is still open at the end."""
        return self.raised[-1] if len(self.raised) > len(self.cleared) else None

    def reached(self, severity: str) -> int | None:
        """The first snapshot with a fault alarm of at least that severity."""
        alarms = [*self.faults("raised"), *self.faults("escalated")]
        least = SEVERITIES.index(severity)
        return min((number for number, alarm in alarms if SEVERITIES.index(alarm.severity) >= least), default=None)

    def last(self, key: str) -> Any:
        """The last value of a detail."""
        return next((health.details[key] for health in reversed(self.health) if key in health.details), None)

    def hours_left(self, number: int) -> float:
        health = self.health
        return (health[-1].time - health[number].time).total_seconds() / 3600

    def forecasts(self, model: str = "cauchy") -> list[Prediction]:
        return predictions(self.outputs, model, self.health[-1].time.timestamp())


def ims(data: Path) -> Run:
    return Run.of(datasets.ims(data), "bearing", geometry=IMS_GEOMETRY)


def wind_bearing(data: Path, method: str | None = None, **component: Any) -> Run:
    return Run.of(datasets.wind_bearing(data), "hss", method, baseline_snapshots=10, **component)


def mathworks(data: Path, method: str | None = None) -> Scores:
    """The scores on days 20 to 49 of 50."""
    messages = datasets.mathworks_indicator(data)
    run = Run.of(messages, "hss", method, indicator="health_indicator", failure_threshold=MATHWORKS_THRESHOLD)
    return score([forecast for forecast in run.forecasts() if round(forecast.true_h / 24) <= _SCORED_DAYS[1]])


def paderborn(data: Path, bearing: str) -> Run:
    return Run.of(datasets.paderborn(data, bearing), "bearing")


def femto(data: Path, bearing: str, *, vertical: bool = False) -> Run:
    return Run.of(datasets.femto(data, bearing, vertical=vertical), "bearing")


def xjtu(data: Path, bearing: str, *, raw: bool = False) -> Run:
    if raw:
        return Run.of(rigs.xjtu(data, bearing), "bearing", geometry=rigs.XJTU_GEOMETRY)
    return Run.of(rigs.xjtu_features(data, bearing), "bearing")


def ims_neighbours(data: Path, test: int) -> dict[str, Run]:
    """By bearing, of the four that were watched together."""
    outputs = Run.of(rigs.ims_features(data, test), rigs.IMS_SENSORS[0]).outputs
    return {name: Run([output for output in outputs if output.component == name]) for name in rigs.IMS_SENSORS}


def plain_rule(run: Run, feature: str = "rms") -> int | None:
    """The first snapshot that is the third in a row over 1.5 times the mean RMS of the first 50."""
    rms = np.array([_features(health).get(feature, np.nan) for health in run.health])
    over = rms > _RULE_FACTOR * np.nanmean(rms[:_RULE_BASELINE])
    over[:_RULE_BASELINE] = False
    hits = np.flatnonzero(np.convolve(over, np.ones(_RULE_IN_A_ROW))[: len(over)] == _RULE_IN_A_ROW)
    return int(hits[0]) if len(hits) else None


def is_early(run: Run, number: int | None) -> bool:
    return number is not None and number < len(run.health) / 2


def estimates(hurst: float, dimension: float, length: int, repeats: int = 200) -> dict[str, np.ndarray]:
    """H, D, and the ratios of the fitted drift and sigma to the true ones, on simulated paths."""
    times = np.arange(float(length))
    covariance = process.cauchy_covariance(times, hurst, dimension)
    noise = process.sequences(covariance, np.random.default_rng(0).standard_normal((repeats, length)))
    rise, sigma = 10.0, 0.5
    fitted = fit(
        structure(times, length, covariance, (0.0,), FIXED_DRIFT), (rise * times / times[-1] + sigma * noise).T
    )
    hursts, dimensions = np.array([process.estimate(row) for row in noise]).T
    return {
        "hurst": hursts,
        "dimension": dimensions,
        "drift": fitted.coefficients[0, 1] / rise,
        "sigma": np.sqrt(fitted.noise_variances[0]) / sigma,
    }


def section(data: Path) -> str:
    runs = (_ims_text, _neighbours_text, _wind_text, _paderborn_text, _xjtu_text, _femto_text)
    parts = (diagnosis.text(data, IMS_GEOMETRY), *(text(data) for text in runs), _estimators_text())
    heading = (
        "## Vibration\n\nReal bearings and gears, through intake and the monitor, with default settings unless "
        "stated and no priors. Snapshots count from 0. The defaults were chosen with these runs in view, so expect "
        "somewhat less on others."
    )
    return "\n\n".join((heading, *parts)) + "\n"


def _features(health: Health) -> dict[str, float]:
    features = health.details.get("features")
    return features if isinstance(features, dict) else {}


def _score_row(name: str, scores: Scores) -> Sequence[object]:
    count = scores.predictions
    days = [f"{(hours or 0.0) / 24:.2f}" for hours in (scores.mae_h, scores.rmse_h)]
    shares = [f"{round((share or 0.0) * count)} of {count}" for share in (scores.alpha_lambda, scores.coverage)]
    return [name, *days, f"{scores.hd:.2f}", *shares, f"{(scores.interval_width_h or 0.0) / 24:.1f}"]


_SCORE_HEADER = ("MAE, days", "RMSE, days", "HD", "within 20 %", "90 % interval covers", "median width, days")


def _ims_text(data: Path) -> str:
    run = ims(data)
    number, alarm = run.faults("raised")[0]
    lives = score(predictions(run.outputs, "cauchy", run.health[datasets.IMS_LAST_RUNNING].time.timestamp()))
    return (
        f"### IMS test 2, bearing 1\n\nGiven the bearing's geometry. Fault alarms raised: {len(run.raised)}; cleared: "
        f"{len(run.cleared)}. The first comes at snapshot {number} of {len(run.health)}, "
        f"{run.hours_left(number):.0f} hours before the end, and names the {alarm.evidence.get('damaged_part')}; the "
        f"publisher found the outer race failed. The index ends at {run.health[-1].indicator:.0f}, far above the "
        "assumed default threshold, so the forecasts are short:\n\n"
        + table(("", *_SCORE_HEADER), [_score_row("`cauchy`, default threshold", lives)])
        + "\n\nData: IMS Center via NASA (Qiu et al. 2006)."
    )


def _wind_text(data: Path) -> str:
    saved = pl.read_csv(data / "wind_hss_bearing" / "mathworks_rul.csv").drop("day").rows()
    theirs = [
        Prediction(*(24.0 * days for days in row)) for row in saved if _SCORED_DAYS[0] <= row[0] <= _SCORED_DAYS[1]
    ]
    rows = [_score_row(f"`{method}`", mathworks(data, method)) for method in get_args(ForecastMethod)]
    rows.append(_score_row("MathWorks' exponential model", score(theirs)))
    run = wind_bearing(data)
    hindsight = wind_bearing(data, failure_threshold=run.health[-1].indicator)
    own = [
        _score_row("`cauchy`, default threshold", score(run.forecasts())),
        _score_row("`cauchy`, the last index as threshold (hindsight)", score(hindsight.forecasts())),
    ]
    return (
        "### A wind turbine's high-speed bearing\n\nMathWorks' indicator and threshold (its last value, which is "
        "hindsight), on days 20 to 49 of 50, by `forecast_method`:\n\n"
        + table(("method", *_SCORE_HEADER), rows)
        + "\n\nFrom the 13 exported features alone, with `baseline_snapshots = 10`, the alarm comes "
        f"{run.hours_left(run.raised[0]) / 24:.1f} days before the end (raised: {len(run.raised)}; cleared: "
        f"{len(run.cleared)}). The forecasts from then on:\n\n"
        + table(("", *_SCORE_HEADER), own)
        + "\n\nData: E. Bechhoefer via MathWorks, CC BY-NC-SA 4.0."
    )


def _paderborn_text(data: Path) -> str:
    rows = []
    for bearing in rigs.PADERBORN_BEARINGS:
        run = paderborn(data, bearing)
        speeds = [speed for health in run.health if isinstance(speed := health.details.get("shaft_speed_rpm"), float)]
        span = f"{min(speeds):.0f} to {max(speeds):.0f}"
        rows.append([bearing, span, len(run.health), ", ".join(map(str, run.raised)), len(run.cleared)])
    return (
        "### Paderborn: changing speed\n\nFrom 200 spectral features and the speed. All but B03 leave their lowest "
        "speed at snapshot 50. B02 is ten times louder in its first 130 snapshots than after them.\n\n"
        + table(("bearing", "rpm", "snapshots", "alarms raised at", "cleared"), rows)
        + "\n\nData: Javanmardi et al. 2024."
    )


def _neighbours_text(data: Path) -> str:
    rows = []
    for test, failed in rigs.IMS_FAILED.items():
        for name, run in ims_neighbours(data, test).items():
            firsts = [run.reached(severity) or "never" for severity in SEVERITIES]
            rows.append([test, name, "failed" if name in failed else "sound", *firsts, run.last("source_component")])
    return (
        "### IMS tests 1 and 2: four bearings on one shaft\n\nFrom a third party's features of each bearing, as one "
        "turbine. Test 1 has 2,156 snapshots, and a restart at 156 moves every level. Test 2 has 984. The table gives "
        "the first snapshot at each severity or above.\n\n"
        + table(("test", "bearing", "found", *SEVERITIES, "named as the source at the end"), rows)
    )


def _xjtu_text(data: Path) -> str:
    rows = []
    for raw, bearings in ((False, rigs.XJTU_BEARINGS), (True, rigs.XJTU_RAW_BEARINGS)):
        for bearing in bearings:
            run = xjtu(data, bearing, raw=raw)
            rule = plain_rule(run, "rms" if raw else "h_rms") or "missed"
            form, part = "waveforms" if raw else "features", run.last("damaged_part") or ""
            rows.append([bearing, form, len(run.health), run.raised[0], run.open_from is not None, part, rule])
    header = ("bearing", "from", "snapshots", "first alarm at", "open at the end", "part named", "the rule's alarm")
    return (
        "### XJTU: short lives\n\nOne snapshot a minute. 1_1 to 1_3 failed at the outer race. The plain rule is that "
        "of FEMTO below.\n\n" + table(header, rows) + "\n\nData: Wang et al. 2020 (XJTU-SY)."
    )


def _femto_text(data: Path) -> str:
    tables = []
    for vertical in (False, True):
        rows = []
        for bearing in datasets.FEMTO_BEARINGS:
            run = femto(data, bearing, vertical=vertical)
            cells = [
                "missed" if number is None else f"{60 * run.hours_left(number):.1f}{' (early)' * is_early(run, number)}"
                for number in (run.open_from, plain_rule(run))
            ]
            rows.append([bearing, f"{60 * run.hours_left(0):.0f}", cells[0], len(run.cleared), cells[1]])
        header = ("life, min", "lead time, min", "alarms that cleared", "the rule's lead time, min")
        tables.append(table(("vertical" if vertical else "horizontal", *header), rows))
    return (
        "### FEMTO: beside a plain rule\n\nThe rule alarms at the third snapshot in a row over 1.5 times the mean RMS "
        "of the first 50. An alarm is early if it comes in the first half of life.\n\n"
        + "\n\n".join(tables)
        + "\n\nData: FEMTO-ST (Nectoux et al. 2012)."
    )


def _estimators_text() -> str:
    rows = []
    for hurst, dimension in ((0.5723, 1.4523), (0.7, 1.2), (0.85, 1.7), (0.3, 1.5)):
        for length in (128, 1024):
            found = estimates(hurst, dimension, length)
            truths = {"hurst": hurst, "dimension": dimension, "drift": 1.0, "sigma": 1.0}
            cells = [f"{found[name].mean() - truth:+.3f} ± {found[name].std():.3f}" for name, truth in truths.items()]
            rows.append([hurst, dimension, length, *cells])
    return (
        "### The Cauchy model's estimators (simulated)\n\nBias and standard deviation over 200 generated sequences. "
        "Drift and sigma are relative, fitted with H and D known to a rise of 20 sigma. The product estimates H and D "
        "from at most 128 readings.\n\n"
        + table(("H", "D", "length", "error of H", "error of D", "error of drift", "error of sigma"), rows)
    )


if __name__ == "__main__":
    print(section(DATA))
