"""The monitors of many turbines."""

import math
from collections.abc import Iterable, Iterator, Mapping

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import Observation, Refusal, refuse
from rotorwatch.messages.packed import PackedRecord, unpacked
from rotorwatch.messages.result import Result

Item = Observation | PackedRecord | Refusal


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

    def take_all(self, items: Iterable[Item], now_s: float = math.inf) -> Iterator[tuple[int, Result]]:
        """What follows from any of the items, with its place among them. Only each turbine's come in order."""
        runs: dict[str, tuple[list[int], list[PackedRecord]]] = {}
        result = Result()
        for place, item in enumerate(items):
            if isinstance(item, PackedRecord) and item.turbine in self.monitors:
                places, records = runs.get(item.turbine) or runs.setdefault(item.turbine, ([], []))
                places.append(place)
                records.append(item)
                continue
            if item.turbine in runs:
                yield from self._take_run(*runs.pop(item.turbine))
            self.take(unpacked(item) if isinstance(item, PackedRecord) else item, result, now_s)
            if not result.is_empty:
                yield place, result
                result = Result()
        for run in runs.values():
            yield from self._take_run(*run)

    def _take_run(self, places: list[int], records: list[PackedRecord]) -> Iterator[tuple[int, Result]]:
        for place, result in self.monitors[records[0].turbine].process_packed(records):
            yield places[place], result

    def save(self) -> dict[str, bytes]:
        return {name: monitor.save() for name, monitor in self.monitors.items()}


def refuse_turbine(first: Observation, farm: FarmSettings) -> Refusal:
    return refuse(first, "limit", f"there are already {farm.limits.turbines} turbines (limits.turbines)")
