"""PATCH of a meta, and of a whole record."""

import pytest

from nfsim.client import Record
from nfsim.core.http.multipart import Part
from nfsim.nf.udsf.data_repository.tables import records
from tests.support.udsf import (
    RECORD,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    compare,
    fetch,
    found,
    item,
    patch,
    patch_record,
    refusal,
    reported,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

META = f"{RECORD}/meta"
TEXT = Part("a", "text/plain", b"A")
STORED = Record(tagged(t=["1", "2"]), {"a": TEXT, "b": b"B"})


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.client.put(RECORD, record=STORED)
    return nf_sim


async def test_a_meta_patch_updates_the_index_and_keeps_the_blocks(sim):
    items = item("remove", "/tags/t/0"), item("copy", "/tags/u", source="/tags/t")
    assert (await patch(sim, META, *items)).status == 204
    assert await fetch(sim) == Record(tagged(t="2", u="2"), STORED.blocks)
    assert (await sim.client.get(META)).json() == tagged(t="2", u="2")
    assert await found(sim, compare("t", "1")) == []
    assert await found(sim, compare("u", "2")) == ["one"]


async def test_a_meta_patch_discards_what_does_not_fit(sim):
    response = await patch(
        sim,
        META,
        item("add", "/tags/u", ["1"]),
        item("remove", "/tags/absent"),
        item("add", "/ttl", "tomorrow"),
        item("add", "/tags/t/-", "1"),
        item("add", "/callbackReference", "ftp://127.0.0.1/"),
        item("replace", "", 5),
        item("add", "/tags/t/-", "3"),
    )
    assert reported(response) == ["/tags/absent", "/ttl", "/tags/t/-", "/callbackReference", ""]
    assert "RFC 3339" in response.json()["report"][1]["reason"]
    assert (await fetch(sim)).meta == tagged(t=["1", "2", "3"], u="1")
    assert response.headers["etag"] == (await sim.client.get(META)).headers["etag"]


async def test_the_last_tag_goes_with_its_map_or_gives_way_to_another(sim):
    assert reported(await patch(sim, META, item("remove", "/tags/t"))) == ["/tags/t"]
    swapped = await patch(sim, META, item("remove", "/tags/t"), item("add", "/tags/u", ["1"]))
    assert (swapped.status, (await fetch(sim)).meta) == (204, tagged(u="1"))
    assert (await patch(sim, META, item("remove", "/tags"))).status == 204
    assert await found(sim, compare("u", "1")) == []


async def test_a_failed_test_stops_a_meta_patch(sim):
    response = await patch(sim, META, item("test", "/tags/t/0", "9"), item("remove", "/tags"))
    assert reported(response) == ["/tags/t/0", "/tags"]
    assert await fetch(sim) == STORED


@pytest.mark.nf_sim(udsf={"max_ttl_seconds": 100})
async def test_a_patch_cannot_pass_the_maximum_ttl(sim):
    for response, status in (
        (await patch(sim, META, item("add", "/ttl", at(101))), 200),
        (await patch_record(sim, item("add", "/meta/ttl", at(101))), 422),
    ):
        assert response.status == status
        assert response.json()["report"][0]["reason"].startswith("TTL_VALUE_NOT_ALLOWED")
    assert await fetch(sim) == STORED
    assert (await patch_record(sim, item("add", "/meta/ttl", at(100)))).status == 204
    await sim.clock.advance(100)
    assert await found(sim) == []


async def test_requests_that_are_no_patch(sim):
    assert refusal(await patch(sim, META)) == (400, "INVALID_MSG_FORMAT", "")
    assert refusal(await patch_record(sim)) == (400, "INVALID_MSG_FORMAT", "/patch")
    pathless = await patch_record(sim, {"op": "remove"})
    assert refusal(pathless) == (400, "MANDATORY_IE_MISSING", "/patch/0/path")
    assert refusal(await sim.client.patch(RECORD, record=STORED)) == (
        400,
        "INVALID_MSG_FORMAT",
        "/patch",
    )
    for url, media in ((META, "application/json-patch+json"), (RECORD, "multipart/mixed")):
        plain = {"content-type": "application/json"}
        refused = await sim.client.patch(url, json=[item("remove", "/tags")], headers=plain)
        assert (refused.status, refused.headers["accept-patch"]) == (415, media)


async def test_patches_of_a_record_that_does_not_exist(nf_sim):
    assert (await patch(nf_sim, META, item("remove", "/tags"))).cause == "RECORD_NOT_FOUND"
    assert (await patch_record(nf_sim, item("remove", "/meta/tags"))).cause == "RECORD_NOT_FOUND"


@pytest.mark.parametrize(
    ("items", "meta", "blocks"),
    [
        ([item("add", "/blocks/c~1d", "new")], None, {"a": TEXT, "b": b"B", "c/d": b"N"}),
        ([item("add", "/blocks/a", "new")], None, {"a": b"N", "b": b"B"}),
        ([item("replace", "/blocks/b", "new")], None, {"a": TEXT, "b": b"N"}),
        ([item("remove", "/blocks/a")], None, {"b": b"B"}),
        ([item("move", "/blocks/b", source="/blocks/a")], None, {"b": TEXT}),
        ([item("copy", "/blocks/c", source="/blocks/a")], None, {"a": TEXT, "b": b"B", "c": TEXT}),
        ([item("test", "/blocks/b", "a"), item("remove", "/blocks/b")], None, {"a": TEXT}),
        (
            [
                item("move", "/blocks/-", source="/blocks/a"),
                item("move", "/blocks/a", source="/blocks/b"),
                item("move", "/blocks/b", source="/blocks/-"),
            ],
            None,
            {"a": b"B", "b": TEXT},
        ),
        ([item("add", "/meta/tags/t/0", "0")], tagged(t=["0", "1", "2"]), None),
        ([item("remove", "/meta/tags")], {}, None),
        ([item("replace", "/meta", tagged(u="1"))], tagged(u="1"), None),
        ([item("move", "/meta/tags/u", source="/meta/tags/t")], tagged(u=["1", "2"]), None),
        (
            [
                item("test", "/meta/tags/t", ["1", "2"]),
                item("copy", "/meta/tags/u", source="/meta/tags/t"),
                item("remove", "/blocks/a"),
            ],
            tagged(t=["1", "2"], u=["1", "2"]),
            {"b": b"B"},
        ),
    ],
)
async def test_each_operation_of_a_record_patch(sim, items, meta, blocks):
    response = await patch_record(sim, *items, new=b"N", a=b"B")
    assert response.status == 204
    assert await fetch(sim) == Record(
        STORED.meta if meta is None else meta, blocks or STORED.blocks
    )


async def test_a_value_may_have_the_angle_brackets_of_its_header(sim):
    lines = [
        "--b",
        "Content-Id: <patch>",
        "Content-Type: application/json-patch+json",
        "",
        '[{"op": "add", "path": "/blocks/x", "value": "<new@amf>"},',
        ' {"op": "add", "path": "/blocks/y", "value": "new@amf"}]',
        "--b",
        "Content-Id: <new@amf>",
        "",
        "N",
        "--b--",
    ]
    headers = {"content-type": "multipart/mixed; boundary=b"}
    response = await sim.client.patch(RECORD, content="\r\n".join(lines).encode(), headers=headers)
    assert response.status == 204
    blocks = (await fetch(sim)).blocks
    assert (blocks["x"].body, blocks["y"].body) == (b"N", b"N")


async def test_a_record_patch_is_all_or_nothing(sim):
    before = (await sim.client.get(RECORD)).headers["etag"]
    for bad, reason in [
        (item("remove", "/blocks/x"), "/blocks/x does not exist"),
        (item("replace", "/blocks/x", "new"), "/blocks/x does not exist"),
        (item("test", "/blocks/x", "new"), "/blocks/x does not exist"),
        (item("copy", "/blocks/y", source="/blocks/x"), "/blocks/x does not exist"),
        (item("test", "/blocks/a", "new"), "has another value"),
        (item("test", "/meta/tags/t/0", 1), "has another value"),
        (item("add", "/blocks/x", "absent"), "not the Content-Id"),
        (item("add", "/blocks/x", 0), "not the Content-Id"),
        (item("add", "/blocks/x", ["new"]), "not the Content-Id"),
        (item("add", "/blocks/x"), "needs 'value'"),
        (item("copy", "/blocks/x"), "needs 'from'"),
        (item("remove", "/blocks"), "is neither"),
        (item("remove", "/blocks/a/0"), "is neither"),
        (item("add", "/metadata", 1), "is neither"),
        (item("replace", "", {}), "is neither"),
        (item("copy", "/meta/x", source="/blocks"), "is neither"),
        (item("copy", "/meta/x", source="/blocks/a"), "between the meta and the blocks"),
        (item("move", "/blocks/x", source="/meta/tags"), "between the meta and the blocks"),
        (item("merge", "/blocks/a", "new"), "op must be one of"),
        (item("remove", "/meta"), "/meta is required"),
        (item("add", "/meta/ttl", 5), "/meta/ttl must be a string"),
        (item("move", "/meta/ttl", source="/meta/tags"), "/meta/ttl must be a string"),
    ]:
        first, last = item("add", "/meta/tags/u", ["1"]), item("remove", "/blocks/b")
        response = await patch_record(sim, first, bad, last, new=b"N")
        assert reported(response, 422) == [bad["path"]]
        assert reason in response.json()["report"][0]["reason"]
        assert response.json()["report"][0]["reason"].endswith("index= 1)")
    assert await fetch(sim) == STORED
    assert (await sim.client.get(RECORD)).headers["etag"] == before
    assert await found(sim, compare("u", "1")) == []


async def test_a_copy_bomb_is_refused(nf_sim):
    await store(nf_sim, meta=tagged(t="x" * 1_000))
    bomb = [item("copy", f"/copy{n}", source="") for n in range(25)]
    assert (await patch(nf_sim, META, *bomb)).status == 413
    assert (await fetch(nf_sim)).meta == tagged(t="x" * 1_000)


@pytest.mark.nf_sim(validation="lenient")
@pytest.mark.parametrize(
    ("url", "time"),
    [(f"{RECORD}/meta", "ttl"), (f"{SUBSCRIPTIONS}/sub", "expiry"), (f"{TIMERS}/t", "expires")],
)
async def test_a_partial_patch_records_a_deviation_once(nf_sim, url, time):
    await store(nf_sim)
    await subscribe(nf_sim)
    await nf_sim.client.put(f"{TIMERS}/t", json={"expires": at(5)})
    items = item("add", f"/{time}", 1_893_456_060), item("add", "/callbackReference", "nowhere")
    assert reported(await patch(nf_sim, url, *items)) == ["/callbackReference"]
    assert [d.rule for d in nf_sim.journal.entries()[-1].deviations] == ["time-as-seconds"]
    assert (await nf_sim.client.get(url)).json()[time] == at(60)


async def test_a_partial_patch_looks_up_each_free_key_once(nf_sim, monkeypatch):
    schema = {"schemaId": "s", "metaTags": [{"tagName": "key", "keyType": "UNIQUE_KEY"}]}
    await nf_sim.client.put(f"{SCHEMAS}/s", json=schema)
    await store(nf_sim, "other", {"schemaId": "s", **tagged(key="taken")})
    await store(nf_sim, meta={"schemaId": "s", **tagged(key="own")})
    searches, held = [], records.holders
    monkeypatch.setattr(records, "holders", lambda *a: searches.extend(a[3]) or held(*a))
    items = [item("add", "/tags/key/-", value) for value in (*map(str, range(20)), "taken")]
    assert reported(await patch(nf_sim, f"{RECORD}/meta", *items)) == ["/tags/key/-"]
    # The taken one is refused in both passes. The write confirms the others after the scan.
    assert len(searches) == 21 + 2 + 21
