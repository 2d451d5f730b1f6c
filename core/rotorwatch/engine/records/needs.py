"""What each silent model lacks, and which signal or setting would start it."""

from collections.abc import Iterator
from typing import NamedTuple

from rotorwatch.config.farm import TurbineSettings
from rotorwatch.engine.screening import Screen
from rotorwatch.engine.storage.components import Components
from rotorwatch.engine.storage.state import TurbineState
from rotorwatch.messages.observations import SCADA
from rotorwatch.messages.packed import AnyScada
from rotorwatch.messages.signals import BEARING_TEMPERATURES, COOLED_TEMPERATURES, LOAD_SIGNALS
from rotorwatch.methods.loads.histogram import LoadHistogram
from rotorwatch.methods.loads.wear import GearWear
from rotorwatch.models.context import DRIVETRAIN

_USUAL_SIGNALS = {name: (signal,) for name, signal in BEARING_TEMPERATURES.items()} | COOLED_TEMPERATURES


class Need(NamedTuple):
    component: str
    model: str
    what: str
    is_fault: bool = False
    """Whether it deserves an alarm: a configured life has no loads, or nothing at all watches the turbine."""

    @property
    def clause(self) -> str:
        return f"the {self.model} model needs {self.what}"

    def __str__(self) -> str:
        return f"{self.component}: {self.clause}"


class Needs:
    def __init__(self, components: Components, screen: Screen, state: TurbineState, pending: list[AnyScada]) -> None:
        self._components, self._screen, self._state, self._streams = components, screen, state, state.timelines
        self._pending = pending

    @property
    def any_model_runs(self) -> bool:
        has_sensor = any(stream != SCADA for stream in self._streams)
        has_temperature = any(each.models.temperature for each in self._components.on(SCADA).values())
        has_temperature = has_temperature or any(self._has(each) for own in _USUAL_SIGNALS.values() for each in own)
        return has_sensor or has_temperature or self._lacking_for_loads() is None

    @property
    def has_loads(self) -> bool:
        meter = self._components.by_name[DRIVETRAIN].channels[SCADA].models.meter
        return isinstance(meter, LoadHistogram) and meter.state.hours > 0

    def all(self) -> list[Need]:
        settings, for_loads = self._components.settings, self._lacking_for_loads()
        needs = []
        if SCADA in self._streams and not self.any_model_runs:
            what = "a temperature, such as main_bearing_temp; map one in [columns]"
            needs.append(Need(DRIVETRAIN, "temperature", what, is_fault=True))
        if SCADA in self._streams and for_loads:
            needs.append(Need(DRIVETRAIN, "load", for_loads, is_fault=not self.any_model_runs))
        for name, channel in self._components.on(SCADA).items():
            if channel.models.temperature and not any(map(self._has, LOAD_SIGNALS)):
                needs.append(Need(name, "temperature", "one of the signals rotor_speed, generator_speed and power"))
            for model in channel.models.load_models:
                if for_loads:
                    needs.append(Need(name, model.name, for_loads, is_fault=SCADA in self._streams))
                elif isinstance(model, GearWear) and model.awaits_inspection:
                    what = f"an inspection event, or the setting components.{name}.wear.coefficient"
                    needs.append(Need(name, model.name, what))
        needs += self._of_absent_sensors(settings)
        return [need for need in needs if need.component not in self._state.retired]

    def _of_absent_sensors(self, settings: TurbineSettings) -> Iterator[Need]:
        for name, component in settings.components.items():
            if component.sensor and component.sensor not in self._streams:
                yield Need(name, "vibration", f"snapshots of the sensor {component.sensor}")
            has_other_use = component.sensor or component.fatigue or component.wear or name in self._streams
            usual = () if has_other_use else _USUAL_SIGNALS.get(name, ())
            signals = (component.temperature,) if component.temperature else usual
            if signals and not any(map(self._has, signals)):
                yield Need(name, "temperature", f"the signal {' or '.join(signals)}")
            elif not (signals or has_other_use or name in self._components.by_name):
                what = f"the setting components.{name}.temperature, or snapshots of a sensor named {name}"
                yield Need(name, "temperature or vibration", what)

    def _has(self, signal: str) -> bool:
        """Also in records that the screen has yet to see, which are most of a short file."""
        unscreened = (value for record in self._pending if (value := record.values.get(signal)) is not None)
        return self._screen.has_read(signal) or any(self._screen.bounds.allows(signal, value) for value in unscreened)

    def _lacking_for_loads(self) -> str | None:
        if self.has_loads:
            return None
        lacking = [] if self._has("power") else ["the signal power"]
        if not self._has("rotor_speed"):
            ratio = "the setting loads.gear_ratio"
            has_ratio = self._components.settings.loads.gear_ratio is not None
            if not self._has("generator_speed"):
                lacking.append("the signal rotor_speed, or generator_speed" + ("" if has_ratio else f" with {ratio}"))
            elif not has_ratio:
                lacking.append(f"{ratio} (generator speed over rotor speed), or the signal rotor_speed")
        return " and ".join(lacking) or None
