"""Outputs made by formula, for the tests of what subscribes to them."""

import math
import random
from datetime import timedelta

import numpy as np
from prometheus_client.openmetrics.parser import text_string_to_metric_families

from rotorwatch.messages.outputs import FAILURE_WINDOWS_H, QUANTILES, Alarm, Health, Load, ProducingDay, Rul
from rotorwatch_stream.serving.exposition import Registry
from support import START

LAST_DAY = 300


def _header(what, day, turbine, component):
    time = START + timedelta(days=day)
    return {"id": f"{turbine} {component} {day} {what}", "turbine": turbine, "component": component, "time": time}


def health(day, indicator=0.5, status="normal", turbine="T1", component="main_bearing", **fields):
    fields = {"source": "temperature", "unit": "K", "alarm_threshold": 2.0, "failure_threshold": 15.0, **fields}
    header = _header(f"{fields['source']} {status}", day, turbine, component)
    return Health(**header, status=status, indicator=indicator, **fields)


def rul(day, days_left=40.0, model="fused", turbine="T1", component="main_bearing", spread=0.2, **fields):
    """A log-logistic life with a median of `days_left`, cut off at three times that."""
    median_h = 24.0 * days_left

    def chance(hours):
        return 1 / (1 + (median_h / hours) ** (1 / spread)) if hours else 0.0

    knots = np.linspace(0, 3 * median_h, 41).tolist()
    quantiles = {name: median_h * (level / (1 - level)) ** spread for name, level in QUANTILES.items()}
    fields = {"mode": "degradation", **fields}
    return Rul(
        **_header(f"{model} {fields['mode']}", day, turbine, component),
        model=model,
        hours={name: hours if hours <= knots[-1] else None for name, hours in quantiles.items()},
        failure_probability={name: chance(hours) for name, hours in FAILURE_WINDOWS_H.items()},
        distribution={"hours": knots, "probability": [chance(hours) for hours in knots]},
        **fields,
    )


def no_estimate(day, turbine="T1", component="main_bearing"):
    nothing = {"hours": dict.fromkeys(QUANTILES), "failure_probability": dict.fromkeys(FAILURE_WINDOWS_H, 0.0)}
    return rul(day, 0.0, turbine=turbine, component=component, mode="none", weights={}).model_copy(update=nothing)


def alarm(day, state="raised", severity="advisory", turbine="T1", component="main_bearing", **fields):
    fields = {"kind": "fault", "message": f"{turbine} {component} runs warm.", "evidence": {"kelvin": 3.2}, **fields}
    fields.setdefault("alarm_id", f"{turbine} {component} {fields['kind']}")
    header = _header(f"{fields['kind']} {state}", day, turbine, component)
    return Alarm(**header, state=state, severity=severity, **fields)


def load(day, turbine="T1", component="drivetrain", hours=(10.0, 30.0), edges_knm=(0.0, 400.0, 800.0)):
    return Load(
        **_header("load", day, turbine, component),
        edges_knm=edges_knm,
        hours={"simple": hours[::-1], "distributed": hours},
        revolutions={"simple": [900 * part for part in hours[::-1]], "distributed": [900 * part for part in hours]},
        method="distributed",
        details={"observed_hours": sum(hours), "idle_hours": 4.0, "mean_torque_knm": 500.0, "d_res": 0.5}
        | {"equivalent_torque_knm": 560.0},
    )


def healthy_turbine(turbine, days=range(LAST_DAY + 1), component="main_bearing"):
    noise = random.Random(turbine)
    outputs = [health(day, noise.gauss(0, 0.4), turbine=turbine, component=component) for day in days]
    return [*outputs, load(days[-1], turbine)]


def failing_turbine(turbine, days_left=20, component="main_bearing"):
    """Healthy, then sixty days of a rise that would reach 15 K `days_left` after the last day."""
    onset, end, names = LAST_DAY - 60, LAST_DAY + days_left, {"turbine": turbine, "component": component}
    outputs = healthy_turbine(turbine, range(onset), component)

    def rise(day, rate=1.0):
        return 2 + 13 * math.expm1(2 * rate * (day - onset) / (end - onset)) / math.expm1(2)

    for day in range(onset, LAST_DAY + 1):
        outputs.append(health(day, rise(day), "degrading", onset=START + timedelta(days=onset), **names))
        ahead = range(0, 2 * (end - day), 2)
        fan = {
            name: [rise(day + rate * step) for step in ahead] for name, rate in (("p05", 0.6), ("p50", 1), ("p95", 1.7))
        }
        shared = {"threshold": 15.0, "spread": 0.45 - 0.005 * (day - onset), **names}
        outputs += [
            rul(
                day, 0.9 * (end - day), "particle", projection={"hours": [24 * step for step in ahead], **fan}, **shared
            ),
            rul(day, 1.2 * (end - day), "cauchy", **shared),
            rul(day, 7000, "fatigue", mode="fatigue", details={"life_consumed": 0.25}, **names),
            rul(day, end - day, weights={"particle": 0.7, "cauchy": 0.3, "fatigue": 0.0}, **shared),
        ]
    outputs.append(alarm(onset, **names))
    for severity, within_days in (("warning", 60), ("critical", 25)):
        if days_left < within_days:
            outputs.append(alarm(end - within_days, "escalated", severity, **names))
    return [*outputs, load(LAST_DAY, turbine)]


def small_fleet():
    """One turbine in each state."""
    return [
        *healthy_turbine("T1"),
        *failing_turbine("T2", days_left=45),
        *failing_turbine("T3", days_left=12),
        *healthy_turbine("T3", component="generator_bearing"),
        *failing_turbine("T4", days_left=150),
        *healthy_turbine("T5"),
        alarm(LAST_DAY - 3, turbine="T5", kind="data_quality", message="The temperature is frozen."),
        *healthy_turbine("T6", range(LAST_DAY - 20)),
        health(LAST_DAY, None, "learning", "T7", progress=0.4, alarm_threshold=None),
    ]


def peer_turbine(turbine, warmer_k=0.0, days=range(LAST_DAY - 19, LAST_DAY + 1), component="main_bearing", **fields):
    """Normal by its own monitor, and `warmer_k` above its peers."""
    outputs = []
    for day in days:
        power_kw, date = 400.0 + 90 * (day % 7), (START + timedelta(days=day - 1)).date()
        level_c = 20 + 0.01 * power_kw + warmer_k
        means = ProducingDay(
            date=date, hours=24, power=power_kw, ambient_temp=9, temperatures={f"{component}_temp": level_c}
        )
        own = {"measured": level_c, "expected": level_c - 0.5, **fields}
        outputs.append(health(day, turbine=turbine, component=component, **own).model_copy(update={"day": means}))
    return outputs


def samples_of(metrics):
    """As the strict OpenMetrics parser reads them."""
    text = Registry(metrics).render("application/openmetrics-text; version=1.0.0").decode()
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]
