"""Packed records take a short cut through the monitor, which must lead where the long way does."""

import struct

import numpy as np
import pytest

from historian import LIVES, running, stamp
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.engine.records.feed import ScadaFeed
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.packed import PackedRecord, table_of

FARM = FarmSettings.model_validate(LIVES | {"limits": {"turbines": 2}})
SHARED_KEYS = {}


def packed(item):
    if not isinstance(item, ScadaObservation) or not item.values:
        return item
    keys = SHARED_KEYS.setdefault(tuple(item.values), tuple(item.values))
    content = struct.pack(f"{len(keys)}d", *item.values.values())
    return PackedRecord(item.turbine, item.time_s, item.origin, keys, content)


def troubled(random, turbine):
    """Steady stretches, each followed by one of the things that historians and people do."""
    messages, time_s, interval_s = [], 0.0, 600.0

    def records(times_s):
        return [message | {"main_bearing_temp": random.normal(30)} for message in running(times_s, len(messages))]

    for trouble in random.permutation(14):
        times_s = time_s + interval_s * np.arange(1, random.integers(2, 90))
        messages += records(times_s)
        time_s, last = times_s[-1], messages[-1]
        event = {"time": stamp(time_s + random.choice([-600, 0, 1800, 40_000]))}
        match trouble:
            case 0:
                time_s += interval_s * random.integers(1, 200)
            case 1:
                messages += records(time_s - interval_s * np.arange(150.0, 0, -7))
            case 2:
                messages += records([time_s + interval_s * random.integers(8, 40)])
            case 3:
                messages += records(time_s + 1e7 + interval_s * np.arange(5))
            case 4:
                time_s += random.uniform(-50, 50) // 1
            case 5:
                interval_s = random.choice([900.0, 1800.0, 3600.0])
            case 6:
                messages += [{"time": last["time"], "ambient_temp": 4.0}]
            case 7:
                messages[-5:] = [message | {"power": None} for message in messages[-5:]]
            case 8:
                last["power"] = 9999.0
            case 9:
                messages += [event | {"event": "replacement", "component": "planet_bearing"}]
            case 10:
                messages += [event | {"event": "retire", "component": "main_bearing", "time": last["time"]}]
            case 11:
                messages += [event | {"event": "retire", "time": last["time"]}]
            case 12:
                messages += records(time_s + 60.0 * np.arange(1, 4))
    return [message | {"turbine": turbine} for message in messages]


@pytest.mark.parametrize("seed", range(12))
def test_packed_records_give_the_outputs_refusals_and_state_of_plain_ones(seed, monkeypatch):
    random = np.random.default_rng(seed)
    streams = [troubled(random, name) for name in "ABC"]
    turns = random.permutation([number for number, stream in enumerate(streams) for _ in stream])
    items = [observe(streams[number].pop(0), FARM, f"line {line}") for line, number in enumerate(turns)]
    admit_steady, short_cuts = ScadaFeed.admit_steady, []

    def counting(*arguments):
        short_cuts.extend(steady := admit_steady(*arguments))
        return steady

    monkeypatch.setattr(ScadaFeed, "admit_steady", counting)
    plain, quick = Fleet(FARM, Priors()), Fleet(FARM, Priors())
    for batch in np.array_split(np.array(items, object), 5):
        results = [(place, plain.process([item])) for place, item in enumerate(batch)]
        assert dict(quick.take_all(map(packed, batch))) == {place: it for place, it in results if not it.is_empty}
        assert quick.save() == plain.save()
    assert len(short_cuts) > 100


def test_a_table_has_every_key_of_any_record_and_nan_where_one_lacks_it():
    rows = [{"power": 1.0, "pitch": 2.0}, {"pitch": 3.0}, {}, {"ambient_temp": 4.0, "power": 5.0}]
    records = [ScadaObservation("T", 0.0, "", row) for row in rows]
    for chosen in (records, [*map(packed, records)], [packed(records[0]), *records[1:3]]):
        keys, table = table_of(chosen)
        found = [{key: value for key, value in zip(keys, row, strict=True) if not np.isnan(value)} for row in table]
        assert found == rows[: len(chosen)]
