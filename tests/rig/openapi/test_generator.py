"""Values for schemas."""

import re
import uuid

import pytest

from tests.support.openapi import ROOT, IndependentCheck, described, generator, ref

FILE = "TS29000_Nxyz_Things.yaml"
TEXT, NUMBER = {"type": "string"}, {"type": "integer"}


def record(*required, **members):
    return {"type": "object", "required": list(required), "properties": members}


def listed(items, **keywords):
    return {"type": "array", "items": items, **keywords}


def tagged(**members):
    return {"allOf": [ref("Shape"), record(*members, **members)]}


HARD = {
    "Bounds": {"type": "integer", "minimum": 10, "exclusiveMinimum": True, "multipleOf": 5},
    "Negative": {"type": "integer", "maximum": -7},
    "Fraction": {"type": "number", "minimum": 0.2, "maximum": 0.3},
    "Long": {"type": "string", "minLength": 40, "pattern": "^[A-Z]+$"},
    "Short": {"type": "string", "maxLength": 2},
    "TwoPatterns": {"allOf": [{"pattern": "^(a|b)[0-9]{2,}$"}, {"pattern": "^b"}], **TEXT},
    "Escapes": {"type": "string", "pattern": r"^\u00e9\.\w\s[^a-z0-9]{3}(?:x|y)+?$"},
    "NotFirst": {"enum": ["A", "B"], "not": {"enum": ["A"]}},
    "Unique": listed(record("a", a=TEXT), minItems=3, uniqueItems=True),
    "Map": {"type": "object", "additionalProperties": NUMBER, "minProperties": 3},
    "Some": record(a=TEXT, b=TEXT, c=TEXT) | {"minProperties": 2, "additionalProperties": False},
    "Either": record(supi=TEXT, gpsi=TEXT)
    | {"oneOf": [{"required": ["supi"]}, {"required": ["gpsi"]}]},
    "NotBoth": record(supi=TEXT, gpsi=TEXT) | {"not": {"required": ["supi", "gpsi"]}},
    "Overlap": {"oneOf": [record("a", a=NUMBER), record("a", "b", a=NUMBER, b=TEXT)]},
    "Tree": record("children", children=listed(ref("Tree"))),
    "Chain": record("next", next=ref("Chain")) | {"nullable": True},
    "Term": {"oneOf": [record("all", all=listed(ref("Term"), minItems=2)), record("x", x=TEXT)]},
    "Shape": record("kind", kind=TEXT)
    | {"discriminator": {"propertyName": "kind", "mapping": {"DOT": "#/components/schemas/Dot"}}},
    "Dot": tagged(x=NUMBER),
    "Line": tagged(length=NUMBER),
}
OTHERS = {
    "Pet": {"oneOf": [ref("Cat"), ref("Dog")], "discriminator": {"propertyName": "kind"}},
    "Cat": {"allOf": [ref("Pet"), record("kind", kind=TEXT, lives=NUMBER)]},
    "Dog": record("kind", kind=TEXT),
    "Impossible": record("again", again=ref("Impossible")),
    "Supi": TEXT,
    "Session": record(
        "id",
        "key",
        "ue",
        id=TEXT | {"readOnly": True},
        key=TEXT | {"writeOnly": True},
        ue=ref("Supi"),
        slices=listed(record("sst", "sd", sst=NUMBER, sd=TEXT)),
        count=NUMBER,
    ),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("openapi")


@pytest.fixture(scope="module")
def api(folder):
    return described(folder, {}, HARD | OTHERS)


@pytest.mark.parametrize("name", HARD)
def test_a_value_is_valid_small_and_repeatable(folder, api, name):
    value = generator(api).value(ref(name, FILE))
    assert IndependentCheck(folder).errors(value, ref(name, FILE)) == []
    assert value == generator(api).value(ref(name, FILE))
    assert len(repr(value)) < 100


@pytest.mark.parametrize(("name", "tag"), [("Dot", "DOT"), ("Line", "Line"), ("Pet", "Cat")])
def test_a_discriminator_names_the_chosen_type(api, name, tag):
    value = generator(api).value(ref(name, FILE))
    assert value["kind"] == tag
    assert api.schemas.is_valid(value, ref(name, FILE))


def test_a_discriminator_chooses_among_overlapping_types(api):
    assert api.schemas.is_valid({"kind": "Dog", "lives": "one"}, ref("Pet", FILE))
    assert not api.schemas.is_valid({"kind": "Cat", "lives": "one"}, ref("Pet", FILE))


def test_a_schema_without_a_value_ends_the_search(api):
    assert generator(api).value(ref("Impossible", FILE)) == {}


def test_identifiers_are_realistic(api):
    members = dict.fromkeys(["supi", "mcc", "mnc", "ueIpv4Addr", "callbackUri"], TEXT)
    members |= dict.fromkeys(["timeStamp", "expiry"], TEXT | {"format": "date-time"})
    members |= {"nf": TEXT | {"format": "uuid"}, "kseaf": TEXT | {"pattern": "[A-Fa-f0-9]{64}"}}
    value = generator(api, mnc="456").value(record(*members, **members))
    assert uuid.UUID(value.pop("nf")).version == 4
    assert re.fullmatch("[0-9a-f]{64}", value.pop("kseaf"))
    assert value.pop("callbackUri").startswith(f"{ROOT}/")
    assert value == {
        "supi": "imsi-001456000000001",
        "mcc": "001",
        "mnc": "456",
        "ueIpv4Addr": "127.0.0.1",
        "timeStamp": "2030-01-01T12:00:00Z",
        "expiry": "2030-01-02T12:00:00Z",
    }


def test_each_side_sends_only_its_own_attributes(api):
    assert generator(api).value(ref("Session", FILE)).keys() == {"id", "ue"}
    assert generator(api).value(ref("Session", FILE), request=True).keys() == {"key", "ue"}


def test_what_fits_of_a_given_value_is_kept_and_completed(api):
    given = {"key": "secret", "slices": [{"sst": 7}, 5], "count": "many", "own": 1}
    known = {"id": "abc", "ue": 5}
    expected = {"slices": [{"sst": 7, "sd": "000001"}], "id": "abc", "ue": "imsi-001010000000001"}
    make, schema = generator(api).value, ref("Session", FILE)
    assert make(schema, given, known=known) == expected
    assert make(schema, given, known=known, keep_unknown=True) == expected | {"own": 1}
    assert given["slices"] == [{"sst": 7}, 5]


def test_a_given_value_chooses_its_alternative(api):
    make = generator(api).value
    assert make(ref("Either", FILE), {"gpsi": "g"}) == {"gpsi": "g"}
    assert make(ref("NotBoth", FILE), {"supi": "s", "gpsi": "g"}) == {"supi": "s"}
    assert make(ref("Term", FILE), {"all": [{"x": "a"}]}) == {"all": [{"x": "a"}, {"x": "x-2"}]}
