"""The configuration keys of the planetary gear model."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from rotorwatch.fields import Section

Teeth = Annotated[int, Field(ge=12, le=500)]


class PlanetaryStage(Section):
    """`[components.NAME.planetary]`: a spur stage with a fixed ring and evenly spaced planets.

    An order is a frequency divided by that of the shaft whose speed the snapshots state.
    """

    sun_teeth: Teeth
    planet_teeth: Teeth
    ring_teeth: Teeth
    planets: Annotated[int, Field(ge=1, le=12)]
    shaft: Literal["sun", "carrier"] = "sun"
    """The shaft to which `shaft_speed`, tachometer pulses and `rated_speed` refer."""

    module_mm: PositiveFloat | None = None
    face_width_mm: PositiveFloat | None = None
    rated_speed: PositiveFloat | None = None
    """In rpm."""
    rated_power: PositiveFloat | None = None
    """In kW."""

    @property
    def ratio(self) -> float:
        """The sun's speed over the carrier's."""
        return 1 + self.ring_teeth / self.sun_teeth

    @property
    def carrier_order(self) -> float:
        return 1.0 if self.shaft == "carrier" else 1 / self.ratio

    @property
    def sun_order(self) -> float:
        """The sun's turns as the carrier sees them, fs - fc. In one such turn each sun tooth meets each planet."""
        return self.carrier_order * (self.ratio - 1)

    @property
    def mesh_order(self) -> float:
        return self.sun_teeth * self.sun_order

    @property
    def sun_fault_order(self) -> float:
        """How often one sun tooth is loaded, N (fs - fc)."""
        return self.planets * self.sun_order

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        sun, planet, ring = self.sun_teeth, self.planet_teeth, self.ring_teeth
        # Profile shift lets real stages miss the textbook count by a few teeth.
        if abs(ring - sun - 2 * planet) > 4:
            raise ValueError(f"the planets do not fit: ring_teeth must be within 4 of {sun + 2 * planet}, not {ring}")
        if (sun + ring) % self.planets:
            raise ValueError(
                f"{self.planets} planets cannot be evenly spaced: sun_teeth + ring_teeth, {sun + ring}, "
                f"must be a multiple of {self.planets}"
            )
        if self.planets > 1 and (sun + planet) * math.sin(math.pi / self.planets) <= planet + 2:
            raise ValueError(f"{self.planets} planets of {planet} teeth would touch each other around this sun")
        return self


class GearOptions(Section):
    """Keys of `[components.NAME]`."""

    planetary: PlanetaryStage | None = None
