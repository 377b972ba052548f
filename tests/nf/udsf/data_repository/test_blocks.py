"""Blocks: any bytes of any type, which can neither run in a browser nor break out of their part."""

import pytest

from nfsim.client import Record
from nfsim.core.http.multipart import Part
from tests.support.udsf import (
    PREVIOUS,
    RECORD,
    RECORDS,
    SETTINGS,
    STALE,
    fetch,
    item,
    patch_record,
    refusal,
    reported,
    search,
    store,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

BLOCKS = f"{RECORD}/blocks"
BLOCK = f"{BLOCKS}/b"


def typed(media):
    return {"content-type": media}


async def test_the_life_of_a_block(nf_sim):
    client = nf_sim.client
    await store(nf_sim, meta=tagged(a="1"))
    assert (await client.get(BLOCKS)).status == 204
    created = await client.put(BLOCK, content=b"1", params=PREVIOUS)
    assert (created.status, created.body) == (201, b"")
    assert created.headers["location"] == nf_sim.url + BLOCK
    assert (await client.put(BLOCK, content=b"2", headers=typed("text/plain"))).status == 204
    replaced = await client.put(BLOCK, content=b"3", params=PREVIOUS)
    assert (replaced.status, replaced.body) == (200, b"2")
    assert replaced.headers["content-type"] == "text/plain"
    assert await fetch(nf_sim) == Record(tagged(a="1"), {"b": b"3"})
    deleted = await client.delete(BLOCK, params=PREVIOUS)
    assert (deleted.status, deleted.body) == (200, b"3")
    assert deleted.headers["content-type"] == "application/octet-stream"
    for method in ("GET", "DELETE"):
        assert refusal(await client.request(method, BLOCK)) == (404, "BLOCK_NOT_FOUND", None)
    await client.put(BLOCK, content=b"4")
    assert (await client.delete(BLOCK)).status == 204
    assert await fetch(nf_sim) == Record(tagged(a="1"))


async def test_any_bytes_of_any_type_come_back(nf_sim):
    await store(nf_sim)
    delimiter = b"\r\n--nfsim-part-boundary\r\nContent-Id: evil\r\n\r\nx\r\n--nfsim-part-boundary--"
    blocks = [
        Part("empty", "text/plain", b""),
        Part("bytes", 'x/y; a="b; c"', bytes(range(256))),
        Part("not-json", "application/json", b"{"),
        Part("nested", "multipart/mixed; boundary=nfsim-part-boundary", delimiter),
        Part("lines", "text/plain", b"\r\n\r\n\n\r"),
    ]
    for block in blocks:
        url = f"{BLOCKS}/{block.content_id}"
        await nf_sim.client.put(url, content=block.body, headers=typed(block.content_type))
        got = await nf_sim.client.get(url)
        assert (got.headers["content-type"], got.body) == (block.content_type, block.body)
    listed = await nf_sim.client.get(BLOCKS)
    assert listed.headers["content-type"].startswith("multipart/parallel; ")
    assert listed.parts() == blocks
    assert (await nf_sim.client.get(RECORD)).parts()[1:] == blocks


async def test_odd_ids_survive_a_round_trip_through_the_record(nf_sim):
    await store(nf_sim)
    ids = {"a%2Fb": "a/b", "%3Ca%3E": "<a>", "%20a%20": " a ", "%C3%BC": "ü"}
    for escaped in ids:
        created = await nf_sim.client.put(f"{BLOCKS}/{escaped}", content=escaped)
        assert created.headers["location"] == f"{nf_sim.url}{BLOCKS}/{escaped}"
    got = await nf_sim.client.get(RECORD)
    assert [part.content_id for part in got.parts()[1:]] == list(ids.values())
    await nf_sim.client.put(RECORD, content=got.body, headers=typed(got.headers["content-type"]))
    for escaped in ids:
        assert (await nf_sim.client.get(f"{BLOCKS}/{escaped}")).text == escaped


async def test_parts_are_decoded_and_sent_as_binary(nf_sim):
    body = (
        b"--x\r\n\r\n\r\n"
        b"--x\r\ncontent-transfer-encoding: BASE64\r\nCONTENT-ID: <a>\r\n\r\nAP8=\r\n"
        b"--x\r\nContent-Id: q\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n=3D=FF\r\n"
        b"--x--"
    )
    await nf_sim.client.put(RECORD, content=body, headers=typed("multipart/mixed; boundary=x"))
    assert await fetch(nf_sim) == Record({}, {"a": b"\x00\xff", "q": b"=\xff"})
    assert (await nf_sim.client.get(BLOCKS)).body.count(b"Content-Transfer-Encoding: binary") == 2


async def test_every_answer_that_holds_a_block_is_inert_in_a_browser(nf_sim):
    client = nf_sim.client
    page = Part("b", "text/html", b"<script>alert(1)</script>")
    for response in (
        await store(nf_sim, b=page),
        await client.get(BLOCK),
        await client.get(BLOCKS),
        await client.get(RECORD),
        await search(nf_sim, retrieve_records="META_AND_BLOCKS"),
        await client.delete(BLOCK, params=PREVIOUS, headers=STALE),
        await client.delete(BLOCK, params=PREVIOUS),
    ):
        assert page.body in response.body
        assert response.headers["x-content-type-options"] == "nosniff"
        assert response.headers["content-security-policy"] == "sandbox; default-src 'none'"


@pytest.mark.parametrize("name", ["a%0D%0AX-Evil:%201", "a%0A%0Ab", "a%09b", "%7F", "x" * 1025])
async def test_no_id_can_inject_a_header_or_a_part(nf_sim, name):
    await store(nf_sim)
    refused = await nf_sim.client.put(f"{BLOCKS}/{name}", content=b"x")
    assert refusal(refused) == (400, "INVALID_MSG_FORMAT", "{blockId}")
    for url, param in (
        (f"{RECORDS}/{name}", "{recordId}"),
        (f"/nudsf-dr/v1/{name}/storage/records/one", "{realmId}"),
        (f"/nudsf-dr/v1/realm/{name}/records/one", "{storageId}"),
    ):
        refused = await nf_sim.client.put(url, record=Record())
        assert refusal(refused) == (400, "INVALID_MSG_FORMAT", param)
    assert await fetch(nf_sim) == Record()


async def test_nor_can_an_id_in_a_part_or_a_patch(nf_sim):
    await store(nf_sim)
    body = b"--x\r\n\r\n\r\n--x\r\nContent-Id: a\tb\r\n\r\n\r\n--x--"
    refused = await nf_sim.client.put(
        RECORD, content=body, headers=typed("multipart/mixed; boundary=x")
    )
    assert refusal(refused)[:2] == (400, "INVALID_MSG_FORMAT")
    for path in ("/blocks/a\r\nX-Evil: 1", "/blocks/"):
        assert reported(await patch_record(nf_sim, item("add", path, "p"), p=b""), 422) == [path]
    assert await fetch(nf_sim) == Record()


@pytest.mark.parametrize("media", ["html", "text/html, image/png", "a/b; c", "a/b\tX-Evil: 1"])
async def test_a_broken_media_type_is_refused(nf_sim, media):
    await store(nf_sim)
    refused = await nf_sim.client.put(BLOCK, content=b"x", headers=typed(media))
    assert refusal(refused) == (400, "INVALID_MSG_FORMAT", "header Content-Type")


@pytest.mark.nf_sim(limits={"parts": 3, "body_bytes": 2_000})
async def test_a_record_cannot_grow_past_what_one_request_may_hold(nf_sim):
    await store(nf_sim, a=bytes(1_000))
    too_big = await nf_sim.client.put(BLOCK, content=bytes(1_000))
    assert (too_big.status, "limits.body_bytes" in too_big.text) == (413, True)
    copied = await patch_record(nf_sim, item("copy", "/blocks/b", source="/blocks/a"))
    assert (copied.status, "limits.body_bytes" in copied.text) == (413, True)
    assert (await nf_sim.client.put(BLOCK, content=b"x")).status == 201
    too_many = await nf_sim.client.put(f"{BLOCKS}/c", content=b"x")
    assert (too_many.status, "limits.parts" in too_many.text) == (413, True)
    assert list((await fetch(nf_sim)).blocks) == ["a", "b"]
