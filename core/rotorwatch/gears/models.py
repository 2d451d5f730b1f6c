"""Which models of this package watch a component."""

from rotorwatch.model import AnyModel, ModelContext
from rotorwatch.prognosis.grey_trend import GreyTrend


def models_for(context: ModelContext) -> list[AnyModel]:
    return [GreyTrend(context)]
