"""Which models of this package watch a component."""

from rotorwatch.methods.loads.fatigue import BearingFatigue
from rotorwatch.methods.loads.histogram import LoadHistogram
from rotorwatch.methods.loads.wear import GearWear
from rotorwatch.models.model import DRIVETRAIN, AnyModel, ModelContext


def models_for(context: ModelContext) -> list[AnyModel]:
    """The histogram comes first: the others take their loads from it."""
    models: list[AnyModel] = [LoadHistogram(context)] if context.component_name == DRIVETRAIN else []
    if (bearing := context.component.fatigue) is not None:
        models.append(BearingFatigue(context, bearing))
    if (gear := context.component.wear) is not None:
        models.append(GearWear(context, gear))
    return models
