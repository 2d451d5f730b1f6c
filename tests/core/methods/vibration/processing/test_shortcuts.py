"""The fast forms of common steps, each beside the plain one."""

from itertools import product

import numpy as np
import pytest

from rotorwatch.methods.vibration.processing.frames import best_path, find_shifts
from rotorwatch.methods.vibration.processing.orders import Carrier, floor_of
from rotorwatch.methods.vibration.processing.spectrum import half_overlapping, inverse_sizes, lowest_lines

SHAPES = [(1, 640), (1, 18_432), (3, 31_250), (1, 16_875), (4, 20_000)]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_split_inverse_transform_is_numpys(shape):
    bands = np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]
    expected = np.abs(np.fft.ifft(bands))
    assert np.abs(inverse_sizes(bands.astype(np.complex64), np.abs) - expected).max() < 1e-6 * expected.max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kept", [8, 1009, 1152, 1153, 50_000])
def test_the_lowest_lines_are_numpys(shape, kept):
    rows = np.random.default_rng(0).normal(size=shape)
    expected = np.fft.rfft(rows)[:, :kept]
    assert np.abs(lowest_lines(rows.astype(np.float32), kept) - expected).max() < 1e-6 * np.abs(expected).max()


def test_frames_overlap_by_half_and_stay_within_the_signal():
    assert half_overlapping(np.arange(18)[::2], 4).tolist() == [[0, 2, 4, 6], [4, 6, 8, 10], [8, 10, 12, 14]]


@pytest.mark.parametrize(("count", "width"), [(100, 7), (96, 48), (20, 48), (5, 1)])
def test_the_floor_joins_the_medians_of_stretches(count, width):
    amplitudes, span = np.random.default_rng(0).random(count), min(width, count)
    starts = np.arange(0, count - span + 1, span)
    medians = [np.quantile(amplitudes[start : start + span], 0.5, method="higher") for start in starts]
    assert floor_of(amplitudes, width) == pytest.approx(np.interp(np.arange(count), starts + span / 2, medians))


@pytest.mark.parametrize("seed", range(4))
def test_the_best_path_beats_every_other(seed):
    scores = np.random.default_rng(seed).normal(size=(4, 6)).astype(np.float32)
    best = max(
        product(range(6), repeat=4), key=lambda path: scores[range(4), path].sum() - 0.2 * sum(np.diff(path) ** 2)
    )
    assert tuple(best_path(scores, 0.2)) == best


def test_shifts_follow_lines_that_drift_past_more_that_stand_still():
    random, shares = np.random.default_rng(0), np.arange(32_768) / 32_768
    turns = 100 * np.expm1(0.06 * shares) / np.expm1(0.06)
    moving = np.sin(2 * np.pi * np.outer([11.0, 23.0, 31.0], turns)).sum(axis=0)
    still = np.sin(2 * np.pi * np.outer(np.arange(13.0, 40.0, 3.0), 100 * shares)).sum(axis=0)
    carrier = Carrier((moving + still + random.normal(size=len(shares))).astype(np.float32), 1.0)
    edges = np.exp(np.arange(np.log(2), np.log(40), 0.001))
    path = find_shifts([carrier], 100.0, edges, np.ones(len(edges) - 1, dtype=bool))[-1]
    assert path - path.mean() == pytest.approx(60 * np.arange(-7, 8) / 16, abs=3)
