"""Declaring a kind of observation."""

import pytest

from nfsim.analytics import Column, Kind


@pytest.mark.parametrize(
    ("name", "declared", "message"),
    [
        ("My kind", {}, "must be like nf-load"),
        ("my-kind", {"optional": ["suppi"]}, r"needs a Column for 'suppi'.*did you mean supi"),
        ("my-kind", {"optional": [Column.text("SUPI")]}, "already has a column SUPI"),
        ("my-kind", {"added": [Column.text("batch")]}, "already has a column batch"),
        ("my-kind", {"indexed": ["dnn"]}, "has no column 'dnn'"),
        ("my-kind", {"reported_by": [("AMF", None)]}, "reported by 'AMF', an unknown NF"),
        ("my-kind", {"optional": ["sd"]}, "needs sst"),
        ("my-kind", {"optional": ["sst"], "charted": ["sst"]}, "both charted and chart_key"),
    ],
)
def test_a_mistake_is_named(name, declared, message):
    with pytest.raises(ValueError, match=message):
        Kind(name, required=["supi"], **declared)


def test_a_column_name_is_safe_in_sql():
    with pytest.raises(ValueError, match="must be like ulVol"):
        Column.text("a; DROP")


def test_a_number_may_be_negative_if_its_column_says_so():
    column = Column.number("lat", low=-90, high=90)
    assert column.read("-33,865", "") == -33.865  # -33865 is no latitude, so this is not ambiguous
    with pytest.raises(ValueError, match="must be from -90 to 90"):
        column.read(-91, ".")


def test_words_are_matched_as_text():
    column = Column.one_of("band", "2.4", "5")
    assert column.read("2.4", ".") == "2.4"
    with pytest.raises(ValueError, match=r"must be one of 2\.4, 5"):
        column.read("204", ".")
