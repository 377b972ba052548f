"""Counting the values of JSON text, and reading one member of it, without building them all."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.core.base import documents
from nfsim.core.base.documents import TooManyValues, count_values, has_more_values, member_of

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
