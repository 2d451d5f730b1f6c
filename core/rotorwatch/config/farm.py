"""How a farm is described. Each method keeps its own keys in its package's `settings`."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import Field, PositiveInt, ValidationError, model_validator

from rotorwatch.base.errors import explain
from rotorwatch.base.fields import Name, Section, Time
from rotorwatch.config.alarms import AlarmSettings
from rotorwatch.config.gears import GearOptions
from rotorwatch.config.loads import LoadOptions, LoadSettings
from rotorwatch.config.maintenance import MaintenanceSettings
from rotorwatch.config.prognosis import LifeOptions
from rotorwatch.config.thermal import ThermalOptions, ThermalSettings
from rotorwatch.config.vibration import VibrationOptions, VibrationSettings
from rotorwatch.messages.signals import STANDARD_SIGNALS, STATISTICS, Signal, machine_temperature


class ComponentSettings(ThermalOptions, VibrationOptions, GearOptions, LoadOptions, LifeOptions):
    """`[components.NAME]`"""

    failure_threshold: float | None = None
    """The indicator's level at failure: in its own unit with a `sensor`, else in kelvin above normal."""
    installed: Time | None = None
    """When this part went into service, if later than the turbine."""

    @model_validator(mode="after")
    def _threshold_is_an_excess(self) -> Self:
        if self.failure_threshold is not None and self.failure_threshold <= 0 and not self.indicator:
            raise ValueError("failure_threshold must be above zero")
        return self


class TurbineSettings(Section):
    """All that a turbine type or a single turbine can override."""

    commissioned: Time | None = None
    """When the turbine went into service, if before its first record."""
    rated_power: float | None = Field(default=None, ge=10, le=30_000)
    """In kW. Left out, it is learned from where the power levels off."""
    thermal: ThermalSettings = ThermalSettings()
    vibration: VibrationSettings = VibrationSettings()
    loads: LoadSettings = LoadSettings()
    alarms: AlarmSettings = AlarmSettings()
    maintenance: MaintenanceSettings = MaintenanceSettings()
    components: dict[Name, ComponentSettings] = {}

    def component(self, name: str) -> ComponentSettings:
        return self.components.get(name, _DEFAULT_COMPONENT)

    def components_of_sensor(self, sensor: str) -> list[str]:
        """The components that name this sensor, or else the component of the sensor's own name."""
        return [name for name, component in self.components.items() if component.sensor == sensor] or [sensor]


_DEFAULT_COMPONENT = ComponentSettings()


class Limits(Section):
    """`[limits]`: what one message or one farm may hold, so that memory and metric labels stay bounded."""

    message_bytes: PositiveInt = 32 * 2**20
    samples: PositiveInt = 4_000_000
    features: PositiveInt = 512
    sensors_per_turbine: PositiveInt = 32
    turbines: PositiveInt = 5_000
    waiting_events: PositiveInt = 1_000


class FarmSettings(TurbineSettings):
    """The farm's own settings, and the tables that override them by turbine type and by turbine."""

    signals: dict[Name, Signal] = {}
    """SCADA signals beyond the standard ones, or other ranges for those."""
    limits: Limits = Limits()
    types: dict[Name, dict[str, Any]] = Field(default={}, repr=False)
    turbines: dict[Name, dict[str, Any]] = Field(default={}, repr=False)

    def for_turbine(self, name: str) -> TurbineSettings:
        return self._resolved.get(name, self)

    @property
    def has_rated_power(self) -> bool:
        """For any turbine."""
        return any(turbine.rated_power for turbine in (self, *self._resolved.values()))

    @cached_property
    def all_signals(self) -> dict[str, Signal]:
        named = {
            name: machine_temperature()
            for turbine in (self, *self._resolved.values())
            for component in turbine.components.values()
            for name in (component.temperature, *(component.temperature_inputs or ()))
            if name
        }
        signals = named | STANDARD_SIGNALS
        for name, signal in self.signals.items():
            signals[name] = signals.get(name, signal).model_copy(update=signal.model_dump(exclude_unset=True))
        return signals

    @cached_property
    def scada_keys(self) -> frozenset[str]:
        return frozenset(name + statistic for name in self.all_signals for statistic in STATISTICS)

    @cached_property
    def _resolved(self) -> dict[str, TurbineSettings]:
        farm = self.model_dump(include=set(TurbineSettings.model_fields), exclude_unset=True)
        by_type = {name: merge_tables(farm, table) for name, table in self.types.items()}
        for name, table in by_type.items():
            _validated(table, f"types.{name}")
        resolved = {}
        for name, table in self.turbines.items():
            own = dict(table)
            type_name = own.pop("type", None)
            if type_name is not None and not (isinstance(type_name, str) and type_name in by_type):
                raise ValueError(f"turbines.{name}.type: there is no [types.{type_name}]")
            resolved[name] = _validated(
                merge_tables(farm if type_name is None else by_type[type_name], own), f"turbines.{name}"
            )
        return resolved

    @model_validator(mode="after")
    def _overrides_hold(self) -> Self:
        _ = self._resolved
        return self


def _validated(table: Mapping[str, Any], place: str) -> TurbineSettings:
    try:
        return TurbineSettings.model_validate(table)
    except ValidationError as error:
        raise ValueError(f"{place}.{explain(error)}") from None


def merge_tables(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `override` laid over it, table by table."""
    merged = dict(base)
    for key, value in override.items():
        below = merged.get(key)
        merged[key] = merge_tables(below, value) if isinstance(value, Mapping) and isinstance(below, Mapping) else value
    return merged
