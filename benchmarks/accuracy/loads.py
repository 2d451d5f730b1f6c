"""The torque distribution, bearing life and gear wear against independent measurements."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.accuracy import DATA, datasets, table
from benchmarks.accuracy.turbulent_turbine import simulate
from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.engine.screening import Screen, ScreenState
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.outputs import Rul
from rotorwatch.methods.loads.spectrum import HOURS
from rotorwatch.methods.loads.torque import Learned, TorqueEstimator

Message = dict[str, Any]

_MIDNIGHT_S = 20_000 * DAY_S
_LA_HAUTE_BORNE_RATIO = 104.9
_GENERATING_KW = 50.0
_BEARING = {"load_rating_kn": 1000.0, "radial_kn_per_knm": 0.1}
_STATISTICS = {"": np.mean, "_std": np.std, "_min": np.min, "_max": np.max}
SITES = [(6.0, 0.16, True), (7.5, 0.14, True), (9.0, 0.12, True), (6.0, 0.12, False), (7.5, 0.16, False)]
"""Mean wind in m/s, reference turbulence intensity, and whether power or else torque is held above rated wind."""

_RIG_RPM, _RIG_KW = 100.0, 5.0
"""Assumed. The load is constant, so it scales the coefficient and leaves the life in cycles as it is."""
_RIG = {"teeth": 19, "mate_teeth": 31, "ring_teeth": 81, "planets": 4, "module_mm": 3.2, "face_width_mm": 38.1}


def _lives(messages: Iterable[Message], settings: dict[str, Any], model: str) -> list[Rul]:
    farm = FarmSettings.model_validate(settings)
    outputs = Fleet(farm, Priors()).process(observe(message, farm) for message in messages).outputs
    return [output for output in outputs if isinstance(output, Rul) and output.model == model]


def spread_ratio(messages: list[Message], loads: dict[str, Any]) -> float:
    """The median over generating records of the spread of the record's histogram over the converter's own."""
    farm = FarmSettings.model_validate({"loads": loads})
    screen, estimator, learned = Screen(farm.all_signals, ScreenState()), TorqueEstimator(farm.loads), Learned()
    middles = (estimator.edges[1:] + estimator.edges[:-1]) / 2
    ratios = []
    for message in messages:
        # Intake drops the converter's torque, which is no signal that it knows.
        record = observe(message, farm)
        if not isinstance(record, ScadaObservation):
            continue
        added = estimator.loads(screen.block([record]), learned)
        if added.hours and message["power"] > _GENERATING_KW and message["converter_std"]:
            shares = added.spectrum[HOURS] / added.hours
            spread_knm = math.sqrt(shares @ (middles - shares @ middles) ** 2)
            ratios.append(spread_knm / (message["converter_std"] * _LA_HAUTE_BORNE_RATIO / 1000))
    return float(np.median(ratios))


def with_converter(data: Path, turbine: str) -> list[Message]:
    return datasets.la_haute_borne(data, turbine, {"Cm_std": "converter_std"})


def life_error(
    power_kw: FloatArray, rpm: FloatArray, loads: dict[str, Any], statistics: Iterable[str] = _STATISTICS
) -> float:
    """The relative error of L10 from ten-minute statistics. Each row of the arrays holds one record's samples."""
    load_kn = _BEARING["radial_kn_per_knm"] * power_kw / (rpm * math.pi / 30)
    true_l10_h = 1e6 / np.mean(60 * rpm * (load_kn / _BEARING["load_rating_kn"]) ** (10 / 3))
    columns = {
        name + suffix: _STATISTICS[suffix](samples, axis=1).tolist()
        for name, samples in (("power", power_kw), ("rotor_speed", rpm))
        for suffix in statistics
    }
    # The last record falls on midnight, so that the last output covers them all.
    times_s = _MIDNIGHT_S - SCADA_STEP_S * np.arange(len(rpm))[::-1]
    messages = (
        {"turbine": "T", "time": to_text(time_s), **dict(zip(columns, row, strict=True))}
        for time_s, *row in zip(times_s.tolist(), *columns.values(), strict=True)
    )
    life = _lives(messages, {"loads": loads, "components": {"bearing": {"fatigue": _BEARING}}}, "fatigue")[-1]
    return float(life.details["l10_hours"] / true_l10_h - 1)


def simulated_site(number: int, days: int) -> tuple[FloatArray, FloatArray]:
    wind, turbulence, constant_power = SITES[number]
    power_kw, rpm = simulate(days, wind, turbulence, seed=number, constant_power=constant_power)
    return power_kw.reshape(-1, 600), rpm.reshape(-1, 600)


def openfast_run(data: Path, wind: int) -> tuple[FloatArray, FloatArray]:
    run = pl.read_csv(data / "openfast" / f"wind_{wind:02}ms.csv")
    return run["GenPwr"].to_numpy()[None], run["RotSpeed"].to_numpy()[None]


@dataclass(frozen=True)
class GearForecast:
    """At one inspection. All but the mass are in cycles."""

    cycles: int
    mass_loss_g: float
    true: int
    published: int
    p05: float
    p50: float
    p95: float

    @property
    def error(self) -> float:
        return abs(self.p50 - self.true)

    @property
    def covered(self) -> bool:
        return self.p05 <= self.true <= self.p95


def gear_forecasts(data: Path, **wear: float) -> list[GearForecast]:
    """The rig as a turbine at constant load, with no prior. The last inspection is the failure and is not sent."""
    *rows, (_, life, limit_g, _) = pl.read_csv(data / "gear_wear" / "mass_loss.csv").rows()
    inspections = [
        {"time": to_text(_MIDNIGHT_S + 60 * cycles / _RIG_RPM), "event": "inspection", "mass_loss": mass_g}
        for _, cycles, mass_g, _ in rows
    ]
    records = [
        {"time": to_text(_MIDNIGHT_S + 60 * minute), "power": _RIG_KW, "rotor_speed": _RIG_RPM}
        for minute in range(10, int(life / _RIG_RPM), 10)
    ]
    messages = ({"turbine": "rig", "component": "sun", **message} for message in inspections + records)
    gear = _RIG | {"speed_ratio": 1.0, "mass_loss_limit_g": limit_g} | wear
    lives = _lives(messages, {"components": {"sun": {"wear": gear}}}, "wear")
    first_after = {rul.details["inspections"]: rul for rul in reversed(lives)}
    return [
        GearForecast(
            cycles,
            mass_g,
            life - cycles,
            published,
            *(60 * _RIG_RPM * (first_after[number].hours[name] or math.inf) for name in ("p05", "p50", "p95")),
        )
        for number, (_, cycles, mass_g, published) in enumerate(rows, 1)
    ]


def _spread_part(data: Path) -> str:
    methods = [{}, {"shape": "ratio"}, {"correlation": 0.0}]
    rows = []
    for turbine in datasets.LA_HAUTE_BORNE_TURBINES:
        messages = with_converter(data, turbine)
        rows.append([turbine, *(f"{spread_ratio(messages, loads):.2f}" for loads in methods)])
    return f"""### Torque spread, on real data

The standard deviation of each record's histogram over that of the converter's own torque, `Cm_std`, at the median of
the records above {_GENERATING_KW:.0f} kW. The converter's torque is never an input. The records pass intake and the
screen and then the torque estimator one at a time, since the monitor publishes only daily sums. The data are ENGIE's,
from La Haute Borne (Open Licence 2.0).

{table(["turbine", "default", "ratio shape, learned correlation", "correlation 0"], rows)}"""


def _life_part(data: Path) -> str:
    def errors(power_kw: FloatArray, rpm: FloatArray) -> list[str]:
        methods = [({},), ({}, ("", "_std")), ({"shape": "ratio"},), ({"correlation": 0.0},), ({}, ("",))]
        return [f"{100 * life_error(power_kw, rpm, *method):+.1f} %" for method in methods]

    rows = [
        [
            f"{wind} m/s, turbulence {turbulence}, constant {'power' if constant_power else 'torque'}",
            *errors(*simulated_site(number, 60)),
        ]
        for number, (wind, turbulence, constant_power) in enumerate(SITES)
    ]
    rows += [[f"OpenFAST, {wind} m/s", *errors(*openfast_run(data, wind))] for wind in (8, 12, 18)]
    header = ["simulation", "default", "no min and max", "ratio shape, learned correlation", "correlation 0", "simple"]
    return f"""### Bearing life, on simulated data

The error of the published L10 from ten-minute statistics, against Miner's sum over every sample of power over speed,
for a roller bearing whose load is proportional to torque. Positive is too long a life. The first rows are 60 days each
at 1 Hz of a 2 MW turbine with rotor inertia, torque and pitch control, starts and stops, in Kaimal turbulence. The
default shape was chosen on other runs of the same simulator. Each OpenFAST run (NREL's pCrunch, Apache-2.0) is a single
record of a 5 MW turbine, so nothing has been learned and no error averages out.

{table(header, rows)}"""


def _gear_part(data: Path) -> str:
    def summary(name: str, forecasts: list[GearForecast]) -> list[str]:
        errors = [forecast.error for forecast in forecasts]
        covered = f"{sum(forecast.covered for forecast in forecasts)} of {len(forecasts)}"
        return [name, f"{np.mean(errors):,.0f}", f"{np.mean(errors[2:]):,.0f}", covered]

    forecasts = gear_forecasts(data)
    rows = [
        [f"{one.cycles:,}", one.mass_loss_g, f"{one.true:,}", f"{one.p50:,.0f}", f"{one.p05:,.0f} to {one.p95:,.0f}"]
        for one in forecasts
    ]
    published = [abs(forecast.published - forecast.true) for forecast in forecasts]
    changes = [("drift", 0.0), ("drift", 0.25), ("inspection_error_g", 0.6), ("inspection_error_g", 1.2)]
    summaries = [
        summary("default", forecasts),
        *(summary(f"`{key} = {value}`", gear_forecasts(data, **{key: value})) for key, value in changes),
        ["the gear wear report", f"{np.mean(published):,.0f}", f"{np.mean(published[2:]):,.0f}", "none given"],
    ]
    return f"""### Gear wear, on real inspections

A test rig's sun gear (Zhao et al. 2018, as the gear wear report transcribed it), replayed at a constant assumed load
with no prior. The limit is the last inspection's mass loss, as in the report, which is hindsight. Lives are in cycles.
The first two inspections fall in the run-in, when the gear wore more slowly than later, and there the median is too
long. This is one gear, and the default drift and inspection error were chosen with it in view, so these figures are
not out of sample. The second table shows how much they depend on that choice.

{table(["cycles", "mass loss, g", "true remaining life", "median", "90 % interval"], rows)}

{table(["settings", "mean error", "from the third on", "intervals that hold the truth"], summaries)}"""


def section(data: Path) -> str:
    return "\n\n".join(["## Loads, fatigue and wear", _spread_part(data), _life_part(data), _gear_part(data)]) + "\n"


if __name__ == "__main__":
    print(section(DATA))
