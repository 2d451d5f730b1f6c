"""Which models of this package watch a component."""

from rotorwatch.model import AnyModel, ModelContext
from rotorwatch.prognosis.cauchy_model import CauchyModel
from rotorwatch.vibration.detector import VibrationDetector


def models_for(context: ModelContext) -> list[AnyModel]:
    return [VibrationDetector(context), CauchyModel(context)]
