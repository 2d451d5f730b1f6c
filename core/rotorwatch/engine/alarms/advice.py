"""The sentences that say how long a component has left, as far as that is known, and what to do by when."""

import math
from typing import NamedTuple

from rotorwatch.base.durations import LONGEST_SHOWN_H, chance_text, duration_text
from rotorwatch.base.times import DAY_S, HOUR_S, YEAR_H, to_datetime, to_text
from rotorwatch.engine.alarms.book import Concern
from rotorwatch.engine.alarms.severity import ACTING_CHANCE, Fault
from rotorwatch.engine.publishing import Publication
from rotorwatch.messages.outputs import Facts
from rotorwatch.models.condition import Condition
from rotorwatch.models.life import LifeDistribution, is_known
from rotorwatch.prognosis.answer import NO_MODE, Answer

# All assumed.
_INSPECT_WITHIN_H = 14 * 24.0
_CRITICAL_CHANCE = 0.1
_LONGEST_TAIL = 20.0
"""An interval that ends this many times later than the median tells only that the fault may be harmless."""
_NOT_KNOWN = "Its remaining life is not known yet."
_WORN = "inspections and loads put its wear near the limit"


class Advice(NamedTuple):
    text: str
    act_by_s: float
    """The end of a day in UTC. For "now", that of today."""


def healthy_advice(answer: Answer) -> str:
    if answer.forecast.mode == NO_MODE:
        return "No fault is open, and there is nothing to estimate a life from."
    chance = chance_text(float(answer.forecast.life.cdf(YEAR_H)))
    return f"No fault is open. Its chance of failure within a year is {chance}."


def fault_advice(fault: Fault, answer: Answer, now_s: float) -> Advice:
    life = answer.forecast.life
    known = fault.wears_out and is_known(life.quantiles())
    if fault.severity == "advisory":
        action = fault.first_step or "Inspect it"
        within_h = min((known and life.quantile(_CRITICAL_CHANCE)) or math.inf, _INSPECT_WITHIN_H)
    elif not fault.wears_out:
        action = "Find and mend the cause" if fault.severity == "warning" else "Mend it, or reduce the turbine's power,"
        within_h = 0.0
    elif fault.severity == "critical":
        action, within_h = "Replace it, or stop the turbine,", life.quantile(_CRITICAL_CHANCE) or 0.0
    elif known:
        action, within_h = "Inspect it now, and plan to replace it", life.quantile(ACTING_CHANCE) or 0.0
    else:
        action, within_h = "Ask how soon a spare could be had, and inspect it", 0.0
    if fault.check_now or (fault.past_known_limit and fault.severity != "advisory"):
        within_h = 0.0
    today = now_s // DAY_S
    day = max((now_s + within_h * HOUR_S) // DAY_S - 1, today)
    when = "now" if day == today else f"by {to_datetime(day * DAY_S):%Y-%m-%d}"
    if when == "now":
        action = action.replace("Inspect it now, and plan to replace it", "Plan its replacement, and inspect it")
    return Advice(f"{_life_text(fault, life, known=known)} {action} {when}.".lstrip(), (day + 1) * DAY_S)


def concern_about(publication: Publication, symptom: Condition | None, answer: Answer, fault: Fault) -> Concern:
    """The concern about a symptom or, without one, about wear."""
    advice, life = fault_advice(fault, answer, publication.time_s), answer.forecast.life
    finding = symptom.finding if symptom else _WORN
    message = f"{publication.turbine} {publication.component}: {finding}. {advice.text}"
    evidence: Facts = {
        **(_symptom_facts(symptom) if symptom else {}),
        "finding": finding,
        "mode": answer.forecast.mode,
        "rul_hours": {name: value for name, value in life.quantiles().items() if value is not None},
        "life_known": fault.wears_out and is_known(life.quantiles()),
        "weights": answer.weights,
        "act_by": to_text(advice.act_by_s),
    }
    return Concern(fault.severity, message, evidence)


def _life_text(fault: Fault, life: LifeDistribution, *, known: bool) -> str:
    if not fault.wears_out:
        return ""
    if fault.past_known_limit:
        return "It has reached its failure threshold."
    early_h, median_h, late_h = (life.quantile(level) for level in (0.05, 0.5, 0.95))
    if not known or early_h is None or median_h is None:
        return _NOT_KNOWN
    interval = f"{duration_text(early_h)} to {duration_text(late_h)}" if late_h else ""
    if late_h is None or late_h > min(LONGEST_SHOWN_H, _LONGEST_TAIL * median_h):
        interval = f"at least {duration_text(early_h)}"
    return f"It has about {duration_text(median_h)} left (probably {interval})."


def _symptom_facts(condition: Condition) -> Facts:
    threshold = condition.failure_threshold
    return {
        **condition.details,
        "source": condition.source,
        "indicator": condition.indicator,
        "unit": condition.unit,
        "alarm_threshold": condition.alarm_threshold,
        "failure_threshold": threshold.value if threshold else None,
        "threshold_source": threshold.source if threshold else None,
        "onset": None if condition.onset_s is None else to_text(condition.onset_s),
    }
