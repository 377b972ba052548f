"""The DCCF's operations, with the DCAF and the NWDAF as its producers."""

import re

from benchmarks.costliest.nwdaf import _flows, _last_callback, _lifetime, _supi
from benchmarks.costliest.trial import START, Trial
from benchmarks.measure import scaled
from nfsim.core.base.settings import Limits
from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.settings import DcafSettings

NFS = "dcaf,nwdaf,dccf"
API, CALLBACKS = "/ndccf-datamanagement/v1", "/dccf-callbacks/v1"
DATA, ANALYTICS = f"{API}/data-subscriptions", f"{API}/analytics-subscriptions"
PROFILES = "/ndccf-contextmanagement/v1/data-collection-profiles"
SINK = "/nfsim/v1/sinks/fetching"
FETCHED = {"consTrigNotif": True, "reportingOptions": {"notifyPeriod": 1, "maxClubbedNotif": 1_000}}
REPORTS = scaled((Limits().json_values - 100) // 13)  # each has 13 values


def _traffic(*filters: Object) -> Object:
    events = [{"event": "UE_COMM", "eventFilter": each} for each in filters or [{"anyUeInd": True}]]
    own = {"eventsSubs": events, "eventsRepInfo": {}, "notifUri": "http://x.invalid", "notifId": ""}
    return {"dataSub": {"afDataSub": own}}


def _data(uri: str, *filters: Object) -> Object:
    return _traffic(*filters) | {"dataNotifUri": uri, "dataNotifCorrId": "c"}


def _analytics(uri: str, *events: Object) -> Object:
    asked = {"eventSubscriptions": events, "notificationURI": "http://x.invalid"}
    return {"anaSub": asked, "anaNotifUri": uri, "anaNotifCorrId": "c"}


def _most_ues(lists: int) -> list[Object]:
    each = scaled(Limits().subscription_values // lists - 10)
    return [{"supis": [_supi(n * each + m) for m in range(each)]} for n in range(lists)]


async def _fetch_ids(trial: Trial) -> list[str]:
    messages = (await trial.send("GET", SINK)).text.replace("\\", "")
    return re.findall(r'"fetchCorrIds":\["([^"]+)"', messages)


async def widest(trial: Trial) -> None:
    filters = _most_ues(DcafSettings().max_filters)
    body = _data(trial.consumer, *filters)
    await _lifetime(trial, "the data of the most UEs", DATA, body)
    await trial.measure("Take that over", "POST", f"{API}/transfer-data-sub", json=body)
    await trial.measure("Join it", "POST", DATA, json=body)
    profile = _traffic(*filters) | {"nwdafSetId": "set1.nwdafset.5gc.mnc001.mcc001"}
    await _lifetime(trial, "them as a profile", PROFILES, profile)
    events = ({"event": "UE_MOBILITY", "tgtUe": ues} for ues in _most_ues(200)[:100])
    await _lifetime(trial, "100 events of many UEs", ANALYTICS, _analytics(trial.consumer, *events))


async def most_reports(trial: Trial) -> None:
    await trial.send("POST", DATA, json=_data(trial.url + SINK) | {"formatInstruct": FETCHED})
    url, body = await _last_callback(trial, f"{CALLBACKS}/data/reports"), _flows(REPORTS)
    await trial.measure("Collect the most reports", "POST", url, json=body, then_advance=1)
    ids = await _fetch_ids(trial)
    await trial.measure("Fetch them", "POST", f"{CALLBACKS}/data/fetch", json=ids)


async def most_results(trial: Trial) -> None:
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    asked = _analytics(trial.url + SINK, event) | {"formatInstruct": FETCHED}
    await trial.send("POST", ANALYTICS, json=asked)
    url = await _last_callback(trial, f"{CALLBACKS}/analytics/reports")
    level = {"loadLevelInformation": 50, "snssais": [{"sst": 1}]}
    result = {"event": "SLICE_LOAD_LEVEL", "timeStampGen": START, "sliceLoadLevelInfo": level}
    body = [{"subscriptionId": "s", "eventNotifications": [result] * REPORTS}]
    await trial.measure("Collect the most results", "POST", url, json=body, then_advance=1)
    ids = await _fetch_ids(trial)
    await trial.measure("Fetch them", "POST", f"{CALLBACKS}/analytics/fetch", json=ids)


async def most_consumers(trial: Trial) -> None:
    await trial.send("POST", DATA, json=_data(trial.consumer))
    url = await _last_callback(trial, f"{CALLBACKS}/data/reports")
    await trial.send_many(
        scaled(Limits().subscriptions) - 1, "POST", DATA, json=_data(trial.consumer)
    )
    await trial.measure("Collect for the most consumers", "POST", url, json=_flows(1))
