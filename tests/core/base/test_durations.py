import pytest

from nfsim.core.base.durations import parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("0", 0),
        ("90", 90),
        ("0.25", 0.25),
        ("500ms", 0.5),
        ("9ms", 0.009),
        ("5m", 300),
        ("1h30m", 5400),
        (" 1h 30m ", 5400),
        ("1.5h", 5400),
        ("1d", 86_400),
        ("1w1d1h1m1s1ms", 694_861.001),
    ],
)
def test_a_duration_gives_its_seconds(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a duration"),
        ("soon", "not a duration"),
        ("nan", "not a duration"),
        ("1e9", "not a duration"),
        ("1h30", "not a duration"),
        ("\u0663", "not a duration"),
        ("-5m", "negative"),
        ("1y", "the unit 'y'"),
        ("1M", "the unit 'M'"),
        ("30m1h", "largest first"),
        ("1m1m", "once each"),
        ("9" * 400, "at most 100"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_duration(text)
