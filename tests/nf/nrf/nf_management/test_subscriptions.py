"""Status subscriptions and their notifications."""

import re

import pytest

from tests.support import OPENAPI_DIR
from tests.support.nrf import (
    HEARTBEAT,
    SET,
    SUBSCRIPTIONS,
    at,
    blamed,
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

pytestmark = pytest.mark.nf_sim(nf=["nrf"], clock_start="2030-01-01T00:00:00Z")


def until(time):
    return {"op": "replace", "path": "/validityTime", "value": time}


async def events(sim):
    return [(each["event"], each.get("conditionEvent")) for each in await heard(sim)]


async def test_a_subscriber_hears_the_life_of_an_nf(nf_sim):
    created = await subscribe(nf_sim, subscrCond={"nfType": "SMF"}, requesterFeatures="0")
    name = created.json()["subscriptionId"]
    assert re.fullmatch("[^-]+", name)
    assert created.status == 201
    assert created.headers["location"] == f"{nf_sim.url}{SUBSCRIPTIONS}/{name}"
    assert created.json() == {
        "nfStatusNotificationUri": nf_sim.sink().url,
        "reqNfType": "NWDAF",
        "subscrCond": {"nfType": "SMF"},
        "subscriptionId": name,
        "validityTime": "2030-01-02T00:00:00Z",
        "nrfSupportedFeatures": "5",
    }

    await register(nf_sim)
    await register(nf_sim)
    await patch(nf_sim, at(1), HEARTBEAT)
    await patch(nf_sim, at(1), setting("/load", 40))
    await nf_sim.client.delete(at(1))
    context = {"subscriptionId": name, "subscrCond": {"nfType": "SMF"}}
    shared = {"nfInstanceUri": nf_sim.url + at(1), "subscriptionContext": context}
    assert await heard(nf_sim) == [
        shared | {"event": "NF_REGISTERED", "nfProfile": profile()},
        shared | {"event": "NF_PROFILE_CHANGED", "nfProfile": profile(load=40)},
        shared | {"event": "NF_DEREGISTERED"},
    ]
    callback = nf_sim.sink().received[0].headers["3gpp-sbi-callback"]
    assert callback == "Nnrf_NFManagement_NFStatusNotify"

    assert (await nf_sim.client.delete(created.headers["location"])).status == 204
    await register(nf_sim)
    assert len(await heard(nf_sim)) == 3
    again = await nf_sim.client.delete(created.headers["location"])
    assert blamed(again) == (404, "SUBSCRIPTION_NOT_FOUND")


OTHER_PLMN = {"mcc": "999", "mnc": "70"}
NAME_LIST = {"conditionType": "SERVICE_NAME_LIST_COND", "serviceNameList": ["a", "b"]}


@pytest.mark.parametrize(
    ("fields", "numbers"),
    [
        ({}, [1, 2, 3]),
        ({"subscrCond": {"nfType": "SMF"}}, [1, 2]),
        ({"subscrCond": {"nfInstanceId": uuid(2).upper()}}, [2]),
        ({"subscrCond": {"nfInstanceIdList": [uuid(1), uuid(3)]}}, [1, 3]),
        ({"subscrCond": {"serviceName": "b"}}, [3]),
        ({"subscrCond": NAME_LIST}, [1, 3]),
        ({"subscrCond": {"nfSetId": SET}}, [2]),
        ({"plmnId": OTHER_PLMN}, [3]),
        ({"plmnId": {"mcc": "001", "mnc": "01"}}, [1, 2]),
        ({"plmnId": OTHER_PLMN, "subscrCond": {"nfInstanceId": uuid(1)}}, [1]),
        ({"servingScope": ["north", "south"]}, [1]),
        ({"reqNfType": "PCF"}, [1, 3]),
        ({"reqNotifEvents": ["NF_DEREGISTERED"]}, []),
    ],
)
async def test_conditions_choose_the_nfs(nf_sim, fields, numbers):
    assert (await subscribe(nf_sim, **fields)).status == 201
    await register(nf_sim, 1, nfServices=[service("a")], servingScope=["north"])
    await register(nf_sim, 2, nfSetIdList=[SET], allowedNfTypes=["NWDAF"])
    await register(nf_sim, 3, "AMF", nfServiceList={"b": service("b")}, plmnList=[OTHER_PLMN])
    ids = [each["nfProfile"]["nfInstanceId"] for each in await heard(nf_sim)]
    assert ids == [uuid(number) for number in numbers]


async def test_joining_and_leaving_the_subscribed_set_are_changes(nf_sim):
    await subscribe(nf_sim, subscrCond={"serviceName": "a"})
    await register(nf_sim)
    await register(nf_sim, nfServices=[service("a")])
    await register(nf_sim)
    await nf_sim.client.delete(at(1))
    changed = "NF_PROFILE_CHANGED"
    assert await events(nf_sim) == [(changed, "NF_ADDED"), (changed, "NF_REMOVED")]


async def test_a_change_of_allowed_types_is_told_only_to_those_it_lets_in_or_shuts_out(nf_sim):
    await register(nf_sim, allowedNfTypes=["AMF"])
    refused = await subscribe(nf_sim, subscrCond={"nfInstanceId": uuid(1)})
    assert blamed(refused) == (403, "SUBSCRIPTION_NOT_ALLOWED")
    await subscribe(nf_sim)
    for allowed in (["NWDAF"], ["NWDAF", "PCF"], ["PCF"]):
        await register(nf_sim, allowedNfTypes=allowed)
    told = [(each["conditionEvent"], each["nfProfile"]) for each in await heard(nf_sim)]
    assert told == [("NF_ADDED", profile()), ("NF_REMOVED", profile())]


async def test_a_canary_release_is_as_good_as_absent(nf_sim):
    await subscribe(nf_sim)
    for status in ("CANARY_RELEASE", "REGISTERED", "CANARY_RELEASE"):
        await register(nf_sim, nfStatus=status)
    assert await events(nf_sim) == [("NF_REGISTERED", None), ("NF_DEREGISTERED", None)]


async def test_features_decide_the_form_of_the_profile(nf_sim):
    await subscribe(nf_sim, "old")
    await subscribe(nf_sim, "new", requesterFeatures="5")
    await register(nf_sim, nfServices=[service("a")], interPlmnFqdn="smf.example.org")
    (old,), (new,) = await heard(nf_sim, "old"), await heard(nf_sim, "new")
    assert old["nfProfile"] == profile(nfServices=[service("a")])
    assert new["nfProfile"] == profile(
        nfServiceList={"a": service("a")}, interPlmnFqdn="smf.example.org"
    )


@pytest.mark.parametrize(
    ("condition", "told"),
    [
        ({"monitoredAttributes": ["/nfStatus"]}, [0, 0, 1]),
        ({"monitoredAttributes": ["/load", "/nfServices/0/load"]}, [1, 1, 0]),
        ({"unmonitoredAttributes": ["/load"]}, [0, 1, 1]),
        ({"unmonitoredAttributes": ["/nfServices/0/load"]}, [1, 0, 1]),
    ],
)
async def test_monitored_attributes_where_an_index_means_any_element(nf_sim, condition, told):
    await register(nf_sim, nfServices=[service("a"), service("b")])
    await subscribe(nf_sim, notifCondition=condition)
    changes = [("/load", 1), ("/nfServices/1/load", 2), ("/nfStatus", "UNDISCOVERABLE")]
    for change, count in zip(changes, told, strict=True):
        nf_sim.sink().clear()
        await patch(nf_sim, at(1), setting(*change))
        assert len(await heard(nf_sim)) == count


async def test_a_subscription_ends_at_its_validity_time_unless_prolonged(nf_sim):
    created = await subscribe(nf_sim, validityTime="2030-01-01T01:01:00+01:00")
    assert created.json()["validityTime"] == "2030-01-01T00:01:00Z"
    uri = created.headers["location"]
    assert (await patch(nf_sim, uri, until("2030-01-01T00:02:00Z"))).status == 204
    await nf_sim.clock.advance(119)
    await register(nf_sim, 1)
    await nf_sim.clock.advance(1)
    await register(nf_sim, 2)
    assert len(await heard(nf_sim)) == 1
    late = await patch(nf_sim, uri, until("2030-01-01T00:03:00Z"))
    assert blamed(late) == (404, "SUBSCRIPTION_NOT_FOUND")


@pytest.mark.parametrize("wish", ["9999-12-31T23:59:59Z", "0001-01-01T00:00:00Z"])
async def test_a_validity_that_cannot_be_granted_is_replaced(nf_sim, wish):
    created = await subscribe(nf_sim, validityTime=wish)
    assert created.json()["validityTime"] == "2030-01-02T00:00:00Z"
    await nf_sim.clock.advance(5)
    response = await patch(nf_sim, created.headers["location"], until(wish))
    assert response.status == 200
    assert response.json() == created.json() | {"validityTime": "2030-01-02T00:00:05Z"}


async def test_only_the_validity_can_be_patched(nf_sim):
    uri = (await subscribe(nf_sim)).headers["location"]
    other = await patch(nf_sim, uri, setting("/reqNfType", "AMF"))
    assert blamed(other) == (403, "MODIFICATION_NOT_ALLOWED", "/0/path")
    removal = await patch(nf_sim, uri, {"op": "remove", "path": "/validityTime"})
    assert blamed(removal) == (400, "MANDATORY_IE_INCORRECT", "/0/op")
    for value in ("soon", None, 5):
        assert blamed(await patch(nf_sim, uri, until(value))) == (
            400,
            "INVALID_MSG_FORMAT",
            "/0/value",
        )


async def test_a_subscription_that_its_consumer_disowns_ends(nf_sim):
    uri = (await subscribe(nf_sim)).headers["location"]
    nf_sim.sink().fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    await register(nf_sim)
    await nf_sim.clock.advance(0)
    assert (await nf_sim.client.delete(uri)).status == 404


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (
            {"nfStatusNotificationUri": "ftp://127.0.0.1/"},
            (400, "MANDATORY_IE_INCORRECT", "/nfStatusNotificationUri"),
        ),
        ({"subscrCond": {}}, (400, "INVALID_MSG_FORMAT", "/subscrCond")),
        (
            {"subscrCond": {"nfType": "SMF", "serviceName": "a"}},
            (400, "INVALID_MSG_FORMAT", "/subscrCond"),
        ),
        (
            {"subscrCond": {"serviceNameList": ["a"]}},
            (400, "MANDATORY_IE_MISSING", "/subscrCond/conditionType"),
        ),
        (
            {"notifCondition": {"monitoredAttributes": ["load"]}},
            (400, "OPTIONAL_IE_INCORRECT", "/notifCondition/monitoredAttributes/0"),
        ),
        ({"subscrCond": {"nfGroupId": "g"}}, (400, "MANDATORY_IE_MISSING", "/subscrCond/nfType")),
        ({"subscrCond": {"conditionType": "UPF"}}, (400, "INVALID_MSG_FORMAT", "/subscrCond")),
        *(
            (
                {"subscrCond": {"conditionType": kind, name: [{}]}},
                (501, None, f"/subscrCond/{name}"),
            )
            for kind, name in (("NEF_COND", "gpsiRanges"), ("DCCF_COND", "taiRangeList"))
        ),
        ({"nid": "0" * 11}, (400, "MANDATORY_IE_MISSING", "/plmnId")),
        ({"onboardingCapability": True}, (501, None, "/onboardingCapability")),
        ({"sharedDataIds": ["a"]}, (501, None, "/sharedDataIds")),
    ],
)
async def test_bad_and_unserved_subscriptions_are_refused(nf_sim, fields, expected):
    assert blamed(await subscribe(nf_sim, **fields)) == expected
    await register(nf_sim)
    assert await heard(nf_sim) == []


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files")
@pytest.mark.nf_sim(openapi_requests=True)
async def test_what_is_served_passes_3gpps_files_too(nf_sim):
    created = await subscribe(nf_sim, subscrCond=NAME_LIST, requesterFeatures="1")
    await register(nf_sim, nfServices=[service("a")])
    assert (await patch(nf_sim, at(1), HEARTBEAT)).status == 204
    assert (await patch(nf_sim, created.headers["location"], until("2030-01-01T01:00:00Z"))).ok
    assert (await search(nf_sim, service_names=["a"], target_nf_set_id=SET)).status == 200
    assert await events(nf_sim) == [("NF_REGISTERED", None)]
