"""How often parts fail in the field, for any reason. Most main bearings fail long before their ISO 281 life."""

import math
from functools import lru_cache

import numpy as np

from rotorwatch.base.times import YEAR_H
from rotorwatch.messages.signals import BEARING_TEMPERATURES
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.life import LifeDistribution

BASE_RATE, FIELD_MODE = "base_rate", "field"

# Assumed, from the land-based library of NREL's WOMBAT, which calls it experimental: a major repair or replacement
# of a main shaft, and of a generator. A gearbox's bearings are given the generator's figure.
_MAIN_BEARING_RATE, _OTHER_BEARING_RATE = 0.014, 0.016
_YEARS = np.array([0.0, 0.25, 1.0, 2.0, 3.5, 5.0, 7.5, 10.0, 15.0, 20.0, 25.0, *np.geomspace(32.0, 1000.0, 24)])


@lru_cache(maxsize=256)
def base_rate_forecast(component: str, configured: float | None) -> Forecast | None:
    """None for a component of no known kind, unless its rate is configured."""
    rate = configured
    if rate is None and component in BEARING_TEMPERATURES:
        rate = _MAIN_BEARING_RATE if component.startswith("main") else _OTHER_BEARING_RATE
    if not rate:
        return None
    life = LifeDistribution.from_cdf(YEAR_H * _YEARS, -np.expm1(math.log1p(-rate) * _YEARS))
    return Forecast(BASE_RATE, FIELD_MODE, life, details={"failure_rate": rate, "assumed": configured is None})
