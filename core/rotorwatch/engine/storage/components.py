"""A turbine's components: restored from stored state, and opened as their signals and sensors appear."""

from collections.abc import Callable, Iterable, Mapping, Set

from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.priors import ComponentPriors, Priors
from rotorwatch.engine.channel import Channel, ChannelState
from rotorwatch.engine.component import Component, ComponentState
from rotorwatch.engine.screening import Screen
from rotorwatch.messages.observations import SCADA, Measurement, VibrationObservation
from rotorwatch.messages.signals import BEARING_TEMPERATURES, COOLED_TEMPERATURES
from rotorwatch.models.context import DRIVETRAIN, ModelContext
from rotorwatch.models.sensor_level import SensorLevel

ComponentFactory = Callable[[TurbineSettings, ComponentPriors, ComponentState], Component]


class Components:
    def __init__(
        self, turbine: str, settings: TurbineSettings, priors: Priors, screen: Screen, factory: ComponentFactory
    ) -> None:
        self.turbine, self.settings = turbine, settings
        self.by_name: dict[str, Component] = {}
        self.notes: list[str] = []
        """What a changed configuration made it forget of the stored state."""
        self._priors, self._screen, self._factory = priors, screen, factory
        self._stored: Mapping[str, ComponentState] = {}
        self._retired: list[str] = []
        self._on: dict[str, dict[str, Channel]] = {}
        self._owners: dict[str, str] | None = None
        self._temperatures = _temperatures_by_component(settings)
        self._unseen = {name: own for name, own in self._temperatures.items() if not any(map(screen.has_seen, own))}

    def restore(self, stored: Mapping[str, ComponentState], streams: Iterable[str], retired: list[str]) -> None:
        """Open every stream with its stored models, and note those that the configuration no longer has.

        `retired` is the state's own list, which is kept up to date.
        """
        self._stored, self._retired = stored, retired
        for stream in dict.fromkeys((SCADA, *streams)):
            self.open_stream(stream)
        for name, component in stored.items():
            for stream in component.channels:
                self.notes.append(
                    f"{self.turbine} {name} is no longer watched by {stream or 'SCADA'}; that state is dropped"
                )
            component.channels = {}
        self._stored = {}

    def save(self) -> dict[str, ComponentState]:
        return {name: self.by_name[name].save() for name in sorted(self.by_name)}

    def retire(self, name: str) -> None:
        del self.by_name[name]
        self._on = {}
        self._retired.append(name)

    def retired_owners(self, record: Measurement) -> list[str]:
        """The retired components whose own sensor or temperature is in the record."""
        if isinstance(record, VibrationObservation):
            return [name for name in self.settings.components_of_sensor(record.sensor) if name in self._retired]
        return [name for name in self._retired if not record.values.keys().isdisjoint(self._temperatures.get(name, ()))]

    def bring_back(self, name: str, streams: Iterable[str]) -> None:
        self._retired.remove(name)
        for stream in dict.fromkeys((SCADA, *streams)):
            self.open_stream(stream)

    def put_back(self, name: str, stream: str, earlier: ChannelState) -> None:
        """Give a component's models on one stream an earlier state."""
        channels = self.by_name[name].channels
        channels[stream], self._on = Channel(channels[stream].context, earlier, self.notes), {}

    def on(self, stream: str) -> Mapping[str, Channel]:
        """The channels of a stream, by component."""
        if (channels := self._on.get(stream)) is None:
            channels = {name: each.channels[stream] for name, each in self.by_name.items() if stream in each.channels}
            self._on[stream] = channels
        return channels

    def levels_beside(self, sensor: str) -> list[SensorLevel]:
        """What the turbine's other vibration sensors last heard."""
        channels = (each for component in self.by_name.values() for each in component.channels.items())
        return [level for stream, channel in channels if stream != sensor and (level := channel.sensor_level())]

    def temperature_owners(self) -> Mapping[str, str]:
        """The component of each temperature that is watched."""
        if self._owners is None:
            seen = {name: own for name, own in self._temperatures.items() if name not in self._unseen}
            self._owners = {signal: name for name, own in seen.items() for signal in own}
        return self._owners

    def open_new_temperatures(self, present: Set[str]) -> None:
        """After the screen has seen a block with these keys."""
        for name in [name for name, own in self._unseen.items() if not present.isdisjoint(own)]:
            if not any(map(self._screen.has_seen, self._unseen[name])):
                continue
            del self._unseen[name]
            self._owners = None
            self._open_channel(name, SCADA)

    def open_stream(self, stream: str) -> None:
        if stream == SCADA:
            seen = [name for name in self._temperatures if name not in self._unseen]
            names = list(dict.fromkeys((DRIVETRAIN, *self.settings.components, *seen)))
        else:
            names = self.settings.components_of_sensor(stream)
        for name in names:
            if name not in self.by_name or stream not in self.by_name[name].channels:
                self._open_channel(name, stream)

    def _open_channel(self, name: str, stream: str) -> None:
        """Build a component's models for a stream, from stored state or from those that it has already."""
        if name in self._retired:
            return
        priors = self._priors.for_component(name)
        component = self.by_name.get(name) or self._factory(
            self.settings, priors, self._stored.get(name, ComponentState())
        )
        running = component.channels.get(stream)
        saved = running.save() if running else component.state.channels.pop(stream, ChannelState())
        temperatures = self._temperatures.get(name, ()) if stream == SCADA and name not in self._unseen else ()
        context = ModelContext(self.turbine, name, stream or None, temperatures, self.settings, priors)
        channel = Channel(context, saved, self.notes)
        if channel.models.all or name == DRIVETRAIN or stream != SCADA:
            # Sorted, so that the order of outputs does not depend on where a restart fell.
            component.channels = dict(sorted({**component.channels, stream: channel}.items()))
            components = {**self.by_name, name: component}
            self._on = {}
            self.by_name = {key: components[key] for key in sorted(components, key=lambda k: (k != DRIVETRAIN, k))}


def _temperatures_by_component(settings: TurbineSettings) -> dict[str, tuple[str, ...]]:
    """A signal that the configuration gives to a component of its own is not watched a second time."""
    configured = {name: (each.temperature,) for name, each in settings.components.items() if each.temperature}
    cooled = {
        name: tuple(signal for signal in own if (signal,) not in configured.values())
        for name, own in COOLED_TEMPERATURES.items()
    }
    return {name: (signal,) for name, signal in BEARING_TEMPERATURES.items()} | cooled | configured
