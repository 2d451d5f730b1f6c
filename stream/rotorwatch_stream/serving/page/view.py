"""What the page remembers of a fleet's outputs."""

import threading
import time
from dataclasses import dataclass, field
from datetime import date

from rotorwatch.base.times import DAY_S, to_datetime
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.observations import FEED
from rotorwatch.messages.outputs import QUANTILES, RETIRED, Alarm, AlarmKind, Health, Load, Output, Rul
from rotorwatch.planning.parts import Part
from rotorwatch.planning.peers import History, Peers, compare_peers
from rotorwatch.planning.plan import make_plan
from rotorwatch.planning.results import Plan
from rotorwatch_stream.serving.component_status import FUSED, NO_ESTIMATE, TurbineStatus
from rotorwatch_stream.serving.page import document
from rotorwatch_stream.serving.page.content import Content, component_detail, component_summary, newest_s, ranked_fleet
from rotorwatch_stream.serving.page.evidence import Evidence
from rotorwatch_stream.serving.page.series import Series
from rotorwatch_stream.serving.page.standings import peers_content
from rotorwatch_stream.serving.parts import parts_of
from rotorwatch_stream.serving.work_orders import work_orders


@dataclass
class _Turbine:
    status: TurbineStatus = field(default_factory=TurbineStatus)
    indicators: dict[str, dict[str, Series]] = field(default_factory=dict)
    """By component and source."""
    answers: dict[str, Series] = field(default_factory=dict)
    """The quantiles of each component's fused life."""
    evidence: dict[str, Evidence] = field(default_factory=dict)

    def drop_withdrawn_history(self) -> None:
        parts = self.status.components
        for name in self.evidence:
            if name not in parts or not parts[name].health:
                self.evidence[name] = Evidence()
        self.answers = {
            name: each for name, each in self.answers.items() if name in parts and FUSED in parts[name].lives
        }
        self.indicators = {
            name: {source: each for source, each in sources.items() if source in parts[name].health}
            for name, sources in self.indicators.items()
            if name in parts
        }


class FleetView:
    """Takes outputs in any order, repeats included, and gives the page. Any thread may call it.

    `note` stands under the page's title, to say for instance that the farm is simulated. A `live` view is the
    daemon's: it judges silence by the clock, and its alarms may outlast the outputs that marked a retirement.
    `farm` gives the turbines' types and the costs of the plan.
    """

    def __init__(self, note: str = "", *, live: bool = False, farm: FarmSettings | None = None) -> None:
        self._note, self._live = note, live
        self._farm = farm or FarmSettings()
        self._outputs = 0
        # Each with the count of outputs that it was made from, since many people and scrapers ask for the same.
        self._plan: tuple[int, Plan] | None = None
        self._peers: tuple[int, Peers] | None = None
        self._lock = threading.Lock()
        self._turbines: dict[str, _Turbine] = {}

    def __contains__(self, turbine: str) -> bool:
        with self._lock:
            return turbine in self._turbines and bool(self._shown(turbine))

    def add(self, output: Output) -> None:
        if isinstance(output, Load):
            output = output.model_copy(update={"revolutions": {}})
        with self._lock:
            if output.turbine not in self._turbines:
                self._turbines[output.turbine] = _Turbine()
            turbine, name = self._turbines[output.turbine], output.component
            newest = turbine.status.add(output)
            self._outputs += 1
            if name not in turbine.evidence:
                turbine.evidence[name] = Evidence()
            turbine.evidence[name].add(output, is_newest=newest)
            if output.type != "alarm" and RETIRED in output.details:
                turbine.drop_withdrawn_history()
            elif isinstance(output, Health):
                sources = turbine.indicators.setdefault(name, {})
                if output.source not in sources:
                    sources[output.source] = Series(2, peaks=True)
                row = (output.indicator, output.alarm_threshold)
                sources[output.source].add(output.time.timestamp(), row, replace=newest)
            elif isinstance(output, Rul) and output.model == FUSED and output.mode != NO_ESTIMATE:
                if name not in turbine.answers:
                    turbine.answers[name] = Series(len(QUANTILES))
                hours = [output.hours.get(quantile) for quantile in QUANTILES]
                turbine.answers[name].add(output.time.timestamp(), hours, replace=newest)

    def report(self) -> str:
        """The whole page as one HTML file that needs no server and no network. Write it as UTF-8."""
        return document.render(self.fleet(), ((name, self.turbine(name)) for name in self._names()))

    def page(self, *, takes_changes: bool = False) -> str:
        """The page that `web` serves, which fetches a turbine's charts when they are opened and keeps up to date."""
        return document.render(self.fleet(), None, takes_changes=takes_changes)

    def fleet(self) -> Content:
        """Each turbine's components, the greatest risk first."""
        summaries: dict[str, list[Content]] = {}
        for name in self._names():
            with self._lock:
                status = self._turbines[name].status
                components = [component_summary(status, component) for component in self._shown(name)]
            if components:
                summaries[name] = components
        plan = self.plan()
        across = {"plan": plan, "work_orders": work_orders(plan), "peers": peers_content(self.peers())}
        return {"note": self._note, **ranked_fleet(summaries, time.time() if self._live else None), **across}

    def plan(self) -> Plan:
        """As of the newest output, so that old files give the plan of their own day."""
        count = self._outputs
        if self._plan is None or self._plan[0] != count:
            parts: list[Part] = []
            for name in self._names():
                with self._lock:
                    parts += parts_of(name, self._turbines[name].status)
            self._plan = count, make_plan(parts, self._farm, self._today())
        return self._plan[1]

    def peers(self) -> Peers:
        count = self._outputs
        if self._peers is None or self._peers[0] != count:
            histories = []
            for name in self._names():
                with self._lock:
                    turbine = self._turbines[name]
                    histories += [
                        History(component.health["temperature"].output, turbine.evidence[part].days.copy())
                        for part, component in turbine.status.components.items()
                        if "temperature" in component.health
                    ]
            self._peers = count, compare_peers(histories, self._farm)
        return self._peers[1]

    def has_component(self, turbine: str, component: str) -> bool:
        with self._lock:
            return turbine in self._turbines and component in self._turbines[turbine].status.components

    def open_alarm(self, turbine: str, component: str, kind: AlarmKind) -> Alarm | None:
        """Its last step."""
        with self._lock:
            status = self._turbines[turbine].status.components.get(component) if turbine in self._turbines else None
            return story.last if status and (story := status.open_alarm(kind)) else None

    def turbine(self, name: str) -> list[Content]:
        """The charts and alarms of each of a turbine's components."""
        with self._lock:
            turbine = self._turbines[name]
            return [
                component_detail(turbine.status, part, turbine.indicators.get(part, {}), turbine.answers.get(part))
                | turbine.evidence[part].content()
                for part in self._shown(name)
            ]

    def _today(self) -> date | None:
        """A time in the future is from a wrong clock, and counts only where there is no other."""
        with self._lock:
            components = [each for turbine in self._turbines.values() for each in turbine.status.components.values()]
            times_s = [newest_s(each) for each in components if each.health or each.lives or each.load or each.alarms]
        now_s = time.time() + DAY_S
        return to_datetime(max(times_s, key=lambda time_s: (time_s <= now_s, time_s))).date() if times_s else None

    def _names(self) -> list[str]:
        with self._lock:
            return sorted(filter(self._shown, self._turbines))

    def _shown(self, turbine: str) -> list[str]:
        """The turbine's components. Call it with the lock held."""
        components = self._turbines[turbine].status.components
        shown = [name for name, each in components.items() if not (self._live and each.has_only_cleared_alarms)]
        return sorted({*shown, *components.keys() & {FEED}}) if shown else []
