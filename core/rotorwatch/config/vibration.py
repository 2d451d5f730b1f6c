"""The configuration keys of vibration monitoring."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rotorwatch.base.fields import Name, Section
from rotorwatch.config.gears import PlanetaryStage

BearingPart = Literal["outer_race", "inner_race", "roller", "cage"]
FaultOrders = dict[BearingPart, Annotated[float, Field(ge=0.01, le=1000)]]
ShaftRatio = Annotated[float, Field(ge=1e-4, le=1e4)]
ForecastMethod = Literal["adaptive_cauchy", "fixed_cauchy", "fractional_brownian", "adaptive_wiener", "adaptive_white"]


@dataclass(frozen=True)
class GearMesh:
    """A gear as time-synchronous averaging sees it. The average spans one turn."""

    teeth: int
    turns_per_shaft_turn: float = 1.0
    strikes_per_turn: int = 1
    """How often one tooth meshes in a turn: for a sun gear, the number of planets."""
    carrier_turns_per_shaft_turn: float = 0.0
    """For a sun gear."""

    @property
    def order(self) -> float:
        return self.teeth * self.turns_per_shaft_turn

    def line_order(self, harmonic: int) -> float:
        """Where a fixed sensor hears a harmonic of the mesh: planets cancel all but multiples of their passing."""
        passing = self.strikes_per_turn * self.carrier_turns_per_shaft_turn
        return passing * round(harmonic * self.order / passing) if passing else harmonic * self.order


class BearingGeometry(Section):
    """`[components.NAME.geometry]`: a rolling bearing whose inner ring turns."""

    rollers: Annotated[int, Field(ge=3, le=1000)]
    """In one row."""
    roller_diameter_mm: PositiveFloat
    pitch_diameter_mm: PositiveFloat
    contact_angle_deg: Annotated[float, Field(ge=0, le=90)] = 0.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.roller_diameter_mm >= self.pitch_diameter_mm:
            raise ValueError("roller_diameter_mm must be less than pitch_diameter_mm")
        return self

    def fault_orders(self) -> dict[BearingPart, float]:
        """Impacts per turn of the bearing. A damaged roller strikes both races, so twice per spin."""
        size = self.roller_diameter_mm / self.pitch_diameter_mm
        ratio = size * math.cos(math.radians(self.contact_angle_deg))
        return {
            "outer_race": self.rollers * (1 - ratio) / 2,
            "inner_race": self.rollers * (1 + ratio) / 2,
            "roller": (1 - ratio**2) / size,
            "cage": (1 - ratio) / 2,
        }


class Bearing(Section):
    """`[components.NAME.bearings.NAME]`: one of several bearings that a sensor hears."""

    geometry: BearingGeometry | None = None
    fault_orders: FaultOrders = {}
    shaft_ratio: ShaftRatio = 1.0

    def orders(self) -> dict[BearingPart, float]:
        """Impacts per turn of the shaft whose speed the snapshots state."""
        orders = (self.geometry.fault_orders() if self.geometry else {}) | self.fault_orders
        return {part: order * self.shaft_ratio for part, order in orders.items()}

    @model_validator(mode="after")
    def _described(self) -> Self:
        if not self.orders():
            raise ValueError("a bearing needs its geometry or its fault_orders")
        return self


class VibrationSettings(Section):
    """`[vibration]`"""

    velocity_band_hz: tuple[PositiveFloat, PositiveFloat] = (10.0, 1000.0)
    """The band of `velocity_rms`."""
    forecast_method: ForecastMethod = "adaptive_cauchy"
    """What the model `cauchy` runs. The others are baselines for comparison."""
    forecast_paths: Annotated[int, Field(ge=1000, le=100_000)] = 1000

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.velocity_band_hz[0] >= self.velocity_band_hz[1]:
            raise ValueError("velocity_band_hz must rise")
        return self


class VibrationOptions(Section):
    """Keys of `[components.NAME]`."""

    sensor: Name | None = None
    """The vibration sensor on this component."""
    baseline_snapshots: Annotated[int, Field(ge=2, le=1000)] | None = None
    """How many snapshots define healthy."""
    indicator: Name | None = None
    """Trend this one feature as it is, instead of the health index."""
    min_shaft_speed_rpm: NonNegativeFloat = 1.0
    """Below this the machine counts as stopped."""
    velocity_zones_mm_s: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = None
    """Where the zones B, C and D of `velocity_rms` begin."""
    geometry: BearingGeometry | None = None
    fault_orders: FaultOrders = {}
    """Impacts per turn from a catalogue, in place of those that follow from `geometry`."""
    gear_teeth: Annotated[int, Field(ge=4, le=2000)] | None = None
    """The teeth of a gear on a fixed axis."""
    shaft_ratio: ShaftRatio = 1.0
    """Turns of this bearing or gear per turn of the shaft whose speed the snapshots state."""
    bearings: Annotated[dict[Name, Bearing], Field(max_length=16)] = {}
    """Further bearings of this component, by name."""

    @model_validator(mode="after")
    def _zones_rise(self) -> Self:
        if (zones := self.velocity_zones_mm_s) and not zones[0] < zones[1] < zones[2]:
            raise ValueError("velocity_zones_mm_s must rise")
        return self

    def mesh(self, stage: PlanetaryStage | None) -> GearMesh | None:
        """The sun gear of the component's planetary stage, or else its gear on a fixed axis."""
        if stage is not None:
            return GearMesh(stage.sun_teeth, stage.sun_order, stage.planets, stage.carrier_order)
        return GearMesh(self.gear_teeth, self.shaft_ratio) if self.gear_teeth else None

    def all_bearings(self) -> dict[str, Bearing]:
        """By name. The one that the component's own keys describe has the empty name."""
        if self.geometry is None and not self.fault_orders:
            return self.bearings
        own = Bearing(geometry=self.geometry, fault_orders=self.fault_orders, shaft_ratio=self.shaft_ratio)
        return {"": own} | self.bearings
