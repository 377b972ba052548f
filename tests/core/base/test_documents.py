"""Counting the values of JSON text, and reading one member of it, without building them all."""

import gc
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.core.base import documents
from nfsim.core.base.documents import (
    TooManyValues,
    count_values,
    has_more_values,
    has_wider_object,
    member_of,
)

texts = st.text('"\\,[]{}: a', max_size=6)
values = st.recursive(
    st.none() | st.integers() | texts,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(texts, inner, max_size=4),
)


def count(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(count, inner))


@given(values, st.sampled_from([{"separators": (",", ":")}, {"indent": 1}]))
def test_values_are_counted_exactly(value, style):
    raw = json.dumps(value, **style).encode()
    assert count_values(raw) == count(value)
    assert not has_more_values(raw, count(value))
    assert has_more_values(raw, count(value) - 1)


def widest(value):
    if isinstance(value, dict):
        return max([len(value), *map(widest, value.values())])
    return max(map(widest, value), default=0) if isinstance(value, list) else 0


@given(values)
def test_the_widest_object_is_found(value):
    raw = json.dumps(value).encode()
    assert not has_wider_object(raw, widest(value))
    assert not widest(value) or has_wider_object(raw, widest(value) - 1)


@given(st.text('{}:"', max_size=12))
def test_text_that_is_not_json_has_no_wide_object(text):
    assert not has_wider_object(text.encode() + b'"":' * 20, 32)
    assert has_wider_object(b"{" + b":" * 33 + text.encode(), 32)


def test_no_garbage_is_collected_while_a_large_document_is_parsed():
    raw, phases = b"[" + b"[]," * 100_000 + b"0]", []
    gc.callbacks.append(lambda phase, _: phases.append(phase))
    try:
        documents.parse_json(raw, 32)
        documents.load_json(raw)
    finally:
        gc.callbacks.pop()
    assert phases.count("start") < 10  # rather than one for every 700 to 2,000 lists
    with pytest.raises(documents.JsonError):
        documents.parse_json(raw[:-1], 32)
    assert gc.isenabled()


def test_an_integer_may_have_as_many_digits_as_a_float():
    longest, text = -(10**309 - 1), "1" * 400
    assert documents.parse_json(json.dumps([longest, text]).encode(), 32) == [longest, text]
    with pytest.raises(documents.JsonError, match="more than 309 digits"):
        documents.parse_json(b"[%d]" % 10**309, 32)


def test_long_strings_and_spaced_containers():
    raw = b'[[ ], {\n}, "%b", [1, 2]]' % (b",[{" * 100_000)
    assert count_values(raw) == 7


def test_too_many_values_are_never_parsed(monkeypatch):
    monkeypatch.setattr(documents, "_DECODER", None)
    with pytest.raises(TooManyValues, match="json_values"):
        documents.parse_json(b"[" + b"[]," * 500_000 + b"0]", 32)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (b'{"x": [[], {"cause": "B"}], "cause": "A"}', "A"),
        (b'{"cause": [[], []]}', None),
        (b'{"cause": "\xff"}', None),
        (b'["cause"]', None),
        (b"{}", None),
        (b"", None),
        pytest.param(b'{"x":' + b"[" * 100_000, None, id="deep"),
    ],
)
def test_one_member(raw, expected):
    assert member_of(raw, "cause", str) == expected
