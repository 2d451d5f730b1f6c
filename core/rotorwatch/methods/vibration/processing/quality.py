"""Waveforms that say nothing about the machine."""

import numpy as np

from rotorwatch.base.numeric import AnyArray, kernel
from rotorwatch.methods.vibration.processing.constants import PROCESSING


def find_quality_problem(samples: AnyArray) -> str | None:
    """A clause that says what is wrong with the waveform, if anything is."""
    count = len(samples)
    if count < PROCESSING.fewest_samples:
        return f"the waveform is too short to analyse (under {PROCESSING.fewest_samples} samples)"
    low, high = float(samples.min()), float(samples.max())
    if low == high:
        return "the signal is flat, as from a dead sensor"
    on_rail, near_rail, longest_on_rail, longest_flat = _count_plateaus(samples, low, high, PROCESSING.near_rail)
    # A clean tone also returns to its extremes, but passes through the values next to them, or never rests there.
    piled_up = on_rail > 2 * near_rail and (near_rail > 0 or longest_on_rail >= 3)
    if piled_up and on_rail >= max(PROCESSING.fewest_clipped, PROCESSING.clipped_share * count):
        return "the signal is clipped"
    if longest_flat >= max(PROCESSING.fewest_samples / 2, PROCESSING.dropout_share * count):
        return "the signal drops out for part of the waveform"
    return None


@kernel
def _count_plateaus(samples: AnyArray, low: float, high: float, near: float) -> tuple[int, int, int, int]:
    margin = near * (high - low)
    on_rail = near_rail = longest_on_rail = longest_flat = run = 0
    previous = np.nan
    for value in samples:
        run = run + 1 if value == previous else 1
        previous = value
        longest_flat = max(longest_flat, run)
        if value <= low + margin or value >= high - margin:
            if low < value < high:
                near_rail += 1
            else:
                on_rail += 1
                longest_on_rail = max(longest_on_rail, run)
    return on_rail, near_rail, longest_on_rail, longest_flat
