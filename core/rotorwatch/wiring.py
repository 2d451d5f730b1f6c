"""Which models watch a component on a stream."""

from rotorwatch.gears import models as gears
from rotorwatch.loads import models as loads
from rotorwatch.model import AnyModel, ModelContext
from rotorwatch.thermal import models as thermal
from rotorwatch.vibration import models as vibration


def models_for(context: ModelContext) -> list[AnyModel]:
    """The detector comes first, so that the models which follow its indicator see it up to date."""
    if context.sensor is not None:
        return [*vibration.models_for(context), *gears.models_for(context)]
    thermal_models = [*thermal.models_for(context), *gears.models_for(context)] if context.temperature else []
    return [*thermal_models, *loads.models_for(context)]
