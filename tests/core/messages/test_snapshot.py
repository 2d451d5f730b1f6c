import base64
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.config.farm import FarmSettings
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import Refusal
from support import at, monitor, select

NOISE = np.random.default_rng(0).normal(size=4096)
GEARED = {"components": {"hss": {"sensor": "hss", "gear_teeth": 20, "fault_orders": {"outer_race": 7.1}}}}


def message(**content):
    return {"turbine": "T01", "time": at(), "sensor": "hss", "sample_rate": 12800, "unit": "g", **content}


def reduced(settings=None, **content):
    return observe(message(**content), FarmSettings.model_validate(settings or {}))


def packed(samples):
    return base64.b64encode(np.asarray(samples, "<f4").tobytes()).decode()


def test_every_form_of_a_waveform_gives_the_same_features():
    assert reduced(samples=NOISE.tolist()) == reduced(samples=NOISE) == reduced(samples_f32=packed(NOISE))


def test_accelerations_are_brought_to_g():
    in_si = reduced(samples=NOISE * 9.80665, unit="m/s²").features
    assert in_si == pytest.approx(reduced(samples=NOISE).features, rel=1e-3)


def test_a_million_samples_are_ordinary():
    samples = np.random.default_rng(1).normal(size=1_000_000)
    assert reduced(samples_f32=packed(samples), sample_rate=50_000).features["rms"] == pytest.approx(1, abs=0.005)


def test_a_null_feature_is_missing():
    assert reduced(features={"rms": 2.3, "kurtosis": None}).features == {"rms": 2.3}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ({}, "empty"),
        ({"samples": []}, "empty"),
        ({"samples_f32": ""}, "empty"),
        ({"features": {}}, "empty"),
        ({"samples": [0.1, math.nan]}, "index 1 is nan"),
        ({"samples": [0.1, None]}, "finite"),
        ({"samples": [0.1, "0.2"]}, "finite"),
        ({"samples": [[0.1], [0.2]]}, "numbers"),
        ({"samples_f32": packed([0.1, math.inf])}, "finite"),
        ({"features": {"rms": math.inf}}, "finite"),
        ({"samples_f32": "AAAAAAA="}, "5 bytes"),
        ({"samples_f32": "not base64!"}, "base64"),
        ({"samples": [0.1, 0.2], "sample_count": 3}, "stated length is 3, but 2"),
        ({"samples": [0.1], "samples_f32": packed([0.1])}, "not both"),
        ({"samples": [0.1], "sample_rate": None}, "sample_rate"),
        ({"samples": [0.1], "sample_rate": 0}, "sample_rate"),
        ({"samples": [0.1], "unit": "furlongs"}, "unit"),
        ({"samples": [0.1], "tach_times": [0.2, 0.1]}, "must rise"),
    ],
)
def test_a_bad_snapshot_is_refused_with_the_reason(content, why):
    refusal = reduced(**content)
    assert isinstance(refusal, Refusal)
    assert why in refusal.detail


@pytest.mark.parametrize(
    "content", [{"samples": [0.0] * 11}, {"samples_f32": packed([0.0] * 11)}, {"features": {"a": 1, "b": 2, "c": 3}}]
)
def test_the_limits_hold(content):
    refusal = reduced({"limits": {"samples": 10, "features": 2}}, **content)
    assert (refusal.reason, "limits." in refusal.detail) == ("limit", True)


@pytest.mark.parametrize(
    ("samples", "quality_problem"),
    [
        (np.full(4096, 0.3), "flat"),
        (np.clip(NOISE, -2.5, 2.5), "clipped"),
        (np.minimum(NOISE, 1.0), "clipped"),
        (np.clip(np.sin(np.arange(4096) / 7), -0.9, 0.9), "clipped"),
        (np.append(NOISE, np.zeros(1000)), "drops out"),
        ([0.55, -0.14], "too short"),
    ],
)
def test_a_spoiled_waveform_is_marked(samples, quality_problem):
    assert quality_problem in reduced(samples=samples).quality_problem


@pytest.mark.parametrize("period", [4, 8, 16, 25, 64, 256, 333.3])
def test_a_clean_tone_is_not_taken_for_clipping(period):
    assert reduced(samples=np.sin(2 * np.pi * np.arange(4096) / period)).quality_problem is None


@given(
    length=st.integers(1, 700),
    scale=st.sampled_from([1e-30, 1e-3, 1.0, 1e14]),
    rate=st.sampled_from([1e-3, 100.0, 12800.0, 1e9]),
    speed=st.sampled_from([None, 0.0, 1e-9, 1800.0, 1e15]),
    pulses=st.lists(st.floats(-1, 1), unique=True, max_size=12).map(sorted),
    alternating=st.booleans(),
)
def test_any_valid_waveform_gives_finite_outputs(length, scale, rate, speed, pulses, alternating):
    samples = scale * ((-1.0) ** np.arange(length) if alternating else NOISE[:length])
    result = monitor([message(samples=samples, sample_rate=rate, shaft_speed=speed, tach_times=pulses)], GEARED)
    assert not result.refusals
    assert not select(result.outputs, type="alarm")
    json.dumps(select(result.outputs, type="health")[0].details, allow_nan=False)
