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


PROCESSING = ProcessingConstants()
