import pytest

from nfsim.datatypes.times import format_time, parse_time


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("2030-01-01T02:30:00.123456789+02:30", "2030-01-01T00:00:00.123456Z"),
        ("2030-01-01t00:00:00.5z", "2030-01-01T00:00:00.500Z"),
        ("2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"),
        ("1969-12-31T23:59:59.999-00:00", "1969-12-31T23:59:59.999Z"),
        ("9999-12-31T23:59:59-12:00", "9999-12-31T23:59:59.999999Z"),
    ],
)
def test_times_that_are_read(text, canonical):
    assert format_time(parse_time(text)) == canonical


@pytest.mark.parametrize(
    "text",
    [
        "2030-01-01",
        "2030-01-01 00:00:00Z",
        "2030-01-01T00:00:00+0100",
        "2030-01-01T24:00:00Z",
        "2030-01-01T00:00:00Z\n",
    ],
)
def test_times_that_are_not_rfc_3339(text):
    with pytest.raises(ValueError, match="time"):
        parse_time(text)
