import msgspec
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
