from dataclasses import dataclass, field

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.base.codec import StoredFormat, decode, encode
from rotorwatch.base.errors import StateError
from rotorwatch.base.numeric import FloatArray


@dataclass
class Older:
    values: FloatArray
    random: np.random.Generator


@dataclass
class Renamed:
    random: np.random.Generator
    weights: FloatArray = field(default_factory=lambda: np.empty(0))


@dataclass
class Holder:
    parts: dict[str, list[Renamed | None]]


def rename_values(plain):
    plain["weights"] = plain.pop("values")


def double_weights(plain):
    plain["weights"] *= 2


FIRST = StoredFormat(b"TEST", Older, compressed=True)
SECOND = StoredFormat(b"TEST", Renamed, (rename_values,), compressed=True)
THIRD = StoredFormat(b"TEST", Renamed, (rename_values, double_weights), compressed=True)
OLDER = Older(np.eye(2), np.random.default_rng(1))
STORED = FIRST.dump(OLDER)


def test_arrays_and_generators_come_back():
    restored = FIRST.load(STORED)
    assert (restored.values == np.eye(2)).all()
    assert restored.random.random() == np.random.default_rng(1).random()


def test_each_version_passes_through_the_later_migrations_once():
    for stored in (STORED, SECOND.dump(SECOND.load(STORED)), THIRD.dump(THIRD.load(STORED))):
        assert (THIRD.load(stored).weights == 2 * np.eye(2)).all()


def test_a_field_renamed_without_a_migration_is_refused_at_any_depth():
    with pytest.raises(StateError, match=r"Renamed\.values"):
        decode(encode({"parts": {"first": [None, OLDER]}}), Holder)


def test_a_stored_row_with_an_unknown_column_is_refused():
    class Row(msgspec.Struct, array_like=True, tag="row"):
        value: int

    assert decode(encode(["row", 1]), Row) == Row(1)
    with pytest.raises(StateError, match="more of a Row"):
        decode(encode(["row", 1, 2]), Row)


def test_state_that_a_migration_cannot_read_is_reported_as_damaged():
    with pytest.raises(StateError, match="damaged"):
        SECOND.load(StoredFormat(b"TEST", dict, compressed=True).dump({}))


@given(st.integers(0, len(STORED) - 1), st.integers(1, 255))
def test_any_changed_byte_or_lost_end_is_refused(place, flip):
    for damaged in (STORED[:place] + bytes([STORED[place] ^ flip]) + STORED[place + 1 :], STORED[:place]):
        with pytest.raises(StateError):
            FIRST.load(damaged)


def test_a_newer_format_says_to_upgrade():
    with pytest.raises(StateError, match="upgrade"):
        FIRST.load(SECOND.dump(SECOND.load(STORED)))
