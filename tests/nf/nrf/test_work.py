"""A change costs the subscriptions that it concerns, and little of it falls to the writer."""

import asyncio
import threading

import pytest
import re2

from nfsim.core.notifications import bodies
from nfsim.nf.nrf.matching import authorization
from nfsim.nf.nrf.nf_discovery import search as discovery
from nfsim.nf.nrf.nf_management import conditions, profiles, tables, unmatched
from nfsim.store import Transaction
from tests.support.nrf import (
    HEARTBEAT,
    SET,
    at,
    heard,
    patch,
    profile,
    register,
    search,
    service,
    setting,
    subscribe,
    uuid,
)

pytestmark = pytest.mark.nf_sim(nf=["nrf"])


@pytest.fixture
def compared(monkeypatch):
    calls, event_for = [], conditions.event_for
    monkeypatch.setattr(conditions, "event_for", lambda *a: calls.append(a) or event_for(*a))
    return calls


def threads_of(monkeypatch, owner, name):
    """For each call of a function, "scan" or the name of the other thread that made it."""
    threads, function = [], getattr(owner, name)

    def noting(*args):
        thread = threading.current_thread().name
        threads.append("scan" if thread.startswith("nfsim-scan") else thread)
        return function(*args)

    monkeypatch.setattr(owner, name, noting)
    return threads


async def test_a_change_is_not_compared_with_subscriptions_for_others(nf_sim, compared):
    for condition in (
        {"nfInstanceId": uuid(2)},
        {"nfInstanceIdList": [uuid(2), uuid(3)]},
        {"nfType": "UDM"},
        {"amfRegionId": "01"},
        {"serviceName": "nudm-sdm"},
        {"nfSetId": SET.replace("set1", "set2")},
    ):
        await subscribe(nf_sim, subscrCond=condition)

    await register(nf_sim, nfSetIdList=[SET], nfServices=[service("nsmf-pdusession")])

    assert compared == []


async def test_equal_subscriptions_are_compared_once(nf_sim, compared):
    for sink in "abc":
        await subscribe(nf_sim, sink, subscrCond={"nfType": "SMF"})

    await register(nf_sim)

    assert len(compared) == 1
    assert [len(await heard(nf_sim, sink)) for sink in "abc"] == [1, 1, 1]


async def test_a_profile_with_very_many_sets_is_notified_too(nf_sim):
    await subscribe(nf_sim, subscrCond={"nfSetId": SET})

    await register(nf_sim, nfSetIdList=[SET.replace("set1", f"set{n}") for n in range(600)])

    assert len(await heard(nf_sim)) == 1


async def test_a_search_shows_only_the_matches_that_are_in_its_result(nf_sim, monkeypatch):
    shown = threads_of(monkeypatch, discovery.Search, "_shown")
    for number in range(40):
        await register(nf_sim, number, priority=number * 7 % 10, locality="ab"[number // 30])

    result = (await search(nf_sim, limit=2, preferred_locality="a")).json()

    assert [each["nfInstanceId"] for each in result["nfInstances"]] == [uuid(0), uuid(10)]
    assert result["numNfInstComplete"] == 30
    assert len(shown) == 2


@pytest.mark.nf_sim(nf=["nrf"], nrf={"answer_bytes": 3_000})
async def test_a_search_result_has_a_limit_whatever_it_asks_for(nf_sim):
    for number in range(4):
        await register(nf_sim, number, locality="x" * 1_000)

    result = (await search(nf_sim, max_payload_size_ext=1_000)).json()

    assert (len(result["nfInstances"]), result["numNfInstComplete"]) == (2, 4)


async def test_events_patches_and_patterns_are_worked_out_in_scans(nf_sim, monkeypatch):
    await subscribe(nf_sim)
    events = threads_of(monkeypatch, conditions, "event_for")
    patches = threads_of(monkeypatch, profiles, "apply_patch")
    reports = threads_of(monkeypatch, unmatched, "report")

    await register(nf_sim)
    await patch(nf_sim, at(1), setting("/locality", "a"))
    await nf_sim.client.delete(at(1))

    assert (events, patches, reports) == (["scan"] * 3, ["scan"], ["scan"] * 2)


async def test_services_without_lists_of_their_own_are_not_checked_one_by_one(nf_sim, monkeypatch):
    await subscribe(nf_sim)
    checks = threads_of(monkeypatch, authorization, "_allows")
    closed = service("closed", allowedNfTypes=["AMF"])

    await register(nf_sim, nfServices=[*(service(f"s{n}") for n in range(20)), closed])

    assert len(checks) == 2
    assert len((await heard(nf_sim))[0]["nfProfile"]["nfServices"]) == 20


async def test_a_heartbeat_waits_for_no_scan(nf_sim, monkeypatch):
    await register(nf_sim)
    patches = threads_of(monkeypatch, profiles, "apply_patch")

    await patch(nf_sim, at(1), HEARTBEAT, setting("/load", 5))

    assert patches == [threading.current_thread().name]


async def test_patches_at_once_are_all_kept_and_notified_in_order(nf_sim):
    await register(nf_sim, nsiList=["first"])
    await subscribe(nf_sim)

    await asyncio.gather(*(patch(nf_sim, at(1), setting("/nsiList/-", str(n))) for n in range(20)))

    lists = [each["nfProfile"]["nsiList"] for each in await heard(nf_sim)]
    assert [len(each) for each in lists] == list(range(2, 22))
    assert (await nf_sim.client.get(at(1))).json()["nsiList"] == lists[-1]


async def test_a_subscription_made_while_a_change_is_prepared_is_notified(nf_sim, monkeypatch):
    await subscribe(nf_sim, "early")
    preparing, go_on, event_for = threading.Event(), threading.Event(), conditions.event_for
    monkeypatch.setattr(
        conditions, "event_for", lambda *a: preparing.set() or (go_on.wait(10) and event_for(*a))
    )

    registering = asyncio.create_task(register(nf_sim))
    await asyncio.to_thread(preparing.wait, 10)
    await subscribe(nf_sim, "late", reqNfType="AMF")
    go_on.set()
    await registering

    assert [len(await heard(nf_sim, sink)) for sink in ("early", "late")] == [1, 1]


async def test_a_start_parses_no_profile(nf_sim, monkeypatch):
    for number in range(5):
        await register(nf_sim, number, locality="not parsed")
    await nf_sim.snapshots.save("five")
    parsed, load_json = [], tables.load_json
    for module in ("nfsim.nf.nrf.tables", tables.__name__):
        monkeypatch.setattr(f"{module}.load_json", lambda t: parsed.append(t) or load_json(t))

    await nf_sim.snapshots.restore("five")

    assert parsed
    assert "not parsed" not in str(parsed)


@pytest.mark.parametrize("pattern", ["a" * 32_001, "a{1,999}" * 101, r"\pL" * 101], ids=len)
async def test_a_pattern_that_expands_too_far_is_reported_uncompiled(nf_sim, monkeypatch, pattern):
    compiled = threads_of(monkeypatch, re2, "compile")

    await register(nf_sim, allowedNfDomains=[pattern])

    (ignored,) = nf_sim.journal.entries()[-1].ignored
    assert (ignored.pointer, compiled) == ("/allowedNfDomains/0", [])


@pytest.mark.nf_sim(nf=["nrf"], nrf={"subscription_bytes": 10_000})
async def test_large_subscriptions_have_a_limit_together(nf_sim):
    first, second, third = [await subscribe(nf_sim, servingScope=["x" * 4_000]) for _ in range(3)]

    assert [first.status, second.status, third.status] == [201, 201, 503]
    assert "nrf.subscription_bytes" in third.json()["detail"]
    assert (await subscribe(nf_sim, servingScope=["x" * 1_700])).status == 201
    await nf_sim.client.delete(first.headers["location"])
    assert (await subscribe(nf_sim, servingScope=["x" * 4_000])).status == 201


async def test_a_patch_of_a_subscription_has_at_most_1000_items(nf_sim):
    uri = (await subscribe(nf_sim)).headers["location"]
    item = {"op": "replace", "path": "/validityTime", "value": "2000-01-01T00:00:00Z"}

    assert [(await patch(nf_sim, uri, *[item] * n)).status for n in (1_000, 1_001)] == [200, 413]


@pytest.mark.nf_sim(nf=["nrf"], nrf={"profiles": 3})
async def test_many_large_views_are_stored_in_steps_and_none_is_left_over(nf_sim, monkeypatch):
    stored_by_commit, store = [[]], nf_sim._rig.runtime.store
    insert, commit = Transaction.insert, store._commit

    def counting_insert(tx, sql, parameters=()):
        if "core_shared_parts" in sql:
            stored_by_commit[-1].append(len(parameters[1]))
        return insert(tx, sql, parameters)

    async def counting_commit(batch):
        stored_by_commit.append([])
        await commit(batch)

    monkeypatch.setattr(bodies, "_BYTES_PER_STEP", 25_000)
    monkeypatch.setattr(Transaction, "insert", counting_insert)
    monkeypatch.setattr(store, "_commit", counting_commit)
    types = [f"T{number}" for number in range(6)]
    for nf_type in types:
        await subscribe(nf_sim, nf_type, reqNfType=nf_type)
    own = service(
        "a",
        apiPrefix="/" + "x" * 10_000,
        allowedOperationsPerNfType={each: [each] for each in types},
    )

    await register(nf_sim, 1, nfServices=[own])
    await nf_sim.clock.advance(0)
    await register(nf_sim, 2)
    refused = await nf_sim.client.put(at(3), json=profile(3, nfServices=[own]))

    assert [len(sizes) for sizes in stored_by_commit if sizes] == [2, 2, 2] * 2
    for nf_type in types:
        (shown,) = (await heard(nf_sim, nf_type))[0]["nfProfile"]["nfServices"]
        assert shown["allowedOperationsPerNfType"] == {nf_type: [nf_type]}
    assert refused.status == 503
    assert store.read.value("SELECT count(*) FROM core_shared_parts") == 0
