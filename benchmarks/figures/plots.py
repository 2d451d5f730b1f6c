"""One plot for each page of docs/methods, drawn from published outputs."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rotorwatch.messages.outputs import Output
from rotorwatch_stream.simulation.farm import HIGH_SPEED_BEARING, MAIN_BEARING, SUN_GEAR, Fault

_INK, _BLUE, _GREEN, _ORANGE, _RED, _PINK = "#16212e", "#1f6fd6", "#1d8552", "#c2570a", "#cf2230", "#b8548f"
_DAY = "day of the simulation"
_FAN_DAY = 150


class Story:
    """The outputs of one faulty component, by day of the simulation."""

    def __init__(self, outputs: Sequence[Output], start: datetime, fault: Fault) -> None:
        self.fault, self._start = fault, start
        self._outputs = [each for each in outputs if each.turbine == fault.turbine]

    def select(self, **fields: object) -> list[Any]:
        fields = {"component": self.fault.component} | fields
        return [each for each in self._outputs if all(getattr(each, key, None) == fields[key] for key in fields)]

    def days(self, outputs: Sequence[Output]) -> np.ndarray:
        return np.array([(each.time - self._start).total_seconds() / 86_400 for each in outputs])

    def draw(self, axes: Axes, field: str, **style: Any) -> None:
        health = self.select(type="health")
        axes.plot(self.days(health), np.array([getattr(each, field) for each in health], dtype=float), **style)

    def draw_indicator(self, axes: Axes, unit: str) -> None:
        self.draw(axes, "indicator", color=_INK, label="indicator")
        self.draw(axes, "alarm_threshold", color=_ORANGE, linestyle="--", label="alarm threshold")
        axes.axvline(self.days(self.select(kind="fault"))[0], color=_ORANGE, linewidth=0.8, label="first alarm")
        axes.set(xlabel=_DAY, ylabel=unit)

    def draw_life(self, axes: Axes, model: str, colour: str, *, band: bool = False) -> None:
        lives = self.select(model=model, mode="degradation")
        days = self.days(lives)
        p05, p50, p95 = (np.array([each.hours[name] or 1e9 for each in lives]) / 24 for name in ("p05", "p50", "p95"))
        axes.plot(days, p50, color=colour, linewidth=2 if band else 1, label=f"{model}, median")
        if band:
            axes.fill_between(days, p05, p95, color=colour, alpha=0.15, linewidth=0, label=f"{model}, 5 to 95 %")
            axes.plot(days, self.fault.failure_day - days, color=_INK, linestyle="--", label="the truth")
        axes.set(xlabel=_DAY, ylabel="days left", yscale="log", ylim=(1, 2000))
        axes.yaxis.set_major_formatter("{x:g}")


def _thermal(story: Story, left: Axes, right: Axes) -> None:
    story.draw(left, "expected", color=_GREEN, label="expected")
    story.draw(left, "measured", color=_INK, label="measured")
    left.set(title="A main bearing's temperature", xlabel=_DAY, ylabel="°C")
    story.draw_indicator(right, "K above expected")
    right.set(title="The difference is the indicator")


def _vibration(story: Story, left: Axes, right: Axes) -> None:
    story.draw_indicator(left, "health index")
    left.set(title="The health index finds the damage")
    details = next(
        each.details for each in reversed(story.select(type="health")) if "envelope_spectrum" in each.details
    )
    for key, label, colour in (
        ("envelope_spectrum_healthy", "healthy", _GREEN),
        ("envelope_spectrum", "last day", _INK),
    ):
        right.plot([*map(float, details[key])], [*details[key].values()], color=colour, linewidth=1, label=label)
    orders = details["fault_orders"]["inner race"] * np.arange(1, 4)
    right.vlines(orders, 0, 1, transform=right.get_xaxis_transform(), color=_PINK, alpha=0.5, label="inner race")
    right.set(title="The envelope spectrum names the part", xlabel="order", ylabel="amplitude")


def _cauchy(story: Story, left: Axes, right: Axes) -> None:
    story.draw(left, "indicator", color=_INK, label="indicator")
    life = next(each for each in story.select(model="cauchy") if story.days([each])[0] >= _FAN_DAY and each.projection)
    fan, days = life.projection, story.days([life])[0] + np.array(life.projection.hours) / 24
    left.plot(days, fan.p50, color=_BLUE, label="forecast")
    left.fill_between(days, fan.p05, fan.p95, color=_BLUE, alpha=0.15, linewidth=0, label="5 to 95 %")
    left.axhline(life.threshold, color=_RED, linestyle="--", label="failure threshold")
    left.set(title=f"The forecast of day {_FAN_DAY}", xlabel=_DAY, ylabel="health index")
    left.set(xlim=(story.fault.onset_day, story.fault.failure_day + 20), ylim=(0, 1.2 * life.threshold))
    story.draw_life(right, "cauchy", _BLUE, band=True)
    right.set(title="Each day's remaining life")


def _gears(story: Story, left: Axes, right: Axes) -> None:
    lives = [each for each in story.select(model="grey") if "crack_level" in each.details]
    left.plot(story.days(lives), [each.details["crack_level"] for each in lives], color=_INK, label="estimated")
    left.axhline(1, color=_RED, linestyle="--", label="failure")
    left.set(title="A crack in a sun gear's tooth", xlabel=_DAY, ylabel="crack level", ylim=(0, 1.05))
    story.draw_life(right, "grey", _BLUE, band=True)
    right.set(title="Each day's remaining life")


def _loads(story: Story, left: Axes, right: Axes) -> None:
    load = story.select(type="load", component="drivetrain")[-1]
    edges = np.arange(50.0, 1500.0, 25.0)
    for method, style in (("distributed", {"fill": True, "color": _BLUE, "alpha": 0.4}), ("simple", {"color": _PINK})):
        left.stairs(
            np.diff(np.interp(edges, load.edges_knm, np.cumsum([0, *load.hours[method]]))), edges, label=method, **style
        )
    left.set(title="Running hours by torque", xlabel="rotor torque, kN·m", ylabel="hours")
    for component, model, colour in (
        ("main_bearing", "fatigue", _BLUE),
        ("gearbox_bearing", "fatigue", _GREEN),
        ("sun_gear", "wear", _PINK),
    ):
        life = story.select(component=component, model=model)[-1].distribution
        label = f"{component.replace('_', ' ')}, {model}"
        right.plot(np.array(life.hours) / 8766, 100 * np.array(life.probability), color=colour, label=label)
    right.set(
        title="The chance of failure that follows", xlabel="years from now", ylabel="%", xlim=(0, 25), ylim=(0, 100)
    )


def _fusion(story: Story, left: Axes, right: Axes) -> None:
    story.draw_life(left, "fused", _BLUE, band=True)
    for model, colour in (("anchored", _GREEN), ("cauchy", _PINK)):
        story.draw_life(left, model, colour)
    left.set(title="A high-speed bearing's remaining life")
    answers = story.select(model="fused", mode="degradation")
    weights = {model: [each.weights.get(model, 0.0) for each in answers] for model in ("anchored", "cauchy")}
    right.stackplot(story.days(answers), *weights.values(), labels=[*weights], colors=(_GREEN, _PINK), alpha=0.5)
    right.set(title="Each model's weight in the answer", xlabel=_DAY, ylim=(0, 1))


PLOTS: dict[str, tuple[Callable[[Story, Axes, Axes], None], Fault]] = {
    "thermal": (_thermal, MAIN_BEARING),
    "vibration": (_vibration, HIGH_SPEED_BEARING),
    "cauchy": (_cauchy, HIGH_SPEED_BEARING),
    "gears": (_gears, SUN_GEAR),
    "loads": (_loads, MAIN_BEARING),
    "fusion": (_fusion, HIGH_SPEED_BEARING),
}


def save_plot(name: str, outputs: Sequence[Output], start: datetime, folder: Path) -> None:
    draw, fault = PLOTS[name]
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, 2)
    draw(Story(outputs, start, fault), *panels)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(fontsize="small", edgecolor="none")
    figure.supxlabel("Simulated data", x=0.995, ha="right", fontsize="small", color="grey")
    figure.savefig(folder / f"{name}.png", dpi=100, metadata={"Software": None})
