"""The ADRF's operations."""

import asyncio
import re
from typing import Any

from benchmarks.costliest.trial import Trial
from nfsim.core.base.settings import Limits
from nfsim.exposure.matching import MAX_FACTS
from tests.support.adrf import API, NF_ID, RECORDS, RETRIEVALS, period, report, supi

NFS = "adrf,nwdaf"
REMOVE = f"{API}/remove-stored-data-analytics"
MODELS = "/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
REMOVE_MODELS = "/nadrf-mlmodelmanagement/v1/remove-stored-mlmodel"
VALUES, BYTES = Limits().json_values - 100, Limits().body_bytes - 10_000
FILTER_VALUES = Limits().subscription_values - 100
EVENTS = 1_000  # the most in one subscription
SUBSCRIBERS = 1_000
ANY_UE = {"eventList": [{"type": "LOCATION_REPORT"}], "anyUE": True}
IN_SET = {"dataSetId": "s", "timePeriod": period()}
SMALLEST = {"type": "LOCATION_REPORT"}

Json = dict[str, Any]


def _record(reports: list[Json], asked: Json = ANY_UE) -> Json:
    return {
        "dataSub": [{"amfDataSub": asked}],
        "dataSetTag": {"dataSetId": "s"},
        "dataNotif": {"amfEventNotifs": [{"reportList": reports}]},
    }


def _retrieval(trial: Trial, wanted: Json) -> Json:
    return {"notificationURI": trial.consumer, "notifCorrId": "c", "timePeriod": period()} | wanted


def _widest() -> Json:
    """A subscription with the most events, which share the most values among them."""
    each = FILTER_VALUES // EVENTS - 10
    events = [
        SMALLEST | {"notifyForSupiList": [supi(n * each + ue) for ue in range(each)]}
        for n in range(EVENTS)
    ]
    return ANY_UE | {"eventList": events}


async def _store_read_delete(trial: Trial, what: str, record: Json) -> None:
    stored = await trial.measure(f"Store a record with {what}", "POST", RECORDS, json=record)
    url = stored.headers["location"]
    await trial.measure("Read it", "GET", RECORDS, params={"store-trans-id": url.split("/")[-1]})
    await trial.measure("Delete it", "DELETE", url)


async def most_reports(trial: Trial) -> None:
    record = _record([]) | {"dataNotif": {"amfEventNotifs": [{}] * VALUES}}
    await _store_read_delete(trial, "the most notifications", record)


async def most_keys(trial: Trial) -> None:
    asked = ANY_UE | {"includeSupiList": [supi(ue) for ue in range(1_000)]}
    record = _record([SMALLEST] * (MAX_FACTS // 1_000 - 2), asked)
    await _store_read_delete(trial, "the most inherited UEs", record)
    record = _record([SMALLEST | {"supis": [supi(ue) for ue in range(VALUES)]}])
    await _store_read_delete(trial, "one report of the most UEs", record)


async def largest_answer(trial: Trial) -> None:
    await trial.send("POST", RECORDS, json=_record([SMALLEST] * (VALUES // 2)))
    query = {"amf-data-sub": ANY_UE, "time-period": period()}
    await trial.measure("Retrieve the most reports", "GET", RECORDS, params=query)
    await trial.measure("Retrieve their data set", "GET", RECORDS, params={"data-set-id": "s"})


async def removal(trial: Trial) -> None:
    await trial.send("POST", RECORDS, json=_record([report("amf"), *[SMALLEST] * (VALUES // 2)]))
    one = {"dataSpec": {"amfDataSub": ANY_UE}, "timePeriod": period(stop=-1)}
    await trial.measure("Remove one report of the largest record", "POST", REMOVE, json=one)
    await trial.measure("Remove everything", "POST", REMOVE, json=IN_SET)


async def widest_filter(trial: Trial) -> None:
    await trial.send("POST", RECORDS, json=_record([report("amf", ue) for ue in range(5_000)]))
    wanted = _retrieval(trial, {"dataSub": {"amfDataSub": _widest()}})
    made = await trial.measure("Subscribe with the widest filter", "POST", RETRIEVALS, json=wanted)
    await trial.measure("Unsubscribe", "DELETE", made.headers["location"])
    spec = {"dataSpec": {"amfDataSub": _widest()}, "timePeriod": period()}
    await trial.measure("Remove with the widest filter", "POST", REMOVE, json=spec)


async def replay(trial: Trial) -> None:
    for second in range(3):
        reports = [report("amf", ue, second) for ue in range(30_000)]
        await trial.send("POST", RECORDS, json=_record(reports))
    await trial.measure("Replay 90,000 reports", "POST", RETRIEVALS, json=_retrieval(trial, IN_SET))


async def large_reports(trial: Trial) -> None:
    for _ in range(8):
        await trial.send("POST", RECORDS, json=_record([SMALLEST | {"x": [[]] * VALUES}]))
    wanted = _retrieval(trial, IN_SET)
    await trial.measure("Replay reports of the most values", "POST", RETRIEVALS, json=wanted)
    await trial.measure("Retrieve them", "GET", RECORDS, params={"data-set-id": "s"})
    record = _record([SMALLEST | {"x": "x" * BYTES}])
    await _store_read_delete(trial, "the most bytes", record)


async def subscribers(trial: Trial) -> None:
    for _ in range(SUBSCRIBERS):
        await trial.send("POST", RETRIEVALS, json=_retrieval(trial, IN_SET))
    await trial.advance(0)
    for what, reports in {
        "A report": [report("amf")],
        "A report of 100 kB": [report("amf") | {"x": [[]] * 33_000}],
        "200 reports": [report("amf")] * 200,
    }.items():
        what = f"{what} for {SUBSCRIBERS} subscribers"
        await trial.measure(what, "POST", RECORDS, json=_record(reports))


async def most_subscribers(trial: Trial) -> None:
    body = _retrieval(trial, IN_SET)
    await trial.send_many(Limits().subscriptions, "POST", RETRIEVALS, json=body)
    await trial.advance(0)
    record = _record([report("amf")])
    await trial.measure("A report for the most subscribers", "POST", RECORDS, json=record)


async def collection(trial: Trial) -> None:
    health = (await trial.send("GET", "/nfsim/v1/health")).json()
    nwdaf = health["nfs"]["nwdaf"]["nfInstanceId"]
    subscribe, unsubscribe = f"{API}/request-storage-sub", f"{API}/request-storage-sub-removal"
    events = [{"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "nfLoadLvlThds": [{"nfLoadLevel": 1}]}]
    small = {"anaSub": {"eventSubscriptions": events}, "targetNfId": nwdaf}
    small["dataSetTag"] = {"dataSetId": "s"}
    await trial.send("POST", subscribe, json=small)
    await trial.advance(0)
    journal = (await trial.send("GET", "/nfsim/v1/journal")).body.decode()
    callback = re.findall(r"/adrf-callbacks/v1/collected/[\w/-]+", journal)[0]
    for _ in range(SUBSCRIBERS // 100):
        await asyncio.gather(*(trial.send("POST", subscribe, json=small) for _ in range(100)))
    most = {"subscriptionId": "1", "eventNotifications": [{"event": "NF_LOAD"}] * (VALUES // 2)}
    await trial.measure("Collect the most reports", "POST", callback, json=most)
    wide = small | {"anaSub": {"eventSubscriptions": events, "x": [[]] * (FILTER_VALUES - 1_000)}}
    await trial.measure("Ask for collection, with the most values", "POST", subscribe, json=wide)
    what = f"End {SUBSCRIBERS} storage subscriptions"
    await trial.measure(what, "POST", unsubscribe, json={"dataSetId": "s"})


async def models(trial: Trial) -> None:
    inline = {"nfInstanceId": NF_ID, "mlModels": [{"modelUniqueId": 0, "mlModel": "x" * BYTES}]}
    stored = await trial.measure("Store the largest model", "POST", MODELS, json=inline)
    await trial.measure("Retrieve it", "GET", MODELS, params={"model-unique-ids": "0"})
    (info,) = stored.json()["mlModelInfo"]
    await trial.measure("Download it", "GET", info["mlFileAddr"]["mLModelUrl"])
    infos = [info | {"modelUniqueId": number} for number in range(1, 101)]
    copies = {"nfInstanceId": NF_ID, "mlModelInfo": infos}
    stored = await trial.measure("Store the most copies of it", "POST", MODELS, json=copies)
    await trial.measure("Replace them", "PUT", stored.headers["location"], json=copies)
    await trial.measure("Delete them", "DELETE", stored.headers["location"])
    await trial.send("POST", MODELS, json=copies)
    await trial.measure("Remove the most models", "POST", REMOVE_MODELS, json=[*range(10_000)])
