from random import Random

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch_stream.kafka.client.batches import Entry
from rotorwatch_stream.kafka.intake.ordering import Arrival, Line, Merger


def read(line, time_s, sent_ns, size=1, in_turn=False):
    line.add(Arrival(sent_ns, time_s, "T", Entry(0, line.position, msgspec.Raw(bytes(size))), in_turn))
    line.position += 1


def times(released):
    return [arrival.time_s for arrival in released.get("T", [])]


@given(st.lists(st.integers(0, 3), min_size=1, max_size=60), st.integers(1, 10), st.randoms(use_true_random=False))
def test_scattered_records_come_out_in_order_however_they_are_read(places, sent_together, random):
    logs = [[number for number, place in enumerate(places) if place == index] for index in range(4)]
    merger, ends, out = Merger([Line(0) for _ in logs], settle_s=0), [len(log) for log in logs], []
    for index in random.sample(places, len(places)):
        number = logs[index][merger.lines[index].position]
        read(merger.lines[index], number, sent_ns=number // sent_together)
        out += times(merger.release(ends, now_s=0))
    assert out == list(range(len(places)))


def test_a_record_waits_for_an_earlier_one_that_is_still_on_its_way():
    merger = Merger([Line(0), Line(0)], settle_s=0.5)
    read(merger.lines[0], 2, sent_ns=2)
    assert times(merger.release([1, 0], now_s=10.0)) == []
    assert merger.lines[0].first_unreleased == 0
    read(merger.lines[1], 1, sent_ns=1)
    assert times(merger.release([1, 1], now_s=10.4)) == []
    assert times(merger.release([1, 1], now_s=10.5)) == [1, 2]


def test_a_record_from_feed_does_not_wait():
    merger = Merger([Line(0)], settle_s=60)
    read(merger.lines[0], 1, sent_ns=1, in_turn=True)
    assert times(merger.release([1], now_s=0)) == [1]


def test_a_partition_keeps_its_own_order_whatever_its_timestamps():
    merger = Merger([Line(0)], settle_s=0)
    for time_s, sent_ns in ((3, 10**30), (1, 5), (2, 0)):
        read(merger.lines[0], time_s, sent_ns)
    assert times(merger.release([3], now_s=0)) == [3, 1, 2]


def test_a_backlog_with_one_timestamp_does_not_block():
    merger = Merger([Line(0)], settle_s=0)
    read(merger.lines[0], 1, sent_ns=0, size=merger.room_bytes(merger.lines[0]))
    assert times(merger.release([1000], now_s=0)) == [1]


def through_a_broker(times_s, places, batches, random, size=1):
    """Each partition's records are stored in batches, which carry the broker's time alone."""
    logs = [[] for _ in range(4)]
    for number, (time_s, place) in enumerate(zip(times_s, places, strict=True)):
        logs[place].append((time_s, ((number + 3 * place) // batches[place] + 1) * batches[place] * 10**6))
    merger, ends, out = Merger([Line(0) for _ in logs], settle_s=0.5), [len(log) for log in logs], []
    for now_s in range(10 * len(places) + 9):
        index = random.randrange(4)
        line = merger.lines[index]
        while line.position < ends[index] and merger.room_bytes(line) > 0 and random.random() < 0.8:
            time_s, sent_ns = logs[index][line.position]
            line.add(Arrival(sent_ns, time_s, "T", Entry(0, line.position, RAW[size]), False, broker_stamped=True))
            line.position += 1
        out += times(merger.release(ends, now_s))
    return out


RAW = {size: msgspec.Raw(bytes(size)) for size in (1, 2**20)}


@pytest.mark.parametrize("size", RAW)
@given(st.lists(st.integers(1, 40), min_size=4, max_size=4), st.integers())
def test_with_the_brokers_timestamps_scattered_records_still_come_out_in_order(size, batches, seed):
    random = Random(seed)
    places = [random.randrange(4) for _ in range(120)]
    assert through_a_broker(range(120), places, batches, random, size) == list(range(120))


def test_a_wrong_clock_does_not_make_the_rest_of_its_partition_late():
    times_s = [10**9 if number == 10 else number for number in range(40)]
    out = through_a_broker(times_s, [number % 4 for number in range(40)], [100] * 4, Random(1))
    assert [time_s for time_s in out if time_s < 40] == [time_s for time_s in times_s if time_s < 40]
