"""A costly patch is applied off the writer, and is atomic all the same."""

import asyncio
import threading

import pytest

from nfsim.core.validation import patch as json_patch
from nfsim.nf.udsf import patching
from tests.support.udsf import (
    RECORD,
    RECORDS,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    fetch,
    item,
    patch,
    patch_record,
    reported,
    store,
    subscribe,
    tagged,
)

pytestmark = [
    pytest.mark.nf_sim(**SETTINGS),
    pytest.mark.openapi_exempt(
        "/list", "/large", "/n", "/[0-7]", reason="unknown attributes patch alike in every resource"
    ),
]

LARGE = "x" * 30_000
URLS = [f"{RECORD}/meta", f"{TIMERS}/one", f"{SUBSCRIPTIONS}/one"]


@pytest.fixture
async def sim(nf_sim):
    await store(nf_sim, meta={"list": []})
    await nf_sim.client.put(URLS[1], json={"expires": at(9), "list": []})
    await subscribe(nf_sim, "one", list=[])
    return nf_sim


@pytest.fixture
def in_scan(monkeypatch):
    """For each time that a patch was applied, whether a scan did it."""
    places, result = [], json_patch._Patcher.result

    def noted(patcher):
        places.append(threading.current_thread().name.startswith("nfsim-scan"))
        return result(patcher)

    monkeypatch.setattr(json_patch._Patcher, "result", noted)
    return places


def after_each_scan(sim, monkeypatch, *requests):
    """Send one of the requests between each scan and the write that follows it."""
    view, left = sim._rig.runtime.plugins["udsf"].ctx.store, list(requests)
    scan = type(view).scan

    async def interrupted(*args):
        result = await scan(*args)
        if left:
            await left.pop(0)()
        return result

    monkeypatch.setattr(type(view), "scan", interrupted)


@pytest.mark.parametrize("url", URLS)
async def test_only_a_small_patch_of_a_small_document_runs_on_the_writer(sim, in_scan, url):
    await patch(sim, url, item("add", "/list/-", 1))
    await patch(sim, url, *[item("copy", "/list/-", source="/list")] * 7)
    await patch(sim, url, item("replace", "/list", [LARGE]))
    await patch(sim, url, item("add", "/list/-", 2))

    assert in_scan == [False, True, True, True]
    assert (await sim.client.get(url)).json()["list"] == [LARGE, 2]


async def test_a_large_patch_of_a_record_runs_in_a_scan_and_fails_whole(sim, in_scan):
    large = item("add", "/meta/list/-", LARGE)
    assert reported(await patch_record(sim, large, item("remove", "/meta/no")), 422) == ["/meta/no"]
    assert (await patch_record(sim, large, item("add", "/blocks/a", "b"), b=b"1")).status == 204

    record = await fetch(sim)
    assert (in_scan, record.meta, record.blocks["a"].body) == ([True], {"list": [LARGE]}, b"1")


@pytest.mark.parametrize("url", URLS)
async def test_patches_that_overlap_all_take_effect_once(sim, monkeypatch, url):
    monkeypatch.setattr(patching, "_BYTES_ON_WRITER", 0)

    def items(n):
        return item("add", f"/{n}", []), item("add", f"/{n}/-", n), item("add", "/list/-", n)

    await asyncio.gather(*(patch(sim, url, *items(n)) for n in range(8)))

    document = (await sim.client.get(url)).json()
    assert sorted(document["list"]) == list(range(8))
    assert [document[str(n)] for n in range(8)] == [[n] for n in range(8)]


async def test_a_patch_that_is_always_overtaken_ends_on_the_writer(sim, monkeypatch, in_scan):
    after_each_scan(sim, monkeypatch, *[lambda n=n: store(sim, meta={"n": n}) for n in range(3)])

    await patch(sim, URLS[0], item("add", "/large", LARGE))

    assert in_scan == [True, True, True, False]
    assert (await fetch(sim)).meta == {"n": 2, "large": LARGE}


async def test_a_key_that_is_taken_during_the_scan_is_left_out(sim, monkeypatch):
    schema = {"schemaId": "s", "metaTags": [{"tagName": "key", "keyType": "UNIQUE_KEY"}]}
    await sim.client.put(f"{SCHEMAS}/s", json=schema)
    await store(sim, meta={"schemaId": "s"})
    meta = {"schemaId": "s", **tagged(key="1")}
    after_each_scan(sim, monkeypatch, lambda: store(sim, "other", meta))

    items = item("add", "/tags", meta["tags"]), item("add", "/large", LARGE)

    assert reported(await patch(sim, URLS[0], *items)) == ["/tags"]
    assert (await fetch(sim)).meta == {"schemaId": "s", "large": LARGE}


async def test_a_record_that_is_deleted_during_the_scan_is_not_monitored(sim, monkeypatch):
    await store(sim, "gone")
    after_each_scan(sim, monkeypatch, lambda: sim.client.delete(f"{RECORDS}/gone"))
    monitor = item("add", "/subFilter", {"monitoredResourceUris": [f"{RECORDS}/gone"]})

    response = await patch(sim, URLS[2], monitor, item("add", "/large", LARGE))

    assert reported(response) == ["/subFilter"]


async def test_what_only_an_overtaken_scan_ignored_is_not_reported(sim, monkeypatch):
    after_each_scan(sim, monkeypatch, lambda: store(sim, meta={"ttl": at(5)}))
    items = item("add", "/callbackReference", sim.sink("expiry").url), item("add", "/large", LARGE)

    await patch(sim, URLS[0], *items)

    (entry,) = sim.journal.entries(method="PATCH")
    assert [each.pointer for each in entry.ignored] == ["/large"]
    await sim.clock.advance(5)
    assert len(sim.sink("expiry").received) == 1
