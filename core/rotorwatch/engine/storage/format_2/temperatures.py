"""The temperature models. A trained one keeps its one-step model, and learns its correction and wander from here on.

The numbers are those of format 2, and stay as they are when the method's constants change.
"""

import math

import numpy as np

from rotorwatch.base.codec import Plain
from rotorwatch.base.times import DAY_S, YEAR_H
from rotorwatch.engine.storage.plain import channel_models, fingerprint_of

# A model of format 1 was trained for months, so its correction starts with a fifth of a new one's deviations.
_DEVIATIONS = [4.0, 4.0, 4.0, 2.0, 0.12, 0.04, 3.0, 3.0, 1.6, 0.1, 0.04, 0.2, 0.1, 0.07]
_SEASON_K, _WARMEST_DAY = (2.0, 10.0), 205
_USUAL_LOAD = [1.0, 0.8, 0.4, 0.25]
_KNOWN_K = 0.5
_SCALE, _AMBIENT = 1, 6


def migrate(turbine: Plain) -> None:
    for name, component, models in channel_models(turbine):
        if "thermal" not in models:
            continue
        old, alarm = models["thermal"]["content"], component["alarms"]["open"].get("fault")
        trained = old["trained"]
        sensor = {
            "row_memory": old["row_memory"],
            "training": old["training"],
            "unlearnable": old["unlearnable"],
            "fruitless_s": 600.0 * old["fruitless_records"],
            "trained": trained and _trained(trained, name),
        }
        models["thermal"]["content"] = {"sensors": {0: sensor}, "now_s": old["now_s"]}
        particle = {"random": old["random"]}
        if trained:
            tracker = trained["tracker"]
            models["thermal"]["content"]["onset"] = _onset(tracker, alarm["severity"] if alarm else "advisory")
            particle["history"] = tracker["history"][:, :2]
        models["particle"] = {"fingerprint": fingerprint_of(None), "content": particle}


def _trained(old: Plain, component: str) -> Plain:
    normal, tracker = old["normal"], old["tracker"]
    del normal["known_cells"]
    normal["encoding"]["record_minutes"] = 10.0
    covariance = normal["regression"]["covariance"]
    covariance -= np.outer(covariance[0], covariance[0]) / covariance[0, 0]
    wander_k = 3.0 if component.startswith("generator") else 1.0
    running_k, indicator_k = tracker["running_k"] + tracker["baseline_k"], tracker["indicator_k"]
    excess = {
        "correction": _correction(normal, running_k - indicator_k, wander_k, tracker["measured_s"]),
        "wander": {"prior_k": wander_k},
        "own_k": indicator_k,
        "indicator_k": indicator_k,
        "variance": _KNOWN_K**2,
        "measured_c": float(old["last_rows"][-1, 1]),
        "measured_s": tracker["measured_s"],
    }
    maker = {
        "memory": np.array([-math.inf, running_k, 0.0, 0.0]),
        "by_mode_k": old["filter"]["by_mode_k"],
        "squared_errors": old["squared_errors"],
    }
    return {"normal": normal, "last_rows": old["last_rows"], "maker": maker, "excess": excess}


def _correction(normal: Plain, offset_k: float, wander_k: float, time_s: float) -> Plain:
    """Uncertain, but for a usual load in the present season, where the old model's level is known."""
    season_k = (0.0, 0.0) if normal["encoding"]["columns"][_SCALE, _AMBIENT : _AMBIENT + 2].any() else _SEASON_K
    covariance = np.diag([*_DEVIATIONS, *season_k, wander_k]) ** 2
    usual, weights = np.zeros((2, len(covariance)))
    season = 2 * math.pi * (time_s - _WARMEST_DAY * DAY_S) / (YEAR_H / 24 * DAY_S)
    usual[: len(_USUAL_LOAD)], usual[-3:-1], weights[0] = _USUAL_LOAD, (math.sin(season), math.cos(season)), offset_k
    link = covariance @ usual
    covariance -= np.outer(link, link) / (usual @ link + _KNOWN_K**2)
    return {
        "weights": weights,
        "covariance": covariance,
        "learned_s": time_s,
        "passing_k": wander_k,
        "passing_days": 3.0,
    }


def _onset(tracker: Plain, severity: str) -> Plain:
    onset = {"measured_s": tracker["measured_s"], "quiet_s": tracker["quiet_s"]}
    if tracker["onset_s"] is not None:
        days = (tracker["measured_s"] - tracker["onset_s"]) / DAY_S
        onset["fault"] = {"onset_s": tracker["onset_s"], "severity": severity, "days_over": days, "lagged_level": 1.0}
    return onset
