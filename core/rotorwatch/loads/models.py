"""Which models of this package watch a component."""

from rotorwatch.loads.histogram import LoadHistogram
from rotorwatch.model import DRIVETRAIN, AnyModel, ModelContext


def models_for(context: ModelContext) -> list[AnyModel]:
    return [LoadHistogram(context)] if context.component_name == DRIVETRAIN else []
