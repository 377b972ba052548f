"""Routing, decoding and errors. Each test runs on both protocols."""

import gzip
import json
import random
from urllib.parse import quote, quote_plus

import pytest

from tests.support.notes import NOTES, Notes
from tests.support.wire import connect

pytestmark = pytest.mark.nf_sim(nf=[Notes], clock_start="2030-01-01T00:00:00Z")

JSON = {"content-type": "application/json"}
NOTE = f"{NOTES}/notes/a"


def problem(response, status, cause=None):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert (body["status"], body.get("cause")) == (status, cause)
    return [entry["param"] for entry in body.get("invalidParams", [])]


async def assert_nothing_stored(http):
    problem(await http.get(NOTE), 404, "NOTE_NOT_FOUND")


async def test_a_document_comes_back_whole(http, nf_sim):
    document = {"text": "é\0\U0001f4e1", "unknown": {"big": 2**70, "null": None, "real": 0.1}}
    created = await http.put(NOTE, json=document)
    read = await http.get(NOTE)
    assert (created.status_code, read.json()) == (201, document)
    assert dict(read.headers) == {
        "content-type": "application/json",
        "content-length": str(len(read.content)),
        "date": "Tue, 01 Jan 2030 00:00:00 GMT",
        "server": f"CUSTOM_NOTES-{nf_sim.instance_id('notes')}",
    }


@pytest.mark.parametrize("escaped", ["a%2Fb", "%C3%A9%20%3F%23%25", "a:b@c", "%0D%0A", "a%2Bb"])
async def test_an_escaped_id_is_one_segment_and_is_escaped_in_location(http, nf_sim, escaped):
    created = await http.put(f"{NOTES}/notes/{escaped}", json={"text": escaped})
    assert created.headers["location"] == f"{nf_sim.url}{NOTES}/notes/{escaped}"
    assert (await http.get(created.headers["location"])).json() == {"text": escaped}


@pytest.mark.parametrize("escaped", ["%FF", "a%00", "%ED%A0%80"])
async def test_an_id_must_be_text(http, escaped):
    assert problem(await http.get(f"{NOTES}/notes/{escaped}"), 400, "INVALID_MSG_FORMAT") == [
        "{name}"
    ]


async def test_location_follows_the_authority(http):
    created = await http.put(NOTE, json={"text": ""}, headers={"host": "udsf.example:80"})
    assert created.headers["location"] == f"http://udsf.example:80{NOTE}"


@pytest.mark.nf_sim(api_root="https://core.example/lab/")
@pytest.mark.parametrize("prefix", ["", "/lab"])
async def test_location_follows_the_configured_api_root(http, prefix):
    created = await http.put(prefix + NOTE, json={"text": ""})
    assert created.headers["location"] == f"https://core.example/lab{NOTE}"


@pytest.mark.parametrize(
    ("method", "path", "status", "cause"),
    [
        ("GET", "/nother/v1/notes", 400, "INVALID_API"),
        ("GET", "/nnotes/v2/notes/a", 400, "INVALID_API"),
        ("GET", f"{NOTES}/other", 404, None),
        ("GET", NOTES, 404, None),
        ("GET", f"{NOTES}/notes/", 404, None),
        ("GET", f"{NOTE}/other", 404, "RESOURCE_URI_STRUCTURE_NOT_FOUND"),
        ("POST", NOTE, 405, None),
        ("DELETE", NOTE, 501, None),
    ],
)
async def test_routing_errors(http, method, path, status, cause):
    response = await http.request(method, path)
    problem(response, status, cause)
    assert response.headers.get("allow") == ("GET, PATCH, PUT" if status == 405 else None)


async def test_the_answer_to_head_has_no_body(http):
    response = await http.head(NOTE)
    assert (response.status_code, response.content) == (501, b"")


async def test_media_types(http):
    problem(await http.put(NOTE, content="{}", headers={"content-type": "text/plain"}), 415)
    problem(await http.put(NOTE, content="{}"), 415)
    problem(await http.put(NOTE), 400, "MANDATORY_IE_MISSING")
    patched = await http.patch(NOTE, json={"text": ""})
    problem(patched, 415)
    assert patched.headers["accept-patch"] == "application/merge-patch+json"
    with_charset = {"content-type": "Application/JSON; charset=UTF-8"}
    assert (await http.put(NOTE, content='{"text":""}', headers=with_charset)).status_code == 201


@pytest.mark.parametrize(
    ("accept", "status"),
    [
        ("application/xml", 406),
        ("*/*, application/json;q=0", 406),
        ("application/*", 200),
        ("text/html, */*;q=0.8", 200),
        ("application/problem+json, application/json", 200),
        ("application/problem+json", 200),
        ("application/problem+json, multipart/mixed", 406),
    ],
)
async def test_accept(http, accept, status):
    assert (await http.put(NOTE, json={"text": ""}, headers={"accept": accept})).status_code == 201
    assert (await http.get(NOTE, headers={"accept": accept})).status_code == status


@pytest.mark.nf_sim(nf=["nrf"])
@pytest.mark.parametrize(
    ("accept", "status"),
    [
        ("application/json", 200),
        ("application/json, application/problem+json", 200),
        ("application/*+json", 200),
        ("application/json, application/3gppHal+json;q=0", 406),
        ("*/*, application/json;q=0", 406),
    ],
)
async def test_a_client_that_accepts_json_gets_a_plus_json_type(http, accept, status):
    response = await http.get("/nnrf-nfm/v1/nf-instances", headers={"accept": accept})
    assert response.status_code == status


@pytest.mark.parametrize(
    "path", ["/", "/nfsim/v1/clock", "/nfsim/v1/notes/colour", "/nfsim/v1/journal?limit=x"]
)
async def test_head_works_where_get_does_on_the_control_api(http, path):
    head, get = await http.head(path), await http.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    for name in ("content-type", "content-length"):
        assert head.headers[name] == get.headers[name]


async def test_head_ends_at_once_on_a_stream_and_is_no_method_of_a_3gpp_api(http):
    assert (await http.head("/nfsim/v1/journal/stream")).status_code == 200
    assert (await http.head("/nfsim/v1/reset")).status_code == 405
    assert (await http.head(NOTE)).status_code == 501
    assert (await http.delete("/nfsim/v1/health")).headers["allow"] == "GET, HEAD"


async def test_a_get_may_have_a_body(http):
    problem(await http.request("GET", NOTE, content="{}"), 404, "NOTE_NOT_FOUND")


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b'{"text":"a","text":"b"}', "'text' twice"),
        (b'{"text":"a","x":NaN}', "NaN"),
        (b'{"text":"a","x":1e999}', "out of range"),
        (b'{"text":"\\ud800"}', "lone surrogate"),
        (b'{"text":"\xff"}', "not UTF-8"),
        (b'{"text":"a"} x', "not JSON"),
        (b'{"text":"a","x":' + b"9" * 5000 + b"}", "not JSON"),
        (b'{"text":"a","x":' + b"[" * 32 + b"]" * 32 + b"}", "deeper than 32"),
        (b"[" * 100_000, "deeper than 32"),
        (b"[]", "must be an object"),
        (b"", "is empty"),
    ],
    ids=lambda value: str(value)[:30],
)
async def test_json_that_would_not_come_back_as_it_went_in_is_refused(http, body, reason):
    response = await http.put(NOTE, content=body, headers=JSON)
    assert problem(response, 400, "INVALID_MSG_FORMAT") == [""]
    assert reason in response.json()["detail"]
    await assert_nothing_stored(http)


async def test_the_deepest_allowed_json_passes(http):
    body = b'{"text":"[[[[","x":' + b"[" * 31 + b"]" * 31 + b"}"
    assert (await http.put(NOTE, content=body, headers=JSON)).content == body


async def test_every_violation_is_pointed_at(http):
    document = {
        "due": "2030-02-30T00:00:00Z",
        "every": 1.0,
        "slices": [{"sst": 1}, {"sst": 256, "sd": "00000a\n"}],
        "labels": {"a/b~": -1},
    }
    pointers = problem(await http.put(NOTE, json=document), 400, "INVALID_MSG_FORMAT")
    assert sorted(pointers) == [
        "/due",
        "/every",
        "/labels/a~1b~0",
        "/slices/1/sd",
        "/slices/1/sst",
        "/text",
    ]


async def test_causes_tell_missing_from_wrong_from_senseless(http):
    async def refusal(document, cause):
        return problem(await http.put(NOTE, json=document), 400, cause)

    plmn, slices = {"mcc": "001", "mnc": "01"}, [{"sst": 1}]
    assert await refusal({"plmn": {"mcc": "001"}}, "MANDATORY_IE_MISSING") == ["/plmn/mnc", "/text"]
    assert await refusal({"text": "", "plmn": plmn, "slices": slices}, "INVALID_MSG_FORMAT") == [""]
    assert await refusal({"text": "", "callback": "/a"}, "MANDATORY_IE_INCORRECT") == ["/callback"]
    other_digits = plmn | {"mcc": "\u0661\u0662\u0663"}
    assert await refusal({"text": "", "plmn": other_digits}, "INVALID_MSG_FORMAT") == ["/plmn/mcc"]


async def test_a_large_document_is_refused_at_its_first_fault(http):
    document = {"text": "a", "slices": [{"sst": 1}] * 20_000 + [{"sst": -1}, {}]}
    pointers = problem(await http.put(NOTE, json=document), 400, "INVALID_MSG_FORMAT")
    assert pointers == ["/slices/20000/sst"]


async def test_query_parameters_are_decoded_by_type(http):
    query = "text=a+b%2B&limit=3&all=true&names=x,y%2Cz&names=w&ignored=1"
    found = (await http.get(f"{NOTES}/notes?{query}")).json()["query"]
    assert found == {"text": "a b+", "limit": 3, "all": True, "names": ["x", "y,z", "w"]}


@pytest.mark.parametrize("encode", [quote, quote_plus, lambda text: quote(text, safe='{}":,+')])
async def test_json_in_a_query_as_peers_write_it(nf_sim, encode):
    note = {"text": "a b+c", "due": "2030-01-01T00:00:00.123456789+02:00"}
    response = await nf_sim.client.get(f"{NOTES}/notes?text=&note={encode(json.dumps(note))}")
    assert response.json()["query"]["note"] == note


async def test_an_offsets_plus_survives_an_encoder_that_leaves_it_bare(http):
    note = '{"text":"","due":"2030-01-01T00:00:00+02:00"}'
    response = await http.get(f"{NOTES}/notes?text=&note={note}")
    assert response.json()["query"]["note"] == json.loads(note)


@pytest.mark.parametrize(
    ("query", "cause", "param"),
    [
        ("limit=1", "MANDATORY_QUERY_PARAM_MISSING", "text"),
        ("text=&limit=0", "INVALID_MSG_FORMAT", "limit"),
        ("text=&limit=x", "INVALID_MSG_FORMAT", "limit"),
        ("text=&all=yes", "INVALID_MSG_FORMAT", "all"),
        ("text=a&text=b", "INVALID_MSG_FORMAT", "text"),
        ("text=%FF", "INVALID_MSG_FORMAT", "text"),
        ("text=&note={", "INVALID_MSG_FORMAT", "note"),
        ("text=&note={}", "INVALID_MSG_FORMAT", "note"),
        ("text=&supported-features=x", "INVALID_MSG_FORMAT", "supported-features"),
    ],
)
async def test_query_errors(http, query, cause, param):
    assert problem(await http.get(f"{NOTES}/notes?{query}"), 400, cause) == [f"query {param}"]


async def test_an_unknown_parameter_stops_a_change(http):
    response = await http.put(f"{NOTE}?dry-run=true", json={"text": ""})
    assert problem(response, 400, "INVALID_QUERY_PARAM") == ["query dry-run"]
    assert response.json()["supportedFeatures"] == "5"
    await assert_nothing_stored(http)


@pytest.mark.parametrize(
    ("offered", "common"), [("", "0"), ("f", "5"), ("0006", "4"), ("F" * 39 + "1", "1"), ("2", "0")]
)
async def test_features_are_the_intersection(http, offered, common):
    response = await http.get(f"{NOTES}/notes?text=&supported-features={offered}")
    assert response.json()["features"] == common


async def test_a_body_larger_than_the_windows(http):
    body = random.Random(1).randbytes(3_000_000)
    assert (await http.post(f"{NOTES}/echo", content=body)).content == body


async def test_streamed_routes_have_their_own_limit(http, nf_sim):
    async def chunks():
        for _ in range(17):
            yield bytes(1_000_000)

    nf_sim.notes.proceed.set()
    assert (await http.post(f"{NOTES}/count", content=chunks())).json() == 17_000_000
    assert len((await http.get(f"{NOTES}/produce?chunks=40")).content) == 40 * 65_536


@pytest.mark.nf_sim(limits={"body_bytes": 100_000, "uri_bytes": 200, "header_bytes": 1000})
class TestLimits:
    def note(self, size):
        return b'{"text":"' + b"a" * (size - 11) + b'"}'

    async def test_body(self, http):
        async def without_a_length():
            yield self.note(100_001)

        problem(await http.put(NOTE, content=self.note(100_001), headers=JSON), 413)
        problem(await http.put(NOTE, content=without_a_length(), headers=JSON), 413)
        await assert_nothing_stored(http)
        assert (await http.put(NOTE, content=self.note(100_000), headers=JSON)).status_code == 201

    async def test_body_after_gunzip(self, http):
        headers = JSON | {"content-encoding": "gzip"}
        problem(
            await http.put(NOTE, content=gzip.compress(self.note(100_001)), headers=headers), 413
        )
        await assert_nothing_stored(http)
        accepted = await http.put(NOTE, content=gzip.compress(self.note(100_000)), headers=headers)
        assert accepted.content == self.note(100_000)

    async def test_uri_and_headers(self, http):
        problem(await http.get(NOTE + "a" * 200), 414)
        problem(await http.post(NOTE + "a" * 200), 400)
        problem(await http.get(NOTE, headers={"x": "a" * 600, "y": "a" * 600}), 431)


async def test_gzip(http):
    async def echo(body, coding="gzip"):
        return await http.post(f"{NOTES}/echo", content=body, headers={"content-encoding": coding})

    response = await echo(gzip.compress(b"a" * 700_000) + gzip.compress(b"b"))
    assert response.content == b"a" * 700_000 + b"b"
    assert (response.headers["content-encoding"], response.headers["vary"]) == (
        "gzip",
        "Accept-Encoding",
    )
    problem(await echo(gzip.compress(b"abc")[:-3]), 400, "INVALID_MSG_FORMAT")
    problem(await echo(b"plain"), 400, "INVALID_MSG_FORMAT")
    refused = await echo(b"abc", "br")
    problem(refused, 415)
    assert refused.headers["accept-encoding"] == "gzip"
    plain = await http.post(
        f"{NOTES}/echo", content=bytes(5000), headers={"accept-encoding": "gzip;q=0"}
    )
    assert "content-encoding" not in plain.headers


@pytest.mark.logs_errors
@pytest.mark.parametrize("how", ["raise", "header", "nothing"])
async def test_a_failing_plugin_costs_only_its_own_request(http, caplog, how):
    response = await http.get(f"{NOTES}/misbehave/{how}")
    problem(response, 500, "SYSTEM_FAILURE")
    assert "x-injected" not in response.headers
    assert "secret" not in response.text
    assert "Traceback" in caplog.text
    assert (await http.put(NOTE, json={"text": ""})).status_code == 201


@pytest.mark.logs_errors
async def test_a_handler_that_fails_after_writing_leaves_no_trace(http, nf_sim):
    note = {"text": "half", "due": "2030-01-01T00:00:01Z", "callback": nf_sim.sink().url}
    problem(await http.put(NOTE, json=note), 500, "SYSTEM_FAILURE")
    await nf_sim.clock.advance(2)
    await assert_nothing_stored(http)
    assert nf_sim.sink().received == []


async def test_a_plugins_controls_are_under_the_control_api(http):
    assert (await http.get("/nfsim/v1/notes/colour")).json() == "yellow"


async def test_expect_on_http2_gets_100_only_if_the_body_is_wanted(nf_sim):
    expect = ("expect", "100-continue")
    async with connect(nf_sim.url) as wire:
        wire.request(1, "POST", f"{NOTES}/echo", expect, end=False)
        await wire.until(lambda: 1 in wire.headers)
        assert wire.headers[1] == {":status": "100"}
        wire.data(1, b"a")
        assert (await wire.answer(1), wire.bodies[1]) == (200, b"a")
        wire.request(3, "POST", f"{NOTES}/echo", expect, ("content-length", "99999999"), end=False)
        await wire.until(lambda: 3 in wire.headers)
        assert wire.headers[3][":status"] == "413"
