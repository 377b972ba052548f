"""Transfers of analytics subscriptions. The NWDAF is both the source and the target."""

from typing import Any

from benchmarks.costliest.trial import Trial
from nfsim.nf.nwdaf.transfer.progress import MAX_PENDING
from nfsim.nf.nwdaf.transfer.target import MAX_EVENTS, MAX_SUBSCRIPTIONS, MAX_WITH_DATA

NFS = "nwdaf"
SOURCE = "00000000-0000-4000-8000-000000000051"
CONFIG = {"nwdaf": {"instance_id": SOURCE}}
EVENTS = "/nnwdaf-eventssubscription/v1"
EVENT = {"event": "SLICE_LOAD_LEVEL", "anySlice": True}
GROUP = "0000000a-001-01-01"
Json = dict[str, Any]


def _muted(trial: Trial, events: int) -> Json:
    rules = {"notifMethod": "PERIODIC", "repPeriod": 1, "notifFlag": "DEACTIVATE"}
    return {
        "notificationURI": trial.consumer,
        "eventSubscriptions": [EVENT] * events,
        "evtReq": rules,
    }


def _transfer(step: str, subscription: Json, context_id: Json) -> Json:
    info = {"transReqType": step, "consumerId": SOURCE, "contextId": context_id}
    copies = (subscription | {"notifCorrId": str(n)} for n in range(MAX_SUBSCRIPTIONS))
    return {"subsTransInfos": [info | {"nwdafEvSub": each} for each in copies]}


async def most_events(trial: Trial) -> None:
    context_id = {"subscriptionId": "unknown", "nfAnaCtxts": [EVENT["event"]]}
    url, subscription = f"{EVENTS}/transfers", _muted(trial, MAX_EVENTS // MAX_SUBSCRIPTIONS)
    body = _transfer("PREPARE", subscription, context_id)
    first = await trial.measure("Prepare the most subscriptions and events", "POST", url, json=body)
    await trial.measure("Cancel that", "DELETE", first.headers["location"])
    second = await trial.send("POST", url, json=body)
    body = _transfer("TRANSFER", subscription, context_id)
    await trial.measure("Transfer them", "PUT", second.headers["location"], json=body)


async def most_pending_reports(trial: Trial) -> None:
    await trial.send(
        "POST", "/nfsim/v1/nwdaf/observations/slice-load", json=[{"sst": 1, "load": 5}]
    )
    created = await trial.send("POST", f"{EVENTS}/subscriptions", json=_muted(trial, 100))
    await trial.advance(MAX_PENDING // 100)
    subscription_id = created.headers["location"].rpartition("/")[2]
    context_id = {"subscriptionId": subscription_id, "nfAnaCtxts": [EVENT["event"]]}
    params = {"context-ids": {"contextIds": [context_id] * 100}}
    url = "/nnwdaf-analyticsinfo/v1/context"
    await trial.measure("Get 100 contexts of 1,000 reports", "GET", url, params=params)
    body, caller = _transfer("TRANSFER", _muted(trial, 1), context_id), f"NWDAF-{SOURCE}"
    await trial.measure(
        "Take over 100 such",
        "POST",
        f"{EVENTS}/transfers",
        json=body,
        headers={"user-agent": caller},
    )
    command = {"subscriptionId": subscription_id, "apiRoot": trial.url}
    await trial.measure("Hand over one such", "POST", "/nfsim/v1/nwdaf/transfers", json=command)


async def most_data(trial: Trial) -> None:
    place = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000001001"}
    place["groupId"] = GROUP
    rows = [
        place | {"supi": f"imsi-00101{n % 1_000:010}", "time": f"2029-12-31T{n // 1_000:02}:00:00Z"}
        for n in range(24_000)
    ]
    await trial.send("POST", "/nfsim/v1/nwdaf/observations/ue-location", json=rows)
    event = {"event": "UE_MOBILITY", "tgtUe": {"intGroupIds": [GROUP]}}
    subscription = _muted(trial, 1) | {"eventSubscriptions": [event]}
    created = await trial.send("POST", f"{EVENTS}/subscriptions", json=subscription)
    subscription_id = created.headers["location"].rpartition("/")[2]
    context_id = {"subscriptionId": subscription_id, "nfAnaCtxts": [event["event"]]}
    url = "/nnwdaf-analyticsinfo/v1/context"
    for count in (1, 100):
        params = {"context-ids": {"contextIds": [context_id] * count}}
        await trial.measure(f"Get the most data in {count} contexts", "GET", url, params=params)
    body = _transfer("TRANSFER", subscription, context_id)
    body["subsTransInfos"] = body["subsTransInfos"][:MAX_WITH_DATA]
    headers = {"user-agent": f"NWDAF-{SOURCE}"}
    url = f"{EVENTS}/transfers"
    await trial.measure("Take over the most with data", "POST", url, json=body, headers=headers)
