"""Each turbine's temperatures beside those of its peers, at like load and weather.

A monitor learns what is normal for its own turbine, so it cannot see a part that was hot from the start. This can.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import Health
from rotorwatch.planning.recent_days import AMBIENT, HOURS, POWER, TEMPERATURE, RecentDays


@dataclass(frozen=True)
class PeerConstants:
    """All assumed."""

    fitted_days: int = 28
    """The effects of load and weather are fitted on so many days."""
    compared_days: int = 14
    least_days: int = 5
    least_hours: float = 6.0
    """In a shorter day of production, a heavy part is still warming up."""
    least_turbines: int = 3
    """Of two that differ, neither is the odd one."""
    least_excess_k: float = 4.0
    deviations: float = 3.0
    usual_spread_k: float = 2.0
    usual_spread_turbines: float = 2.0
    """The usual spread counts as so many more peers, since a few peers may agree by chance."""
    warm_together: float = 0.75
    """The farm is warm when its median indicator reaches this share of the alarm threshold."""
    power_ridge_kw: float = 10.0
    ambient_ridge_k: float = 0.3
    """A driver that has varied by less than these has no effect that could be learned."""


PEERS = PeerConstants()
_DEVIATION_PER_MAD = 1.4826


@dataclass(frozen=True)
class History:
    """What is known of one component's temperatures."""

    latest: Health
    days: RecentDays


@dataclass(frozen=True)
class Standing:
    turbine: str
    excess_k: float
    """Above the median turbine; of two, above the other."""
    limit_k: float | None
    """The excess beyond which it stands out; None with too few peers."""
    stands_out: bool


@dataclass(frozen=True)
class Comparison:
    """One signal on the turbines of one type."""

    type: str
    component: str
    signal: str
    until: date
    typical_c: float
    """The median of the days compared."""
    turbines: list[Standing]


@dataclass(frozen=True)
class FarmWarmth:
    """How far one component is above its own normal on the median turbine of a type."""

    type: str
    component: str
    turbines: list[str]
    excess_k: float
    is_warm: bool


@dataclass(frozen=True)
class Peers:
    comparisons: list[Comparison]
    warmth: list[FarmWarmth]


def compare_peers(histories: Iterable[History], farm: FarmSettings) -> Peers:
    groups: defaultdict[tuple[str, str], list[History]] = defaultdict(list)
    for history in sorted(histories, key=lambda each: each.latest.turbine):
        groups[_type_of(history.latest.turbine, farm), history.latest.component].append(history)
    comparisons: list[Comparison] = []
    warmth: list[FarmWarmth] = []
    for (kind, component), group in sorted(groups.items()):
        for signal in sorted({signal for history in group for signal in history.days.signals}):
            days = {history.latest.turbine: history.days for history in group if signal in history.days.signals}
            comparisons += filter(None, [_compare(kind, component, signal, days)])
        warmth += filter(None, [_warmth(kind, component, [history.latest for history in group])])
    return Peers(comparisons, warmth)


def _type_of(turbine: str, farm: FarmSettings) -> str:
    """Turbines that were given no type are taken to be of one, unless their configured ratings differ."""
    rated_kw = farm.for_turbine(turbine).rated_power
    return str(farm.turbines.get(turbine, {}).get("type") or (f"{rated_kw:g} kW" if rated_kw else ""))


def _compare(kind: str, component: str, signal: str, days: Mapping[str, RecentDays]) -> Comparison | None:
    if len(days) < 2:
        return None
    # The second newest, so that one turbine that is ahead, or has a wrong clock, does not leave the rest behind.
    until = sorted(own.newest(signal) for own in days.values())[-2]
    table = np.array([own.table(signal, until, PEERS.fitted_days) for own in days.values()])
    table[table[..., HOURS] < PEERS.least_hours] = np.nan
    kept = np.isfinite(table[:, : PEERS.compared_days, TEMPERATURE]).sum(axis=1) >= PEERS.least_days
    if kept.sum() < 2:
        return None
    names, table = [name for name, keep in zip(days, kept, strict=True) if keep], table[kept]
    residuals_k = _without_load_and_weather(table[..., TEMPERATURE], table[..., POWER], table[..., AMBIENT])
    levels_k = _levels(residuals_k[:, : PEERS.compared_days])
    typical_c = float(np.nanmedian(table[:, : PEERS.compared_days, TEMPERATURE]))
    return Comparison(kind, component, signal, until, typical_c, _standings(names, levels_k))


def _medians(values: FloatArray, axis: int) -> FloatArray:
    """Of what is known along an axis, and zero where nothing is."""
    nothing = np.isnan(values).all(axis=axis, keepdims=True)
    return np.asarray(np.nanmedian(np.where(nothing, 0.0, values), axis=axis, keepdims=True))


def _without_load_and_weather(temperature_c: FloatArray, power_kw: FloatArray, ambient_c: FloatArray) -> FloatArray:
    """By turbine and day. The effects are fitted on each turbine's own changes, so that a hot one cannot bend them."""
    known = np.isfinite(temperature_c)
    # A turbine with no sensor for the air has its peers' weather.
    ambient_c = np.where(np.isnan(ambient_c), _medians(ambient_c, axis=0), ambient_c)
    power_kw = power_kw - np.nanmean(power_kw)
    bend_kw = power_kw**2 / max(float(np.nanmax(np.abs(power_kw))), 1.0)
    columns = np.stack([power_kw, bend_kw, ambient_c, temperature_c], axis=-1)
    columns[~known] = np.nan
    changes = (columns - np.nanmean(columns, axis=1, keepdims=True))[known]
    drivers, rises_k = changes[:, :-1], changes[:, -1]
    ridge = np.diag(np.square([PEERS.power_ridge_kw, PEERS.power_ridge_kw, PEERS.ambient_ridge_k])) * len(drivers)
    effects = np.linalg.solve(drivers.T @ drivers + ridge, drivers.T @ rises_k)
    return np.asarray(temperature_c - columns[..., :-1] @ effects)


def _levels(residuals_k: FloatArray) -> FloatArray:
    """Each turbine's level, once what all share on each day is taken off: a median polish."""
    shared_k = _medians(residuals_k - _medians(residuals_k, axis=1), axis=0)
    return _medians(residuals_k - shared_k, axis=1)[:, 0]


def _standings(turbines: Sequence[str], levels_k: FloatArray) -> list[Standing]:
    count, prior, limit_k = len(turbines), PEERS.usual_spread_turbines, None
    if count < PEERS.least_turbines:
        excesses_k = levels_k - levels_k[::-1]
    else:
        excesses_k = levels_k - np.median(levels_k)
        spread_k = _DEVIATION_PER_MAD * float(np.median(np.abs(excesses_k)))
        variance = (count * spread_k**2 + prior * PEERS.usual_spread_k**2) / (count + prior)
        limit_k = max(PEERS.least_excess_k, PEERS.deviations * variance**0.5)
    return [
        Standing(turbine, excess_k, limit_k, limit_k is not None and excess_k > limit_k)
        for turbine, excess_k in zip(turbines, excesses_k.tolist(), strict=True)
    ]


def _warmth(kind: str, component: str, latest: Sequence[Health]) -> FarmWarmth | None:
    judged = [
        (health, health.indicator, health.indicator / health.alarm_threshold)
        for health in latest
        if health.indicator is not None and health.alarm_threshold and health.status != "no_data"
    ]
    if len(judged) < PEERS.least_turbines:
        return None
    second_newest = sorted(health.time for health, *_ in judged)[-2]
    judged = [each for each in judged if (second_newest - each[0].time).days < PEERS.least_days]
    if len(judged) < PEERS.least_turbines:
        return None
    healths, excesses_k, shares = zip(*judged, strict=True)
    names, is_warm = [health.turbine for health in healths], bool(np.median(shares) >= PEERS.warm_together)
    return FarmWarmth(kind, component, names, float(np.median(excesses_k)), is_warm)
