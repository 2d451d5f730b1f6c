"""Which models of this package watch a component."""

from rotorwatch.model import AnyModel, ModelContext


def models_for(context: ModelContext) -> list[AnyModel]:
    return []
