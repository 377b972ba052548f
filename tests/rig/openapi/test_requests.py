"""Checking requests and replies. The causes are those of TS 29.500 5.2.7.2."""

import json
from types import SimpleNamespace

import pytest

from nfsim import Part
from nfsim.core.api.call import Call
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import Problem, Request
from nfsim.core.http.multipart import build_multipart
from nfsim.core.validation.validator import Validator
from nfsim.rig.openapi.replies import body_faults, reply_faults
from nfsim.rig.openapi.requests import MAX_VALUES, check_request
from tests.support.openapi import described, json_body, ref

JSON = {"content-type": "application/json"}
MALFORMED = "INVALID_MSG_FORMAT"
SCHEMAS = {
    "Thing": {
        "type": "object",
        "required": ["name"],
        "properties": {
            "name": {"type": "string", "pattern": "^(a+)+$"},
            "mcc": {"type": "string", "pattern": r"^\d{3}$"},
            "digits": {"type": "string", "pattern": r"^((\d+)+)+\pL$"},
            "tags": {"type": "array", "minItems": 1},
            "nested": ref("Nested"),
        },
    },
    "Nested": {"anyOf": [{"required": [n], "properties": {"in": ref("Nested")}} for n in "abc"]},
}
PARAMETERS = [
    {"name": "id", "in": "path", "schema": {"type": "integer"}},
    {"name": "limit", "in": "query", "required": True, "schema": {"type": "integer"}},
    {"name": "kinds", "in": "query", "schema": {"type": "array", "items": {"type": "string"}}},
    {"name": "like", "in": "query", **json_body(ref("Thing")), "required": False},
    {"name": "X-Count", "in": "header", "schema": {"type": "integer"}},
]
PARTS = {"properties": {"jsonData": ref("Thing"), "n1": {"type": "string", "format": "binary"}}}
CONTENT = {
    "application/json": {"schema": ref("Thing")},
    "multipart/related": {"schema": PARTS},
    "application/x-www-form-urlencoded": {"schema": ref("Thing")},
}
ANSWER = json_body(ref("Thing")) | {"headers": {"X-Count": {"schema": {"type": "integer"}}}}
PATHS = {
    "/things/{id}": {
        "get": {"parameters": PARAMETERS, "responses": {"200": ANSWER, "204": {}}},
        "put": {"requestBody": {"required": True, "content": CONTENT}},
    }
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    return described(tmp_path_factory.mktemp("openapi"), PATHS, SCHEMAS)


async def checked(api, method, query="", headers=None, body=b"", *, id="1", lenient=False):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    request = Request(method, f"/things/{id}?{query}", headers=headers or {}, body=body)
    validator = Validator(lenient, 32, int)
    call = Call(SimpleNamespace(request=request), None, {"id": id}, validator, None, None, 0)
    await check_request(api.operation(f"{method} /things/{{id}}"), call, Limits())
    return call


async def refused(*args, **keywords):
    with pytest.raises(Problem) as caught:
        await checked(*args, **keywords)
    return caught.value.status, caught.value.cause, [param for param, _ in caught.value.invalid]


async def test_parameters_are_decoded_and_unknown_ones_reported(api):
    call = await checked(api, "GET", 'limit=5&kinds=1,b&kinds[]=c&like={"name":"a","nam":1}&own=1')
    assert call.query == {"limit": 5, "kinds": ["1", "b", "c"], "like": {"name": "a", "nam": 1}}
    assert [(each.pointer, each.reason) for each in call.validator.ignored] == [
        ("query own", "unknown"),
        ("query like", "/nam unknown; did you mean name?"),
    ]


@pytest.mark.parametrize(
    ("query", "keywords", "expected"),
    [
        ("", {}, (400, "MANDATORY_QUERY_PARAM_MISSING", ["query limit"])),
        ("limit=x", {}, (400, MALFORMED, ["query limit"])),
        ("limit=1&limit=2", {}, (400, MALFORMED, ["query limit"])),
        ("limit=1&like={", {}, (400, MALFORMED, ["query like"])),
        ("limit=1&like={}", {}, (400, MALFORMED, ["query like"])),
        ("limit=1&Kind=a", {}, (400, "INVALID_QUERY_PARAM", ["query Kind"])),
        ("limit=1", {"id": "x"}, (400, MALFORMED, ["{id}"])),
        ("limit=1", {"headers": {"x-count": "x"}}, (400, MALFORMED, ["header X-Count"])),
        ("limit=1", {"headers": {"accept": "text/html"}}, (406, None, [])),
    ],
)
async def test_a_wrong_parameter_is_refused(api, query, keywords, expected):
    assert await refused(api, "GET", query, **keywords) == expected


@pytest.mark.parametrize(
    ("query", "headers", "body", "expected"),
    [
        ("", {}, b"", (400, "MANDATORY_IE_MISSING", [""])),
        ("", JSON, b"", (400, MALFORMED, [""])),
        ("", JSON, b'{"name":"a","name":"a"}', (400, MALFORMED, [""])),
        ("", JSON, {}, (400, "MANDATORY_IE_MISSING", ["/name"])),
        ("", JSON, {"name": "a\n", "mcc": 1}, (400, MALFORMED, ["/name", "/mcc"])),
        ("", {"content-type": "text/plain"}, b"a", (415, None, ["header Content-Type"])),
        ("own=1", JSON, {"name": "a"}, (400, "INVALID_QUERY_PARAM", ["query own"])),
        ("", JSON, {"name": "a", "tags": [0] * MAX_VALUES}, (413, None, [])),
    ],
)
async def test_a_wrong_body_is_refused(api, query, headers, body, expected):
    assert await refused(api, "PUT", query, headers, body) == expected


@pytest.mark.parametrize("lenient", [False, True])
async def test_no_pattern_and_no_nesting_makes_a_check_hang(api, lenient):
    body = {"name": "a" * 100_000 + "!", "digits": 10**40}
    expected = (400, MALFORMED, ["/name", "/digits"])
    assert await refused(api, "PUT", "", JSON, body, lenient=lenient) == expected
    nested = {}
    for _ in range(25):
        nested = {"in": nested}
    assert (await refused(api, "PUT", "", JSON, {"name": "a", "nested": nested}))[0] == 413


async def test_lenient_mode_repairs(api):
    call = await checked(api, "PUT", "", JSON, {"name": "a", "mcc": 1, "tags": []}, lenient=True)
    assert call.document == {"name": "a", "mcc": "001"}
    rules = [(each.rule, each.pointer) for each in call.validator.deviations]
    assert rules == [("number-for-digits", "/mcc"), ("empty-collection", "/tags")]


async def test_the_root_of_a_multipart_body_is_checked(api):
    n1 = Part("n1", "application/vnd.3gpp.5gnas", b"\x2e\x00")
    root = Part("root", "application/json", b'{"name":"a"}')
    media, body = build_multipart([n1, root], "related")
    assert await refused(api, "PUT", "", {"content-type": media}, body) == (400, MALFORMED, [""])
    call = await checked(api, "PUT", "", {"content-type": f'{media}; start="<root>"'}, body)
    assert (call.document, call.parts) == ({"name": "a"}, [root, n1])
    media, body = build_multipart([Part(None, "application/json", b"{}"), n1], "related")
    assert (await refused(api, "PUT", "", {"content-type": media}, body))[2] == ["/name"]


async def test_a_form_is_checked(api):
    headers = {"content-type": "application/x-www-form-urlencoded"}
    call = await checked(api, "PUT", "", headers, b"name=a&tags=x&tags=y")
    assert call.document == {"name": "a", "tags": ["x", "y"]}
    assert await refused(api, "PUT", "", headers, b"name=b") == (400, MALFORMED, ["/name"])


@pytest.mark.parametrize(
    ("reply", "places"),
    [
        ((200, {"name": "a"}, {"x-count": "1"}), []),
        ((200, {"name": 1}, {"X-Count": "x"}), ["header X-Count", "/name"]),
        ((200, {"name": "a"}, {}, "text/plain"), ["header Content-Type"]),
        ((201,), ["status"]),
        ((204, {}), [""]),
        ((404, {"cause": "USER_NOT_FOUND"}), []),
        ((404, {"status": "gone"}), ["/status"]),
    ],
)
def test_a_reply_is_checked(api, reply, places):
    assert [at for at, _ in reply_faults(api.operations[0], *reply)] == places


def test_a_notification_is_checked(api):
    assert body_faults(api.operations[1], {"name": "a"}) == []
    assert body_faults(api.operations[1], {}) == [("/name", "is required")]
    assert body_faults(api.operations[1]) == [("", "is required")]
