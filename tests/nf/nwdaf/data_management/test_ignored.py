"""What has no effect in a data subscription is reported, and a clean one reports nothing."""

import pytest

from tests.support.adrf import subscription, supi
from tests.support.dcaf import circle, ignored
from tests.support.nwdaf import A, tais
from tests.support.nwdaf_data import formatted, period
from tests.support.nwdaf_sources import (
    KINDS,
    Consumer,
    changed,
    data_sub,
    numbered,
    own_form,
    with_sources,
)

pytestmark = pytest.mark.nf_sim(**with_sources(*KINDS))

PAST = {"timePeriod": period(-9, 0)}
TRAFFIC = {"event": "UE_COMMUNICATION", "tgtUe": {"supis": [supi(1)]}}
LOAD = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}}


@pytest.mark.parametrize("more", [{}, PAST], ids=["new", "past"])
async def test_a_clean_request_reports_nothing(nf_sim, more):
    for kind in KINDS:
        await Consumer(nf_sim).subscribe(data_sub(kind), more)
    await Consumer(nf_sim).subscribe(more, anaSub={"eventSubscriptions": [TRAFFIC, LOAD]})
    assert ignored(nf_sim) == []


@pytest.mark.parametrize(
    ("kind", "path", "value", "more"),
    [
        ("af", "eventsRepInfo/sampRatio", 10, PAST),
        ("af", "eventsRepInfo/repPeriod", 10, {}),
        ("af", "eventsRepInfo/grpRepTime", 10, formatted(notifyPeriod=5)),
        ("af", "eventsRepInfo/partitionCriteria", ["DNN"], {}),
        ("smf", "ImmeRep", True, PAST),
        ("smf", "notifFlagInstruct", {"bufferedNotifs": "SEND_ALL"}, {}),
        ("smf", "eventSubs/0/upfEvents", [{"type": "QOS_MONITORING"}], {}),
        ("amf", "eventList/0/immediateFlag", True, PAST),
        ("amf", "eventList/0/locationFilterList", ["TAI"], PAST),
        ("upf", "eventReportingMode/maxReports", 2, PAST),
        ("upf", "eventReportingMode/repPeriod", 10, {}),
    ],
)
async def test_in_a_data_sub(nf_sim, kind, path, value, more):
    await Consumer(nf_sim).subscribe(data_sub(kind, changed(own_form(kind), path, value)), more)
    assert ignored(nf_sim) == [f"/dataSub/{kind}DataSub/{path}"]


@pytest.mark.openapi_exempt("*/ncgi", reason="it is repeated and passed on")
async def test_inside_an_area(nf_sim):
    area = tais(A) | {"ncgi": "a"}
    af, smf = "eventsSubs/0/eventFilter/locArea", "eventSubs/0/networkArea"
    place = circle(51, 0) | {"nwAreaInfo": area}
    await Consumer(nf_sim).subscribe(data_sub("af", changed(own_form("af"), af, place)))
    await Consumer(nf_sim).subscribe(data_sub("smf", changed(own_form("smf"), smf, area)))
    event = TRAFFIC | {"networkArea": area}
    await Consumer(nf_sim).subscribe(anaSub={"eventSubscriptions": [event]})
    assert ignored(nf_sim) == [
        f"/dataSub/afDataSub/{af}/nwAreaInfo/ncgi",
        f"/dataSub/smfDataSub/{smf}/ncgi",
        "/anaSub/eventSubscriptions/0/networkArea/ncgi",
    ]


async def test_the_events_of_a_upf_need_their_feature(nf_sim):
    await Consumer(nf_sim).subscribe(data_sub("smf", own_form("smf", "UPF_EVENT")), suppFeat="1")
    assert ignored(nf_sim) == ["/dataSub/smfDataSub/eventSubs/0"]


@pytest.mark.parametrize(
    ("event", "path", "value"),
    [
        (TRAFFIC, "eventSubscriptions/0/nfTypes", ["AMF"]),
        (TRAFFIC, "eventSubscriptions/0/extraReportReq", {"maxObjectNbr": 1}),
        (LOAD, "eventSubscriptions/0/networkArea", tais(A)),
        (LOAD, "eventSubscriptions/0/nfLoadLvlThds", [{"nfLoadLevel": 80}]),
        (LOAD, "evtReq/sampRatio", 10),
    ],
)
async def test_in_an_ana_sub(nf_sim, event, path, value):
    await Consumer(nf_sim).subscribe(anaSub=changed({"eventSubscriptions": [event]}, path, value))
    assert ignored(nf_sim) == [f"/anaSub/{path}"]


async def test_what_needs_consent_or_storage_handling(nf_sim):
    asked = {"storeHandl": {"lifetime": 5}, "checkedConsentInd": True}
    asked["dataCollectPurposes"] = ["MODEL_TRAINING"]
    await Consumer(nf_sim).subscribe(data_sub("smf"), asked)
    assert ignored(nf_sim) == [f"/{name}" for name in asked]


async def test_a_named_ue_is_not_sampled(nf_sim):
    consumer = Consumer(nf_sim)
    await consumer.subscribe(data_sub("smf", subscription("smf", 1) | {"sampRatio": 1}))
    await consumer.notify("smf", numbered("smf", 1))
    assert (await consumer.numbers(), ignored(nf_sim)) == ([1], ["/dataSub/smfDataSub/sampRatio"])
