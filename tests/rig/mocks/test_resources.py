"""What a mock does without a stub."""

import asyncio

import pytest

from tests.support.mocks import (
    MERGE,
    PROFILE,
    REGISTRATION,
    SESSIONS,
    SETTINGS,
    SUBSCRIPTIONS,
    SUPI,
    create_session,
    subscribe,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS, mocks="nudm-profile,nudm-registry,nsmf-sessions")


async def test_a_generated_answer_is_repeatable_and_has_the_ue_of_the_path(nf_sim):
    first, second = await nf_sim.client.get(PROFILE), await nf_sim.client.get(PROFILE)
    assert (first.status, first.body) == (200, second.body)
    assert first.json()["supi"] == SUPI
    assert 1 <= first.json()["level"] <= 9


async def test_a_request_is_checked_as_at_a_built_in_nf(nf_sim):
    refused = await nf_sim.client.post(SUBSCRIPTIONS, json={"events": ["a"]})
    assert (refused.status, refused.cause) == (400, "MANDATORY_IE_MISSING")
    assert refused.json()["invalidParams"][0]["param"] == "/callbackUri"
    assert (await nf_sim.client.get("/nudm-profile/v2/nobody/profile")).status == 400
    assert (await nf_sim.client.put(PROFILE, json={})).status == 405
    assert (await nf_sim.client.get(SUBSCRIPTIONS)).json() == []


async def test_what_post_creates_is_read_replaced_listed_and_deleted(nf_sim):
    client, uri = nf_sim.client, nf_sim.sink().url
    location = await subscribe(nf_sim, events=["a"], vendor=1)
    other = await subscribe(nf_sim)
    collection, _, name = location.rpartition("/")
    assert collection == nf_sim.url + SUBSCRIPTIONS
    stored = {"callbackUri": uri, "events": ["a"], "vendor": 1, "subscriptionId": name}
    assert (await client.get(location)).json() == stored

    replaced = await client.put(location, json={"callbackUri": uri, "events": ["b"]})
    assert (replaced.status, replaced.json()["events"]) == (200, ["b"])
    assert replaced.json()["subscriptionId"] == name
    listed = (await client.get(f"{SUBSCRIPTIONS}?event=b")).json()
    assert nf_sim.journal.entries()[-1].marks == ("unfiltered",)
    assert [each.get("events") for each in listed] == [["b"], None]

    assert (await client.delete(location)).status == 204
    for method, body in ("GET", None), ("DELETE", None), ("PUT", stored), ("PATCH", []):
        gone = await client.request(method, location, json=body)
        assert (gone.status, gone.cause) == (404, "SUBSCRIPTION_NOT_FOUND")
    assert list(await (await nf_sim.mock("nudm-profile")).resources()) == [other]


async def test_both_kinds_of_patch_apply(nf_sim):
    location = await subscribe(nf_sim, events=["a"], notifId="n")
    add = [{"op": "add", "path": "/events/-", "value": "b"}]
    assert (await nf_sim.client.patch(location, json=add)).json()["events"] == ["a", "b"]
    await nf_sim.client.patch(location, json={"notifId": None}, headers=MERGE)
    assert "notifId" not in (await nf_sim.client.get(location)).json()


@pytest.mark.parametrize(
    "item",
    [
        {"op": "remove", "path": "/callbackUri"},
        {"op": "add", "path": "/events", "value": 1},
        {"op": "replace", "path": "/absent", "value": 1},
        {"op": "shuffle", "path": "/events"},
    ],
)
async def test_a_patch_that_fails_changes_nothing(nf_sim, item):
    location = await subscribe(nf_sim, events=["a"])
    before = (await nf_sim.client.get(location)).json()
    patch = [{"op": "add", "path": "/notifId", "value": "n"}, item]
    assert (await nf_sim.client.patch(location, json=patch)).status == 400
    assert (await nf_sim.client.get(location)).json() == before


@pytest.mark.nf_sim(**SETTINGS, mocks="nudm-profile", limits={"body_bytes": 1_000})
async def test_patches_cannot_grow_a_resource_past_the_limit(nf_sim):
    location = await subscribe(nf_sim)
    for name, status in ("a", 200), ("b", 413):
        patched = await nf_sim.client.patch(location, json={name: "x" * 600}, headers=MERGE)
        assert patched.status == status


async def test_patches_at_the_same_time_all_count(nf_sim):
    location = await subscribe(nf_sim, events=["a"])
    patches = ([{"op": "add", "path": "/events/-", "value": str(n)}] for n in range(10))
    await asyncio.gather(*(nf_sim.client.patch(location, json=patch) for patch in patches))
    assert len((await nf_sim.client.get(location)).json()["events"]) == 11


async def test_put_creates_under_the_consumers_name(nf_sim):
    client = nf_sim.client
    for _ in range(2):
        assert (await client.get(REGISTRATION)).status == 404
        created = await client.put(REGISTRATION, json={"amf": "a"})
        assert (created.status, created.headers["location"]) == (201, nf_sim.url + REGISTRATION)
        assert (await client.put(REGISTRATION, json={"amf": "b"})).status == 204
        # Its 200 would report a failure.
        assert (
            await client.patch(REGISTRATION, json={"purged": True}, headers=MERGE)
        ).status == 204
        escaped = REGISTRATION.replace("imsi-", "imsi%2D")
        assert (await client.get(escaped)).json() == {"amf": "b", "purged": True}
        assert (await client.delete(REGISTRATION)).status == 204


async def test_data_that_nobody_creates_can_be_patched_and_deleted(nf_sim):
    await nf_sim.client.patch(PROFILE, json={"level": 5}, headers=MERGE)
    assert (await nf_sim.client.get(PROFILE)).json() == {"supi": SUPI, "level": 5}
    assert (await nf_sim.client.delete(PROFILE)).status == 204
    assert (await nf_sim.client.get(PROFILE)).status == 404
    assert (await nf_sim.client.get(PROFILE.replace("007", "008"))).status == 200


async def test_a_location_fits_the_item_path_wherever_that_is(nf_sim):
    note = {"text": "a", "extra": [1]}
    created = await nf_sim.client.post("/nudm-registry/v1/new-note", json=note)
    assert created.headers["location"].startswith(f"{nf_sim.url}/nudm-registry/v1/notes/")
    assert (await nf_sim.client.get(created.headers["location"])).json() == note


async def test_bytes_come_back_as_they_were_put(nf_sim):
    path, headers = "/nudm-registry/v1/files/a%2Fb", {"content-type": "image/png"}
    await nf_sim.client.put(path, content=b"\x89\x00", headers=headers)
    read = await nf_sim.client.get(path)
    assert (read.headers["content-type"], read.body) == ("image/png", b"\x89\x00")


async def test_custom_operations_act_on_the_resource_above_them(nf_sim):
    client, created = nf_sim.client, await create_session(nf_sim, dnn="ims")
    location = created.headers["location"]
    # The request's reference to its own binary part is not repeated.
    assert created.json() == {"state": "ACTIVE", "supi": SUPI}

    modified = await client.post(f"{location}/modify", json={"dnn": "web"})
    assert modified.json() == {"state": "ACTIVE", "supi": SUPI}
    assert (await client.get(location)).json() == {
        "context": {"supi": SUPI, "dnn": "web"},
        "decision": {"state": "ACTIVE", "supi": SUPI},
    }

    assert (await client.post(f"{location}/release")).status == 204
    for path in (f"{location}/modify", f"{location}/release", f"{SESSIONS}/never/modify"):
        assert (await client.post(path, json={})).cause == "CONTEXT_NOT_FOUND"


async def test_a_callback_uri_that_cannot_be_used_is_reported(nf_sim):
    await nf_sim.client.post(SUBSCRIPTIONS, json={"callbackUri": "/relative"})
    assert [each.pointer for each in nf_sim.journal.entries()[-1].ignored] == ["/callbackUri"]


async def test_a_reference_to_a_part_that_was_not_sent_is_reported(nf_sim):
    await nf_sim.mock("nsmf-sessions")
    assert (await create_session(nf_sim)).status == 201
    assert nf_sim.journal.entries(ignored=True) == []
    await create_session(nf_sim, n1Message={"contentId": "other"})
    assert [(f.rule, f.pointer) for f in nf_sim.journal.report()] == [
        ("ignored", "/n1Message/contentId")
    ]
