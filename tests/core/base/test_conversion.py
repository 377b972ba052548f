"""Pins the wording of msgspec's errors, which `parse_failure` relies on."""

import msgspec
import pytest

from nfsim.core.base.conversion import parse_failure


class Item(msgspec.Struct):
    size: int


class Box(msgspec.Struct):
    items: list[Item]
    by_name: dict[str, Item] = {}


@pytest.mark.parametrize(
    ("document", "location", "path", "missing_field"),
    [
        ([], "", (), None),
        ({}, "", (), "items"),
        ({"items": [{"size": 1}, {}]}, ".items[1]", ("items", "1"), "size"),
        ({"items": [{"size": "1"}]}, ".items[0].size", ("items", "0", "size"), None),
        ({"items": [], "by_name": {"a": {"size": ""}}}, ".by_name[...].size", ("by_name",), None),
    ],
)
def test_a_failure_has_its_place_and_its_missing_field(document, location, path, missing_field):
    with pytest.raises(msgspec.ValidationError) as error:
        msgspec.convert(document, Box)
    failure = parse_failure(error.value)
    assert (failure.location, failure.path, failure.missing_field) == (
        location,
        path,
        missing_field,
    )
    assert "$" not in failure.reason
