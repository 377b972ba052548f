import pytest

from nfsim.rig.journal.subset import Difference, differences


@pytest.mark.parametrize(
    ("expected", "got"),
    [
        ({}, {"a": 1}),
        ({"a": {"b": 1}}, {"a": {"b": 1.0, "c": 2}, "d": 3}),
        ({"a": None}, {"a": None}),
        ([3, 1], [1, 2, 3]),
        ([], []),
        ([{"a": 1}, {"a": 1, "b": 2}], [{"a": 1, "b": 2}, {"a": 1}]),
    ],
)
def test_what_is_contained_has_no_differences(expected, got):
    assert differences(expected, got) == []


@pytest.mark.parametrize(
    ("expected", "got", "difference"),
    [
        (True, 1, Difference("", True, 1)),
        ([0], [False], Difference("/0", 0, False)),
        ({"a": "1"}, {"a": 1}, Difference("/a", "1", 1)),
        ({"a/b": None}, {}, Difference("/a~1b", None, None, absent=True)),
        ({"a": {"b": 1}}, {"a": [1]}, Difference("/a", {"b": 1}, [1])),
        ([], [1], Difference("", [], [1])),
        ([1, 1], [1], Difference("/1", 1, None, absent=True)),
        ([{"a": 1, "b": 2}], [{"a": 0}, {"a": 1, "b": 3}], Difference("/1/b", 2, 3)),
    ],
)
def test_a_difference_points_into_what_came(expected, got, difference):
    assert differences(expected, got) == [difference]
