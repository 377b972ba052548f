"""The rules that the specifications' texts give a consumer, and the slips of real producers."""

import contextlib

import pytest

from nfsim.core.http.messages import json_response
from tests.support.collection import (
    Producer,
    amf_event,
    collecting,
    eventually,
    nwdaf,
    observed,
    plugin,
    problem,
    smf_event,
    states,
    status,
    unmapped,
    usage,
)
from tests.support.nrf import INSTANCES, SET, profile, query_of, uuid
from tests.support.nwdaf import DAY, GROUP, UE1, UE2, at

CONTINUOUS = {"options": {"trigger": "CONTINUOUS"}}


async def rows(sim, *names):
    await sim.clock.advance(0)
    return [tuple(row[name] for name in names) for row in (await status(sim.client))["sources"]]


async def for_a_consumer(name, subscription):
    """What is subscribed at a producer for a consumer's request, and the status of it."""
    async with Producer() as producer:
        async with nwdaf(peers=[{"nf_type": name, "api_root": producer.url}]) as sim:
            nf = plugin(sim)
            await nf.ctx.store.write(nf.collection.ensure, "c", {f"{name}DataSub": subscription})
            shown = await rows(sim, "events", "state")
        return producer.subscriptions, shown


def amf_events(*names):
    return {"eventList": [{"type": name} for name in names]}


async def test_an_amf_gets_an_expiry_unless_it_has_a_limit_or_reports_once():
    asked = amf_events("LOCATION_REPORT") | {"supi": UE1}
    (endless,), _ = await for_a_consumer("amf", asked | CONTINUOUS)
    assert endless["options"]["expiry"] >= at(DAY)
    for options in ({"trigger": "CONTINUOUS", "maxReports": 2}, {"trigger": "ONE_TIME"}):
        (limited,), _ = await for_a_consumer("amf", asked | {"options": options})
        assert limited["options"] == options


@pytest.mark.parametrize(
    ("target", "event", "is_offered"),
    [
        ({"anyUE": True}, "REACHABILITY_REPORT", False),
        ({}, "LOSS_OF_CONNECTIVITY", False),
        ({"groupId": GROUP}, "REACHABILITY_REPORT", True),
        ({"groupId": GROUP}, "5GS_USER_STATE_REPORT", False),
        ({"supi": UE1}, "UES_IN_AREA_REPORT", False),
        ({}, "REGISTRATION_STATE_REPORT", True),
    ],
)
async def test_an_amf_is_asked_only_for_what_it_offers_for_the_target(target, event, is_offered):
    asked = amf_events("LOCATION_REPORT", event) | target | CONTINUOUS
    (made,), shown = await for_a_consumer("amf", asked)
    assert made["eventList"] == asked["eventList"][: 1 + is_offered]
    assert made.get("anyUE", False) == target.get("anyUE", not target)
    assert shown[1:] == ([] if is_offered else [([event], "refused")])


async def test_a_source_that_offers_none_of_the_events_is_not_asked():
    async with collecting("amf", events=["CONNECTIVITY_STATE_REPORT"]) as (sim, amf):
        why = "the AMF does not offer it for any UE"
        assert (await rows(sim, "state", "error"), amf.requests) == ([("refused", why)], [])


async def test_a_consumers_connectivity_reports_are_not_expected_of_a_source_for_any_ue():
    asked = amf_events("CONNECTIVITY_STATE_REPORT") | {"supi": UE1} | CONTINUOUS
    async with collecting("amf") as (sim, amf):
        nf = plugin(sim)
        await nf.ctx.store.write(nf.collection.ensure, "c", {"amfDataSub": asked})
        await sim.clock.advance(0)
        assert [each.get("supi") for each in amf.subscriptions] == [None, UE1]


async def test_an_smf_is_offered_the_features_that_the_request_needs():
    asked = {"eventSubs": [{"event": "PDU_SES_EST"}, {"event": "QFI_ALLOC"}], "supi": UE1}
    (plain,), _ = await for_a_consumer("smf", asked)
    (at_once,), _ = await for_a_consumer("smf", asked | {"ImmeRep": True, "supportedFeatures": "1"})
    assert (plain["supportedFeatures"], at_once["supportedFeatures"]) == ("C", "40D")


async def test_the_open_sessions_that_an_smf_without_erir_notifies_are_not_new():
    async with Producer() as smf:
        smf.first_reports = {"supportedFeatures": "6"}
        async with nwdaf({"type": "smf", "api_root": smf.url}) as sim:
            await sim.clock.advance(0)
            await smf.notify(sim, smf_event("PDU_SES_EST", 0, UE1))
            await smf.notify(sim, smf_event("PDU_SES_EST", 1, UE2))
            assert await observed(sim, "ue-event", "supi") == [(1, UE2), (1, UE2)]


@pytest.mark.parametrize(
    ("event", "keys", "stays"),
    [("SUBSCRIPTION_ID_CHANGE", {"supis": [UE1]}, False), ("SUBSCRIPTION_ID_ADDITION", {}, True)],
)
async def test_a_subscription_is_checked_and_deleted_at_its_new_amf(tmp_path, event, keys, stays):
    path = "/namf-evts/v1/subscriptions/moved"
    async with Producer() as old, Producer() as new:
        source = {"type": "amf", "api_root": old.url} | keys
        async with nwdaf(source, db=tmp_path / "db", check=0.02) as sim:
            await sim.clock.advance(0)
            (new.held[path],) = old.held.values()
            await old.notify(sim, amf_event(event, supi=UE1, subscriptionId=new.url + path))
            await new.wait()
            assert await unmapped(sim) == {}
        async with nwdaf(db=tmp_path / "db") as sim:
            await sim.clock.advance(0)
        assert (new.held, len(old.calls("DELETE"))) == ({}, stays)


async def test_a_usage_report_covers_the_period_that_was_granted():
    def slower(_, response):
        granted = response.json()
        granted["subscription"]["eventReportingMode"]["repPeriod"] = 300
        return json_response(201, granted, response.headers)

    async with Producer() as upf:
        upf.rewrite = slower
        async with nwdaf({"type": "upf", "api_root": upf.url}) as sim:
            await sim.clock.advance(0)
            await upf.notify(sim, usage(None, 0, supi=UE1))
            assert await observed(sim, "ue-traffic", "duration") == [(-300, 300)]


async def test_a_subscription_moves_within_the_set_that_a_notification_binds_it_to():
    async def holder():
        return (await rows(sim, "subscription"))[0][0].startswith(heir.url)

    async with Producer() as heir, contextlib.AsyncExitStack() as stack:
        smf = await stack.enter_async_context(Producer())
        heir.held = smf.held
        peers = [{"nf_type": "SMF", "api_root": heir.url, "set_id": SET}]
        async with nwdaf({"type": "smf", "api_root": smf.url}, peers=peers, check=0.02) as sim:
            await sim.clock.advance(0)
            uri, body = smf.subscriptions[0]["notifUri"], smf_event("PDU_SES_EST", 0, UE1)
            headers = {"3gpp-sbi-binding": f"bl=nf-set; nfset={SET}"}
            assert (await sim.client.post(uri, json=body, headers=headers)).ok
            await stack.aclose()
            await eventually(holder, True)
    assert not heir.calls("POST")


async def test_a_subscription_that_the_amf_terminates_is_made_anew():
    async with collecting("amf") as (sim, amf):
        await amf.notify(sim, amf_event("SUBSCRIPTION_TERMINATION"))
        await sim.clock.advance(0)
        assert (len(amf.calls("POST")), len(amf.held)) == (2, 1)


@pytest.mark.parametrize("keys", [{}, {"set_id": SET}])
async def test_another_nf_takes_over_from_one_that_refuses_or_has_died(keys):
    async def holders():
        return [len(each.held) for each in (refusing, second, third)]

    async with Producer() as refusing, Producer() as third, contextlib.AsyncExitStack() as stack:
        second = await stack.enter_async_context(Producer())
        refusing.refuses = lambda _: 403
        peers = [
            {"nf_type": "SMF", "api_root": each.url, "set_id": SET}
            for each in (refusing, second, third)
        ]
        async with nwdaf({"type": "smf"} | keys, peers=peers, check=0.02) as sim:
            await eventually(holders, [0, 1, 0])
            await stack.aclose()
            await eventually(holders, [0, 1, 1])
            await eventually(lambda: states(sim.client), ["active"])


async def test_a_source_that_gives_nothing_says_why(caplog):
    async with Producer() as gone:
        pass
    async with nwdaf({"type": "amf"}, {"type": "smf", "api_root": gone.url}) as sim:
        (amf,), (smf,) = await rows(sim, "error")
    assert amf == "no such AMF is known"
    assert "Connection refused" in smf
    assert amf in caplog.text


async def test_refused_notifications_are_shown_until_one_is_taken(caplog):
    async with collecting("smf") as (sim, smf):
        await smf.notify(sim, {"eventNotifs": 7}, expect=400)
        ((error,),) = await rows(sim, "error")
        assert error.startswith("a notification was refused: /eventNotifs")
        assert error in caplog.text
        await smf.notify(sim, smf_event("PDU_SES_EST", 0, UE1))
        assert await rows(sim, "error") == [(None,)]


class Nrf(Producer):
    """It holds an SMF and an AMF. `listing` makes its UriList from the hrefs and the query."""

    def __init__(self, listing=lambda hrefs, _: {"_links": {"item": links(hrefs)}}):
        super().__init__()
        self.listing = listing
        self.profiles = {uuid(1): profile(1, load=10), uuid(2): profile(2, "AMF", load=20)}

    def _usual_answer(self, request):
        if request.path == INSTANCES:
            query = query_of(request)
            wanted = query.get("nf-type")
            fitting = [i for i, p in self.profiles.items() if wanted in (None, p["nfType"])]
            listed = self.listing([f"{self.url}{INSTANCES}/{i}" for i in fitting], query)
            if isinstance(listed, int):
                return problem(listed)
            return json_response(200, listed, media="application/3gppHal+json")
        if request.path.startswith(INSTANCES):
            return json_response(200, self.profiles[request.path.rpartition("/")[2]])
        return super()._usual_answer(request)

    async def changed(self, sim, **attributes):
        body = {"event": "NF_PROFILE_CHANGED", "nfInstanceUri": f"{self.url}{INSTANCES}/{uuid(1)}"}
        uri = self.subscriptions[0]["nfStatusNotificationUri"]
        assert (await sim.client.post(uri, json=body | attributes)).status == 204


def links(hrefs):
    return [{"href": href} for href in hrefs]


async def loads(sim):
    return sorted(load for _, load in await observed(sim, "nf-load", "load"))


def paged(hrefs, query):
    number = int(query.get("page-number", 1))
    following = {"next": {"href": f"{INSTANCES}?page-number=2"}} if number == 1 else {}
    return {"_links": {"item": {"href": hrefs[number - 1]}} | following}


odd_nrf = pytest.mark.openapi_exempt(
    *("/_link*", "/subscriptionId", "/nfSetIdList", "/sNssais", "/profileChanges"),
    reason="the NRF's slips are on purpose",
)


@odd_nrf
@pytest.mark.parametrize(
    "listing",
    [
        lambda hrefs, _: {"_links": {"items": links(hrefs)}},
        lambda hrefs, _: {"_link": {"item": [*links(hrefs), {"href": ""}, None]}},
        lambda hrefs, _: {"_links": {"item": hrefs + hrefs}},
        lambda hrefs, query: {"_links": {"item": links(hrefs)}} if "limit" in query else 400,
        paged,
    ],
)
async def test_odd_lists_and_profiles_of_an_nrf_are_read(listing):
    async with Nrf(listing) as nrf:
        nrf.profiles[uuid(1)] |= {"nfSetIdList": None, "sNssais": []}
        async with nwdaf({"type": "nrf", "api_root": nrf.url}) as sim:
            assert await loads(sim) == [10, 20]


@odd_nrf
@pytest.mark.parametrize("listing", [403, {"totalItemCount": 2}])
async def test_a_list_that_cannot_be_read_is_shown(listing):
    async with Nrf(lambda *_: listing) as nrf, nwdaf({"type": "nrf", "api_root": nrf.url}) as sim:
        ((state, error),) = await rows(sim, "state", "error")
    assert state == "active"
    assert error.startswith("only changes are seen")


@odd_nrf
async def test_an_nrf_that_insists_on_a_condition_gets_one_for_each_type():
    async with Nrf(lambda *_: {"_links": {"item": links(nrf.profiles)}}) as nrf:
        nrf.refuses = lambda request: None if "subscrCond" in request.json() else 400
        async with nwdaf({"type": "nrf", "api_root": nrf.url}) as sim:
            assert await loads(sim) == [10, 20]
    types = [subscription["subscrCond"]["nfType"] for subscription in nrf.subscriptions]
    assert len(set(types)) == len(types)
    assert {"AMF", "SMF", "UPF"} <= set(types)


@odd_nrf
async def test_only_a_change_of_what_is_observed_is_a_new_sample():
    def change(path, value):
        return [{"op": "REPLACE", "path": path, "newValue": value}]

    async with Nrf() as nrf, nwdaf({"type": "nrf", "api_root": nrf.url}) as sim:
        await sim.clock.advance(0)
        await nrf.changed(sim)
        await nrf.changed(sim, profileChanges=[])
        await nrf.changed(sim, profileChanges=change("/priority", 3))
        await nrf.changed(sim, nfProfile=nrf.profiles[uuid(1)])
        assert await loads(sim) == [10, 20]
        await nrf.changed(sim, profileChanges=change("/loadTimeStamp", at(0)))
        nrf.profiles[uuid(1)]["load"] = 30
        await nrf.changed(sim)
        assert await loads(sim) == [10, 10, 20, 30]


async def test_a_usage_report_gives_packets_and_the_servers_port():
    def measured(rule):
        volumes = {"ulVolume": "1 B", "ulNbOfPackets": 3}
        return {"flowInfo": {"flowDescription": rule}, "volumeMeasurement": volumes}

    rules = (
        "permit out 6 from 192.0.2.1 443 to 10.45.0.2 5000",
        "permit out 17 from 10.45.0.2 5000 to 192.0.2.2 80-90",
        "something else",
    )
    async with Producer() as upf, nwdaf({"type": "upf", "api_root": upf.url}) as sim:
        await sim.clock.advance(0)
        await upf.notify(sim, usage(-9, 0, *map(measured, rules), supi=UE1))
        found = await observed(sim, "ue-traffic", "protocol remotePort ulPackets")
        assert found == [(-9, 6, 443, 3), (-9, 17, None, 3), (-9, None, None, 3)]


async def test_a_usage_report_gives_its_domain_and_its_url_if_it_has_just_one():
    domain, url = {"domainName": "cdn.example.com"}, "https://cdn.example.com/a"
    infos = (
        {"domainInfoList": [domain], "urls": [url]},
        {"domainInfoList": [domain], "urls": [url, f"{url}b"]},
        {"urls": [url + 1_000 * "a"]},
    )
    measured = [
        {"volumeMeasurement": {"ulVolume": "1 B"}, "applicationRelatedInformation": each}
        for each in infos
    ]
    async with Producer() as upf, nwdaf({"type": "upf", "api_root": upf.url}) as sim:
        await sim.clock.advance(0)
        await upf.notify(sim, usage(-9, 0, *measured, supi=UE1))
        assert await observed(sim, "ue-traffic", "domainName url ulVol") == [
            (-9, "cdn.example.com", url, 1),
            (-9, "cdn.example.com", None, 1),
            (-9, None, None, 1),
        ]
