"""The configuration keys of the planetary gear model."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from rotorwatch.base.fields import Name, Section

Teeth = Annotated[int, Field(ge=12, le=500)]
Module = Annotated[float, Field(ge=0.3, le=100)]
FaceWidth = Annotated[float, Field(ge=1, le=3000)]
Positive = Annotated[float, Field(ge=1e-3, le=1e7)]
_MOST_SAMPLES = 4_000_000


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

    module_mm: Module | None = None
    face_width_mm: FaceWidth | None = None
    rated_speed: Positive | None = None
    """In rpm."""
    rated_power: Positive | None = None
    """In kW."""
    sample_rate: Positive | None = None
    """Of the snapshots, in Hz."""
    snapshot_seconds: Positive | None = None
    pressure_angle_deg: Annotated[float, Field(ge=14, le=28)] = 20.0
    backlash_mm: Annotated[float, Field(ge=0, le=10)] = 0.2
    damping_ratio: Annotated[float, Field(ge=0.01, le=0.5)] = 0.1
    stiffness_factor: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """Multiplies the calculated mesh stiffness."""
    crack_angle_deg: Annotated[float, Field(ge=30, le=90)] = 65.0
    """Between the crack and the tooth's centre line."""
    paris_exponent: Annotated[float, Field(ge=2, le=6)] = 3.0
    """Of the sun's steel."""
    noise: Annotated[float, Field(ge=0.01, le=10)] = 0.1
    """The RMS of all other vibration at the sensor, over that of this stage."""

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


class SimulatedStage(PlanetaryStage):
    """A stage of which enough is known to simulate it."""

    module_mm: Module
    face_width_mm: FaceWidth
    rated_speed: Positive
    rated_power: Positive
    sample_rate: Positive
    snapshot_seconds: Positive

    @model_validator(mode="after")
    def _can_be_recorded(self) -> Self:
        turn_hz = self.rated_speed / 60 * self.sun_order
        if self.sample_rate < (needed_hz := 4 * (self.sun_teeth + 1) * turn_hz):
            raise ValueError(f"sample_rate must be at least {math.ceil(needed_hz)} Hz to hold the mesh frequency")
        if self.snapshot_seconds * turn_hz < 4:
            raise ValueError(
                f"snapshot_seconds must be at least {4 / turn_hz:.3g}, four turns of the sun on the carrier"
            )
        if self.snapshot_seconds * self.sample_rate > _MOST_SAMPLES:
            raise ValueError(f"sample_rate times snapshot_seconds must be at most {_MOST_SAMPLES:,}")
        return self


ByOperatingPoint = list[list[PositiveFloat]]
"""A row for each of `GearModel.speeds`, and in it a value for each of `GearModel.torques`."""


class GearFeature(Section):
    """A selected feature as simulated: feature ** exponent = healthy + rise * growth(crack level)."""

    name: Name
    weight: PositiveFloat
    exponent: Literal[1, 2]
    growth: Annotated[list[PositiveFloat], Field(min_length=2)]
    """At even steps of the crack level, from one step to level 1, where it is 1."""
    healthy: ByOperatingPoint
    rise: ByOperatingPoint
    noise_exponent: float
    """`healthy` goes with the noise to this power."""


class GearModel(Section):
    """What `rotorwatch gear-model` learns of one gearbox type."""

    format: Literal[1]
    stage: SimulatedStage
    speeds: Annotated[list[PositiveFloat], Field(min_length=2)]
    """Rising shares of the rated speed."""
    torques: Annotated[list[PositiveFloat], Field(min_length=2)]
    """Rising shares of the rated torque."""
    tooth_load: Annotated[list[PositiveFloat], Field(min_length=2)]
    """The highest bending moment at the crack's tip, but for a constant, at even crack levels from 0 to 1."""
    features: Annotated[list[GearFeature], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        rising = [self.speeds, self.torques, *(feature.growth for feature in self.features)]
        if any(low >= high for values in rising for low, high in pairwise(values)):
            raise ValueError("speeds, torques and each feature's growth must rise")
        for feature in self.features:
            for rows in (feature.healthy, feature.rise):
                if [len(row) for row in rows] != [len(self.torques)] * len(self.speeds):
                    raise ValueError(f"{feature.name} needs a value for each speed and torque")
        return self


class GearOptions(Section):
    """Keys of `[components.NAME]`."""

    planetary: PlanetaryStage | None = None
    gear_model: GearModel | None = Field(default=None, repr=False)
    """In a configuration file, `gear_model_file` names the file that holds it."""

    @model_validator(mode="after")
    def _model_fits_stage(self) -> Self:
        if self.gear_model is None:
            return self
        if getattr(self, "sensor", None) is None:
            raise ValueError("a gear model needs a `sensor`")
        if self.planetary is None:
            raise ValueError("a gear model needs the `planetary` table that it was made from")
        if other := [key for key, value in self.planetary if value != getattr(self.gear_model.stage, key)]:
            raise ValueError(
                f"the gear model was made for another {', '.join(other)}; run `rotorwatch gear-model` again"
            )
        return self
