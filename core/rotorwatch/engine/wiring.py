"""Which models watch a component on a stream."""

from dataclasses import dataclass, field
from typing import Any

from rotorwatch.methods.loads.fatigue import BearingFatigue
from rotorwatch.methods.loads.histogram import LoadHistogram
from rotorwatch.methods.loads.wear import GearWear
from rotorwatch.methods.thermal.detector import ComponentTemperature
from rotorwatch.methods.thermal.forecast import ParticleForecaster
from rotorwatch.models.context import DRIVETRAIN, ModelContext
from rotorwatch.models.roles import (
    AnyModel,
    Detector,
    Forecaster,
    LoadMeter,
    LoadModel,
    SnapshotDetector,
    TemperatureDetector,
)
from rotorwatch.prognosis.anchored.model import AnchoredModel
from rotorwatch.prognosis.grey.model import GreyTrend
from rotorwatch.prognosis.similarity import SimilarityModel


def model_types() -> tuple[type[AnyModel], ...]:
    """Every model there is. Stored state under any other name is refused."""
    from rotorwatch.methods.gears.crack_model import ModifiedGrey
    from rotorwatch.methods.vibration.detector import VibrationDetector
    from rotorwatch.prognosis.cauchy.model import CauchyModel

    detectors = ComponentTemperature, VibrationDetector
    forecasters = AnchoredModel, ParticleForecaster, CauchyModel, GreyTrend, ModifiedGrey, SimilarityModel
    return *detectors, *forecasters, LoadHistogram, BearingFatigue, GearWear


@dataclass(frozen=True)
class Models:
    """A component's models on one stream, by role."""

    temperature: TemperatureDetector[Any] | None = None
    vibration: SnapshotDetector[Any] | None = None
    forecasters: list[Forecaster[Any]] = field(default_factory=list)
    meter: LoadMeter[Any] | None = None
    load_models: list[LoadModel[Any]] = field(default_factory=list)

    @property
    def detector(self) -> Detector[Any, Any] | None:
        return self.temperature or self.vibration

    @property
    def all(self) -> list[AnyModel]:
        return [model for model in (self.detector, *self.forecasters, self.meter, *self.load_models) if model]


def models_for(context: ModelContext) -> Models:
    return _scada_models(context) if context.sensor is None else _vibration_models(context)


def _vibration_models(context: ModelContext) -> Models:
    # Here, so that a farm without vibration does not wait for them.
    from rotorwatch.methods.gears.crack_model import ModifiedGrey
    from rotorwatch.methods.vibration.detector import VibrationDetector
    from rotorwatch.prognosis.cauchy.model import CauchyModel

    gear_model = context.component.gear_model
    grey = GreyTrend(context) if gear_model is None else ModifiedGrey(context, gear_model)
    return Models(vibration=VibrationDetector(context), forecasters=[CauchyModel(context), grey, *_anchored(context)])


def _scada_models(context: ModelContext) -> Models:
    load_models: list[LoadModel[Any]] = []
    if (bearing := context.component.fatigue) is not None:
        load_models.append(BearingFatigue(context, bearing))
    if (gear := context.component.wear) is not None:
        load_models.append(GearWear(context, gear))
    meter = LoadHistogram(context) if context.component_name == DRIVETRAIN else None
    if not context.temperatures:
        return Models(meter=meter, load_models=load_models)
    return Models(
        temperature=ComponentTemperature(context),
        forecasters=[] if context.is_cooled else [ParticleForecaster(context), GreyTrend(context), *_anchored(context)],
        meter=meter,
        load_models=load_models,
    )


def _anchored(context: ModelContext) -> list[Forecaster[Any]]:
    """The forecasters that rest on how long other parts lasted."""
    priors = context.indicator_priors
    similarity = [SimilarityModel(context, priors)] if priors is not None and priors.curves else []
    return [*similarity, AnchoredModel(context)]
