"""Rolling contact fatigue: ISO 281 rating life, Miner's rule, and a Weibull life given survival so far."""

import math

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.loads import FatigueSettings
from rotorwatch.methods.loads.constants import SERVICE
from rotorwatch.methods.loads.service import LIFE_HOURS, ServiceModel, ServiceState, Tally
from rotorwatch.methods.loads.spectrum import REVOLUTIONS, WORK, bin_edges, mean_torques
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.life import LifeDistribution

_LIFE_EXPONENTS = {"roller": SERVICE.roller_exponent, "ball": SERVICE.ball_exponent}
_HAZARD_AT_L10 = -math.log(SERVICE.reliability_at_l10)


def equivalent_load_kn(bearing: FatigueSettings, torque_knm: FloatArray) -> FloatArray:
    """The catalogue's two lines cross at its e, so the larger is the one that applies."""
    radial = bearing.radial_kn + bearing.radial_kn_per_knm * torque_knm
    axial = bearing.axial_kn + bearing.axial_kn_per_knm * torque_knm
    return np.maximum(radial + bearing.y_light * axial, bearing.x * radial + bearing.y * axial)


class BearingFatigue(ServiceModel[ServiceState]):
    """Keeps revolutions by torque and not their damage, so that corrected bearing data apply to the past too."""

    name = "fatigue"

    def __init__(self, context: ModelContext, bearing: FatigueSettings) -> None:
        self._bearing = bearing
        super().__init__(context)

    def initial_state(self) -> ServiceState:
        shape = (2, len(bin_edges(self.context.turbine.loads)) - 1)
        return ServiceState(Tally(0.0, np.zeros(shape)), Tally(0.0, np.zeros(shape)))

    def fingerprint(self) -> object:
        loads = self.context.turbine.loads
        return loads.bins, loads.max_torque_knm

    def kept_of(self, spectrum: FloatArray) -> FloatArray:
        return spectrum[REVOLUTIONS : WORK + 1]

    def forecast(self, now_s: float) -> Forecast | None:
        total, before, slope = self.state.total, self.state.before, self._bearing.weibull_slope
        damage = self._damage(total)
        if damage < 1e-30:
            return None
        per_hour = damage / total.hours
        own_damage = damage - self._damage(before) if before.hours else damage
        consumed = max(own_damage + per_hour * self.unobserved_hours(total, now_s, now_s), 0.0)
        reached = (consumed + per_hour * LIFE_HOURS) ** slope
        life = LifeDistribution.from_cdf(LIFE_HOURS, -np.expm1(_HAZARD_AT_L10 * (reached[0] - reached)))
        details = {
            "life_consumed": consumed,
            "l10_hours": 1 / per_hour,
            "l50_hours": (math.log(2) / _HAZARD_AT_L10) ** (1 / slope) / per_hour,
            **self.service_details(now_s),
        }
        return Forecast(self.name, "fatigue", life, details=details)

    def _damage(self, tally: Tally) -> float:
        """Miner's sum, which is 1 at the rating life L10."""
        bearing = self._bearing
        revolutions, work = tally.loads
        load = equivalent_load_kn(bearing, mean_torques(revolutions, work)) / bearing.load_rating_kn
        millions = float(revolutions @ load ** _LIFE_EXPONENTS[bearing.kind]) * bearing.speed_ratio / 1e6
        return millions / bearing.life_factor
