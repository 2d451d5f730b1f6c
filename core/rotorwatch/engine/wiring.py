"""Which models watch a component on a stream."""

from rotorwatch.methods.gears import models as gears
from rotorwatch.methods.loads import models as loads
from rotorwatch.methods.thermal import models as thermal
from rotorwatch.methods.vibration import models as vibration
from rotorwatch.models.model import AnyModel, ModelContext
from rotorwatch.prognosis import similarity


def models_for(context: ModelContext) -> list[AnyModel]:
    """The detector comes first, so that the models which follow its indicator see it up to date."""
    if context.sensor is not None:
        return [*vibration.models_for(context), *_followers(context)]
    thermal_models = [*thermal.models_for(context), *_followers(context)] if context.temperature else []
    return [*thermal_models, *loads.models_for(context)]


def _followers(context: ModelContext) -> list[AnyModel]:
    return [*gears.models_for(context), *similarity.models_for(context)]
