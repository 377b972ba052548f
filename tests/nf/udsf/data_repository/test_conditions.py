"""Validators and conditional requests."""

import asyncio
import re

import pytest

from nfsim.client import Client, Record
from tests.support.udsf import (
    CLIENT,
    PREVIOUS,
    RECORD,
    SCHEMAS,
    SETTINGS,
    STALE,
    SUBSCRIPTIONS,
    at,
    fetch,
    item,
    patch,
    patch_record,
    refusal,
    store,
    subscribe,
    subscription,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

FAILED = (412, "INCORRECT_CONDITIONAL_GET_REQUEST", None)
WRITTEN = "Tue, 01 Jan 2030 00:00:00 GMT"
BEFORE = "Mon, 31 Dec 2029 23:59:59 GMT"

META, BLOCKS, BLOCK = f"{RECORD}/meta", f"{RECORD}/blocks", f"{RECORD}/blocks/b"
SUBSCRIPTION, SCHEMA = f"{SUBSCRIPTIONS}/sub", f"{SCHEMAS}/s"
SCHEMA_BODY = {"schemaId": "s", "metaTags": [{"tagName": "a", "keyType": "COUNT_KEY"}]}
AS_JSON = {
    "meta": tagged(a="1"),
    "blocks": [{"Content-Id": "b", "Content-Type": "application/octet-stream", "content": "eA=="}],
}


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.clock.advance(0.5)
    await store(nf_sim, meta=tagged(a="1"), b=b"x")
    await subscribe(nf_sim)
    await nf_sim.client.put(SCHEMA, json=SCHEMA_BODY)
    await nf_sim.clock.advance(60)
    return nf_sim


async def etag(sim, url):
    return (await sim.client.get(url)).headers["etag"]


@pytest.mark.nf_sim(udsf={"cache_seconds": 30})
@pytest.mark.parametrize("url", [RECORD, META, BLOCKS, BLOCK, SUBSCRIPTION, SCHEMA])
async def test_a_get_follows_the_order_of_rfc_9110(sim, url):
    headers = (await sim.client.get(url)).headers
    tag = headers["etag"]
    assert re.fullmatch(r'"[!#-~]+"', tag)
    assert (headers["last-modified"], headers["cache-control"]) == (WRITTEN, "max-age=30")
    for conditions, status in [
        ({"if-none-match": tag}, 304),
        ({"if-none-match": f'"a,b", W/{tag}'}, 304),
        ({"if-none-match": "*"}, 304),
        ({"if-none-match": '"other"'}, 200),
        ({"if-modified-since": WRITTEN}, 304),
        ({"if-modified-since": "Tuesday, 01-Jan-30 00:00:00 GMT"}, 304),
        ({"if-modified-since": "Tue Jan  1 00:00:00 2030"}, 304),
        ({"if-modified-since": BEFORE}, 200),
        ({"if-modified-since": "soon"}, 200),
        ({"if-modified-since": "Tue, 01 Jan 99999999999999999999 00:00:00 GMT"}, 200),
        ({"if-modified-since": f"{WRITTEN}, {WRITTEN}"}, 200),
        ({"if-none-match": '"other"', "if-modified-since": WRITTEN}, 200),
        ({"if-none-match": tag, "if-modified-since": BEFORE}, 304),
        ({"if-match": f'"other", {tag}'}, 200),
        ({"if-match": "*"}, 200),
        ({"if-match": f"W/{tag}"}, 412),
        ({"if-match": tag.strip('"')}, 412),
        ({"if-match": '"other"', "if-none-match": tag}, 412),
        ({"if-unmodified-since": WRITTEN}, 200),
        ({"if-unmodified-since": BEFORE}, 412),
        ({"if-unmodified-since": BEFORE, "if-none-match": tag}, 412),
        ({"if-match": tag, "if-unmodified-since": BEFORE}, 200),
    ]:
        response = await sim.client.get(url, headers=conditions)
        assert (response.status, response.headers["etag"]) == (status, tag), conditions
        if status == 304:
            assert (response.body, response.headers["cache-control"]) == (b"", "max-age=30")
        if status == 412:
            assert refusal(response) == FAILED


async def test_conditions_hold_for_an_empty_list_of_blocks(sim):
    before = await etag(sim, BLOCKS)
    await sim.client.delete(BLOCK)
    assert refusal(await sim.client.get(BLOCKS, headers={"if-match": before})) == FAILED
    assert (await sim.client.get(BLOCKS, headers={"if-none-match": before})).status == 204


def write_of(sim, method, url, headers, params=None):
    if method == "PATCH":
        if url == RECORD:
            return patch_record(sim, item("remove", "/blocks/b"), headers=headers)
        return patch(
            sim, url, item("add", "/ttl" if url == META else "/expiry", at(99)), headers=headers
        )
    params = params or {}
    if method == "DELETE":
        params = params | ({"client-id": CLIENT} if url == SUBSCRIPTION else {})
        return sim.client.delete(url, headers=headers, params=params)
    body = {
        RECORD: {"record": Record()},
        BLOCK: {"content": b"y"},
        SUBSCRIPTION: {"json": subscription(sim)},
        SCHEMA: {"json": SCHEMA_BODY},
    }[url]
    return sim.client.put(url, headers=headers, params=params, **body)


WHOLE = [RECORD, BLOCK, SUBSCRIPTION, SCHEMA]


@pytest.mark.parametrize(
    ("method", "url"),
    [(method, url) for method in ("PUT", "DELETE") for url in WHOLE]
    + [("PATCH", url) for url in (RECORD, META, SUBSCRIPTION)],
)
async def test_a_write_happens_only_if_its_conditions_hold(sim, method, url):
    tag = await etag(sim, url)
    for conditions in (
        STALE,
        {"if-match": f"W/{tag}"},
        {"if-none-match": "*"},
        {"if-match": tag, "if-none-match": tag},
        {"if-unmodified-since": BEFORE},
    ):
        refused = await write_of(sim, method, url, conditions)
        assert (refusal(refused), refused.headers["etag"]) == (FAILED, tag), conditions
    assert await etag(sim, url) == tag
    done = await write_of(sim, method, url, {"if-match": tag, "if-modified-since": WRITTEN})
    assert done.ok
    if method != "DELETE":
        assert tag != done.headers["etag"] == await etag(sim, url)
        assert done.headers["last-modified"] == "Tue, 01 Jan 2030 00:01:00 GMT"


@pytest.mark.parametrize("url", WHOLE)
async def test_conditions_on_a_resource_that_does_not_exist(sim, url):
    tag = await etag(sim, url)
    await write_of(sim, "DELETE", url, {})
    assert (await sim.client.get(url, headers={"if-match": tag})).status == 404
    assert (await write_of(sim, "DELETE", url, {"if-match": tag})).status == 404
    params = {} if url == SUBSCRIPTION else PREVIOUS
    for value in (tag, "*"):
        assert refusal(await write_of(sim, "PUT", url, {"if-match": value}, params)) == FAILED
    created = await write_of(sim, "PUT", url, {"if-none-match": "*"})
    assert (created.status, created.headers["etag"] != tag) == (201, True)


@pytest.mark.parametrize(
    ("method", "url"),
    [("DELETE", url) for url in WHOLE] + [("PUT", url) for url in (RECORD, BLOCK, SCHEMA)],
)
async def test_a_412_with_get_previous_holds_what_is_stored(sim, method, url):
    stored = await sim.client.get(url)
    refused = await write_of(sim, method, url, STALE, PREVIOUS)
    assert (refused.status, refused.body) == (412, stored.body)
    for name in ("content-type", "etag"):
        assert refused.headers[name] == stored.headers[name]


async def test_the_412_of_a_patch_or_a_get_holds_the_record_or_its_meta(sim):
    for response, stored in (
        (await write_of(sim, "PATCH", RECORD, STALE), AS_JSON),
        (await write_of(sim, "PATCH", META, STALE), tagged(a="1")),
        (await sim.client.get(RECORD, headers=STALE), AS_JSON),
        (await sim.client.get(BLOCK, headers=STALE), AS_JSON),
        (await sim.client.get(META, headers=STALE), tagged(a="1")),
    ):
        assert refusal(response) == FAILED
        assert response.json().items() >= stored.items()


@pytest.mark.openapi_exempt("/status", "/cause", reason="attributes that RecordMeta does not have")
async def test_a_meta_cannot_overwrite_the_problem_that_holds_it(nf_sim):
    await store(nf_sim, meta={"status": 200, "cause": "FINE"})
    refused = await write_of(nf_sim, "PATCH", META, STALE)
    assert (refusal(refused), refused.json()["status"]) == (FAILED, 412)


async def test_each_part_has_validators_of_its_own(sim):
    async def changed_by(write):
        urls = [RECORD, META, BLOCK]
        before = [await etag(sim, url) for url in urls]
        assert (await write).ok
        return [url for url, tag in zip(urls, before, strict=True) if await etag(sim, url) != tag]

    assert await changed_by(sim.client.put(f"{BLOCKS}/c", content=b"c")) == [RECORD]
    assert await changed_by(patch(sim, META, item("add", "/tags/z", ["1"]))) == [RECORD, META]
    assert (await sim.client.get(BLOCK)).headers["last-modified"] == WRITTEN
    assert await changed_by(sim.client.put(BLOCK, content=b"y")) == [RECORD, BLOCK]
    moved = item("move", "/blocks/b", source="/blocks/c")
    assert await changed_by(patch_record(sim, moved)) == [RECORD, BLOCK]
    assert await changed_by(patch_record(sim, item("test", "/meta/tags/z", ["1"]))) == []
    assert await changed_by(patch(sim, META, item("replace", "/tags/z", ["1"]))) == []


async def test_100_clients_racing_to_increment_lose_no_update(nf_sim):
    await store(nf_sim, counter=0)
    url = f"{BLOCKS}/counter"
    all_have_read = asyncio.Barrier(100)
    retrying = asyncio.Semaphore(5)  # all at once, the retries would take 5,000 requests

    async def attempt(client, seen):
        condition = {"if-match": seen.headers["etag"]}
        return await client.put(url, json=seen.json() + 1, headers=condition, params=PREVIOUS)

    async def increment():
        async with Client(nf_sim.url) as client:
            seen = await client.get(url)
            await all_have_read.wait()
            seen = first = await attempt(client, seen)
            async with retrying:
                while seen.status == 412:
                    seen = await attempt(client, seen)
            return first.status, seen.json()

    firsts, replaced = zip(*await asyncio.gather(*(increment() for _ in range(100))), strict=True)
    assert sorted(firsts) == [200] + [412] * 99
    assert sorted(replaced) == list(range(100))
    assert (await fetch(nf_sim)).blocks["counter"].json() == 100


async def test_of_racing_writers_of_a_record_one_wins(nf_sim):
    async def race(condition):
        puts = (nf_sim.client.put(RECORD, record=Record(), headers=condition) for _ in range(50))
        return sorted(response.status for response in await asyncio.gather(*puts))

    assert await race({"if-none-match": "*"}) == [201] + [412] * 49
    assert await race({"if-match": await etag(nf_sim, RECORD)}) == [204] + [412] * 49
