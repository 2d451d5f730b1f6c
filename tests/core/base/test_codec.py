from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.base import codec as state
from rotorwatch.base.errors import StateError
from rotorwatch.base.numeric import FloatArray


@dataclass
class Older:
    values: FloatArray
    random: np.random.Generator


@dataclass
class Newer(Older):
    added: int = 7


SEALED = state.seal(state.encode(Older(np.eye(2), np.random.default_rng(1))))


def test_arrays_and_generators_come_back_and_a_new_field_takes_its_default():
    restored = state.decode(state.unseal(SEALED), Newer)
    assert (restored.values == np.eye(2)).all()
    assert restored.random.random() == np.random.default_rng(1).random()
    assert restored.added == 7


@given(st.integers(0, len(SEALED) - 1), st.integers(1, 255))
def test_any_changed_byte_or_lost_end_is_refused(place, flip):
    for damaged in (SEALED[:place] + bytes([SEALED[place] ^ flip]) + SEALED[place + 1 :], SEALED[:place]):
        with pytest.raises(StateError):
            state.unseal(damaged)


def test_a_newer_format_says_to_upgrade():
    with pytest.raises(StateError, match="upgrade"):
        state.unseal(SEALED[:4] + bytes([state.FORMAT_VERSION + 1]) + SEALED[5:])
