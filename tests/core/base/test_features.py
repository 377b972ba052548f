"""Feature negotiation (TS 29.500 6.6). Feature n is bit n-1 of the mask."""

import pytest

from nfsim.plugin import FeatureTable

NAMES = {1: "One", 3: "Three", 9: "Nine"}
TABLE = FeatureTable(NAMES)
EMPTY_IS_ABSENT = FeatureTable(NAMES, empty_is_absent=True)


def test_it_maps_numbers_to_names_and_back():
    assert dict(TABLE) == NAMES
    assert TABLE.number("Nine") == 9


@pytest.mark.parametrize(
    ("names", "mask"), [((), "105"), (("Three",), "4"), (("Nine", "One", "One"), "101")]
)
def test_the_mask_has_the_named_features_or_all(names, mask):
    assert TABLE.mask(*names) == mask


@pytest.mark.parametrize(
    ("offered", "agreed"),
    [("7", "5"), ("fff", "105"), ("0004", "4"), ("2", "0"), ("0", "0"), ("F" * 5_000, "105")],
    ids=lambda value: value[:8],
)
def test_the_agreed_features_are_those_that_both_sides_support(offered, agreed):
    assert TABLE.negotiate(offered) == EMPTY_IS_ABSENT.negotiate(offered) == agreed


def allowed(table, mask):
    return [name for name in NAMES.values() if table.allows(mask, name)]


@pytest.mark.parametrize("table", [TABLE, EMPTY_IS_ABSENT])
def test_a_mask_allows_only_its_features_and_no_mask_allows_all(table):
    assert allowed(table, "104") == ["Three", "Nine"]
    assert allowed(table, "0") == []
    assert allowed(table, None) == ["One", "Three", "Nine"]
    assert (table.negotiates("0"), table.negotiates(None)) == (True, False)


def test_an_empty_mask_has_no_features_unless_the_api_takes_it_for_absent():
    assert (TABLE.negotiate(""), allowed(TABLE, "")) == ("0", [])
    assert EMPTY_IS_ABSENT.negotiate("") == ""
    assert allowed(EMPTY_IS_ABSENT, "") == ["One", "Three", "Nine"]


@pytest.mark.parametrize("mask", ["105", None])
def test_a_misspelt_feature_is_an_error_with_any_mask(mask):
    with pytest.raises(KeyError, match="Tree"):
        TABLE.allows(mask, "Tree")


@pytest.mark.parametrize(
    ("offered", "agreed"), [("105", "105"), ("104", "0"), ("101", "1"), ("5", "5"), ("4", "0")]
)
def test_an_extension_is_agreed_only_with_its_base_and_the_base_of_that(offered, agreed):
    table = FeatureTable(NAMES, bases={"Three": "One", "Nine": "Three"})

    assert table.negotiate(offered) == agreed
    assert table.allows(offered, "Nine") is (agreed == "105")
