"""Builders of the ADRF's messages, for each source, a thin client, and a scripted target."""

from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.times import SECOND, format_time, parse_time
from tests.support.peer import Peer

API = "/nadrf-datamanagement/v1"
RECORDS = f"{API}/data-store-records"
RETRIEVALS = f"{API}/data-retrieval-subscriptions"
NOW = "2030-01-01T00:00:00Z"
NF_ID = "11111111-2222-4333-8444-555555555555"
CALLBACK = "http://127.0.0.1:9/never-called"

FIRST_SOURCES = ("amf", "smf", "udm", "nef", "af", "nwdaf")
EVENTS = {
    "amf": ("LOCATION_REPORT", "REACHABILITY_REPORT"),
    "smf": ("PDU_SES_EST", "PDU_SES_REL"),
    "udm": ("LOSS_OF_CONNECTIVITY", "ROAMING_STATUS"),
    "nef": ("UE_COMM", "SVC_EXPERIENCE"),
    "af": ("UE_COMM", "SVC_EXPERIENCE"),
    "nrf": ("NF_DEREGISTERED", "SHARED_DATA_CHANGED"),
    "nsacf": ("NUM_OF_REGD_UES", "NUM_OF_ESTD_PDU_SESSIONS"),
    "upf": ("USER_DATA_USAGE_MEASURES", "QOS_MONITORING"),
    "gmlc": ("PERIODIC", "MOTION"),
    "nwdaf": ("ABNORMAL_BEHAVIOUR", "SERVICE_EXPERIENCE"),
}
"""For each source, the usual event of a test and another one."""


def at(seconds):
    return format_time(parse_time(NOW) + round(seconds * SECOND))


def period(start=-3600, stop=3600):
    return {"startTime": at(start), "stopTime": at(stop)}


def supi(who):
    return f"imsi-00101{who:010}"


def gpsi(who):
    return f"msisdn-49{who:09}"


def instance(who):
    return f"00000000-0000-4000-8000-{who:012}"


def report(source, who=1, time=-60, event=None):
    """`who` numbers a UE, or at the NRF an NF, or at the NSACF a slice."""
    event, stamp, ue = event or EVENTS[source][0], {"timeStamp": at(time)}, {"supi": supi(who)}
    comms = [{"startTime": at(time), "endTime": at(time), "ulVol": 1, "dlVol": 2}]
    exposed = {"event": event, **stamp, "ueCommInfos": [{**ue, "appId": "video", "comms": comms}]}
    return {
        "amf": {"type": event, "state": {"active": True}, **stamp, **ue},
        "smf": {"event": event, **stamp, **ue},
        "udm": {"referenceId": 1, "eventType": event, **stamp, "gpsi": gpsi(who)},
        "nef": exposed,
        "af": exposed,
        "nrf": {"event": event, "nfInstanceUri": f"http://nrf.test/nf-instances/{instance(who)}"},
        "nsacf": {
            "eventType": event,
            "eventState": {"active": True},
            **stamp,
            "eventFilter": {"sst": who},
        },
        "upf": {"eventType": event, "ueIpv4Addr": f"10.0.0.{who % 256}", **stamp, **ue},
        "gmlc": {
            "ldrReference": "0a",
            "eventNotifyDataType": event,
            "timestampOfLocationEstimate": at(time),
            **ue,
        },
        "nwdaf": {
            "event": event,
            "timeStampGen": at(time),
            "abnorBehavrs": [{"supis": [supi(who)], "excep": {"excepId": "UNEXPECTED_WAKEUP"}}],
        },
    }[source]


def notifications(source, *reports):
    reports = list(reports)
    return {
        "amf": [{"notifyCorrelationId": "n", "reportList": reports}],
        "nsacf": [{"notifyCorrelationId": "n", "report": each} for each in reports],
        "upf": [{"correlationId": "n", "notificationItems": reports}],
        "nwdaf": [{"subscriptionId": "n", "eventNotifications": reports}],
        **{name: [{"notifId": "n", "eventNotifs": reports}] for name in ("smf", "nef", "af")},
        **dict.fromkeys(("udm", "nrf", "gmlc"), reports),
    }[source]


def subscription(source, who=None, event=None):
    """In the source's own form. Without `who` it is for any UE."""
    event = event or EVENTS[source][0]
    notify = {"eventNotifyUri": CALLBACK, "notifyCorrelationId": "n", "nfId": NF_ID}
    notif = {"notifUri": CALLBACK, "notifId": "n"}

    def ue(any_ue, many=False):
        if who is None:
            return {any_ue: True} if any_ue else {}
        return {"supis": [supi(who)]} if many else {"supi": supi(who)}

    return {
        "amf": {"eventList": [{"type": event}], **notify, **ue("anyUE")},
        "smf": {"eventSubs": [{"event": event}], **notif, **ue("anyUeInd")},
        "udm": {
            "callbackReference": CALLBACK,
            "monitoringConfigurations": {"1": {"eventType": event}},
            **({"gpsi": gpsi(who)} if who else {}),
        },
        "nef": {
            "eventsSubs": [{"event": event, "eventFilter": {"tgtUe": ue("anyUeId", True)}}],
            **notif,
        },
        "af": {
            "eventsSubs": [{"event": event, "eventFilter": ue("anyUeInd", True)}],
            "eventsRepInfo": {},
            **notif,
        },
        "nrf": {
            "nfStatusNotificationUri": CALLBACK,
            "reqNotifEvents": [event],
            "subscriptionId": "1",
            **({"subscrCond": {"nfInstanceId": instance(who)}} if who else {}),
        },
        "nsacf": {
            "event": {
                "eventType": event,
                "eventFilter": [{"sst": sst} for sst in ([who] if who else (1, 2))],
            },
            **notify,
        },
        "upf": {
            "eventList": [{"type": event}],
            "eventReportingMode": {"trigger": "PERIODIC"},
            **notify,
            **ue("anyUe"),
        },
        "gmlc": {"externalClientType": "PLMN_OPERATOR_SERVICES", "ldrType": event, **ue(None)},
        "nwdaf": {"eventSubscriptions": [{"event": event, "tgtUe": ue("anyUe", True)}]},
    }[source]


def asking(source, own=None, suffix="Sub"):
    """The anaSub or dataSub (or ...Spec) attribute for a subscription in the source's own form."""
    own = own or subscription(source)
    if source == "nwdaf":
        return {f"ana{suffix}": own}
    return {f"data{suffix}": {f"{source}DataSub": own}}


def listing(source, *reports):
    name = "anaNotifications" if source == "nwdaf" else f"{source}EventNotifs"
    return {name: notifications(source, *reports)}


def record(source, *reports, shape="yaml", asked=None, **more):
    """`shape` is "v17", "text" (of Release 18) or "yaml"."""
    content = listing(source, *(reports or [report(source)]))
    if shape == "v17":
        return content | more
    ((kind, given),) = asking(source, asked).items()
    content = content if source == "nwdaf" else {"dataNotif": content}
    return {kind: [given] if shape == "yaml" else given} | content | more


def reports_in(*messages):
    """The reports of records or notifications of any shape, in order."""
    found = []
    for message in messages:
        for name, items in message.get("dataNotif", message).items():
            for item in items if name.endswith(("EventNotifs", "anaNotifications")) else ():
                lists = ("reportList", "eventNotifs", "notificationItems", "eventNotifications")
                held = next((item[key] for key in lists if key in item), None)
                found += held or [item.get("report", item)]
    return found


def refusal(response):
    """The status, the cause and the first invalid parameter."""
    problem = response.json()
    return response.status, problem.get("cause"), problem.get("invalidParams", [{}])[0].get("param")


class Adrf:
    def __init__(self, sim):
        self.sim = sim
        self.client = sim.client

    async def store(self, document):
        response = await self.client.post(RECORDS, json=document)
        assert response.status == 201, response
        return response.headers["location"].rpartition("/")[2]

    async def get(self, **query):
        """The record, or None for 204."""
        response = await self.ask(**query)
        assert response.status in (200, 204), response
        return response.json() if response.status == 200 else None

    async def ask(self, **query):
        params = {name.replace("_", "-"): value for name, value in query.items()}
        return await self.client.get(RECORDS, params=params)

    async def search(self, source, own=None, window=None):
        name = "ana-sub" if source == "nwdaf" else f"{source}-data-sub"
        return await self.get(**{name: own or subscription(source)}, time_period=window or period())

    def retrieval(self, wanted, sink="default", **more):
        uri = self.sim.sink(sink).url
        return {"notificationURI": uri, "notifCorrId": "c", "timePeriod": period()} | wanted | more

    async def subscribe(self, wanted, sink="default", **more):
        response = await self.client.post(RETRIEVALS, json=self.retrieval(wanted, sink, **more))
        assert response.status == 201, response
        return response.headers["location"]

    async def notified(self, sink="default"):
        await self.sim.clock.advance(0)
        return [request.json() for request in self.sim.sink(sink).received]

    async def remove(self, wanted, window=None):
        body = wanted | {"timePeriod": window or period()}
        response = await self.client.post(f"{API}/remove-stored-data-analytics", json=body)
        assert response.status == 204, response

    def ignored(self):
        """The pointers and reasons of what the last request to the ADRF asked in vain."""
        entries = self.sim.journal.entries(direction="in")
        last = [entry for entry in entries if entry.request.path.startswith("/nadrf-")][-1]
        return {each.pointer: each.reason for each in last.ignored}


class Producer(Peer):
    """Creates what is posted, unless `script` holds another answer."""

    def __init__(self, **options):
        super().__init__(self.answer, **options)
        self.script = []
        self.created = {}

    async def answer(self, request):
        if self.script:
            step = self.script.pop(0)
            return await step(request) if callable(step) else step
        return self.usual(request)

    def usual(self, request):
        if request.method == "DELETE":
            return Response(204)
        location = f"{self.url}{request.path}/{len(self.requests)}"
        return json_response(201, request.json() | self.created, {"location": location})

    @property
    def calls(self):
        return [f"{request.method} {request.path.rpartition('/')[2]}" for request in self.requests]

    def callback(self, number=-1):
        body = [r.json() for r in self.requests if r.path.endswith("subscriptions")][number]
        names = ("notificationURI", "notificURI", "anaNotifUri", "dataNotifUri")
        return next(body[name] for name in names if name in body)


class Lab(Adrf):
    async def request(self, *parts):
        body = {name: value for part in parts for name, value in part.items()}
        return await self.client.post(f"{API}/request-storage-sub", json=body)

    async def collect(self, *parts):
        response = await self.request(*parts)
        assert response.status == 200, response
        await self.sim.clock.advance(0)
        return response.json()["transRefId"]

    async def cancel(self, **reference):
        response = await self.client.post(f"{API}/request-storage-sub-removal", json=reference)
        await self.sim.clock.advance(0)
        return response.status

    async def deliver(self, uri, body, **options):
        response = await self.client.post(uri, json=body, **options)
        await self.sim.clock.advance(0)
        return response

    async def amf_reports(self):
        return reports_in(await self.search("amf") or {})


def data(*reports, **more):
    """A notification of Nnwdaf_DataManagement, with reports of the AMF."""
    content = {"dataNotification": listing("amf", *reports)} if reports else {}
    return {"notifCorrId": "x", "notifTimestamp": NOW} | content | more
