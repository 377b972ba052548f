"""No mistake in a filter widens it, and what has no effect is reported."""

import json
from urllib.parse import quote

import pytest

from tests.support.udsf import (
    ALL,
    CLIENT,
    NF_ID,
    RECORD,
    RECORDS,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    combine,
    compare,
    found,
    item,
    patch,
    patch_record,
    refusal,
    search,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

IMS = compare("dnn", "ims")
JSON = quote(json.dumps(IMS))
BOTH = pytest.mark.parametrize("url", [RECORDS, TIMERS])


@pytest.fixture
async def sim(nf_sim):
    await store(nf_sim, meta=tagged(dnn="iot"))
    await nf_sim.client.put(f"{TIMERS}/t", json={"expires": at(9), "metaTags": {"dnn": ["iot"]}})
    return nf_sim


def ignored(sim):
    pointers = [each.pointer for entry in sim.journal.entries() for each in entry.ignored]
    sim.journal.clear()
    return pointers


@BOTH
async def test_a_filter_in_another_form_is_refused_with_the_name_meant(sim, url):
    start = f"{url}?expired-filter&" if url == TIMERS else f"{url}?"
    for query in (
        *(f"{name}={JSON}" for name in ("filtre", "Filter", "filters", "filter[]", "?filter", "q")),
        "op=EQ&tag=dnn&value=ims",
        "filter%5Bop%5D=EQ",
        "filter.op=EQ",
        "recordIdList=a,b",
        "units[0][op]=EQ",
        f"filter%3D{JSON}",
        f"filter%253D{quote(JSON)}",
        JSON,
        "dnn=ims",
    ):
        response = await sim.client.get(start + query)
        assert refusal(response)[:2] == (400, "INVALID_QUERY_PARAM"), query
        assert "did you mean filter" in response.json()["detail"], query
        assert (await sim.client.delete(start + query)).status == 400, query


@BOTH
async def test_a_deletion_names_the_parameter_meant(sim, url):
    response = await sim.client.delete(f"{url}?filtre={JSON}")
    assert response.json()["detail"].endswith("did you mean filter?")


@pytest.mark.parametrize(
    ("uri", "meant"),
    [
        (f"{RECORDS}?tagCountFilter=1", "tag-count-filter"),
        (f"{RECORDS}?x[countType]=TOTAL_COUNT", "tag-count-filter"),
        (f"{RECORDS}?limit=1", "limit-range"),
        (f"{SUBSCRIPTIONS}?limitRange=1", "limit-range"),
        (f"{SUBSCRIPTIONS}?filter={JSON}", "does not have"),
        (f"{TIMERS}?filter={JSON}&expired=true", "expired-filter"),
    ],
)
async def test_other_narrowing_parameters_are_not_dropped(sim, uri, meant):
    response = await sim.client.get(uri)
    assert response.status == 400
    assert meant in response.json()["detail"]


@BOTH
async def test_a_stray_attribute_never_widens_a_search_or_a_deletion(sim, url):
    for expression in (
        combine("NOT", IMS, schemaID="s"),
        combine("OR", IMS, combine("NOT", IMS, schemald="s")),
        combine("NOT", IMS, tag="dnn", value="x"),
        ALL | {"units": [IMS]},
        ALL | {"and": IMS},
        {"recordIdList": ["one", "t"], "tag": "dnn", "value": "ims"},
    ):
        for send in (sim.client.get, sim.client.delete):
            response = await send(url, params={"filter": expression})
            assert refusal(response)[::2] == (400, "query filter"), expression
    assert (await sim.client.delete(url, params={"filter": ALL | {"zzz": 1}})).status == 400
    assert (await sim.client.delete(url, params={"filter": ALL}, json=IMS)).status == 400
    assert (await sim.client.delete(url, params={"filter": ALL | {"schemaId": "s"}})).status == 204
    assert (await sim.client.get(url, params={"filter": ALL})).status == 200


async def test_a_stray_attribute_never_widens_a_count(sim):
    for stray in ({"filtre": IMS}, IMS, {"Tag": "n"}, {"filter": ALL | {"schemaID": "s"}}):
        response = await search(sim, tag_count_filter={"x": {"countType": "TOTAL_COUNT"} | stray})
        assert refusal(response)[::2] == (400, "query tag-count-filter"), stray


async def test_what_is_no_filter_is_accepted_and_reported(sim):
    assert await found(sim, ALL | {"zzz": 1}, trace="7") == ["one"]
    assert ignored(sim) == ["query trace", "query filter"]


async def test_an_unknown_key_type_is_refused(sim):
    schema = {"schemaId": "s", "metaTags": [{"tagName": "a", "keyType": "unique_key"}]}
    response = await sim.client.put(f"{SCHEMAS}/s", json=schema)
    assert refusal(response) == (400, "MANDATORY_IE_INCORRECT", "/metaTags/0/keyType")


async def test_what_has_no_effect_on_a_record_is_reported(sim):
    assert ignored(sim) == []
    await store(sim, meta={"tgas": {}, "callbackReference": sim.sink().url})
    assert ignored(sim) == ["/meta/tgas", "/meta/callbackReference"]
    await patch(sim, f"{RECORD}/meta", item("add", "/tll", at(5)))
    assert ignored(sim) == ["/tll"]
    await patch_record(sim, item("add", "/blocks/x", "<a>"), a=b"1", b=b"2")
    assert ignored(sim) == ["/blocks/1"]
    await search(sim, count_indicator=True, limit_range=1, max_payload_size=1)
    assert ignored(sim) == ["query limit-range", "query max-payload-size"]


async def test_what_has_no_effect_on_a_subscription_is_reported(sim):
    uri, callback = f"{SUBSCRIPTIONS}/sub", sim.sink().url
    wanted = {"monitoredResourceUris": [RECORD], "operations": ["UPDATED", "CREATED", "MOVED"]}
    await subscribe(sim, subFilter=wanted)
    assert ignored(sim) == ["/subFilter/operations/1", "/subFilter/operations/2"]
    await subscribe(sim, "sub?supported-features=1", supportedFeatures="3")
    assert ignored(sim) == ["query supported-features"]
    await subscribe(sim, expiryCallbackReference=callback)
    assert ignored(sim) == ["/expiryCallbackReference"]
    await patch(sim, uri, item("add", "/expiryNotification", 1), item("add", "/expires", at(5)))
    assert ignored(sim) == ["/expires", "/expiryNotification"]
    await sim.client.delete(uri, params={"client-id": CLIENT, "nfId": NF_ID})
    assert ignored(sim) == ["query nfId"]


async def test_what_has_no_effect_on_a_timer_is_reported(sim):
    await patch(sim, f"{TIMERS}/t", item("add", "/tags", {}), item("add", "/repetitionCount", 2))
    assert ignored(sim) == ["/tags", "/repetitionCount"]
    await sim.client.put(f"{TIMERS}/t", json={"expires": at(9), "repetitionCount": 2})
    assert ignored(sim) == ["/repetitionCount"]


async def test_a_member_that_the_op_of_a_patch_item_does_not_take_is_reported(sim):
    add = item("add", "/tags/a", ["1"], source="/tags/dnn")
    await patch(sim, f"{RECORD}/meta", add, item("remove", "/tags/a", ["2"], source=""))
    assert ignored(sim) == ["/0/from", "/1/value"]
    await patch_record(sim, item("remove", "/meta/tags", {"dnn": ["iot"]}))
    assert ignored(sim) == ["/patch/0/value"]
