"""The accuracy of predictions, and Nnwdaf_MLModelMonitor."""

from typing import Any

from benchmarks.costliest.trial import Trial
from nfsim.datatypes.nwdaf_models import MAX_MODELS
from nfsim.nf.nwdaf.accuracy.scoring import MAX_RESULTS
from nfsim.nf.nwdaf.events_subscription.checks import MAX_EVENTS

NFS = "nwdaf"
EVENTS = "/nnwdaf-eventssubscription/v1/subscriptions"
MONITOR = "/nnwdaf-mlmodelmonitor/v1"
LOADS = "/nfsim/v1/nwdaf/observations/slice-load"
Json = dict[str, Any]


def _slices(count: int) -> list[Json]:
    return [{"sst": 1, "sd": f"{n:06x}"} for n in range(count)]


async def _observe(trial: Trial, count: int) -> None:
    await trial.send("POST", LOADS, json=[each | {"load": 50} for each in _slices(count)])


async def most_kept_figures(trial: Trial) -> None:
    await _observe(trial, MAX_RESULTS)
    ahead = {"offsetPeriod": 60, "maxObjectNbr": 1}
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "extraReportReq": ahead, "accuReq": {}}
    body = {
        "notificationURI": trial.consumer,
        "eventSubscriptions": [event] * MAX_EVENTS,
        "evtReq": {"notifMethod": "PERIODIC", "repPeriod": 3_600, "immRep": True},
    }
    await trial.measure("Keep 100 predictions of 1,000 slices", "POST", EVENTS, json=body)
    await trial.measure("Check them", "POST", "/nfsim/v1/clock", json={"advance": 60})


async def most_monitored_models(trial: Trial) -> None:
    await _observe(trial, MAX_MODELS)
    events = [
        {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"snssais": [each]}}
        for each in _slices(MAX_MODELS)
    ]
    asked = {"mLEventSubscs": events, "notifUri": trial.consumer, "suppFeats": "8"}
    url, rules = "/nnwdaf-mlmodelprovision/v1/subscriptions", {"immRep": True}
    provided = await trial.send("POST", url, json=asked | {"eventReq": rules})
    ids = [each["modelUniqueId"] for each in provided.json()["mLEventNotifs"]]
    wide = {"mLEventFilter": {"snssais": _slices(3_000)}}

    body: Json = wide | {"modelId": ids[0], "consumerSetId": "set1.nwdafset.5gc.mnc001.mcc001"}
    url = f"{MONITOR}/registrations"
    created = await trial.measure("Register a model for 3,000 slices", "POST", url, json=body)
    await trial.measure("Deregister it", "DELETE", created.headers["location"])

    body = wide | {"modelIds": ids, "notificationUri": trial.consumer, "notifCorrId": "c"}
    url = f"{MONITOR}/subscriptions"
    created = await trial.measure("Monitor 50 models for 3,000 slices", "POST", url, json=body)
    await trial.measure("Try them", "POST", "/nfsim/v1/clock", json={"advance": 300})
    url = created.headers["location"]
    await trial.measure("Update that", "PUT", url, json=body | {"eventReportReq": rules})
    await trial.measure("Delete it", "DELETE", url)
