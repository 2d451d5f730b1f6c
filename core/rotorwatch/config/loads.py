"""The configuration keys of the load, fatigue and wear models."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rotorwatch.base.fields import Section

Shape = Literal["ratio", "skewed"]
Teeth = Annotated[int, Field(ge=8, le=2000)]
SpeedRatio = Annotated[float, Field(ge=1e-3, le=1e4)]


class LoadSettings(Section):
    """`[loads]`"""

    correlation: float | None = Field(default=None, ge=-1, le=1)
    """Of power and speed within a record. Left out, it is learned for each operating stage."""
    shape: Shape | None = None
    """Of a record's torque distribution. Left out: `ratio` with a configured correlation, else `skewed`."""
    efficiency: float = Field(default=1.0, ge=0.1, le=1)
    """Measured power over the rotor's mechanical power."""
    gear_ratio: PositiveFloat | None = None
    """Generator speed over rotor speed. Left out, it is learned from records that have both."""
    idle_speed_rpm: float = Field(default=2.0, ge=0.01)
    """A rotor that is no faster than this carries no torque."""
    max_torque_knm: float | None = Field(default=None, ge=1e-3, le=1e6)
    """Gives even bins up to this rotor torque, in place of bins that widen."""
    bins: int | None = Field(default=None, ge=10, le=2000)

    @property
    def shape_in_force(self) -> Shape:
        return self.shape or ("skewed" if self.correlation is None else "ratio")


class FatigueSettings(Section):
    """`[components.NAME.fatigue]`: a rolling bearing whose load is a fixed part plus one that follows rotor torque."""

    load_rating_kn: PositiveFloat
    """The basic dynamic load rating C."""
    kind: Literal["roller", "ball"] = "roller"
    speed_ratio: SpeedRatio = 1.0
    """Turns of one ring against the other per turn of the rotor."""
    radial_kn: NonNegativeFloat = 0.0
    radial_kn_per_knm: NonNegativeFloat = 0.0
    axial_kn: NonNegativeFloat = 0.0
    axial_kn_per_knm: NonNegativeFloat = 0.0
    x: NonNegativeFloat = 1.0
    y: NonNegativeFloat = 0.0
    """`x` and `y` are the catalogue's factors where axial over radial load exceeds its e."""
    y_light: NonNegativeFloat = 0.0
    """The axial factor below e."""
    life_factor: Annotated[float, Field(gt=0, le=50)] = 1.0
    """ISO 281's a_ISO, for lubrication and cleanliness."""
    weibull_slope: Annotated[float, Field(ge=0.5, le=10)] = 1.5

    @model_validator(mode="after")
    def _loaded(self) -> Self:
        axial = self.axial_kn + self.axial_kn_per_knm
        if axial + self.radial_kn + self.radial_kn_per_knm == 0:
            raise ValueError("the bearing has no load: set radial_kn, radial_kn_per_knm, axial_kn or axial_kn_per_knm")
        if axial > 0 and self.y == 0:
            raise ValueError("an axial load needs the catalogue's factor y")
        return self


class WearSettings(Section):
    """`[components.NAME.wear]`: an external spur gear that carries the rotor's whole power."""

    teeth: Teeth
    mate_teeth: Teeth
    module_mm: Annotated[float, Field(ge=0.1, le=100)]
    face_width_mm: Annotated[float, Field(ge=1, le=5000)]
    speed_ratio: SpeedRatio
    """Turns of this gear per turn of the rotor."""
    mass_loss_limit_g: PositiveFloat
    ring_teeth: Teeth | None = None
    """Makes this the sun of a planetary stage with a fixed ring, and its mate a planet."""
    planets: Annotated[int, Field(ge=1, le=20)] = 1
    pressure_angle_deg: Annotated[float, Field(ge=14, le=30)] = 20.0
    youngs_modulus_gpa: Annotated[float, Field(ge=1, le=1000)] = 206.8
    poissons_ratio: Annotated[float, Field(ge=0, le=0.5)] = 0.3
    density_kg_m3: Annotated[float, Field(ge=500, le=25_000)] = 7850.0
    coefficient: Annotated[float, Field(ge=1e-25, le=1e-9)] | None = None
    """The median Archard coefficient expected, in m²/N, where no priors have been learned."""
    coefficient_log_spread: Annotated[float, Field(ge=0, le=5)] = 1.0
    inspection_error_g: PositiveFloat | None = None
    """The standard deviation of a measured mass loss. Left out, 2 % of the limit and 5 % of the reading."""
    drift: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """The standard deviation of the coefficient's relative change over a whole life."""

    @model_validator(mode="after")
    def _planetary(self) -> Self:
        if self.planets > 1 and self.ring_teeth is None:
            raise ValueError("a sun gear with planets needs ring_teeth")
        if self.ring_teeth is not None and self.ring_teeth <= self.teeth + self.mate_teeth:
            raise ValueError("ring_teeth must be about teeth plus twice mate_teeth")
        return self


class LoadOptions(Section):
    """Keys of `[components.NAME]`."""

    fatigue: FatigueSettings | None = None
    wear: WearSettings | None = None
