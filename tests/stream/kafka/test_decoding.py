import json
from contextlib import suppress

import pytest
from aiokafka import ConsumerRecord
from hypothesis import given, settings
from hypothesis import strategies as st

from kafka_messages import scada
from rotorwatch.base.errors import RecordError, StateError
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.wire import encode_message
from rotorwatch_stream.kafka.client.batches import Batch, Source, decode_batch, encode_batch
from rotorwatch_stream.kafka.client.rejected import rejection
from rotorwatch_stream.kafka.intake.reduction import Reducer
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, Checkpoint
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run
from rotorwatch_stream.settings.loading import Settings
from support import at

SETTINGS = Settings()
REDUCER = Reducer(SETTINGS)
IDENTITY = {"turbine": "T", "time": at()}
GOOD = [
    *scada("T", [0]),
    IDENTITY | {"event": "inspection", "component": "main_bearing", "mass_loss": 1.0},
    IDENTITY | {"event": "replacement", "component": "main_bearing"},
    IDENTITY | {"sensor": "hss", "features": {"rms": 1.0}, "shaft_speed": 1500, "power": 900},
    IDENTITY | {"sensor": "hss", "sample_rate": 100, "unit": "g", "samples": [0.1, -0.3, 0.2, 0.05] * 64},
]
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just(10**400)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner))
TIMES = st.datetimes().map(lambda time: time.isoformat()) | st.integers(0, 10**5).map(lambda step: at(hours=step))


@st.composite
def spoiled_messages(draw):
    message = draw(st.sampled_from(GOOD)) | {"time": draw(TIMES)}
    keys = st.sampled_from([*(key for key in message if key != "turbine"), "tach_times", "power_std", "sample_count"])
    return json.dumps(message | draw(st.dictionaries(keys, VALUES, max_size=2))).encode()


@st.composite
def spoiled_bytes(draw, content):
    start, length = draw(st.integers(0, len(content))), draw(st.integers(0, 8))
    return content[:start] + draw(st.binary(max_size=8)) + content[start + length :]


def reduce(content, offset=0):
    return REDUCER.reduce(0, ConsumerRecord("in", 0, offset, 0, 0, None, content, None, 0, len(content), ()))


def run_of(messages, first_offset=0, epoch="first"):
    entries = [reduce(json.dumps(each).encode(), offset).entry for offset, each in enumerate(messages, first_offset)]
    return Run(0, Batch([Source("in:0", epoch)], {}, 0, 0), entries)


def follower(saved=None):
    return LogFollower("T", SETTINGS, Priors(), 0, saved)


@settings(max_examples=300)
@given(st.binary() | spoiled_messages() | st.sampled_from(GOOD).map(encode_message).flatmap(spoiled_bytes))
def test_any_bytes_give_an_observation_or_a_reason(content):
    if isinstance(result := reduce(content), Refusal):
        assert result.reason != "internal_error", result.detail
        assert json.loads(rejection("rejected", result, content).value)["origin"] == "in:0:0"


@given(st.lists(spoiled_messages(), max_size=25))
def test_whatever_intake_lets_through_is_processed_and_saved(contents):
    arrivals = [reduce(content, offset) for offset, content in enumerate(contents)]
    entries = [arrival.entry for arrival in arrivals if not isinstance(arrival, Refusal)]
    first = follower()
    result = first.advance([Run(0, Batch([Source("in:0", "")], {}, 0, 0), entries)])
    assert [refusal.detail for refusal in result.refusals if refusal.reason == "internal_error"] == []
    restored = follower(CHECKPOINT_FORMAT.load(CHECKPOINT_FORMAT.dump(first.checkpoint(result.outputs))))
    assert restored.monitor.reached_s == first.monitor.reached_s


@given(st.data())
def test_a_spoiled_batch_or_checkpoint_raises_only_what_is_expected(data):
    batch = encode_batch(Batch([Source("in:0", "")], {"T": run_of(scada("T", [0])).entries}, 0, 0))
    with suppress(RecordError, StateError):
        assert isinstance(decode_batch(data.draw(spoiled_bytes(batch))), Batch)
    with suppress(StateError):
        assert CHECKPOINT_FORMAT.load(
            data.draw(spoiled_bytes(CHECKPOINT_FORMAT.dump(Checkpoint(b"state"))))
        ) == Checkpoint(b"state")


def test_records_that_are_forwarded_twice_change_nothing():
    records, once, twice = scada("T", range(20)), follower(), follower()
    expected = once.advance([run_of(records)])
    before = twice.advance([run_of(records[:15])])
    twice = follower(twice.checkpoint([]))
    after = twice.advance([run_of(records[5:], first_offset=5)])
    assert (before.outputs + after.outputs, after.refusals) == (expected.outputs, [])
    assert twice.monitor.save() == once.monitor.save()


def test_offsets_that_start_again_in_a_new_epoch_are_no_repeats():
    one = follower()
    one.advance([run_of(scada("T", range(5)))])
    reached_s = one.monitor.reached_s[""]
    one.advance([run_of(scada("T", [5]), epoch="second")])
    assert one.monitor.reached_s[""] == reached_s + 600


def test_a_bug_in_the_monitor_costs_one_record_but_a_lack_of_memory_stops_the_worker(monkeypatch):
    def failing(error):
        def process(*_):
            raise error

        monkeypatch.setattr(TurbineMonitor, "process", process)

    failing(KeyError("bug"))
    (refusal,) = follower().advance([run_of(scada("T", [0]), first_offset=7)]).refusals
    assert (refusal.reason, refusal.origin) == ("internal_error", "in:0:7")
    failing(MemoryError())
    with pytest.raises(MemoryError):
        follower().advance([run_of(scada("T", [0]))])
