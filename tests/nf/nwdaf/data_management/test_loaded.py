"""Loaded observations are delivered as the reports of their source."""

import pytest

from nfsim import Simulator
from nfsim.nf.nwdaf.data_management import tables
from tests.support.adrf import Lab, instance, reports_in, supi
from tests.support.nwdaf import SETTINGS, A, at, fix, ncgi, ncgis, row, tai, tais
from tests.support.nwdaf_data import period
from tests.support.nwdaf_sources import (
    KINDS,
    Consumer,
    changed,
    data_sub,
    numbered,
    own_form,
    with_sources,
)

pytestmark = pytest.mark.nf_sim(**with_sources(*KINDS, nf=["adrf"]))

PAST = {"timePeriod": period(-5_000, 0)}
UE, THEN = {"supi": supi(1)}, {"timeStamp": at(-9)}
AMF = {"state": {"active": True}} | UE | THEN
NF = {"nfInstanceId": instance(1), "nfType": "AMF"}
NRF = {"nfInstanceUri": f"http://nrf.invalid/nnrf-nfm/v1/nf-instances/{instance(1)}"}
POINT = {"ts": at(-9), "locArea": {"nwAreaInfo": tais(A) | ncgis(A)}}
COMM = {"startTime": at(-9), "endTime": at(-7), "ulVol": 5, "dlVol": 0}
FLOW = {"svcExprc": {"mos": 3.5}, "dnai": "edge"}

# By source and event: the kind, a row, and the report without its event.
REPORTS = {
    "amf LOCATION_REPORT": (
        *("ue-location", UE | A),
        AMF | {"location": {"nrLocation": {"tai": tai(A), "ncgi": ncgi(A)}}},
    ),
    "af UE_MOBILITY": (
        *("ue-location", UE | A),
        THEN | {"ueMobilityInfos": [UE | {"appId": "", "allAppInd": True, "ueTrajs": [POINT]}]},
    ),
    "af UE_COMM": (
        *("ue-traffic", UE | {"duration": 2, "ulVol": 5, "appId": "a"}),
        THEN | {"ueCommInfos": [UE | {"appId": "a", "comms": [COMM]}]},
    ),
    "af SVC_EXPERIENCE": (
        *("service-experience", UE | {"appId": "a", "mos": 3.5, "dnai": "edge"}),
        THEN | {"svcExprcInfos": [{"appId": "a", "supis": [supi(1)], "svcExpPerFlows": [FLOW]}]},
    ),
    "amf CONNECTIVITY_STATE_REPORT": (
        *("ue-event", UE | {"event": "WAKEUP"}),
        AMF | {"cmInfoList": [{"cmState": "CONNECTED", "accessType": "3GPP_ACCESS"}]},
    ),
    "amf COMMUNICATION_FAILURE_REPORT": (
        *("ue-event", UE | {"event": "RADIO_LINK_FAILURE"}),
        AMF | {"commFailure": {"ranReleaseCode": {"group": 0, "value": 21}}},
    ),
    "smf PDU_SES_EST": (
        *("ue-event", UE | {"event": "SESSION_OK", "dnn": "ims", "sst": 1}),
        UE | THEN | {"dnn": "ims", "snssai": {"sst": 1}},
    ),
    "smf COMM_FAIL": ("ue-event", UE | {"event": "SESSION_FAIL"}, UE | THEN),
    "nrf NF_PROFILE_CHANGED": (
        *("nf-load", NF | {"load": 40.5}),
        NRF | {"profileChanges": [{"op": "REPLACE", "path": "/load", "newValue": 41}]},
    ),
    "nrf NF_DEREGISTERED": ("nf-load", NF | {"status": "UNREGISTERED"}, NRF),
}


@pytest.mark.parametrize("name", REPORTS)
async def test_a_row_is_reported_as_it_is_loaded_and_afterwards(nf_sim, name):
    (source, event), (kind, columns, expected) = name.split(), REPORTS[name]
    live, past = Consumer(nf_sim, "live"), Consumer(nf_sim, "past")
    asked = data_sub(source, own_form(source, event))
    await live.subscribe(asked)
    await nf_sim.nwdaf.observe(kind, [row(-9, columns)])
    await nf_sim.nwdaf.observe("ue-event", [row(-9, UE, event="HANDOVER_OK")])
    await past.subscribe(asked, PAST)
    expected = [{"type" if source == "amf" else "event": event} | expected]
    assert [await live.reports(), await past.reports()] == [expected, expected]


def sessions(ages):
    return [row(-age, supi=supi(age), event="SESSION_OK") for age in ages]


async def test_loaded_and_collected_data_come_once_and_in_order_of_time(nf_sim):
    live, past = Consumer(nf_sim, "live"), Consumer(nf_sim, "past")
    await live.subscribe(data_sub("smf"))
    await live.notify("smf", numbered("smf", 1_001), numbered("smf", 2_999))
    ages = range(2, 4_200, 2)
    await nf_sim.nwdaf.observe("ue-event", sessions(ages))
    await past.subscribe(data_sub("smf"), PAST)
    assert await live.numbers() == [1_001, 2_999, *ages]
    assert await past.numbers() == sorted([1_001, 2_999, *ages], reverse=True)


async def test_a_refused_load_delivers_nothing(nf_sim):
    consumer = Consumer(nf_sim)
    await consumer.subscribe(data_sub("smf"))
    body = "supi,event\n" + f"{supi(1)},SESSION_OK\n" * 3_000 + f"{supi(1)},WRONG\n"
    path = "/nfsim/v1/nwdaf/observations/ue-event"
    assert (await nf_sim.client.post(path, content=body.encode())).status == 400
    assert await consumer.reports() == []


async def test_an_analytic_gets_each_row_once_and_an_adrf_stores_it(nf_sim):
    consumer = Consumer(nf_sim)
    event = {"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(1)]}}
    await consumer.subscribe(
        anaSub={"eventSubscriptions": [event]}, adrfId=nf_sim.instance_id("adrf")
    )
    await nf_sim.nwdaf.observe("ue-location", [fix(-1, supi(1), A), fix(-2, supi(2), A)])
    (report,) = await consumer.reports()
    assert (report["type"], report["supi"]) == ("LOCATION_REPORT", supi(1))
    assert reports_in(await Lab(nf_sim).search("amf", None, period(-9, 0))) == [report]


async def test_no_row_has_come_from_a_target_or_shows_a_condition_of_the_source(nf_sim):
    by_target, by_condition = Consumer(nf_sim, "target"), Consumer(nf_sim, "condition")
    await by_target.subscribe(data_sub("smf"), targetNfId=nf_sim.instance_id("anysmf"))
    await by_condition.subscribe(data_sub("smf", own_form("smf") | {"upfId": "one"}))
    await nf_sim.nwdaf.observe("ue-event", sessions([1]))
    assert [await by_target.reports(), await by_condition.reports()] == [[], []]


async def test_a_seed_is_data_without_any_source():
    seed = {"ue-location": [fix(-9, supi(1), A), fix(-5, supi(1), A)]}
    async with Simulator(**SETTINGS, nwdaf={"seed": seed}) as sim:
        live, past = Consumer(sim, "live"), Consumer(sim, "past")
        await past.subscribe(data_sub("amf"), PAST)
        await live.subscribe(
            data_sub("amf", changed(own_form("amf"), "eventList/0/immediateFlag", True))
        )
        await sim.nwdaf.observe("ue-location", [fix(-1, supi(2), A)])
        assert [await past.numbers(), await live.numbers()] == [[9, 5], [5, 1]]


async def test_a_write_delivers_fewer_rows_to_more_subscriptions(nf_sim, monkeypatch):
    pages, read = [], tables.batch_after
    monkeypatch.setattr(tables, "batch_after", lambda *a: pages.append(a[-1]) or read(*a))
    consumers = [Consumer(nf_sim, f"consumer{n}") for n in range(5)]
    for consumer in consumers:
        await consumer.subscribe(data_sub("smf", own_form("smf", "PDU_SES_EST")))
    await nf_sim.nwdaf.observe("ue-event", [row(-9, UE, event="SESSION_OK")] * 250)
    assert [len(await consumer.reports()) for consumer in consumers] == [250] * 5
    assert pages == [200, 200]
