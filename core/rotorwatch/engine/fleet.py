"""The monitors of many turbines."""

from collections.abc import Iterable, Mapping

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import Observation, Refusal, refuse
from rotorwatch.messages.result import Result


class Fleet:
    """Hands each observation to its turbine's monitor, which comes into being with its first one."""

    def __init__(self, farm: FarmSettings, priors: Priors, saved: Mapping[str, bytes] | None = None) -> None:
        self.farm, self.priors = farm, priors
        self.monitors = {name: TurbineMonitor(name, farm, priors, state) for name, state in (saved or {}).items()}

    def process(self, items: Iterable[Observation | Refusal]) -> Result:
        result = Result()
        for item in items:
            self.take(item, result)
        return result

    def take(self, item: Observation | Refusal, result: Result) -> None:
        """Add what follows from one item to `result`."""
        if isinstance(item, Refusal):
            result.refusals.append(item)
        elif (monitor := self.monitors.get(item.turbine)) is not None:
            monitor.process(item, result)
        elif len(self.monitors) >= self.farm.limits.turbines:
            result.refusals.append(refuse_turbine(item, self.farm))
        else:
            self.monitors[item.turbine] = TurbineMonitor(item.turbine, self.farm, self.priors)
            self.monitors[item.turbine].process(item, result)

    def save(self) -> dict[str, bytes]:
        return {name: monitor.save() for name, monitor in self.monitors.items()}


def refuse_turbine(first: Observation, farm: FarmSettings) -> Refusal:
    return refuse(first, "limit", f"there are already {farm.limits.turbines} turbines (limits.turbines)")
