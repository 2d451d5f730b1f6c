"""The constants of putting records together. All are assumed."""

from dataclasses import dataclass

from rotorwatch.base.times import DAY_S, HOUR_S


@dataclass(frozen=True)
class RecordConstants:
    longest_sample_step_s: float = 450.0
    """A signal that comes again sooner than this is sampled. It lies between five and ten minutes."""
    slow_windows_to_stop_sampling: int = 3
    fewest_samples_for_spread: int = 5
    """Fewer say too little about a deviation or an extreme."""
    stamp_tolerance_s: float = 60.0
    """How far a stamp may be from where the interval puts it."""
    longest_interval_s: float = HOUR_S
    steps_remembered: int = 12
    """Enough that ten-minute records with gaps are not taken for longer ones."""
    least_patience_s: float = 300.0
    most_patience_s: float = DAY_S + 2 * HOUR_S
    """How long a record waits for its other parts. The most allows for tables that are exported daily, in turn."""
    most_open_windows: int = 200
    """Above the number of windows in `most_patience_s`."""
    backfill_s: float = 90 * DAY_S
    """How long a gap can be filled."""
    neighbour_steps: float = 1.5
    """Records no more than this many intervals apart have no gap between them."""


RECORDS = RecordConstants()
