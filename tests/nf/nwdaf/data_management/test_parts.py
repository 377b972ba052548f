"""One report that is about several UEs or applications, as an AF or a UPF may send it."""

import pytest

from nfsim import Simulator
from nfsim.exposure.facts import UE, subjects_of
from nfsim.exposure.parts import divide_report
from nfsim.exposure.reports import Report
from tests.support import collection
from tests.support.adrf import Lab, gpsi, record, report, subscription, supi
from tests.support.nwdaf import SETTINGS, at
from tests.support.nwdaf_data import Desk, period


def traffic(who, app="video", volume=2):
    comms = [{"startTime": at(-5), "endTime": at(-5), "ulVol": 1, "dlVol": volume}]
    return {"supi": supi(who), "appId": app, "comms": comms}


def reported(*infos):
    return {"event": "UE_COMM", "timeStamp": at(-5), "ueCommInfos": list(infos)}


def wish(filters, **options):
    events = [{"event": "UE_COMM", "eventFilter": filters}]
    return {"afDataSub": subscription("af") | {"eventsSubs": events, "eventsRepInfo": options}}


def reports_in(messages):
    listed = (each for m in messages for each in m["dataNotification"]["afEventNotifs"])
    return [each for notification in listed for each in notification["eventNotifs"]]


MIXED = reported(traffic(1), traffic(2), traffic(1, "mail"))


@pytest.fixture
async def desk(start, source):
    async with start(nwdaf={"sources": [{"type": "af", "api_root": source.url}]}) as started:
        await started.sim.clock.advance(0)
        yield started


@pytest.mark.parametrize(
    ("filters", "wanted"),
    [
        ({"anyUeInd": True}, MIXED),
        ({"supis": [supi(1)]}, reported(traffic(1), traffic(1, "mail"))),
        ({"supis": [supi(2)]}, reported(traffic(2))),
        ({"anyUeInd": True, "appIds": ["mail"]}, reported(traffic(1, "mail"))),
    ],
)
async def test_new_past_and_immediate_data_hold_only_what_was_asked_for(desk, filters, wanted):
    await desk.subscribe(dataSub=wish(filters), sink="new")
    await desk.notify([MIXED], "af")
    await desk.subscribe(dataSub=wish(filters), timePeriod=period(-10, 0), sink="past")
    answer = (await desk.post(dataSub=wish(filters, immRep=True))).json()
    assert reports_in(await desk.heard(sink="new")) == [wanted]
    assert reports_in(await desk.heard(sink="past")) == [wanted]
    assert answer["dataSub"]["afDataSub"]["eventNotifs"] == [wanted]


async def test_so_does_the_past_from_an_adrf(start):
    async with start(nf=["nwdaf", "adrf"]) as desk:
        await Lab(desk.sim).store(record("af", MIXED, asked=subscription("af")))
        adrf = desk.sim.instance_id("adrf")
        asked = wish({"supis": [supi(2)]})
        await desk.subscribe(dataSub=asked, timePeriod=period(-10, 0), adrfId=adrf)
        messages = [message for message in await desk.heard() if "dataNotification" in message]
        assert reports_in(messages) == [reported(traffic(2))]


def test_records_within_a_collection_are_told_apart_too():
    def records(*ues):
        listed = [{"recordType": "INDIVIDUAL_SAMPLE", "ueIdentification": gpsi(n)} for n in ues]
        return {
            "event": "MS_CONSUMPTION",
            "timeStamp": at(0),
            "msConsumpRpts": [{"records": listed}],
        }

    whole = Report("af", "MS_CONSUMPTION", 0, subjects_of(records(1, 2, 1)), records(1, 2, 1), {})
    parts = divide_report(whole, lambda subject: min(subject[UE]))
    assert [part.document for part in parts.values()] == [records(1, 1), records(2)]
    assert [len(part.subjects) for part in parts.values()] == [2, 1]


async def test_sampling_takes_the_same_ues_alone_or_together(desk):
    await desk.subscribe(dataSub=wish({"anyUeInd": True}, sampRatio=50))
    await desk.notify([reported(traffic(n)) for n in range(20)], "af")
    alone = [each["ueCommInfos"][0]["supi"] for each in reports_in(await desk.heard())]
    await desk.notify([reported(*(traffic(n, volume=3) for n in range(20)))], "af")
    (together,) = reports_in(await desk.heard())
    assert [info["supi"] for info in together["ueCommInfos"]] == alone
    assert 0 < len(alone) < 20


async def test_a_summary_for_each_ue_has_that_ues_own_value(desk):
    name = "/eventNotifs/0/ueCommInfos/0/comms/0/dlVol"
    parameter = {"name": name, "values": [10, 20], "sumAttrs": ["OCCURRENCES"], "aggrLevel": "UE"}
    instruction = {"eventId": {"afEvent": "UE_COMM"}, "procInterval": 60}
    await desk.subscribe(
        dataSub=wish({"anyUeInd": True}),
        procInstruct=instruction | {"paramProcInstructs": [parameter]},
    )
    await desk.notify([reported(traffic(1, volume=10), traffic(2, volume=20))], "af")
    (message,) = await desk.heard(60)
    entries = message["dataReports"][0]["eventReports"]
    assert [(e["supi"], e["values"]) for e in entries] == [(supi(1), [10]), (supi(2), [20])]


async def test_a_usage_report_keeps_the_application_that_was_asked_for(start):
    video, mail = (
        {"appId": app, "volumeMeasurement": {"ulVolume": "1 B"}} for app in ("video", "mail")
    )
    events = [{"type": "USER_DATA_USAGE_MEASURES", "appIds": ["mail"]}]
    mode = {"eventReportingMode": {"trigger": "PERIODIC", "repPeriod": 60}}
    usage = report("upf") | {"timeStamp": at(0)}
    async with start(nwdaf={"sources": [{"type": "upf"}]}) as desk:
        asked = {"upfDataSub": subscription("upf") | {"eventList": events} | mode}
        await desk.subscribe(dataSub=asked, suppFeat="10")
        await desk.notify([usage | {"userDataUsageMeasurements": [video, mail]}], "upf")
        (message,) = await desk.heard(60)
        (notification,) = message["dataNotification"]["upfEventNotifs"]
        assert notification["notificationItems"] == [usage | {"userDataUsageMeasurements": [mail]}]


async def test_what_the_dcaf_replays_for_all_ues_reaches_a_consumer_for_its_own(tmp_path):
    def run(*nfs):
        own = {"dcaf": collection.DCAF} | ({"nwdaf": collection.TABLES} if "nwdaf" in nfs else {})
        return Simulator(**SETTINGS | {"nf": nfs, "db": tmp_path / "db"} | own)

    async with run("dcaf") as sim:
        for ue in (collection.GPSI1, collection.GPSI2):
            records = [collection.traffic(-60, 1, 2)]
            await collection.report(sim.client, ue, communicationRecords=records)
    async with run("dcaf", "nwdaf") as sim:
        desk = Desk(sim, None)
        await desk.subscribe(dataSub=wish({"gpsis": [collection.GPSI2]}), timePeriod=period(-99, 0))
        infos = [info for each in reports_in(await desk.heard()) for info in each["ueCommInfos"]]
        assert [info["gpsi"] for info in infos] == [collection.GPSI2]
