"""Whole records: PUT, GET and DELETE, their ttl, and the limits."""

import pytest

from nfsim.client import Record
from nfsim.core.http.multipart import Part
from tests.support.udsf import (
    ALL,
    PREVIOUS,
    RECORD,
    RECORDS,
    SETTINGS,
    at,
    compare,
    fetch,
    found,
    item,
    patch,
    refusal,
    store,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

FIRST = Record(tagged(supi="1"), {"z": b"\x00\xff\r\n", "a": {"n": 1}})
SECOND = Record(tagged(supi="2"), {"b": b""})
META = Part("meta", "application/json", b"{}")


async def test_create_returns_the_record_and_where_it_is(nf_sim):
    created = await nf_sim.client.put(RECORD, record=FIRST, params=PREVIOUS)
    assert created.status == 201
    assert created.headers["location"] == nf_sim.url + RECORD
    assert Record.of(created) == FIRST
    got = await nf_sim.client.get(RECORD)
    assert got.headers["content-type"].startswith("multipart/mixed; boundary=")
    assert [part.content_id for part in got.parts()] == ["meta", "z", "a"]
    assert (got.body, got.headers["etag"]) == (created.body, created.headers["etag"])


async def test_replace_discards_the_old_blocks_and_tags(nf_sim):
    await nf_sim.client.put(RECORD, record=FIRST)
    assert (await nf_sim.client.put(RECORD, record=SECOND)).status == 204
    assert await fetch(nf_sim) == SECOND
    assert await found(nf_sim, compare("supi", "1")) == []
    assert await found(nf_sim, compare("supi", "2")) == ["one"]


async def test_get_previous_returns_the_old_record_with_the_new_etag(nf_sim):
    await nf_sim.client.put(RECORD, record=FIRST)
    replaced = await nf_sim.client.put(RECORD, record=SECOND, params=PREVIOUS)
    assert (replaced.status, Record.of(replaced)) == (200, FIRST)
    assert replaced.headers["etag"] == (await nf_sim.client.get(RECORD)).headers["etag"]
    plain = await nf_sim.client.put(RECORD, record=SECOND, params={"get-previous": False})
    assert plain.status == 204
    deleted = await nf_sim.client.delete(RECORD, params=PREVIOUS)
    assert (deleted.status, Record.of(deleted)) == (200, SECOND)


async def test_a_deleted_record_is_gone_with_all_its_parts(nf_sim):
    await nf_sim.client.put(RECORD, record=FIRST)
    assert (await nf_sim.client.delete(RECORD)).status == 204
    for method, path in [
        ("GET", ""),
        ("DELETE", ""),
        ("GET", "/meta"),
        ("GET", "/blocks"),
        ("GET", "/blocks/a"),
        ("PUT", "/blocks/a"),
        ("DELETE", "/blocks/a"),
    ]:
        response = await nf_sim.client.request(method, RECORD + path)
        assert refusal(response) == (404, "RECORD_NOT_FOUND", None)
    await store(nf_sim)
    assert await fetch(nf_sim) == Record()
    assert await found(nf_sim, compare("supi", "1")) == []


async def test_storages_are_apart(nf_sim):
    places = ["a/b%2Fc", "a%2Fb/c", "a/c", "b/c"]
    for place in places:
        url = f"/nudsf-dr/v1/{place}/records/one"
        assert (
            await nf_sim.client.put(url, record=Record(tagged(t="x"), {"b": place}))
        ).status == 201
    for place in places:
        url = f"/nudsf-dr/v1/{place}/records"
        assert Record.of(await nf_sim.client.get(url + "/one")).blocks["b"].json() == place
        for expression in (compare("t", "x"), ALL, {"recordIdList": ["one"]}):
            listed = await nf_sim.client.get(url, params={"filter": expression})
            assert listed.json() == {"count": 1, "references": [f"{nf_sim.url}{url}/one"]}


@pytest.mark.parametrize("name", ["a%2Fb", "%2E%2E", "%C3%BC%20%25%3F%23", "%27%3B--", "meta"])
async def test_any_id_comes_back_escaped_and_expires(nf_sim, name):
    created = await store(nf_sim, name, {"ttl": at(1), "callbackReference": nf_sim.sink().url})
    assert created.headers["location"] == f"{nf_sim.url}{RECORDS}/{name}"
    assert await found(nf_sim) == [name]
    await nf_sim.clock.advance(1)
    assert nf_sim.sink().received[0].headers["content-location"] == created.headers["location"]


@pytest.mark.openapi_exempt("/vendor", reason="an attribute that 3GPP does not know")
async def test_the_meta_keeps_its_bytes_and_unknown_attributes(nf_sim):
    raw = b'{ "vendor": [1.50, 123456789012345678901234],\n "ttl": "2031-01-01T01:00:00+01:00" }'
    await nf_sim.client.put(RECORD, parts=[Part("any-id", "application/json", raw)])
    assert (await nf_sim.client.get(RECORD)).parts()[0].body == raw
    assert (await nf_sim.client.get(f"{RECORD}/meta")).body == raw


async def test_an_empty_meta_and_a_block_without_a_type(nf_sim):
    parts = [Part("meta", "application/json", b""), Part("b", None, b"x")]
    assert (await nf_sim.client.put(RECORD, parts=parts)).status == 201
    assert await fetch(nf_sim) == Record({}, {"b": Part("b", "application/octet-stream", b"x")})


async def test_a_block_may_be_called_meta(nf_sim):
    await nf_sim.client.put(
        RECORD, parts=[Part("m", None, b"{}"), Part("meta", "text/plain", b"x")]
    )
    parts = (await nf_sim.client.get(RECORD)).parts()
    assert [(part.content_id, part.body) for part in parts] == [("meta_", b"{}"), ("meta", b"x")]


def meta_part(raw):
    return [Part("meta", "application/json", raw)]


@pytest.mark.parametrize(
    ("parts", "cause", "param"),
    [
        ([], "MANDATORY_IE_MISSING", "/meta"),
        ([Part("b", "image/png", b"x")], "INVALID_MSG_FORMAT", "/meta"),
        (meta_part(b"{"), "INVALID_MSG_FORMAT", "/meta"),
        (meta_part(b"[]"), "INVALID_MSG_FORMAT", "/meta"),
        (meta_part(b'{"tags": {}}'), "INVALID_MSG_FORMAT", "/meta/tags"),
        (meta_part(b'{"tags": {"a": "1"}}'), "INVALID_MSG_FORMAT", "/meta/tags/a"),
        (meta_part(b'{"tags": {"a": []}}'), "INVALID_MSG_FORMAT", "/meta/tags/a"),
        (meta_part(b'{"tags": {"a/": ["1", "1"]}}'), "INVALID_MSG_FORMAT", "/meta/tags/a~1"),
        (meta_part(b'{"tags": {"%b": ["1"]}}' % (b"n" * 1025)), "INVALID_MSG_FORMAT", "/meta/tags"),
        (meta_part(b'{"ttl": "2030-01-01T00:00:00"}'), "INVALID_MSG_FORMAT", "/meta/ttl"),
        (
            meta_part(b'{"callbackReference": "/sink"}'),
            "OPTIONAL_IE_INCORRECT",
            "/meta/callbackReference",
        ),
        ([META, Part(None, "text/plain", b"")], "MANDATORY_IE_MISSING", "/blocks/0"),
        ([META, Part("b" * 1025, None, b"")], "INVALID_MSG_FORMAT", "/blocks/0"),
        ([META, Part("b", None, b""), Part("b", None, b"")], "MANDATORY_IE_INCORRECT", "/blocks/1"),
    ],
)
async def test_a_bad_record_is_refused_and_the_old_one_stays(nf_sim, parts, cause, param):
    await nf_sim.client.put(RECORD, record=FIRST)
    assert refusal(await nf_sim.client.put(RECORD, parts=parts)) == (400, cause, param)
    assert await fetch(nf_sim) == FIRST


@pytest.mark.nf_sim(validation="lenient")
async def test_lenient_mode_stores_the_repaired_meta(nf_sim):
    await store(nf_sim, meta={"ttl": 1_893_456_060, "tags": {"n": [7]}, "callbackReference": None})
    assert (await fetch(nf_sim)).meta == {"ttl": at(60), "tags": {"n": ["7"]}}
    assert (await patch(nf_sim, f"{RECORD}/meta", item("add", "/tags/n/-", 8))).status == 204
    assert await found(nf_sim, compare("n", "8")) == ["one"]


@pytest.mark.nf_sim(udsf={"max_tag_values": 3})
async def test_the_limit_on_tag_values(nf_sim):
    await store(nf_sim, meta=tagged(a=["1", "2"], b="1"))
    refused = await nf_sim.client.put(RECORD, record=Record(tagged(a=["1", "2"], b=["1", "2"])))
    assert (refused.status, "udsf.max_tag_values" in refused.text) == (413, True)


async def test_the_ttl_deletes_the_record_and_sends_it_to_the_callback(nf_sim):
    sink = nf_sim.sink()
    record = Record({"ttl": at(60), "callbackReference": sink.url, **tagged(a="1")}, FIRST.blocks)
    await nf_sim.client.put(RECORD, record=record)
    await nf_sim.clock.advance(59.999)
    assert (await fetch(nf_sim), sink.received) == (record, [])
    await nf_sim.clock.advance(0.001)
    (notification,) = sink.received
    assert Record.of(notification) == record
    assert notification.headers["content-location"] == nf_sim.url + RECORD
    assert notification.headers["3gpp-sbi-callback"] == "Nudsf_DataRepository_recordExpired"
    assert (await nf_sim.client.get(RECORD)).cause == "RECORD_NOT_FOUND"
    assert await found(nf_sim, compare("a", "1")) == []


async def test_a_ttl_that_was_moved_or_dropped_does_not_fire(nf_sim):
    meta = {"ttl": at(10), "callbackReference": nf_sim.sink().url}
    for name in ("moved", "patched", "replaced", "removed", "recreated"):
        await store(nf_sim, name, meta)
    await store(nf_sim, "moved", meta | {"ttl": at(20)})
    await patch(nf_sim, f"{RECORDS}/patched/meta", item("replace", "/ttl", at(20)))
    await store(nf_sim, "replaced")
    await patch(nf_sim, f"{RECORDS}/removed/meta", item("remove", "/ttl"))
    await nf_sim.client.delete(f"{RECORDS}/recreated")
    await store(nf_sim, "recreated")
    await nf_sim.clock.advance(19)
    assert (len(await found(nf_sim)), nf_sim.sink().received) == (5, [])
    await nf_sim.clock.advance(1)
    assert await found(nf_sim) == ["recreated", "removed", "replaced"]
    assert len(nf_sim.sink().received) == 2


@pytest.mark.parametrize(
    ("ttl", "left"),
    [("0001-01-01T00:00:00+23:59", []), (at(0), []), ("9999-12-31T23:59:59-23:59", ["one"])],
)
async def test_a_ttl_at_the_edges_of_time(nf_sim, ttl, left):
    assert (await store(nf_sim, meta={"ttl": ttl})).status == 201
    assert await found(nf_sim) == left


@pytest.mark.nf_sim(udsf={"max_ttl_seconds": 100})
class TestMaximumTtl:
    async def test_create_clamps_and_shows_it(self, nf_sim):
        created = await nf_sim.client.put(RECORD, record=Record({"ttl": at(101)}), params=PREVIOUS)
        assert (created.status, Record.of(created).meta) == (201, {"ttl": at(100)})
        await nf_sim.clock.advance(100)
        assert await found(nf_sim) == []

    async def test_update_clamps_and_shows_it(self, nf_sim):
        await store(nf_sim)
        await nf_sim.clock.advance(5)
        updated = await store(nf_sim, meta={"ttl": at(999)}, b=b"x")
        assert (updated.status, Record.of(updated)) == (200, Record({"ttl": at(105)}, {"b": b"x"}))
        assert await fetch(nf_sim) == Record.of(updated)

    async def test_update_with_get_previous_is_refused(self, nf_sim):
        await store(nf_sim)
        refused = await nf_sim.client.put(RECORD, record=Record({"ttl": at(101)}), params=PREVIOUS)
        assert refusal(refused) == (403, "TTL_VALUE_NOT_ALLOWED", "/meta/ttl")
        assert await fetch(nf_sim) == Record()

    async def test_the_maximum_itself_and_no_ttl_are_left_alone(self, nf_sim):
        await store(nf_sim)
        assert (await fetch(nf_sim)).meta == {}
        assert (await store(nf_sim, meta={"ttl": at(100)})).status == 204
