"""Subscriptions and their notifications."""

import pytest

from nfsim.client import Record
from tests.support.udsf import (
    ALL,
    CLIENT,
    NF_ID,
    PREVIOUS,
    RECORD,
    RECORDS,
    SETTINGS,
    STALE,
    SUBSCRIPTIONS,
    at,
    changes,
    item,
    patch,
    patch_record,
    refusal,
    reported,
    store,
    subscribe,
    subscription,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

SUB = f"{SUBSCRIPTIONS}/sub"
OWNER = {"client-id": CLIENT}
OTHER_ID = "99999999-0000-4000-8000-000000000000"
SET = "set1.amfset.5gc.mnc001.mcc001"
FOREIGN = (403, "SUBSCRIPTION_EXISTS", None)


async def test_the_life_of_a_subscription(nf_sim):
    client, body = nf_sim.client, subscription(nf_sim)
    assert (await client.get(SUBSCRIPTIONS)).json() == []
    created = await client.put(SUB, json=body)
    assert (created.status, created.json()) == (201, body)
    assert created.headers["location"] == nf_sim.url + SUB
    body["expiry"] = at(60)
    replaced = await client.put(SUB, json=body)
    assert (replaced.status, replaced.json(), (await client.get(SUB)).json()) == (200, body, body)
    await subscribe(nf_sim, "two")
    assert (await client.get(SUBSCRIPTIONS)).json() == [body, subscription(nf_sim)]
    assert (await client.get(SUBSCRIPTIONS, params={"limit-range": 1})).json() == [body]
    assert (await client.get(SUBSCRIPTIONS, params={"limit-range": 0})).json() == []
    assert (await client.get("/nudsf-dr/v1/realm/other/subs-to-notify")).json() == []
    deleted = await client.delete(SUB, params=OWNER | PREVIOUS)
    assert (deleted.status, deleted.json()) == (200, [body])
    assert (await client.delete(f"{SUBSCRIPTIONS}/two", params=OWNER)).status == 204
    for response in (
        await client.get(SUB),
        await client.delete(SUB, params=OWNER),
        await patch(nf_sim, SUB, item("remove", "/expiry")),
    ):
        assert refusal(response) == (404, "SUBSCRIPTION_NOT_FOUND", None)
    await store(nf_sim)
    assert await changes(nf_sim) == []


async def test_the_list_is_in_the_order_of_the_ids_and_not_of_their_escapes(nf_sim):
    for name, segment in {"é": "%C3%A9", "a/b": "a%2Fb", "z": "z", "a-b": "a-b"}.items():
        await subscribe(nf_sim, segment, clientId={"nfSetId": name}, subFilter={"operations": []})
    listed = await nf_sim.client.get(SUBSCRIPTIONS, params={"limit-range": 3})
    assert [each["clientId"]["nfSetId"] for each in listed.json()] == ["a-b", "a/b", "z"]


async def test_features_are_negotiated(nf_sim):
    assert (await subscribe(nf_sim, supportedFeatures="1c5")).json()["supportedFeatures"] == "5"
    by_query = await nf_sim.client.put(
        SUB, json=subscription(nf_sim), params={"supported-features": "FF"}
    )
    assert by_query.json()["supportedFeatures"] == "3F"


async def test_a_bad_subscription_is_refused(nf_sim):
    for change, cause, param in [
        ({"clientId": {}}, "MANDATORY_IE_MISSING", "/clientId"),
        ({"clientId": {"nfId": "amf"}}, "INVALID_MSG_FORMAT", "/clientId/nfId"),
        ({"callbackReference": "sink"}, "MANDATORY_IE_INCORRECT", "/callbackReference"),
        ({"expiryCallbackReference": ""}, "OPTIONAL_IE_INCORRECT", "/expiryCallbackReference"),
        ({"expiryNotification": 0}, "MANDATORY_IE_MISSING", "/expiryCallbackReference"),
        ({"expiry": at(-1)}, "OPTIONAL_IE_INCORRECT", "/expiry"),
        ({"subFilter": {"operations": ["A"] * 4}}, "INVALID_MSG_FORMAT", "/subFilter/operations"),
    ]:
        refused = await nf_sim.client.put(SUB, json=subscription(nf_sim, **change))
        assert refusal(refused) == (400, cause, param)
    assert (await nf_sim.client.get(SUBSCRIPTIONS)).json() == []


@pytest.mark.parametrize(
    ("owner", "caller", "allowed"),
    [
        (CLIENT, {"nfId": NF_ID.upper()}, True),
        (CLIENT, {"nfId": OTHER_ID}, False),
        (CLIENT, {"nfSetId": SET}, False),
        ({"nfSetId": SET}, {"nfSetId": "other"}, False),
        ({"nfSetId": SET}, CLIENT, False),
        (CLIENT | {"nfSetId": SET}, {"nfId": OTHER_ID, "nfSetId": SET}, True),
        (CLIENT | {"nfSetId": SET}, CLIENT, True),
    ],
)
async def test_only_the_same_nf_or_set_may_replace_or_delete(nf_sim, owner, caller, allowed):
    for method, options in [
        ("PUT", {"json": subscription(nf_sim, clientId=caller)}),
        ("DELETE", {"params": {"client-id": caller}}),
        ("DELETE", {"params": caller}),
    ]:
        await nf_sim.reset()
        await subscribe(nf_sim, clientId=owner)
        response = await nf_sim.client.request(method, SUB, **options)
        if allowed:
            assert response.ok
        else:
            assert refusal(response) == FOREIGN
            assert (await nf_sim.client.get(SUB)).json()["clientId"] == owner


async def test_a_stranger_learns_nothing_from_a_412_and_delete_needs_a_client(nf_sim):
    await subscribe(nf_sim)
    refused = await nf_sim.client.delete(SUB, params={"nfId": OTHER_ID} | PREVIOUS, headers=STALE)
    assert refusal(refused) == FOREIGN
    anonymous = await nf_sim.client.delete(SUB)
    assert refusal(anonymous) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query client-id")


async def test_every_way_in_which_a_record_changes_is_notified_in_order(nf_sim):
    client, block = nf_sim.client, f"{RECORD}/blocks/b"
    await subscribe(nf_sim)
    await store(nf_sim, meta=tagged(a="1"))
    await store(nf_sim, meta=tagged(a="2"))
    await client.put(block, content=b"1")
    await client.put(block, content=b"2")
    await patch(nf_sim, f"{RECORD}/meta", item("add", "/tags/a", ["3"]), item("remove", "/no"))
    await patch_record(nf_sim, item("copy", "/blocks/c", source="/blocks/b"))
    await client.delete(block)
    await client.delete(RECORD)
    await store(nf_sim, b=b"bulk")
    await client.delete(RECORDS, params={"filter": ALL})
    await store(nf_sim, meta={"ttl": at(1)})
    await nf_sim.clock.advance(1)
    expected = [
        ("CREATED", Record(tagged(a="1"))),
        ("UPDATED", Record(tagged(a="2"))),
        ("UPDATED", Record(tagged(a="2"), {"b": b"1"})),
        ("UPDATED", Record(tagged(a="2"), {"b": b"2"})),
        ("UPDATED", Record(tagged(a="3"), {"b": b"2"})),
        ("UPDATED", Record(tagged(a="3"), {"b": b"2", "c": b"2"})),
        ("UPDATED", Record(tagged(a="3"), {"c": b"2"})),
        ("DELETED", Record(tagged(a="3"), {"c": b"2"})),
        ("CREATED", Record({}, {"b": b"bulk"})),
        ("DELETED", Record({}, {"b": b"bulk"})),
        ("CREATED", Record({"ttl": at(1)})),
        ("DELETED", Record({"ttl": at(1)})),
    ]
    for request, (operation, record) in zip(nf_sim.sink().received, expected, strict=True):
        descriptor, *parts = request.parts()
        assert descriptor.json() == {
            "recordRef": nf_sim.url + RECORD,
            "operationType": operation,
            "subscriptionId": "sub",
        }
        assert Record.of(parts) == record
        assert request.headers["3gpp-sbi-callback"] == "Nudsf_DataRepository_onDataChange"


async def test_what_changes_nothing_here_is_not_notified(nf_sim):
    await store(nf_sim, meta=tagged(a="1"))
    await subscribe(nf_sim)
    await nf_sim.client.put(RECORD, record=Record(), headers=STALE)
    await patch(nf_sim, f"{RECORD}/meta", item("remove", "/no"))
    await patch_record(nf_sim, item("remove", "/meta/tags"), item("remove", "/blocks/no"))
    await patch_record(nf_sim, item("test", "/meta/tags/a/0", "1"))
    await nf_sim.client.put("/nudsf-dr/v1/realm/other/records/one", record=Record())
    assert await changes(nf_sim) == []


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ({}, "U a/b, C two, U two, D a/b, C a/b, U a/b"),
        ({"operations": []}, ""),
        ({"operations": ["DELETED", "CREATED", "MOVED"]}, "C two, D a/b, C a/b"),
        ({"monitoredResourceUris": [f"{RECORDS}/a%2Fb"] * 2}, "U a/b, D a/b, U a/b"),
        (
            {
                "monitoredResourceUris": [f"https://scp.invalid/x{RECORDS}/%61%2fb"],
                "operations": ["CREATED", "DELETED"],
            },
            "D a/b",
        ),
        (
            {"monitoredResourceUris": ["/realm/storage/records/a%2Fb"], "operations": ["CREATED"]},
            "",
        ),
    ],
)
async def test_filters(nf_sim, wanted, expected):
    await store(nf_sim, "a%2Fb")
    await subscribe(nf_sim, subFilter=wanted)
    for name in ("a%2Fb", "two", "two"):
        await store(nf_sim, name)
    await nf_sim.client.delete(f"{RECORDS}/a%2Fb")
    for name in ("a%2Fb", "a%2Fb"):
        await store(nf_sim, name)
    seen = [f"{operation[0]} {name}" for operation, name in await changes(nf_sim)]
    assert ", ".join(seen).replace("%2F", "/") == expected


async def test_monitored_records_must_exist(nf_sim):
    await store(nf_sim, b=b"")
    other = "/nudsf-dr/v1/realm/other/records/one"
    await nf_sim.client.put(other, record=Record())
    unknown = [
        f"{nf_sim.url}{RECORDS}/two",
        f"{RECORD}/blocks/b",
        other,
        "",
        "http://[",
        f"{RECORDS}/%ff",
    ]
    wanted = {"monitoredResourceUris": [RECORD, *unknown, nf_sim.url + RECORD]}
    refused = await nf_sim.client.put(SUB, json=subscription(nf_sim, subFilter=wanted))
    assert (refused.status, refused.json()) == (409, unknown)
    assert (await nf_sim.client.get(SUB)).status == 404


async def test_patch_applies_what_fits(nf_sim):
    for name in ("one", "two", "gone"):
        await store(nf_sim, name)
    uris = "/subFilter/monitoredResourceUris"
    await subscribe(nf_sim, subFilter={"monitoredResourceUris": [RECORD, f"{RECORDS}/gone"]})
    await nf_sim.client.delete(f"{RECORDS}/gone")
    response = await patch(
        nf_sim,
        SUB,
        item("replace", "/callbackReference", nf_sim.sink("new").url),
        item("replace", "/clientId/nfId", OTHER_ID),
        item("remove", "/callbackReference"),
        item("add", "/expiry", at(-1)),
        item("add", f"{uris}/-", f"{RECORDS}/absent"),
        item("replace", f"{uris}/0", f"{RECORDS}/two"),
    )
    assert reported(response) == ["/clientId/nfId", "/callbackReference", "/expiry", f"{uris}/-"]
    for name in ("one", "two"):
        await store(nf_sim, name)
    assert await changes(nf_sim, "new") == [("UPDATED", "two")]
    assert await changes(nf_sim) == [("DELETED", "gone")]


async def test_delete_drops_what_is_unsent_and_expiry_does_not(nf_sim):
    await subscribe(nf_sim)
    await subscribe(nf_sim, "expiring", callbackReference=nf_sim.sink("late").url, expiry=at(1))
    for name in ("default", "late"):
        nf_sim.sink(name).fail(503, retry_after=3_600)
    await store(nf_sim)
    await nf_sim.clock.advance(0)
    await nf_sim.client.delete(SUB, params=OWNER)
    await nf_sim.clock.advance(1)
    pending = (await nf_sim.deliveries.list())["pending"]
    assert [delivery["queue"] for delivery in pending] == ["/realm/storage/subs-to-notify/expiring"]


async def test_a_consumer_that_disowns_the_subscription_ends_it(nf_sim):
    await subscribe(nf_sim)
    nf_sim.sink().fail(404, cause="SUBSCRIPTION_NOT_FOUND", times=1)
    await store(nf_sim)
    await nf_sim.clock.advance(0)
    assert (await nf_sim.client.get(SUB)).status == 404
    await subscribe(nf_sim)
    await store(nf_sim)
    assert await changes(nf_sim) == [("CREATED", "one"), ("UPDATED", "one")]


def expiring(sim, seconds, notice):
    return {
        "expiry": at(seconds),
        "expiryNotification": notice,
        "expiryCallbackReference": sim.sink("expiry").url,
    }


async def notices_after(sim, seconds):
    await sim.clock.advance(seconds)
    return [request.json() for request in sim.sink("expiry").received]


@pytest.mark.parametrize(
    ("asked", "granted", "due"), [(0, 0, 100), (30, 30, 70), (110, 0, 100), (2**63 - 1, 0, 100)]
)
async def test_notice_of_expiry(nf_sim, asked, granted, due):
    body = (await subscribe(nf_sim, **expiring(nf_sim, 100, asked))).json()
    assert body == subscription(nf_sim, **expiring(nf_sim, 100, granted))
    assert await notices_after(nf_sim, due - 1) == []
    assert await notices_after(nf_sim, 1) == [{"expiredSubscriptions": [body]}]
    assert (await nf_sim.client.get(SUB)).status == (200 if granted else 404)
    assert len(await notices_after(nf_sim, 100 - due)) == 1
    assert (await nf_sim.client.get(SUB)).status == 404
    await store(nf_sim)
    assert await changes(nf_sim) == []


async def test_a_renewal_moves_the_notice_and_another_patch_does_not_repeat_it(nf_sim):
    await subscribe(nf_sim, **expiring(nf_sim, 100, 30))
    assert len(await notices_after(nf_sim, 80)) == 1
    assert (await patch(nf_sim, SUB, item("add", "/subFilter", {}))).status == 204
    assert (await nf_sim.client.get(SUB)).json()["expiryNotification"] == 30
    assert len(await notices_after(nf_sim, 10)) == 1
    await patch(nf_sim, SUB, item("replace", "/expiry", at(200)))
    assert len(await notices_after(nf_sim, 79)) == 1
    assert len(await notices_after(nf_sim, 1)) == 2
    await subscribe(nf_sim)
    assert len(await notices_after(nf_sim, 1_000)) == 2
    assert (await nf_sim.client.get(SUB)).status == 200


async def test_no_notice_unless_asked_for_nor_after_a_delete(nf_sim):
    await subscribe(
        nf_sim, "quiet", expiry=at(10), expiryCallbackReference=nf_sim.sink("expiry").url
    )
    await subscribe(nf_sim, **expiring(nf_sim, 10, 5))
    await nf_sim.client.delete(SUB, params=OWNER)
    await subscribe(nf_sim)
    assert await notices_after(nf_sim, 10) == []
    assert (await nf_sim.client.get(SUBSCRIPTIONS)).json() == [subscription(nf_sim)]


@pytest.mark.nf_sim(udsf={"max_subscription_seconds": 50})
async def test_the_operator_may_enforce_an_expiry(nf_sim):
    assert (await subscribe(nf_sim, expiry=at(49))).json()["expiry"] == at(49)
    assert (await subscribe(nf_sim)).json()["expiry"] == at(50)
    clamped = await subscribe(nf_sim, **expiring(nf_sim, 100, 60))
    assert clamped.json() == subscription(nf_sim, **expiring(nf_sim, 50, 0))
    for change in (item("remove", "/expiry"), item("replace", "/expiry", at(51))):
        assert reported(await patch(nf_sim, SUB, change)) == ["/expiry"]
    assert len(await notices_after(nf_sim, 50)) == 1


@pytest.mark.parametrize("text", ["plain", "nfsim-part-boundary"])
async def test_a_large_record_is_stored_once_for_all_its_subscribers(nf_sim, text):
    names, block = [f"{text}{'x' * n}" for n in range(20)], bytes(range(256)) * 400
    for name in names:
        await subscribe(nf_sim, name)
    nf_sim.sink().fail(400)  # so that the notifications stay, in the failed list

    await store(nf_sim, block=block)
    await nf_sim.clock.advance(0)

    received = [request.parts() for request in nf_sim.sink().received]
    assert sorted(parts[0].json()["subscriptionId"] for parts in received) == names
    assert [[part.body for part in parts[1:]] for parts in received] == [[b"{}", block]] * 20
    stored = nf_sim._rig.runtime.store.read.value(
        "SELECT (SELECT sum(length(body) + length(body_end)) FROM core_failed)"
        " + (SELECT sum(length(content)) FROM core_shared_parts)"
    )
    assert len(block) < stored < 1.2 * len(block)


@pytest.mark.nf_sim(**SETTINGS | {"udsf": {"max_subscribers": 2}, "limits": {"subscriptions": 1}})
async def test_only_the_subscribers_to_the_same_changes_are_limited(nf_sim):
    def of_record(name):
        uris = [f"{nf_sim.url}{RECORDS}/{name}"]
        return subscription(nf_sim) | {"subFilter": {"monitoredResourceUris": uris}}

    async def put(name, body):
        return await nf_sim.client.put(f"{SUBSCRIPTIONS}/{name}", json=body)

    for name in "ab":
        await nf_sim.client.put(f"{RECORDS}/{name}", record=Record({}))
    for kind, body in enumerate([subscription(nf_sim), of_record("a"), of_record("b")]):
        statuses = [(await put(f"{kind}-{n}", body)).status for n in (1, 2, 3, 2)]
        assert statuses == [201, 201, 503, 200]

    refused = await put("1-1", of_record("b"))
    assert "(udsf.max_subscribers)" in refused.json()["detail"]
    assert (await nf_sim.client.get(f"{SUBSCRIPTIONS}/1-1")).json() == of_record("a")
