"""Collection from an AF, AMF, SMF and UPF in other processes."""

import pytest

from tests.support import OPENAPI_DIR
from tests.support.collection import (
    APP,
    DCAF,
    GPSI1,
    GPSI2,
    SLICE,
    STRANGER,
    Producer,
    af_comms,
    af_event,
    amf_event,
    amf_location,
    collecting,
    nwdaf,
    observed,
    smf_event,
    states,
    unmapped,
    usage,
)
from tests.support.nwdaf import AMF1, GROUP, PLMN, UE1, UE2, UE3, A, B, C, at, ncgis, tai, tais

ADDRESS = "10.45.0.2"


@pytest.mark.parametrize(
    ("name", "path", "any_ue"),
    [
        ("amf", "/namf-evts/v1/subscriptions", "anyUE"),
        ("smf", "/nsmf-event-exposure/v1/subscriptions", "anyUeInd"),
        ("upf", "/nupf-ee/v1/ee-subscriptions", "anyUe"),
    ],
)
async def test_a_source_gets_one_subscription_for_any_ue(name, path, any_ue):
    async with collecting(name) as (sim, producer):
        assert [request.path for request in producer.requests] == [path]
        (subscription,) = producer.subscriptions
        assert (subscription[any_ue], subscription["nfId"]) == (True, sim.instance_id("nwdaf"))


async def test_an_af_source_replaces_the_local_dcaf_and_takes_its_filters():
    keys = {"events": ["UE_COMM"], "supis": [UE1, UE2], "app_ids": [APP], "profile": "raw"}
    async with Producer() as af:
        source = {"type": "af", "api_root": af.url} | keys
        async with nwdaf(source, nf=["dcaf", "nwdaf"], dcaf=DCAF) as sim:
            await sim.clock.advance(0)
            assert await states(sim.client) == ["active"]
    (subscription,) = af.subscriptions
    wanted = {"supis": [UE1, UE2], "appIds": [APP]}
    assert subscription["eventsSubs"] == [{"event": "UE_COMM", "eventFilter": wanted}]
    assert subscription["dataAccProfId"] == "raw"


async def test_a_source_is_looked_up_among_the_peers_and_serves_its_ues():
    async with Producer() as amf:
        peers = [{"nf_type": "AMF", "api_root": amf.url, "instance_id": AMF1}]
        async with nwdaf({"type": "amf", "instance_id": AMF1}, peers=peers) as sim:
            await sim.clock.advance(0)
            await amf.notify(sim, amf_location(-5, A, supi=UE1))
            assert await observed(sim, "ue-location", "servingNfId") == [(-5, AMF1)]


async def test_an_opaque_id_is_mapped_wherever_an_af_puts_it():
    async with collecting("af") as (sim, af):
        await af.notify(sim, af_comms((-20, 1), gpsi="device-7"))
        await af.notify(sim, af_comms((-10, 2), supi="device-7"))
        await af.notify(sim, af_comms((-5, 3), (-4, 3), interGroupId=GROUP))
        assert await observed(sim, "ue-traffic", "supi") == [(-20, UE2), (-10, UE2)]
        assert await unmapped(sim) == {("af", "unknown-ue"): 2}


async def test_an_afs_area_counts_only_if_it_is_one_cell():
    areas = [ncgis(A) | tais(C), ncgis(A, B), tais(A)]
    points = [{"ts": at(-n), "locArea": {"nwAreaInfo": area}} for n, area in enumerate(areas)]
    async with collecting("af") as (sim, af):
        info = {"appId": APP, "supi": UE1, "ueTrajs": points}
        await af.notify(sim, af_event("UE_MOBILITY", ueMobilityInfos=[info]))
        assert await observed(sim, "ue-location", "cellId tac") == [(0, A["cellId"], C["tac"])]
        assert await unmapped(sim) == {("af", "unknown-cell"): 2}


async def test_a_score_for_several_ues_is_a_row_for_each():
    flows = [{"svcExprc": {"mos": 3}, "dnai": "edge"}, {"dnai": "edge"}]
    info = {"appId": APP, "gpsis": [GPSI1, GPSI2], "svcExpPerFlows": flows}
    async with collecting("af") as (sim, af):
        await af.notify(sim, af_event("SVC_EXPERIENCE", -7, svcExprcInfos=[info]))
        await af.notify(sim, af_event("EXCEPTIONS"))
        rows = await observed(sim, "service-experience", "supi mos dnai")
        assert rows == [(-7, UE1, 3, "edge"), (-7, UE2, 3, "edge")]
        assert await unmapped(sim) == {("af", "no-value"): 1, ("af", "unused-event"): 1}


async def test_an_amfs_locations():
    lte = {"tai": tai(C), "ecgi": {"plmnId": PLMN, "eutraCellId": "00A0001"}}
    async with collecting("amf") as (sim, amf):
        for notification in (
            amf_location(-30, B, supi=UE3, gpsi=STRANGER),
            amf_location(-20, C, gpsi=GPSI1),
            amf_event("LOCATION_REPORT", -10, supi=UE1, location={"eutraLocation": lte}),
            amf_event("LOCATION_REPORT", supi=UE1, location={"n3gaLocation": {}}),
            amf_location(0, A, gpsi=STRANGER),
            {"notifyCorrelationId": "without reports"},
        ):
            await amf.notify(sim, notification)
        assert await observed(sim, "ue-location", "supi gpsi groupId tac cellId") == [
            (-30, UE3, STRANGER, None, B["tac"], B["cellId"]),
            (-20, UE1, GPSI1, GROUP, C["tac"], C["cellId"]),
            (-10, UE1, GPSI1, GROUP, C["tac"], "eutra:00a0001"),
        ]
        assert await unmapped(sim) == {("amf", "unknown-cell"): 1, ("amf", "unknown-ue"): 1}


async def test_an_amfs_events():
    def connectivity(seconds, state):
        infos = [{"cmState": state, "accessType": "3GPP_ACCESS"}]
        return amf_event("CONNECTIVITY_STATE_REPORT", seconds, supi=UE1, cmInfoList=infos)

    def failure(seconds, value):
        cause = {"ranReleaseCode": {"group": 0, "value": value}}
        return amf_event("COMMUNICATION_FAILURE_REPORT", seconds, supi=UE1, commFailure=cause)

    async with collecting("amf") as (sim, amf):
        for notification in (
            connectivity(-40, "CONNECTED"),
            connectivity(-30, "IDLE"),
            failure(-20, 21),
            failure(-10, 20),
        ):
            await amf.notify(sim, notification)
        rows = await observed(sim, "ue-event", "event")
        assert rows == [(-40, "WAKEUP"), (-20, "RADIO_LINK_FAILURE")]
        assert await unmapped(sim) == {("amf", "unused-event"): 1}


async def test_reports_in_the_answer_to_a_subscription_are_observed():
    async with Producer() as amf:
        amf.first_reports = amf_location(-5, A, supi=UE1)
        async with nwdaf({"type": "amf", "api_root": amf.url}) as sim:
            assert await observed(sim, "ue-location", "supi") == [(-5, UE1)]


async def test_a_ue_that_is_connected_already_has_not_woken_up():
    infos = [{"cmState": "CONNECTED", "accessType": "3GPP_ACCESS"}]
    async with Producer() as amf:
        amf.first_reports = amf_event("CONNECTIVITY_STATE_REPORT", supi=UE1, cmInfoList=infos)
        async with nwdaf({"type": "amf", "api_root": amf.url}) as sim:
            assert await observed(sim, "ue-event", "event") == []
            assert await states(sim.client) == ["active"]


@pytest.mark.openapi_exempt("/reportList*", reason="the producer's answer is malformed on purpose")
async def test_malformed_first_reports_are_counted_and_the_subscription_stands():
    async with Producer() as amf:
        amf.first_reports = {"reportList": [{"type": 7}]}
        async with nwdaf({"type": "amf", "api_root": amf.url}) as sim:
            assert await unmapped(sim) == {("amf", "bad-value"): 1}
            assert await states(sim.client) == ["active"]


async def test_an_smfs_events():
    async with collecting("smf") as (sim, smf):
        await smf.notify(sim, smf_event("PDU_SES_EST", -30, UE1, dnn="internet", snssai=SLICE))
        await smf.notify(sim, smf_event("COMM_FAIL", -20, UE2))
        await smf.notify(sim, smf_event("PDU_SES_REL", -10, UE1))
        assert await observed(sim, "ue-event", "supi event dnn sst sd") == [
            (-30, UE1, "SERVICE_ACCESS", "internet", 1, "000001"),
            (-30, UE1, "SESSION_OK", "internet", 1, "000001"),
            (-20, UE2, "SESSION_FAIL", None, None, None),
        ]
        assert await unmapped(sim) == {}


async def test_usage_resolves_through_the_session_that_had_the_address_at_the_time():
    session = {"ipv4Addr": ADDRESS, "dnn": "internet", "snssai": SLICE}
    async with collecting("smf", "upf") as (sim, smf, upf):
        await smf.notify(sim, smf_event("PDU_SES_EST", -300, UE1, **session))
        await smf.notify(sim, smf_event("PDU_SES_REL", -200, UE1))
        await smf.notify(sim, smf_event("PDU_SES_EST", -100, UE2, ipv4Addr=ADDRESS))
        for start, end in ((-400, -350), (-260, -199), (-180, -120), (-60, 0)):
            await upf.notify(sim, usage(start, end))
        assert await observed(sim, "ue-traffic", "supi duration ulVol dlVol dnn sst") == [
            (-260, UE1, 61, 1_500, 2_000_000, "internet", 1),
            (-60, UE2, 60, 1_500, 2_000_000, None, None),
        ]
        assert await unmapped(sim) == {("upf", "unknown-ue"): 2}


async def test_a_session_that_is_open_already_resolves_usage_but_is_no_event():
    async with Producer() as smf:
        opened = smf_event("PDU_SES_EST", -90, UE1, ipv4Addr=ADDRESS)
        smf.first_reports = {"eventNotifs": opened["eventNotifs"]}
        async with nwdaf({"type": "smf", "api_root": smf.url}) as sim:
            assert await observed(sim, "ue-event", "event") == []
            await smf.notify(sim, usage(-60, 0))
            assert await observed(sim, "ue-traffic", "supi") == [(-60, UE1)]


async def test_one_address_in_two_data_networks_is_two_ues():
    async with collecting("smf", "upf") as (sim, smf, upf):
        await smf.notify(sim, smf_event("PDU_SES_EST", -90, UE1, ipv4Addr=ADDRESS, dnn="ims"))
        await smf.notify(sim, smf_event("PDU_SES_EST", -80, UE2, ipv4Addr=ADDRESS, dnn="iot"))
        await upf.notify(sim, usage(-60, 0, dnn="IMS"))
        assert await observed(sim, "ue-traffic", "supi") == [(-60, UE1)]


async def test_a_session_follows_its_change_of_address():
    change = {"reIpv4Addr": ADDRESS, "adIpv6Prefix": "2001:db8:0:1::/64"}
    async with collecting("smf", "upf") as (sim, smf, upf):
        await smf.notify(sim, smf_event("PDU_SES_EST", -300, UE1, ipv4Addr=ADDRESS))
        await smf.notify(sim, smf_event("UE_IP_CH", -200, UE1, **change))
        await upf.notify(sim, usage(-60, 0))
        await upf.notify(sim, usage(-30, 0, ueIpv6Prefix="2001:db8::1:0:0:0:5/128"))
        assert await observed(sim, "ue-traffic", "supi") == [(-30, UE1)]
        assert await unmapped(sim) == {("upf", "unknown-ue"): 1}


async def test_listed_ues_are_picked_from_a_upfs_reports_on_any_ue():
    """A UPF's `supi` is only for non-IP sessions (TS 29.564 6.1.6.2.11)."""
    async with Producer() as smf, Producer() as upf:
        listed = {"type": "upf", "api_root": upf.url, "supis": [UE1, UE3], "period": 30}
        async with nwdaf({"type": "smf", "api_root": smf.url}, listed) as sim:
            await sim.clock.advance(0)
            (subscription,) = upf.subscriptions
            assert (subscription["anyUe"], "supi" in subscription) == (True, False)
            assert subscription["eventReportingMode"] == {"trigger": "PERIODIC", "repPeriod": 30}
            await upf.notify(sim, usage(None, -200))
            await smf.notify(sim, smf_event("PDU_SES_EST", -90, UE1, ipv4Addr=ADDRESS))
            for end, ue in ((-100, {"supi": UE3}), (-50, {"supi": UE2}), (0, {})):
                await upf.notify(sim, usage(None, end, **ue))
            rows = await observed(sim, "ue-traffic", "supi duration")
            assert rows == [(-130, UE3, 30), (-30, UE1, 30)]
            assert await unmapped(sim) == {("upf", "unknown-ue"): 1}


async def test_usage_resolves_through_a_listed_correlation_id_or_its_own_identity():
    async with collecting("upf") as (sim, upf):
        await upf.notify(sim, usage(-30, 0) | {"correlationId": "device-7"})
        await upf.notify(sim, usage(-20, 0, gpsi=GPSI1))
        await upf.notify(sim, usage(-10, 0, supi=UE3))
        assert await observed(sim, "ue-traffic", "supi") == [(-30, UE2), (-20, UE1), (-10, UE3)]


async def test_a_upf_reports_to_a_subscription_at_its_smf():
    async with collecting("smf", events=["UPF_EVENT"], supis=[UE1]) as (sim, smf):
        (event,) = smf.subscriptions[0]["eventSubs"]
        assert event["upfEvents"][0]["type"] == "USER_DATA_USAGE_MEASURES"
        await smf.notify(sim, usage(None, 0))
        assert await observed(sim, "ue-traffic", "supi duration") == [(-60, UE1, 60)]


async def test_each_flow_of_a_usage_report_is_a_row():
    def flow(description):
        volume = {"volumeMeasurement": {"dlVolume": "10 B"}}
        return {"appId": APP, "flowInfo": {"flowDescription": description}} | volume

    flows = (
        flow(f"permit out ip from 192.0.2.9/32 443 to {ADDRESS}"),
        flow(f"permit out 17 from 192.0.2.0/24 to {ADDRESS}"),
        {"volumeMeasurement": {"totalVolume": "1 GB"}},
        {"volumeMeasurement": {"ulVolume": "99999 TB"}},
    )
    async with collecting("upf") as (sim, upf):
        await upf.notify(sim, usage(-10, 0, *flows, supi=UE1))
        await upf.notify(sim, usage(0, -10, supi=UE1))
        assert await observed(sim, "ue-traffic", "appId remoteAddr ulVol dlVol") == [
            (-10, APP, "192.0.2.9", None, 10),
            (-10, APP, None, None, 10),
        ]
        assert await unmapped(sim) == {("upf", "no-value"): 1, ("upf", "bad-value"): 2}


@pytest.mark.parametrize(
    ("name", "body", "param"),
    [
        ("af", [], ""),
        ("af", af_comms((0, -1)), "/eventNotifs/0/ueCommInfos/0/comms/0/dlVol"),
        ("amf", amf_event("LOCATION_REPORT", location=7), "/reportList/0/location"),
        ("smf", smf_event("PDU_SES_EST", 0, UE1, pduSeId=2**70), "/eventNotifs/0/pduSeId"),
        ("upf", usage(0, 0, startTime="soon"), "/notificationItems/0/startTime"),
    ],
)
async def test_a_malformed_notification_gets_400_with_its_place(name, body, param):
    async with collecting(name) as (sim, producer):
        response = await producer.notify(sim, body, expect=400)
        assert response.json()["invalidParams"][0]["param"] == param


@pytest.mark.parametrize("stamp", ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"])
async def test_odd_times_and_texts_are_no_error(stamp):
    odd = {"timeStamp": stamp, "dnn": "a\0b"}
    async with collecting("smf", "upf") as (sim, smf, upf):
        await smf.notify(sim, smf_event("PDU_SES_EST", 0, UE1, ipv4Addr="\0", **odd))
        await upf.notify(sim, usage(None, 0, supi=UE1, **odd))
        assert await unmapped(sim) == {("smf", "bad-value"): 2, ("upf", "bad-value"): 1}


def mutants(node, odd):
    """Copies of a document, each with one value replaced by `odd`."""
    keys = range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ()
    for key in keys:
        for value in (odd, *mutants(node[key], odd)):
            copy = node.copy()
            copy[key] = value
            yield copy


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("af", af_comms((-10, 1), gpsi=GPSI1)),
        ("amf", amf_location(0, A, supi=UE1)),
        ("smf", smf_event("PDU_SES_EST", 0, UE1, ueIpAddr={"ipv4Addr": ADDRESS}, snssai=SLICE)),
        ("upf", usage(-10, 0, gpsi=GPSI1, dnn="internet") | {"correlationId": "c"}),
    ],
    ids=["af", "amf", "smf", "upf"],
)
async def test_no_odd_value_gets_a_500(name, body):
    async with collecting(name) as (sim, producer):
        (subscription,) = producer.subscriptions
        uri = subscription.get("notifUri") or subscription["eventNotifyUri"]
        answers = {
            (await sim.client.post(uri, json=mutant)).status
            for odd in (None, "", "\0/", 2**63 - 1, [], {})
            for mutant in mutants(body, odd)
        }
        assert answers == {204, 400}


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files")
async def test_the_subscriptions_pass_3gpps_files_inside_an_adrf_request():
    sources = [{"type": "adrf", "of": of} for of in ("af", "amf", "smf", "upf", "nrf")]
    sources.append({"type": "adrf", "of": "smf", "events": ["UPF_EVENT"], "supis": [UE1]})
    async with nwdaf(*sources, nf=["adrf", "nwdaf"], openapi_requests=True) as sim:
        await sim.clock.advance(0)
        assert await states(sim.client) == ["ended"] * 6
