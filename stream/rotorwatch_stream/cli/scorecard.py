"""What `calibrate` learned and what `evaluate` found, for a person."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

from rotorwatch.base.durations import duration_text
from rotorwatch.config.priors import ComponentPriors, Priors
from rotorwatch.evaluation.report import Evaluation
from rotorwatch.evaluation.scoring import Scores
from rotorwatch.prognosis.lifetime import residual_life
from rotorwatch_stream.cli.terminal import aligned

_duration = partial(duration_text, decimals=1)
_MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "predictions": ("forecasts", "{:,}".format),
    "without_median": ("of them, without a median", "{:,}".format),
    "mae_h": ("MAE", _duration),
    "rmse_h": ("RMSE", _duration),
    "hd": ("HD", "{:.2f}".format),
    "median_relative_error": ("median relative error", "{:.1%}".format),
    "cheng_accuracy": ("Cheng's accuracy", "{:.1%}".format),
    "alpha_lambda": ("alpha-lambda (within 20%)", "{:.1%}".format),
    "prognostic_horizon_h": ("prognostic horizon", _duration),
    "coverage": ("coverage of the 90% interval", "{:.1%}".format),
    "interval_width_h": ("median width of that", _duration),
    "phm2012_score": ("PHM 2012 score", "{:.3f}".format),
    "phm2012_best_guess_score": ("that, for the best guess", "{:.3f}".format),
    "typical_factor": ("typically off by a factor of", "{:.2f}".format),
    "log_crps": ("CRPS in log hours", "{:.2f}".format),
    "jump_share": ("medians that double or halve", "{:.1%}".format),
    "interval_ratio": ("95% point over 5% point", "{:.3g}".format),
}
_AFTER_ALARM = (
    "predictions",
    "typical_factor",
    "median_relative_error",
    "log_crps",
    "coverage",
    "interval_ratio",
    "jump_share",
)


def evaluation_text(evaluation: Evaluation) -> str:
    failures = [
        (each.turbine, each.component, each.time, _shown(each.lead_time_h, _duration, "missed"))
        for each in evaluation.failures
    ]
    others = [
        (each.turbine, each.component, each.raised, each.severity, each.outcome)
        for each in evaluation.alarms
        if each.outcome != "failure"
    ]
    by_severity = ", ".join(f"{count} {severity}" for severity, count in evaluation.false_alarms_by_severity.items())
    totals = [
        ("turbine-years watched", f"{evaluation.turbine_years:.3g}"),
        ("failures", str(evaluation.failure_count)),
        ("missed failures", str(evaluation.missed_failures)),
        ("detected 2 to 60 days ahead", str(evaluation.detections)),
        ("by the same alarms shifted in time", f"{evaluation.detections_by_chance:.1f}"),
        ("share of time in alarm", _shown(evaluation.share_of_time_in_alarm, "{:.1%}".format)),
        ("median lead time", _shown(evaluation.median_lead_time_h, _duration)),
        ("false alarms", str(evaluation.false_alarms)),
        ("by their highest severity", by_severity),
        ("false alarms per turbine-year", _shown(evaluation.false_alarms_per_turbine_year, "{:.3g}".format)),
    ]
    tables: list[tuple[Sequence[str], Sequence[Sequence[str]]]] = [
        (("turbine", "component", "failure", "lead time"), failures),
        (("turbine", "component", "alarm without a failure", "severity", "outcome"), others),
        (("remaining life", *evaluation.models), _measures(evaluation.models, _MEASURES)),
        (("after the alarm", *evaluation.after_alarm), _measures(evaluation.after_alarm, _AFTER_ALARM)),
    ]
    return "\n\n".join([*(aligned([header, *rows]) for header, rows in tables if rows), aligned(totals)])


def _measures(models: Mapping[str, Scores], names: Iterable[str]) -> list[tuple[str, ...]]:
    return [
        (_MEASURES[name][0], *(_shown(getattr(scores, name), _MEASURES[name][1]) for scores in models.values()))
        for name in names
        if models
    ]


def priors_text(priors: Priors) -> str:
    return "\n".join(
        f"{name}\n{aligned([('', *fact) for fact in _facts(learned)])}\n" for name, learned in priors.components.items()
    )


def _facts(learned: ComponentPriors) -> Iterator[tuple[str, str]]:
    if (lifetime := learned.lifetime) is not None:
        life = residual_life(0.0, lifetime.shape, lifetime.scale_h, lifetime.failures)
        low, median, high = (_shown(life.quantile(level), _duration) for level in (0.05, 0.5, 0.95))
        yield "failures", str(lifetime.failures)
        yield "lifetime", f"{median} (5 to 95%: {low} to {high})"
    for source, indicator in learned.indicators.items():
        spread, curves = indicator.threshold_log_spread, len(indicator.curves)
        yield f"{source} threshold", f"{indicator.failure_threshold:.4g}, give or take {spread:.0%}; curves: {curves}"
    if learned.wear is not None:
        yield "log of the wear coefficient", f"{learned.wear.log_coefficient:.2f} ± {learned.wear.log_spread:.2f}"
    for phase, fusion in learned.fusion.items():
        total = sum(fusion.weights.values())
        shares = ", ".join(f"{model} {weight / total:.0%}" for model, weight in fusion.weights.items())
        yield f"weights while {phase}", f"{shares}; widening {fusion.widening:.2f}"
    if lifetime is not None and not learned.fusion:
        yield "weights and widening", "the usual ones: learning them takes failures on two turbines"


def _shown(value: float | None, text: Callable[[float], str], otherwise: str = "-") -> str:
    return otherwise if value is None else text(value)
