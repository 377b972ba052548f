"""The DCCF's callbacks for the MFAF, and the filters for consumers that ask for less."""

import re

from benchmarks.costliest.dccf import ANALYTICS, CALLBACKS, DATA, REPORTS, _analytics, _data
from benchmarks.costliest.nwdaf import _flows, _supi
from benchmarks.costliest.trial import START, Trial
from benchmarks.measure import scaled
from nfsim.core.base.settings import Limits
from nfsim.datatypes.base import Object

NFS = "dcaf,nwdaf,dccf,mfaf"
CONFIG = {"dccf": {"mfaf": True}}


async def _copy_callback(trial: Trial, kind: str) -> str:
    listing = await trial.send("GET", "/nfsim/v1/listings/mfaf/Message%20configurations")
    return str(re.findall(rf"{CALLBACKS}/{kind}/copies/\w+", listing.text)[0])


def _copied(content: Object) -> Object:
    return {"correId": "c", "dataAnaNotif": content}


async def most_reports(trial: Trial) -> None:
    await trial.send("POST", DATA, json=_data(trial.consumer))
    await trial.send("POST", DATA, json=_data(trial.consumer, {"supis": [_supi(0)]}))
    body = _copied({"dataNotif": {"afEventNotifs": [_flows(REPORTS)]}})
    await trial.measure(
        "Filter the most reports", "POST", await _copy_callback(trial, "data"), json=body
    )


async def most_results(trial: Trial) -> None:
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    other = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "nfLoadLvlThds": [{"nfLoadLevel": 1}]}
    await trial.send("POST", ANALYTICS, json=_analytics(trial.consumer, event, other))
    await trial.send("POST", ANALYTICS, json=_analytics(trial.consumer, event))
    level = {"loadLevelInformation": 50, "snssais": [{"sst": 1}]}
    result = {"event": "SLICE_LOAD_LEVEL", "timeStampGen": START, "sliceLoadLevelInfo": level}
    notification = {"subscriptionId": "s", "eventNotifications": [result] * REPORTS}
    url, body = await _copy_callback(trial, "analytics"), {"anaNotifications": [notification]}
    await trial.measure("Filter the most results", "POST", url, json=_copied(body))


async def most_consumers(trial: Trial) -> None:
    await trial.send("POST", DATA, json=_data(trial.consumer))
    narrower = _data(trial.consumer, {"supis": [_supi(0)]})
    await trial.send("POST", DATA, json=narrower)
    url = await _copy_callback(trial, "data")
    # Each counts twice, since it has a filter.
    await trial.send_many(scaled(Limits().subscriptions) // 2 - 2, "POST", DATA, json=narrower)
    body = _copied({"dataNotif": {"afEventNotifs": [_flows(1)]}})
    await trial.measure("Filter for the most consumers", "POST", url, json=body)
