"""The monitors of many turbines."""

import math
from collections.abc import Iterable, Mapping

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import Observation, Refusal, refuse
from rotorwatch.messages.result import Result


class Fleet:
    """Hands each observation to its turbine's monitor, which exists from its first one until it is retired."""

    def __init__(self, farm: FarmSettings, priors: Priors, saved: Mapping[str, bytes] | None = None) -> None:
        self.farm, self.priors = farm, priors
        self.monitors = {name: TurbineMonitor(name, farm, priors, state) for name, state in (saved or {}).items()}

    def process(self, items: Iterable[Observation | Refusal]) -> Result:
        result = Result()
        for item in items:
            self.take(item, result)
        return result

    def take(self, item: Observation | Refusal, result: Result, now_s: float = math.inf) -> None:
        """Add what follows from one item to `result`. `now_s` is that of `TurbineMonitor.process`."""
        if isinstance(item, Refusal):
            result.refusals.append(item)
            return
        if (monitor := self.monitors.get(item.turbine)) is None:
            if len(self.monitors) >= self.farm.limits.turbines:
                result.refusals.append(refuse_turbine(item, self.farm))
                return
            monitor = self.monitors[item.turbine] = TurbineMonitor(item.turbine, self.farm, self.priors)
        monitor.process(item, result, now_s)
        if monitor.is_vacant:
            del self.monitors[item.turbine]

    def save(self) -> dict[str, bytes]:
        return {name: monitor.save() for name, monitor in self.monitors.items()}


def refuse_turbine(first: Observation, farm: FarmSettings) -> Refusal:
    return refuse(first, "limit", f"there are already {farm.limits.turbines} turbines (limits.turbines)")
