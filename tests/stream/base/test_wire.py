import json
import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.base.errors import RecordError
from rotorwatch.config.farm import Limits
from rotorwatch_stream.base.wire import decode_json, decode_message, encode_message

LIMITS = Limits()


def binary(header, body):
    """Built as the manual describes it."""
    text = json.dumps(header).encode()
    return b"RWV1" + struct.pack("<I", len(text)) + text + body


def refusal(content, limits=LIMITS):
    with pytest.raises(RecordError) as caught:
        decode_message(content, limits)
    return caught.value


@pytest.mark.parametrize(("name", "code"), [("float32", "f"), ("float64", "d"), ("int16", "h"), ("int32", "i")])
def test_the_binary_form_holds_little_endian_samples(name, code):
    content = binary({"sensor": "hss", "sample_count": 3, "sample_type": name}, struct.pack(f"<3{code}", 1, -2, 300))
    message = decode_message(content, LIMITS)
    assert message.pop("samples").tolist() == [1, -2, 300]
    assert message == {"sensor": "hss", "sample_count": 3}


@pytest.mark.parametrize(
    ("header", "size", "complaint"),
    [
        ({"sample_count": 3}, 8, "stated length is 3"),
        ({"sample_count": 1}, 5, "5 bytes came"),
        ({"sample_count": -1}, 0, "stated length"),
        ({}, 4, "must state its length"),
        ({"sample_count": True}, 4, "must state its length"),
        ({"sample_count": 1, "sample_type": ["float32"]}, 4, "sample_type"),
    ],
)
def test_a_binary_snapshot_at_odds_with_its_header_is_refused(header, size, complaint):
    assert complaint in str(refusal(binary(header, bytes(size))))


@given(st.lists(st.floats(allow_nan=False), max_size=50))
def test_no_digit_of_a_waveform_is_lost(samples):
    assert decode_message(encode_message({"samples": samples}), LIMITS)["samples"].tolist() == samples


def test_samples_that_fit_float32_take_four_bytes_each():
    assert len(encode_message({"samples": np.arange(1000.0)})) < 4100


@pytest.mark.parametrize("fields", [{"samples": [1, "x"]}, {"samples": [1.0], "sample_count": 2}, {"power": math.inf}])
def test_a_bad_message_reaches_the_daemon_as_it_was(fields):
    assert decode_message(encode_message(fields), LIMITS) == fields


def test_a_byte_order_mark_and_nan_are_read():
    assert math.isnan(decode_json(b'\xef\xbb\xbf{"power": NaN}', LIMITS)["power"])


@pytest.mark.parametrize("content", [b"", b"null", b"[" * 50_000, b'{"a": 1%s}' % (b"0" * 50_000), b'{"a": "\xff"}'])
def test_what_is_no_json_object_is_malformed(content):
    assert refusal(content).reason == "malformed"


@pytest.mark.parametrize("item", [b"[],", b'"",', b"1,"])
def test_what_would_swell_in_memory_is_refused_before_it_is_parsed(item):
    assert refusal(b'{"a": [' + item * 300_000, Limits(samples=1000)).reason == "limit"
