"""The constants of signal processing, each with its origin."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProcessingConstants:
    """None is a paper's. "Tuned" and "assumed" mean what they do in `DetectionConstants`."""

    # Signal quality
    fewest_samples: int = 64
    """Assumed."""
    clipped_share: float = 1e-3
    """Assumed. The share of samples at an extreme from which a waveform is clipped."""
    fewest_clipped: int = 8
    """Assumed. Their least number."""
    near_rail: float = 0.01
    """Assumed. The share of the range that counts as next to an extreme."""
    dropout_share: float = 0.1
    """Assumed. A flat stretch of this share of the waveform is a dropout."""

    # Features
    kurtosis_frame: int = 128
    """Assumed. The samples in a frame of the spectral kurtosis."""

    # The envelope
    bands_by_level: tuple[int, ...] = (2, 4, 8, 16)
    """Tuned. The numbers of bands into which the spectrum is cut."""
    fewest_lines: int = 16
    """Assumed. The spectral lines of the narrowest band."""
    harmonics: int = 3
    """Assumed. How many of a fault's harmonics are sought."""
    order_tolerance: float = 0.025
    """Assumed. Rollers slip, and stated speeds and sample rates are not exact."""
    fewest_impacts: int = 5
    """Assumed. A waveform with fewer cannot resolve their rate."""
    floor_lines: int = 32
    """Assumed. The lines on each side whose median is the floor."""
    peak_stretches: int = 512
    """Assumed. How many such stretches are searched for the highest line."""

    # The shaft's angle
    fewest_turns: int = 2
    """Assumed. The fewest turns that are averaged."""
    fewest_pulses: int = 3
    """Assumed. With fewer, the stated speed is used."""
    neighbouring_pulses: int = 9
    """Assumed. The gaps whose median tells a missing or stray pulse."""
    smooth_knots: int = 4096
    """Assumed. The straight pieces that stand for the smooth angle."""

    # Gears
    shaft_orders: int = 2
    """Assumed. The residual signal lacks the orders up to this one."""

    # Order spectra
    floor_width: int = 48
    """Assumed. The resolved lines whose median is the floor of an order spectrum."""
    fewest_orders: float = 40.0
    """Assumed. Order spectra reach at least this far, and past the third harmonic of every mesh and fault."""

    # Speed from the signal. Tuned here means on SpectraQuest, simulated gears and CWRU's records at 0 and 2 hp.
    fewest_turns_to_follow: float = 12.0
    """Assumed. In fewer turns a drift of some percent smears no line of a bearing."""
    speed_error: float = 0.035
    """Assumed. How far the mean speed may be from the stated one."""
    usual_speed_error: float = 0.012
    """Assumed. Its standard deviation, which tells a mesh from a sideband that is as strong."""
    widest_drift: float = 0.09
    """Assumed. How far the speed may be from that in the middle of the waveform."""
    drift_step: float = 0.001
    """Assumed. The step in the logarithm of speed in which the drift is first sought."""
    frame_turns: float = 16.0
    """Tuned. The longest frame in which the speed is taken to be constant."""
    frames: tuple[int, int] = (8, 32)
    """Tuned. The fewest and the most such frames that fit into a waveform without overlap."""
    drift_stiffness: float = 0.02
    """Tuned. The cost of a change of one step between frames, in standard deviations of the frames' likeness."""
    least_likeness: float = 2.0
    """Tuned. The mean likeness of the shifted frames, in standard deviations, below which no drift is tried."""
    followed_lines: int = 12
    """Tuned. The lines whose phase refines the angle."""
    line_height: float = 5.0
    """Assumed. So many times above the floor is a line. Noise gets there once in 30 million tries."""
    comb_error: float = 0.15
    """Tuned. How far a shaft's harmonic may be from its place, in resolved lines."""
    least_sharpening: float = 2.0
    """Tuned. A drift is believed if it raises the product of the lines' heights by this factor."""
    mesh_coherence: tuple[float, float] = (0.5, 0.98)
    """Assumed. The share of a mesh's power in one line from which it is followed, and from which it is steady."""

    # Diagnosis without a baseline. Tuned here means on CWRU's records at 0 and 2 hp, the XJTU runs and IMS test 2.
    fewest_impacts_to_diagnose: float = 40.0
    """Assumed. With fewer, a line is as wide as the 2.5 % within which it is sought."""
    tone_height: float = 3.0
    """Assumed. A line is cut down to so many times its floor, which noise passes in one line of 500."""
    tone_turns: float = 120.0
    """Tuned. That holds for a waveform of up to this many turns."""
    tone_stretches: int = 128
    """Assumed. The stretches of the spectrum in which that floor is found."""
    lowest_share: float = 0.05
    """Assumed. This share of the spectrum is left to the shafts."""
    slip: tuple[float, float] = (0.02, 0.03)
    """Tuned. How far a fault's order is from the calculated one as a rule, and at most. XJTU's is 2.5 % off."""
    far_depth_factor: float = 1.5
    """Tuned. Beyond the usual slip a family may be another bearing's, so it must be this much deeper."""
    family_height: float = 4.0
    """Tuned. How many times a fault's harmonics must stand above the floor, as a geometric mean."""
    weakest_harmonic: float = 2.5
    """Tuned. The same for each of the first two."""
    race_depth: float = 0.075
    """Tuned. Their least amplitude as a share of the mean envelope. Sound races showed up to 0.06."""
    roller_depth: float = 0.035
    """Tuned. The same for a roller, whose spall strikes only part of the time. Sound ones showed no lines."""
    envelope_bands: int = 4
    """Assumed. Impacts may ring in one of so many bands alone. Their depth must then be the root of this times more."""
    denser_comb: float = 0.5
    """Tuned. Lines belong to a slower family if that family's other lines have this share of their height."""
    order_error: tuple[float, float] = (0.002, 0.005)
    """Assumed. A line this near a shaft's harmonic is taken for it, with a measured speed and with a stated one."""
    unknown_orders: tuple[float, float] = (2.2, 13.0)
    """Assumed. Where a bearing's impacts are sought without its geometry."""
    unknown_height: float = 6.0
    """Tuned. `family_height` without geometry, where far more orders are tried."""
    mains_hz: tuple[float, float] = (100.0, 120.0)
    """Twice the frequency of each grid, at which electrical machines hum."""


PROCESSING = ProcessingConstants()
