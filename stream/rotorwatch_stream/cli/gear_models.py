"""Makes the gear model file of a configured planetary stage."""

import math
from pathlib import Path

from pydantic import ValidationError
from tqdm import tqdm

from rotorwatch.base.errors import explain
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.gears import GearModel, SimulatedStage
from rotorwatch.methods.gears.selection import LEVELS, RUNS, Assessment, select_features, simulate_runs
from rotorwatch_stream.base.errors import InputError


def find_stage(farm: FarmSettings, component: str | None, turbine: str | None) -> SimulatedStage:
    if turbine is not None and turbine not in farm.turbines:
        raise InputError(f"the configuration has no [turbines.{turbine}]")
    components = (farm if turbine is None else farm.for_turbine(turbine)).components
    stages = {name: settings.planetary for name, settings in components.items() if settings.planetary}
    if not stages:
        raise InputError(
            "no component has a `planetary` table; give --config, and --turbine if only a type or a turbine has one"
        )
    if component is None and len(stages) == 1:
        [component] = stages
    if component not in stages:
        raise InputError(f"name one of the components with a `planetary` table: {', '.join(stages)}")
    try:
        return SimulatedStage.model_validate(stages[component].model_dump(exclude_none=True))
    except ValidationError as error:
        raise InputError(f"components.{component}.planetary cannot be simulated: {explain(error)}") from None


def build_gear_model(stage: SimulatedStage, out: Path) -> str:
    """Write the model to `out`. Returns a table of how the features fared."""
    if not out.parent.is_dir():
        raise InputError(f"{out}: the folder {out.parent} does not exist")
    try:
        runs = list(tqdm(simulate_runs(stage), "Simulating", len(RUNS) * len(LEVELS), unit="run", mininterval=1.0))
        model, assessments = select_features(stage, runs)
        out.write_text(model.model_dump_json(indent=1) + "\n")
    except ValueError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}") from None
    return f"{_ranking(model, assessments)}\nWrote {out}. Name it in the component's gear_model_file."


def _ranking(model: GearModel, assessments: list[Assessment]) -> str:
    weights = {feature.name: f"{feature.weight:.2f}" for feature in model.features}
    lines = [f"{'feature':<24}{'sensitivity':>12}{'stability':>12}{'distortion':>12}{'weight':>12}"]
    for one in sorted(assessments, key=lambda one: -one.sensitivity):
        distortion = f"{one.distortion:.2f}" if math.isfinite(one.distortion) else "-"
        figures = f"{one.sensitivity:>12.1f}{one.stability:>12.1f}{distortion:>12}{weights.get(one.name, '-'):>12}"
        lines.append(f"{one.name:<24}{figures}")
    return "\n".join(lines)
