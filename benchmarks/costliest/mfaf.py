"""The MFAF's operations."""

from benchmarks.costliest.dccf import FETCHED, REPORTS, SINK, _fetch_ids
from benchmarks.costliest.nwdaf import _flows, _lifetime
from benchmarks.costliest.trial import Trial
from benchmarks.measure import scaled
from nfsim.core.base.settings import Limits
from nfsim.datatypes.base import Object
from nfsim.datatypes.mfaf import MAX_MESSAGE_CONFIGURATIONS

NFS = "mfaf"
CONFIGURATIONS = "/nmfaf-3dadatamanagement/v1/configurations"
FETCH = "/nmfaf-3cadatamanagement/v1/mfaf-data-analytics"
INPUT = "/mfaf-callbacks/v1/notifications/n"


def _configuration(trial: Trial, uri: str, count: int, **more: Object) -> Object:
    producer = {"mfafNotifUri": trial.url + INPUT, "mfafCorreId": "n"}
    message = {"notificationURI": uri, "mfafNotiInfo": producer, **more}
    return {"messageConfigurations": [message | {"correId": str(n)} for n in range(count)]}


async def most_consumers(trial: Trial) -> None:
    body = _configuration(trial, trial.consumer, MAX_MESSAGE_CONFIGURATIONS)
    await _lifetime(trial, "the most message configurations", CONFIGURATIONS, body)
    for _ in range(scaled(Limits().subscriptions // MAX_MESSAGE_CONFIGURATIONS)):
        await trial.send("POST", CONFIGURATIONS, json=body)
    await trial.measure("Collect for the most consumers", "POST", INPUT, json=_flows(1))


async def most_reports(trial: Trial) -> None:
    body = _configuration(trial, trial.url + SINK, 1, formatInstruct=FETCHED)
    await trial.send("POST", CONFIGURATIONS, json=body)
    body = _flows(REPORTS)
    await trial.measure("Collect the most reports", "POST", INPUT, json=body, then_advance=1)
    await trial.measure("Fetch them", "POST", FETCH, json=await _fetch_ids(trial))
