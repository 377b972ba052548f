"""A change costs the subscriptions that it concerns, and a search holds few profiles at once."""

import pytest

from nfsim.nf.nrf.nf_discovery import search as discovery
from nfsim.nf.nrf.nf_management import conditions
from tests.support.nrf import SET, heard, register, search, service, subscribe, uuid

pytestmark = pytest.mark.nf_sim(nf=["nrf"])


@pytest.fixture
def compared(monkeypatch):
    calls, event_for = [], conditions.event_for
    monkeypatch.setattr(conditions, "event_for", lambda *a: calls.append(a) or event_for(*a))
    return calls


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


async def test_a_search_drops_the_matches_that_cannot_be_in_its_result(nf_sim, monkeypatch):
    monkeypatch.setattr(discovery, "_KEPT_MATCHES", 2)
    held, fitting = [], discovery.Search._fitting
    monkeypatch.setattr(
        discovery.Search, "_fitting", lambda s, m, free: held.append(len(m)) or fitting(s, m, free)
    )
    for number in range(40):
        await register(nf_sim, number, priority=number * 7 % 10, locality="ab"[number // 30])

    result = (await search(nf_sim, limit=2, preferred_locality="a")).json()

    assert [each["nfInstanceId"] for each in result["nfInstances"]] == [uuid(0), uuid(10)]
    assert result["numNfInstComplete"] == 30
    assert max(held) <= 13


@pytest.mark.nf_sim(nf=["nrf"], nrf={"answer_bytes": 3_000})
async def test_a_search_result_has_a_limit_whatever_it_asks_for(nf_sim):
    for number in range(4):
        await register(nf_sim, number, locality="x" * 1_000)

    result = (await search(nf_sim, max_payload_size_ext=1_000)).json()

    assert (len(result["nfInstances"]), result["numNfInstComplete"]) == (2, 4)
