"""The context type DATA, at the source and at the target: TS 29.520 5.2.6.2.9."""

import json
from urllib.parse import parse_qs

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from nfsim.nf.nwdaf.transfer import given_data, taken_data, target
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    GROUP,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    at,
    between,
    fix,
    ignored,
    ncgi,
    nwdaf_sim,
    row,
    slice_event,
    subscribe,
    subscription,
    tai,
)
from tests.support.nwdaf_transfer import (
    OLD,
    SLICE_LOAD,
    SOURCE_ID,
    context,
    id_of,
    info,
    load_report,
    loads_in,
    notified,
    offer,
    target_of,
)
from tests.support.peer import Peer

pytestmark = nwdaf_sim(nwdaf={"instance_id": SOURCE_ID})

GPSI = "msisdn-491700000002"
NF = {"nfInstanceId": AMF1, "nfType": "AMF"}
NF_LOAD = {"event": "NF_LOAD", "tgtUe": ANY_UE}
EXPERIENCE = {"event": "SERVICE_EXPERIENCE", "anySlice": True}
EACH_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": 60}
PREVIOUS = {"producerId": SOURCE_ID, "subscriptionId": "old"}


def mobility(**target_ue):
    return {"event": "UE_MOBILITY", "tgtUe": target_ue or {"supis": [UE1]}}


def located(seconds, supi, cell):
    """An AMF's notification."""
    report = {"type": "LOCATION_REPORT", "state": {"active": True}, "timeStamp": at(seconds)}
    report |= {"supi": supi, "location": {"nrLocation": {"tai": tai(cell), "ncgi": ncgi(cell)}}}
    return {"notifyCorrelationId": "loaded", "reportList": [report]}


def from_amf(*notifications):
    return [{"data": [{"amfEventNotifs": list(notifications)}]}]


async def data_of(sim, event, **selection):
    created = await subscribe(sim, event, evtReq=EACH_MINUTE)
    named = {"subscriptionId": id_of(created)} | (selection or {"nfAnaCtxts": [event["event"]]})
    (element,) = (await context(sim, named, types=["DATA"])).json()["contextElems"]
    return element.get("histData")


def reports_in(data):
    return [n["reportList"][0] for each in data for n in each["data"][0]["amfEventNotifs"]]


async def rows_of(sim, kind, *columns):
    page = (await sim.client.get(f"/nfsim/v1/nwdaf/observations/{kind}")).json()
    return [tuple(each.get(name) for name in ("time", *columns)) for each in page["rows"]]


@pytest.fixture
async def other(nf_sim):
    """A second NWDAF, which has `nf_sim` among its peers."""
    peers = [{"nf_type": "NWDAF", "api_root": nf_sim.url, "instance_id": SOURCE_ID}]
    async with Simulator(**SETTINGS, peers=peers) as sim:
        yield sim


# As source


async def test_the_source_gives_the_reports_that_the_event_rests_on(nf_sim):
    rows = [fix(-15 * DAY, UE1, C), fix(-DAY, UE1, A), fix(-9, UE1, B), fix(-5, UE2, A)]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(60, UE1, C)])
    await nf_sim.nwdaf.observe("nf-load", [row(-5, NF, load=10)])

    (expected,) = from_amf(located(-DAY, UE1, A), located(-9, UE1, B))
    period = {"startTime": at(-DAY), "endTime": at(-9)}
    assert await data_of(nf_sim, mobility()) == [period | expected]
    assert ignored(nf_sim) == []


@pytest.mark.parametrize(
    ("target_ue", "named", "expected"),
    [
        ({"intGroupIds": [GROUP]}, None, [UE1, UE2]),
        ({"intGroupIds": [GROUP]}, UE2, [UE2]),
        ({"gpsis": [GPSI]}, None, [UE2]),
        ({"supis": [UE1, UE3]}, UE3, [UE3]),
    ],
)
async def test_only_the_targets_ues_are_given(nf_sim, target_ue, named, expected):
    members = [fix(-3, UE1, A, groupId=GROUP), fix(-2, UE2, A, groupId=GROUP, gpsi=GPSI)]
    await nf_sim.nwdaf.observe("ue-location", [*members, fix(-1, UE3, A)])
    selection = {"ueAnaCtxts": [{"supi": named, "anaTypes": ["UE_MOBILITY"]}]} if named else {}

    event = (
        {"event": "DN_PERFORMANCE", "tgtUe": target_ue}
        if "gpsis" in target_ue
        else mobility(**target_ue)
    )

    data = await data_of(nf_sim, event, **selection)

    assert [each["supi"] for each in reports_in(data)] == expected


async def test_an_nrfs_reports_get_their_time_and_a_slices_load_has_no_report(nf_sim):
    await nf_sim.nwdaf.observe("nf-load", [row(-9, NF, load=10), row(-5, NF, load=20)])
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=5)

    (historical,) = await data_of(nf_sim, NF_LOAD)

    assert [
        (each["timeStamp"], each["nrfEventNotifs"][0]["profileChanges"][0]["newValue"])
        for each in historical["data"]
    ] == [(at(-9), 10), (at(-5), 20)]
    assert await data_of(nf_sim, slice_event()) is None


async def test_beyond_the_limit_the_oldest_times_are_left_out_whole(nf_sim, monkeypatch):
    monkeypatch.setattr(given_data, "MAX_ROWS", 3)
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(t, ue, A) for t in (-2, -1) for ue in (UE1, UE2)]
    )

    data = await data_of(nf_sim, mobility(supis=[UE1, UE2]))

    assert [each["timeStamp"] for each in reports_in(data)] == [at(-1), at(-1)]


async def test_the_data_can_be_fetched_after_the_subscription_has_moved(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-9, UE1, A)])
    created = await subscribe(nf_sim, mobility())
    async with Peer() as peer:
        await nf_sim.nwdaf.transfer(id_of(created), peer.url)

    named = {"subscriptionId": id_of(created), "nfAnaCtxts": ["UE_MOBILITY"]}
    (element,) = (await context(nf_sim, named)).json()["contextElems"]

    assert reports_in(element["histData"]) == located(-9, UE1, A)["reportList"]


# Between two nfsims


async def test_the_target_goes_on_with_all_columns_of_the_sources_rows(nf_sim, other):
    await nf_sim.nwdaf.observe("nf-load", [row(-9, NF, cpu=30), row(-5, NF, cpu=50)])
    created = await subscribe(nf_sim, NF_LOAD, evtReq=EACH_MINUTE)

    await nf_sim.nwdaf.transfer(id_of(created), other.url)

    await other.clock.advance(60)
    _, report = await notified(nf_sim)
    assert report["eventNotifications"][0]["nfLoadLevelInfos"][0]["nfCpuUsage"] == 40
    assert ignored(nf_sim) == ignored(other) == []


async def test_what_the_target_has_observed_itself_is_not_added_again(nf_sim, other):
    await nf_sim.nwdaf.observe("ue-location", [fix(t, UE1, A) for t in (-50, -40, -30, -20, -10)])
    await nf_sim.nwdaf.observe("ue-location", [fix(-30, UE2, A)])
    await other.nwdaf.observe("ue-location", [fix(-40, UE1, B), fix(-20, UE1, B)])

    for _ in range(2):
        created = await subscribe(nf_sim, mobility(supis=[UE1, UE2]))
        await nf_sim.nwdaf.transfer(id_of(created), other.url)

    cells = [(-50, UE1, A), (-40, UE1, B), (-30, UE2, A), (-20, UE1, B), (-10, UE1, A)]
    expected = [(at(time), supi, cell["cellId"]) for time, supi, cell in cells]
    assert await rows_of(other, "ue-location", "supi", "cellId") == expected


async def test_prev_sub_brings_the_data_for_the_immediate_report(nf_sim, other):
    await nf_sim.nwdaf.observe("service-experience", [row(-9, appId="video", mos=4)])
    event = EXPERIENCE | {"tgtUe": ANY_UE, "networkArea": {"tais": [tai(A)]}}
    old = id_of(await subscribe(nf_sim, event, evtReq=EACH_MINUTE))

    for _ in range(2):
        created = await subscribe(
            other,
            event | {"extraReportReq": between(-60, 0)},
            evtReq=EACH_MINUTE | {"immRep": True},
            prevSub=PREVIOUS | {"subscriptionId": old},
        )

    assert created.json()["eventNotifications"][0]["svcExps"][0]["svcExprc"]["mos"] == 4
    assert await rows_of(other, "service-experience", "mos") == [(at(-9), 4)]


# As target of another vendor's NWDAF


def types_asked(source):
    return [json.loads(parse_qs(r.query)["req-context"][0])["contexts"] for r in source.requests]


async def test_the_reports_in_a_context_become_observations():
    uri = {"nfInstanceUri": f"http://nrf.example/nnrf-nfm/v1/nf-instances/{AMF1}"}
    profile = NF | {"nfStatus": "REGISTERED", "fqdn": "amf.example", "load": 10}
    change = {"op": "REPLACE", "path": "/load", "newValue": 30}
    loads = [
        {"timeStamp": at(time), "nrfEventNotifs": [uri | notification]}
        for time, notification in (
            (-20, {"event": "NF_REGISTERED", "nfProfile": profile}),
            (-10, {"event": "NF_PROFILE_CHANGED", "profileChanges": [change]}),
        )
    ]
    data = [*from_amf(located(-9, UE1, A)), {"data": loads}]
    async with target_of(histData=data) as (sim, source):
        await offer(sim, info(sim, mobility(), NF_LOAD, evtReq=EACH_MINUTE))

        assert types_asked(source) == [["PENDING_ANALYTICS", "HISTORICAL_ANALYTICS", "DATA"]]
        assert await rows_of(sim, "ue-location", "cellId") == [(at(-9), A["cellId"])]
        assert await rows_of(sim, "nf-load", "load") == [(at(-20), 10), (at(-10), 30)]
        assert ignored(sim) == []


async def test_what_cannot_be_taken_is_counted(monkeypatch):
    monkeypatch.setattr(taken_data, "MAX_ROWS", 1)
    nameless = located(-7, UE1, A)
    del nameless["reportList"][0]["supi"]
    data = from_amf(located(-9, UE1, A), located(-8, UE1, B), nameless)
    async with target_of(histData=data) as (sim, _):
        await subscribe(sim, mobility(), prevSub=PREVIOUS)

        assert await rows_of(sim, "ue-location") == [(at(-9),)]
        (reported,) = ignored(sim)
        assert reported.endswith("left out: 1 beyond the limit of 1, 1 unknown-ue")


@pytest.mark.parametrize(
    "data",
    [
        {"histData": [{"data": 1}]},
        {"vendorSpecific-032473": {"observations": []}},
        {"vendorSpecific-032473": {"observations": {"ue-location": [{"supi": UE1}]}}},
        {"vendorSpecific-032473": {"observations": {"ue-location": [fix(0, UE1, A, no=1)]}}},
    ],
)
async def test_faulty_data_loses_no_pending_report(data):
    async with target_of(pendAnalytics=[load_report(81)], **data) as (sim, _):
        await offer(sim, info(sim, mobility(), slice_event(loadLevelThreshold=80)))

        assert loads_in(await notified(sim)) == [81]
        assert [each.split()[0] for each in ignored(sim)] == ["/subsTransInfos/0/contextId"]


async def test_a_source_that_fails_for_data_is_asked_for_the_rest():
    async def answer(request):
        element = {"contextId": OLD, "pendAnalytics": [load_report(81)]}
        has_data = "DATA" in request.query
        return Response(500) if has_data else json_response(200, {"contextElems": [element]})

    async with target_of(answer) as (sim, _):
        await offer(sim, info(sim, mobility(), slice_event(loadLevelThreshold=80)))

        assert loads_in(await notified(sim)) == [81]
        assert ignored(sim) == [
            "/subsTransInfos/0/contextId gives no data: its NWDAF has answered 500"
        ]


async def test_only_the_first_subscriptions_of_a_request_get_data(monkeypatch):
    monkeypatch.setattr(target, "MAX_WITH_DATA", 1)
    async with target_of(lastOutputTime=at(0)) as (sim, source):
        await offer(sim, *(info(sim, mobility(), notifCorrId=name) for name in "ab"))

        assert sorted("DATA" in each for each in types_asked(source)) == [False, True]
        assert [each.split()[0] for each in ignored(sim)] == ["/subsTransInfos/1/contextId"]


async def test_a_faulty_request_leaves_no_data():
    faulty = {"event": SLICE_LOAD}
    async with target_of(histData=from_amf(located(-9, UE1, A))) as (sim, _):
        by_source = await offer(sim, info(sim, mobility()), info(sim, faulty))
        body = subscription(sim, mobility(), faulty, prevSub=PREVIOUS)
        by_consumer = await sim.client.post(SUBSCRIPTIONS, json=body)

        assert (by_source.status, by_consumer.status) == (400, 400)
        assert await rows_of(sim, "ue-location") == []
