"""The messages and requests that several scenarios use. They need nothing but the public routes."""

from datetime import UTC, datetime, timedelta

from tests.store.replay import OUTSIDE, SINKS

UDSF = "/nudsf-dr/v1/realm/storage"
NRF = "/nnrf-nfm/v1/subscriptions"
ADRF = "/nadrf-datamanagement/v1"
RECORDS = f"{ADRF}/data-store-records"
RETRIEVALS = f"{ADRF}/data-retrieval-subscriptions"
EXPOSURE = "/naf-eventexposure/v1/subscriptions"
ANALYTICS = "/nnwdaf-eventssubscription/v1/subscriptions"
DATA = "/nnwdaf-datamanagement/v1/subscriptions"
MODELS = "/nnwdaf-mlmodelprovision/v1/subscriptions"

CLIENT = {"nfId": "0a1b2c3d-0000-4000-8000-00000000000f"}
UNUSED = {"notifUri": "http://unused.invalid/", "notifId": "unused"}
OUTSIDE_SMF = {"sources": [{"type": "smf", "api_root": OUTSIDE}], "source_check": 3_600}


def at(seconds):
    moment = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def period(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def uri_of(consumer):
    return f"{OUTSIDE}{SINKS}/{consumer}"


def supi(ue):
    return f"imsi-00101{ue:010}"


# UDSF and NRF


def record_subscription(consumer, **more):
    return {"clientId": CLIENT, "callbackReference": uri_of(consumer), **more}


async def put_record(rec, status, name, number):
    record = {"meta": {}, "blocks": {"block": {"number": number}}}
    await rec.send(status, "PUT", f"{UDSF}/records/{name}", record=record, select=[])


def status_subscription(consumer, **more):
    amfs = {"reqNfType": "NWDAF", "subscrCond": {"nfType": "AMF"}}
    return {"nfStatusNotificationUri": uri_of(consumer)} | amfs | more


def nrf_data():
    unused = {"nfStatusNotificationUri": UNUSED["notifUri"], "subscriptionId": "0"}
    return {"nrfDataSub": status_subscription("", **unused)}


def instance(number):
    return f"00000000-0000-4000-8000-{number:012}"


def profile_path(number):
    return f"/nnrf-nfm/v1/nf-instances/{instance(number)}"


async def register(rec, status, number, load, nf_type="AMF", **more):
    profile = {"nfInstanceId": instance(number), "nfType": nf_type, "nfStatus": "REGISTERED"}
    profile |= {"fqdn": "nf.example.org", "heartBeatTimer": 3_600, "load": load, **more}
    await rec.send(status, "PUT", profile_path(number), profile, select=[])


# Reports of an SMF. Their pduSeId tells them apart.


def smf_data(event="PDU_SES_EST", ue=None, **options):
    target = {"supi": supi(ue)} if ue else {"anyUeInd": True}
    return {"smfDataSub": {"eventSubs": [{"event": event}], **UNUSED, **target, **options}}


def session(number, seconds, ue=1, event="PDU_SES_EST"):
    return {"event": event, "timeStamp": at(seconds), "supi": supi(ue), "pduSeId": number}


def smf_notification(*reports):
    return {"notifId": "smf", "eventNotifs": list(reports)}


async def store_sessions(rec, *reports):
    record = {
        "dataSub": [smf_data()],
        "dataNotif": {"smfEventNotifs": [smf_notification(*reports)]},
    }
    await rec.create(RECORDS, record, select=[])


def retrieval_subscription(consumer, start, stop, ue=None, **more):
    wanted = {"dataSub": smf_data(ue=ue), "timePeriod": period(start, stop)}
    return {"notificationURI": uri_of(consumer), "notifCorrId": consumer} | wanted | more


# DCAF. The uplink volume tells reports apart.


def access_profile(name="all", consumers=(), parameters=(), **restrictions):
    limits = {"targetEventConsumerTypes": list(consumers), "parameters": list(parameters)}
    return {"dataAccessProfileId": name} | limits | restrictions


def configuration(*profiles, **more):
    profiles = list(profiles) or [access_profile()]
    return {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": profiles, **more}


async def provision(rec, *profiles, app="video", event="UE_COMM", **more):
    """Returns the URI of the configuration."""
    body = {"aspId": "acme", "externalApplicationId": app, "eventId": event}
    created = await rec.create("/3gpp-ndcaf_data-reporting-provisioning/v1/sessions", body)
    return await rec.create(f"{created}/configurations", configuration(*profiles, **more))


class Ue:
    """A UE with a reporting session at the DCAF."""

    def __init__(self, rec, app, session_uri):
        self._rec, self._app, self._session_uri = rec, app, session_uri

    @classmethod
    async def connect(cls, rec, ue=1, app="video"):
        body = {"externalApplicationId": app, "supportedDomains": ["COMMUNICATION", "PERFORMANCE"]}
        headers = {"3gpp-sbi-correlation-info": supi(ue)}
        sessions = "/3gpp-ndcaf_data-reporting/v1/sessions"
        return cls(rec, app, await rec.create(sessions, body, headers=headers))

    async def traffic(self, uplink, seconds, status=204):
        volumes = {"uplinkVolume": uplink, "downlinkVolume": 0}
        await self._report("communicationRecords", volumes, seconds, status)

    async def delay(self, budget, seconds, status=204):
        await self._report("performanceDataRecords", {"packetDelayBudget": budget}, seconds, status)

    async def _report(self, kind, measured, seconds, status):
        record = {"timestamp": at(seconds), "timeInterval": period(seconds, seconds)} | measured
        body = {"externalApplicationId": self._app, kind: [record]}
        await self._rec.send(status, "POST", f"{self._session_uri}/report", body, select=[])


def af_subscription(consumer, app="video", event="UE_COMM", **rules):
    events = [{"event": event, "eventFilter": {"anyUeInd": True, "appIds": [app]}}]
    callback = {"notifUri": uri_of(consumer), "notifId": consumer}
    return {"eventsSubs": events, "eventsRepInfo": rules} | callback


def af_data(event="UE_COMM", **rules):
    return {"afDataSub": af_subscription("", event=event, **rules) | UNUSED}


# NWDAF


async def observe_loads(rec, loads):
    """`loads` has a load for each slice type."""
    rows = [{"sst": sst, "load": load} for sst, load in loads.items()]
    await rec.send(200, "POST", "/nfsim/v1/nwdaf/observations/slice-load", rows)


async def ask(rec, event, target, attribute, **more):
    """The values of one attribute in the answer to a request for analytics."""
    question = {"event-id": event, "tgt-ue": target} | more
    return await rec.read("/nnwdaf-analyticsinfo/v1/analytics", attribute, **question)


def slice_event(sst, **more):
    return {"event": "SLICE_LOAD_LEVEL", "snssaia": [{"sst": sst}], "loadLevelThreshold": 80} | more


def analytics_subscription(consumer, *events, **rules):
    body = {"notificationURI": uri_of(consumer), "eventSubscriptions": list(events)}
    return body | ({"evtReq": rules} if rules else {})


def data_subscription(consumer, wanted, **more):
    return {"notificURI": uri_of(consumer), "notifCorrId": consumer, "dataSub": wanted, **more}


def formatted(**options):
    return {"formatInstruct": {"reportingOptions": options}}


def model_subscription(consumer, sst, **rules):
    event = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"snssais": [{"sst": sst}]}}
    body = {"notifUri": uri_of(consumer), "notifCorreId": consumer, "mLEventSubscs": [event]}
    return body | ({"eventReq": rules} if rules else {})
