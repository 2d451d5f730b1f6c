"""Which models of this package watch a component."""

from rotorwatch.methods.gears.crack_model import ModifiedGrey
from rotorwatch.models.model import AnyModel, ModelContext
from rotorwatch.prognosis.grey.model import GreyTrend


def models_for(context: ModelContext) -> list[AnyModel]:
    gear_model = context.component.gear_model if context.sensor else None
    return [GreyTrend(context) if gear_model is None else ModifiedGrey(context, gear_model)]
