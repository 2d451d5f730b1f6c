"""Waveforms that say nothing about the machine."""

import numpy as np

from rotorwatch.base.numeric import AnyArray, kernel

FEWEST_SAMPLES = 64
_CLIPPED_SHARE = 1e-3
_FEWEST_CLIPPED = 8
_NEAR_RAIL = 0.01
_DROPOUT_SHARE = 0.1


def find_flaw(samples: AnyArray) -> str | None:
    """A clause that says what is wrong with the waveform, if anything is."""
    count = len(samples)
    if count < FEWEST_SAMPLES:
        return f"the waveform is too short to analyse (under {FEWEST_SAMPLES} samples)"
    low, high = float(samples.min()), float(samples.max())
    if low == high:
        return "the signal is flat, as from a dead sensor"
    on_rail, near_rail, longest_on_rail, longest_flat = _count_plateaus(samples, low, high)
    # A clean tone also returns to its extremes, but passes through the values next to them, or never rests there.
    piled_up = on_rail > 2 * near_rail and (near_rail > 0 or longest_on_rail >= 3)
    if piled_up and on_rail >= max(_FEWEST_CLIPPED, _CLIPPED_SHARE * count):
        return "the signal is clipped"
    if longest_flat >= max(FEWEST_SAMPLES / 2, _DROPOUT_SHARE * count):
        return "the signal drops out for part of the waveform"
    return None


@kernel
def _count_plateaus(samples: AnyArray, low: float, high: float) -> tuple[int, int, int, int]:
    margin = _NEAR_RAIL * (high - low)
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
