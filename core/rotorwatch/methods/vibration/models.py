"""Which models of this package watch a component."""

from rotorwatch.methods.vibration.detector import VibrationDetector
from rotorwatch.models.model import AnyModel, ModelContext
from rotorwatch.prognosis.cauchy.model import CauchyModel


def models_for(context: ModelContext) -> list[AnyModel]:
    return [VibrationDetector(context), CauchyModel(context)]
