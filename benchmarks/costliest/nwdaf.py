"""The NWDAF's operations, its callbacks, and its routes in the control API."""

import bz2
import re
from collections.abc import Callable
from typing import Any

from benchmarks.costliest.trial import START, Trial
from benchmarks.nwdaf import ANY_UE, AREA, GROUP, HOUR, MEMBERS, NOW, PLMN, QUESTIONS
from nfsim.core.base.settings import Limits
from nfsim.datatypes.times import SECOND, format_time
from nfsim.exposure.dividing import PART
from nfsim.nf.nwdaf.analytics.limits import MAX_MODEL_BYTES, MAX_RESULTS
from nfsim.nf.nwdaf.mobility.moves import MAX_STAYS
from nfsim.nf.nwdaf.observations.results import MAX_PAGE_ROWS
from nfsim.nf.nwdaf.settings import NwdafSettings

NFS = "nwdaf,dcaf,adrf"
CONFIG = {"nwdaf": {"window": 400 * HOUR}}
CONTROL = "/nfsim/v1/nwdaf"
ANALYTICS = "/nnwdaf-analyticsinfo/v1/analytics"
EVENTS = "/nnwdaf-eventssubscription/v1/subscriptions"
MODELS = "/nnwdaf-mlmodelprovision/v1/subscriptions"
DATA = "/nnwdaf-datamanagement/v1/subscriptions"

VALUES = Limits().json_values - 100
MAX_ROWS = NwdafSettings().max_rows * 96 // 100  # the rest is for their names and results
UES = 1_000
HISTORY = 14 * 24 * HOUR
CELL = "mcc,mnc,tac,cellId"
AF_TRAFFIC = {
    "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
    "eventsRepInfo": {},
    "notifUri": "http://unused.invalid/",
    "notifId": "unused",
}
Json = dict[str, Any]


def _at(seconds: int) -> str:
    return format_time((NOW + seconds) * SECOND)


def _supi(n: int) -> str:
    return f"imsi-00101{n:010}"


def _cell(n: int) -> str:
    return f"001,01,000001,{n:09x}"


async def _load(
    trial: Trial, kind: str, header: str, count: int, row: Callable[[int], str]
) -> None:
    """Rows that are spread over the history that a prediction reads."""
    lines = (f"{NOW - HISTORY + 1 + n * (HISTORY - 1) // count},{row(n)}\n" for n in range(count))
    content = f"time,{header}\n{''.join(lines)}".encode()
    url = f"{CONTROL}/observations/{kind}"
    await trial.measure(f"Load {count:,} rows of {kind}", "POST", url, content=content)


async def _locate(trial: Trial, count: int, ues: int) -> None:
    def row(n: int) -> str:
        return f"{_supi(n % ues)},{GROUP},{_cell(n % 997)}"

    await _load(trial, "ue-location", f"supi,groupId,{CELL}", count, row)


async def _join_group(trial: Trial) -> None:
    """Before the history begins, so that all of it is the group's."""
    place = PLMN | {"tac": "000001", "cellId": "1", "groupId": GROUP, "time": NOW - HISTORY}
    rows = [place | {"supi": _supi(n)} for n in range(UES)]
    await trial.send("POST", f"{CONTROL}/observations/ue-location", json=rows)


async def _ask(trial: Trial, event: str, *, predict: bool = True, **changes: Any) -> None:
    """For the widest windows that there are."""
    target, filters = QUESTIONS[event]
    query = {"event-id": event, "tgt-ue": target, "event-filter": filters | changes}
    windows = {"Statistics": {"startTs": "1970-01-01T00:00:00Z"}}
    windows |= {"Prediction": {"endTs": "9999-01-01T00:00:00Z"}} if predict else {}
    for name, window in windows.items():
        params = query | {"ana-req": window}
        await trial.measure(f"{name} of {event}", "GET", ANALYTICS, params=params)


async def _lifetime(trial: Trial, what: str, url: str, body: Json) -> None:
    created = await trial.measure(f"Subscribe to {what}", "POST", url, json=body)
    await trial.measure("Replace that", "PUT", created.headers["location"], json=body)
    await trial.measure("Delete that", "DELETE", created.headers["location"])


async def _last_callback(trial: Trial, root: str) -> str:
    """The callback that the NWDAF has last given to another NF of its process."""
    journal = await trial.send("GET", "/nfsim/v1/journal", params={"method": "POST"})
    return str(re.findall(rf"{root}/[\w.-]+/[\w-]+", journal.text)[-1])


def _flows(count: int) -> Json:
    """A notification of an AF, with one report for each flow."""
    comm = {"startTime": _at(-20), "endTime": _at(-10), "ulVol": 1, "dlVol": 1}
    infos = ({"supi": _supi(n), "appId": "app", "comms": [comm]} for n in range(count))
    reports = [{"event": "UE_COMM", "timeStamp": _at(-1), "ueCommInfos": [i]} for i in infos]
    return {"notifId": "n", "eventNotifs": reports}


def _data(trial: Trial, **more: Any) -> Json:
    asked = {"dataSub": {"afDataSub": AF_TRAFFIC}}
    return {"notificURI": trial.consumer, "notifCorrId": "c"} | asked | more


async def loads(trial: Trial) -> None:
    """A load streams, so a longer one than these costs only more time."""
    for n in range(1_000):
        event = {"event": "SLICE_LOAD_LEVEL", "snssais": [{"sst": 1, "sd": f"{n % 200:06}"}]}
        events = [event | {"loadLevelThreshold": n % 100}]
        body = {"notificationURI": trial.consumer, "eventSubscriptions": events}
        await trial.send("POST", EVENTS, json=body)
    await _load(trial, "slice-load", "sst,sd,load", 20_000, lambda n: f"1,{n % 200:06},99")
    url, rows = f"{CONTROL}/observations/slice-load", [{"sst": 2, "load": 1}] * 200_000
    await trial.measure("Load 200,000 rows as JSON", "POST", url, json=rows)
    blank = b"sst,load\n" + b"\n" * 4_000_000
    await trial.measure("Load the shortest lines", "POST", url, content=blank)


async def reading_back(trial: Trial) -> None:
    url = f"{CONTROL}/observations/slice-load"
    packed = bz2.compress(b"time,sst,load\n" + b"1893456000,1,50\n" * 110_000)
    await trial.measure("Load and shift a packed file", "POST", f"{url}?shift=end", content=packed)
    for form in ("json", "csv"):
        page = f"{url}?format={form}&limit={MAX_PAGE_ROWS}"
        await trial.measure(f"Read the largest page as {form}", "GET", page)
    await trial.measure("Delete 110,000 rows", "DELETE", url)


async def expiry(trial: Trial) -> None:
    await _load(trial, "slice-load", "sst,load", 200_000, lambda _: "1,50")
    await trial.measure("Let all expire", "GET", f"{CONTROL}/series", then_advance=31 * 24 * HOUR)


async def most_results(trial: Trial) -> None:
    await _load(trial, "slice-load", "sst,sd,load", MAX_RESULTS, lambda n: f"1,{n:06},50")
    await _ask(trial, "NSI_LOAD_LEVEL", predict=False)
    await trial.measure("List the series", "GET", f"{CONTROL}/series?seconds={HISTORY}")
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    body: Json = {"notificationURI": trial.consumer, "eventSubscriptions": [event]}
    await _lifetime(trial, "the most results at once", EVENTS, body | {"evtReq": {"immRep": True}})


async def most_events(trial: Trial) -> None:
    await _load(trial, "slice-load", "sst,sd,load", 10_000, lambda n: f"1,{n:06},50")
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    body: Json = {"notificationURI": trial.consumer, "eventSubscriptions": [event] * 100}
    await trial.measure("Subscribe to 100 events of 10,000 results", "POST", EVENTS, json=body)


async def most_identities(trial: Trial) -> None:
    await _locate(trial, 50_000, 50_000)
    targets = ({"supis": [_supi(500 * e + n) for n in range(500)]} for e in range(100))
    events = [{"event": "UE_MOBILITY", "tgtUe": target} for target in targets]
    body: Json = {"notificationURI": trial.consumer, "eventSubscriptions": events}
    await _lifetime(trial, "100 events of 500 UEs", EVENTS, body | {"evtReq": {"immRep": True}})


async def nf_load(trial: Trial) -> None:
    def row(n: int) -> str:
        return f"00000000-0000-4000-8000-{n % 10:012},AMF,REGISTERED,{n % 97},1,2,3"

    await _load(
        trial, "nf-load", "nfInstanceId,nfType,status,load,cpu,memory,storage", MAX_ROWS, row
    )
    await _ask(trial, "NF_LOAD")
    series = {"kind": "nf-load", "key": row(0)[:36], "metric": "load", "seconds": HISTORY}
    params = series | {"buckets": 1_000, "ahead": 1_000}
    await trial.measure("Chart a series", "GET", f"{CONTROL}/series", params=params)


async def cells(trial: Trial) -> None:
    header = f"{CELL},active,cpu,prbUsage,fiveQi,ueThroughput"
    await _load(trial, "cell", header, MAX_ROWS, lambda n: f"{_cell(n % 997)},1,5,{n % 97},9,{n}")
    await _ask(trial, "USER_DATA_CONGESTION", predict=False)
    await _ask(trial, "QOS_SUSTAINABILITY", predict=False)
    await _ask(trial, "NETWORK_PERFORMANCE", nwPerfTypes=["GNB_ACTIVE_RATIO"])


async def mobility(trial: Trial) -> None:
    await _locate(trial, MAX_ROWS // 2, MAX_ROWS // 2 // MAX_STAYS)  # a prediction adds as many
    await _ask(trial, "UE_MOBILITY")
    await _ask(trial, "NETWORK_PERFORMANCE", nwPerfTypes=["NUM_OF_UE"], predict=False)


async def most_ues(trial: Trial) -> None:
    await _locate(trial, MAX_ROWS // 7, MAX_ROWS // 7)
    await _ask(trial, "UE_MOBILITY")
    await _ask(trial, "ABNORMAL_BEHAVIOUR", predict=False)


async def traffic(trial: Trial) -> None:
    def row(n: int) -> str:
        return f"{_supi(n % UES)},{n % 89},{n},{n},video,internet,1,10.0.{n % 251}.1"

    await _join_group(trial)
    header = "supi,duration,ulVol,dlVol,appId,dnn,sst,remoteAddr"
    await _load(trial, "ue-traffic", header, MAX_ROWS, row)
    await _ask(trial, "UE_COMMUNICATION", predict=False)
    await _ask(trial, "ABNORMAL_BEHAVIOUR", predict=False)


async def most_periods(trial: Trial) -> None:
    await _locate(trial, 30_000, 30)
    asked = {"event-id": "ABNORMAL_BEHAVIOUR", "event-filter": {"exptAnaType": "MOBILITY"}}
    params = asked | {"tgt-ue": ANY_UE, "ana-req": {"endTs": _at(HISTORY // 500)}}
    await trial.measure("Predict exceptions from 500 periods", "GET", ANALYTICS, params=params)
    await _ask(trial, "NETWORK_PERFORMANCE", nwPerfTypes=["NUM_OF_UE"])


async def experience(trial: Trial) -> None:
    def row(n: int) -> str:
        return f"{_supi(n % UES)},app{n % 2},{n % 5},internet,edge,1,000001,one"

    await _join_group(trial)
    header = "supi,appId,mos,dnn,dnai,sst,sd,nsiId"
    await _load(trial, "service-experience", header, MAX_ROWS, row)
    await _ask(trial, "SERVICE_EXPERIENCE", **AREA)


async def models(trial: Trial) -> None:
    await _locate(trial, 10_000, 100)
    route = {"mLEvent": "UE_MOBILITY", "mLEventFilter": {}, "tgtUe": MEMBERS}
    period = {"mLTargetPeriod": {"startTime": START, "stopTime": _at(100 * HISTORY)}}
    body = {"notifUri": trial.consumer, "eventReq": {"immRep": True}}
    created = await trial.send("POST", MODELS, json=body | {"mLEventSubscs": [route | period]})
    address = created.json()["mLEventNotifs"][0]["mLFileAddr"]["mLModelUrl"]
    model = await trial.measure("Download 100 routes of the most stays", "GET", address)
    count = min(MAX_MODEL_BYTES // len(model.body), 50)
    most = body | {"mLEventSubscs": [route | period] * count}
    await _lifetime(trial, "the most bytes of such models", MODELS, most)


async def overrides(trial: Trial) -> None:
    url = f"{CONTROL}/overrides/SLICE_LOAD_LEVEL"
    results = [{"loadLevelInformation": 1, "snssais": [{"sst": 1}]}] * (VALUES // 5)
    body = {"result": {"sliceLoadLevelInfos": results}}
    await trial.measure("Script the most results", "PUT", url, json=body)
    await _ask(trial, "LOAD_LEVEL_INFORMATION", predict=False)
    tais = [{"plmnId": PLMN, "tac": f"{n:06}"} for n in range(VALUES // 5)]
    widest = {"result": {}, "filter": {"networkArea": {"tais": tais}}}
    await trial.measure("Script for the widest filter", "PUT", url, json=widest)
    await trial.measure("List those", "GET", url)
    await trial.measure("Delete those", "DELETE", url)


async def collection(trial: Trial) -> None:
    callback = await _last_callback(trial, "/nwdaf-collection/v1/reports")
    await trial.measure("Collect the most reports", "POST", callback, json=_flows(VALUES // 13))
    for _ in range(10):
        await trial.send("POST", DATA, json=_data(trial))
    await trial.measure(
        "Collect four parts for 10 consumers", "POST", callback, json=_flows(4 * PART)
    )
    await trial.measure("Show the collection", "GET", f"{CONTROL}/collection")


async def data(trial: Trial) -> None:
    await _load(trial, "ue-traffic", "supi,duration", 10_000, lambda n: f"{_supi(n)},1")
    at_once = {"afDataSub": AF_TRAFFIC | {"eventsRepInfo": {"immRep": True}}}
    await _lifetime(trial, "the latest data of 10,000 UEs", DATA, _data(trial, dataSub=at_once))
    for _ in range(20):
        await trial.send("POST", DATA, json=_data(trial))
    await _load(trial, "ue-traffic", "supi,duration", 2_000, lambda n: f"{_supi(n)},1")


async def most_consumers(trial: Trial) -> None:
    callback = await _last_callback(trial, "/nwdaf-collection/v1/reports")
    await trial.send_many(Limits().subscriptions, "POST", DATA, json=_data(trial))
    await trial.measure("Collect for the most consumers", "POST", callback, json=_flows(1))


async def most_subscribers(trial: Trial) -> None:
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    body = {"notificationURI": trial.consumer, "eventSubscriptions": [event]}
    await trial.send_many(Limits().subscriptions, "POST", EVENTS, json=body)
    url, row = f"{CONTROL}/observations/slice-load", {"sst": 1, "load": 99}
    await trial.measure("Cross the threshold of the most subscribers", "POST", url, json=[row])


async def past_data(trial: Trial) -> None:
    await _load(trial, "ue-traffic", "supi,duration", 50_000, lambda n: f"{_supi(n)},1")
    past = {"timePeriod": {"startTime": _at(-HISTORY), "stopTime": _at(-1)}}
    held = {
        "consTrigNotif": True,
        "reportingOptions": {"notifyPeriod": 1, "maxClubbedNotif": 1_000},
    }
    sink = "/nfsim/v1/sinks/data"
    body = _data(trial, notificURI=trial.url + sink, formatInstruct=held, **past)
    await trial.measure("Subscribe to 50,000 past reports", "POST", DATA, json=body, then_advance=1)
    messages = (await trial.send("GET", sink)).text.replace("\\", "")
    ids = re.findall(r'"fetchCorrIds":\["([^"]+)"', messages)
    await trial.measure("Fetch them", "POST", "/nwdaf-data/v1/fetch", json=ids)


async def retrieved_data(trial: Trial) -> None:
    # The ADRF takes the subscription, and leaves the notifying to this case.
    location = {"location": f"{trial.url}/nadrf-datamanagement/v1/data-retrieval-subscriptions/1"}
    rule = {"action": "respond", "nf": "adrf", "status": 201, "headers": location, "json": {}}
    await trial.send("POST", "/nfsim/v1/faults", json=rule)
    adrf_id = (await trial.send("GET", "/nfsim/v1/health")).json()["nfs"]["adrf"]["nfInstanceId"]
    past = {"timePeriod": {"startTime": _at(-HISTORY), "stopTime": _at(-1)}}
    await trial.send("POST", DATA, json=_data(trial, adrfId=adrf_id, **past))
    await trial.advance(0)
    callback = await _last_callback(trial, "/nwdaf-data/v1/retrieved")
    found = {"dataNotif": {"afEventNotifs": [_flows(VALUES // 13)]}}
    body = {"notifCorrId": "c", "timeStamp": START} | found
    await trial.measure("Take the most reports from an ADRF", "POST", callback, json=body)
