"""The Data Collection AF's operations."""

from benchmarks.costliest.trial import START, Trial
from nfsim.core.base.settings import Limits
from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.settings import DcafSettings

NFS = "dcaf"
PROVISIONING = "/3gpp-ndcaf_data-reporting-provisioning/v1/sessions"
REPORTING = "/3gpp-ndcaf_data-reporting/v1/sessions"
SUBSCRIPTIONS = "/naf-eventexposure/v1/subscriptions"
MERGE_PATCH = {"content-type": "application/merge-patch+json"}

SETTINGS = DcafSettings()
VALUES = Limits().json_values - 100  # leaves room for the rest of a body
HOURLY = {"timeAccessRestrictions": {"duration": 3_600, "aggregationFunctions": ["SUM", "MEAN"]}}
SESSION = {"aspId": "acme", "externalApplicationId": "app", "eventId": "UE_COMM"}
CLIENT = {"externalApplicationId": "app", "supportedDomains": ["COMMUNICATION"]}


def _configuration(profiles: int = 1, **restrictions: Object) -> Object:
    profile = {"targetEventConsumerTypes": [], "parameters": [], **restrictions}
    listed = [profile | {"dataAccessProfileId": str(n)} for n in range(profiles)]
    return {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": listed}


def _subscription(trial: Trial, *filters: Object, **rules: object) -> Object:
    events = [{"event": "UE_COMM", "eventFilter": each} for each in filters or [{}]]
    return {"eventsSubs": events, "eventsRepInfo": rules, "notifUri": trial.consumer, "notifId": ""}


def _area(number: int) -> Object:
    tai = {"plmnId": {"mcc": "001", "mnc": "01"}, "tac": f"{number:06x}"}
    return {"nwAreaInfo": {"tais": [tai]}}


def _report(count: int = SETTINGS.max_report_records, *, places: bool = False) -> Object:
    record = {"timestamp": START, "timeInterval": {"startTime": START, "stopTime": START}}
    records = [
        record | {"uplinkVolume": n} | ({"location": [_area(n)]} if places else {})
        for n in range(count)
    ]
    return {"externalApplicationId": "app", "communicationRecords": records}


async def _create(trial: Trial, url: str, body: Object, **headers: str) -> str:
    return (await trial.send("POST", url, json=body, headers=headers)).headers["location"]


async def _provision(trial: Trial, **restrictions: Object) -> tuple[str, str]:
    session = await _create(trial, PROVISIONING, SESSION)
    url = f"{session}/configurations"
    return session, await _create(trial, url, _configuration(**restrictions))


async def _fill(trial: Trial, reports: int) -> None:
    """Each of so many UEs sends the largest report."""
    for _ in range(reports):
        await trial.send(
            "POST", f"{await _create(trial, REPORTING, CLIENT)}/report", json=_report()
        )


async def large_bucket(trial: Trial) -> None:
    await _provision(trial, **HOURLY)
    await _fill(trial, 10)
    body = _subscription(trial)
    await trial.measure("Subscribe during a bucket of 200,000", "POST", SUBSCRIPTIONS, json=body)
    url = await _create(trial, SUBSCRIPTIONS, body)
    await trial.advance(0)
    await trial.measure("Unsubscribe during that bucket", "DELETE", url)
    await trial.measure("Close that bucket", "POST", "/nfsim/v1/clock", json={"advance": 3_600})


async def much_waiting(trial: Trial) -> None:
    session, configuration = await _provision(trial)
    url = await _create(trial, SUBSCRIPTIONS, _subscription(trial, notifFlag="DEACTIVATE"))
    await _fill(trial, 5)
    body = _subscription(trial, immRep=True)
    await trial.measure("Release 100,000 muted records, with immRep", "PUT", url, json=body)
    await trial.measure("Put them in a bucket", "PUT", configuration, json=_configuration(**HOURLY))
    await trial.measure("Delete their provisioning session", "DELETE", session)


async def deleted_configuration(trial: Trial) -> None:
    everyone = {"groupIds": [], "userIds": [], "aggregationFunctions": ["SUM"]}
    _, configuration = await _provision(trial, **HOURLY, userAccessRestrictions=everyone)
    await _create(trial, SUBSCRIPTIONS, _subscription(trial))
    await _fill(trial, 5)
    await trial.measure("Delete a configuration with 100,000 waiting", "DELETE", configuration)


async def many_subscribers(trial: Trial) -> None:
    _, configuration = await _provision(trial)
    url = f"{await _create(trial, REPORTING, CLIENT)}/report"
    for _ in range(10):
        await _create(trial, SUBSCRIPTIONS, _subscription(trial))
    await trial.measure("The largest report, for 10 subscribers", "POST", url, json=_report())
    more = Limits().subscriptions - 11  # the NWDAF may have one
    await trial.send_many(more, "POST", SUBSCRIPTIONS, json=_subscription(trial))
    await trial.measure("A report for the most subscribers", "POST", url, json=_report(10))
    await trial.measure("Delete their configuration", "DELETE", configuration)


async def wide_filters(trial: Trial) -> None:
    await _provision(trial)
    count = SETTINGS.max_filters
    each = Limits().subscription_values // count - 5
    ues = [[f"msisdn-5{n:04}{m:04}" for m in range(each)] for n in range(count)]
    body = _subscription(trial, *({"gpsis": each} for each in ues))
    created = await trial.measure("Subscribe to the most UEs", "POST", SUBSCRIPTIONS, json=body)
    url = created.headers["location"]
    await trial.measure("Read that subscription", "GET", url)
    body = _subscription(trial, *({"locArea": _area(n)} for n in range(count)))
    await trial.measure("Replace it by the most areas", "PUT", url, json=body)
    url = f"{await _create(trial, REPORTING, CLIENT)}/report"
    await trial.measure("Report from 200 places", "POST", url, json=_report(200, places=True))


async def large_configurations(trial: Trial) -> None:
    body = SESSION | {"x": [[]] * VALUES}
    created = await trial.measure("Provision with the most values", "POST", PROVISIONING, json=body)
    await trial.measure("Read that session", "GET", created.headers["location"])
    url = f"{created.headers['location']}/configurations"
    body = _configuration(SETTINGS.max_profiles_and_rules - 1)
    await trial.measure("Configure the most profiles", "POST", url, json=body)
    url, body = f"{url}/second", _configuration() | {"x": [[]] * VALUES}
    await trial.measure("Configure the most values", "POST", url, json=body)
    await trial.measure("Read them", "GET", url)
    await trial.measure("Replace them", "PUT", url, json=body)
    await trial.measure("Patch them", "PATCH", url, json=body, headers=MERGE_PATCH)
    await trial.measure("Subscribe under them", "POST", SUBSCRIPTIONS, json=_subscription(trial))
    await trial.measure("Open a reporting session under them", "POST", REPORTING, json=CLIENT)


async def many_configurations(trial: Trial) -> None:
    session, _ = await _provision(trial)
    for _ in range(999):
        await _create(trial, f"{session}/configurations", _configuration())
    body = _subscription(trial, *[{}] * SETTINGS.max_filters)
    await trial.measure("Subscribe under 1,000 configurations", "POST", SUBSCRIPTIONS, json=body)
    body = CLIENT | {"x": [[]] * VALUES}
    created = await trial.measure("Open the largest session", "POST", REPORTING, json=body)
    url = created.headers["location"]
    await trial.measure("Renew that session", "GET", url)
    await trial.measure("Report the most in it", "POST", f"{url}/report", json=_report())
    await trial.measure("Close that session", "DELETE", url)
    await trial.measure("Delete those configurations", "DELETE", session)


async def preflights(trial: Trial) -> None:
    session, configuration = await _provision(trial)
    listed, client = f"{session}/configurations", await _create(trial, REPORTING, CLIENT)
    await trial.measure(
        "Configure, with a final slash", "POST", f"{listed}/", json=_configuration()
    )
    asked = {"access-control-request-headers": "x," * (Limits().header_bytes // 2 - 500) + "x"}
    provisioning = (PROVISIONING, session, listed, f"{listed}/", configuration)
    for url in (*provisioning, REPORTING, client, f"{client}/report"):
        await trial.measure("A preflight for the most headers", "OPTIONS", url, headers=asked)
