"""Builders of valid DCAF messages, and the three parties that send them."""

import pytest

from nfsim.datatypes.times import SECOND, format_time, parse_time

PROVISIONING = "/3gpp-ndcaf_data-reporting-provisioning/v1/sessions"
REPORTING = "/3gpp-ndcaf_data-reporting/v1/sessions"
SUBSCRIPTIONS = "/naf-eventexposure/v1/subscriptions"
MERGE_PATCH = {"content-type": "application/merge-patch+json"}

START = "2030-01-01T00:00:00Z"
APP = "video"
ANN, BOB, CAT, DAN = (f"msisdn-4470000000{n}" for n in range(1, 5))
FLEET, STAFF = "0000000a-001-01-01", "extgroupid-staff@example.com"
PLMN = {"mcc": "001", "mnc": "01"}

RECORDS = {
    "SERVICE_EXPERIENCE": "serviceExperienceRecords",
    "LOCATION": "locationRecords",
    "COMMUNICATION": "communicationRecords",
    "PERFORMANCE": "performanceDataRecords",
    "APPLICATION_SPECIFIC": "applicationSpecificRecords",
    "PLANNED_TRIPS": "tripPlanRecords",
    "MS_ACCESS_ACTIVITY": "mediaStreamingAccessRecords",
}


SETTINGS = {
    "nf": ["dcaf"],
    "clock_start": START,
    "dcaf": {"groups": {FLEET: [ANN, BOB], STAFF: [BOB, CAT]}},
}


def with_dcaf(**settings):
    return pytest.mark.nf_sim(**SETTINGS | {"dcaf": SETTINGS["dcaf"] | settings})


def at(seconds):
    return format_time(parse_time(START) + round(seconds * SECOND))


def window(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def spot(lat, lon):
    return {"shape": "POINT", "point": {"lon": lon, "lat": lat}}


def circle(lat, lon, metres=5_000):
    shape = spot(lat, lon) | {"shape": "POINT_UNCERTAINTY_CIRCLE", "uncertainty": metres}
    return {"geographicAreas": [shape]}


def tracking_area(tac):
    return {"nwAreaInfo": {"tais": [{"plmnId": PLMN, "tac": tac}]}}


def traffic(start=0, up=100, down=1_000, **more):
    volumes = {"uplinkVolume": up, "downlinkVolume": down}
    return {
        "timestamp": at(start + 1),
        "timeInterval": window(start, start + 1),
        **{name: volume for name, volume in volumes.items() if volume is not None},
        **more,
    }


def position(time, lat, lon, **more):
    return {"timestamp": at(time), "location": {"locationEstimate": spot(lat, lon), **more}}


def performance(start=0, **metrics):
    return {"timestamp": at(start + 1), "timeInterval": window(start, start + 1), **metrics}


def experience(start, mos, fqdn="cdn.example.com"):
    flow = {
        "serviceExperience": {"mos": mos, "upperRange": 5, "lowerRange": 1},
        "timeInterval": window(start, start + 1),
        "remoteEndpoint": {"fqdn": fqdn},
    }
    return {"timestamp": at(start + 1), "serviceExperienceInfos": [flow]}


def trip(time=0, to=(52, 1), **more):
    return {
        "timestamp": at(time),
        "startingPoint": {"locationEstimate": spot(51, 0)},
        "destination": {"locationEstimate": spot(*to)},
        **more,
    }


def specific(container, record_type="urn:example:data", time=0):
    return {"timestamp": at(time), "recordType": record_type, "recordContainer": container}


def access(time=0, size=1_000, latency=2.5):
    request = {"method": "GET", "url": "https://cdn.example.com/1.m4s", "protocolVersion": "HTTP/2"}
    return {
        "timestamp": at(time),
        "mediaStreamHandlerEndpointAddress": {"ipv4Addr": "10.0.0.7", "portNumber": 50_000},
        "applicationServerEndpointAddress": {"ipv4Addr": "10.0.0.1", "portNumber": 443},
        "requestMessage": {**request, "size": 80, "bodySize": 0, "userIdentity": "ann"},
        "responseMessage": {"responseCode": 200, "size": size + 100, "bodySize": size},
        "processingLatency": latency,
    }


def profile(name="all", *, consumers=(), parameters=(), **restrictions):
    return {
        "dataAccessProfileId": name,
        "targetEventConsumerTypes": list(consumers),
        "parameters": list(parameters),
        **restrictions,
    }


def per_time(*functions, duration=60):
    restriction = {"duration": duration, "aggregationFunctions": list(functions)}
    return {"timeAccessRestrictions": restriction}


def per_users(*functions, groups=(), users=()):
    members = {"groupIds": list(groups), "userIds": list(users)}
    return {"userAccessRestrictions": {**members, "aggregationFunctions": list(functions)}}


def per_area(*functions, areas):
    restriction = {"locationAreas": list(areas), "aggregationFunctions": list(functions)}
    return {"locationAccessRestrictions": restriction}


def provisioning_session(event="UE_COMM", app=APP, **more):
    return {"aspId": "acme", "externalApplicationId": app, "eventId": event, **more}


def configuration(*profiles, client="DIRECT", **more):
    profiles = list(profiles) or [profile()]
    return {"dataCollectionClientType": client, "dataAccessProfiles": profiles, **more}


def expect(response, status):
    assert response.status == status, response
    return response


def refusal(response):
    """The status, the cause and the parameter at fault."""
    problem = response.json()
    return response.status, response.cause, problem.get("invalidParams", [{}])[0].get("param")


def ignored(sim):
    """The pointer of everything that the journal shows as ignored."""
    return [found.pointer for entry in sim.journal.entries() for found in entry.ignored]


class Reporter:
    """A data reporting session."""

    def __init__(self, sim, created):
        self.sim = sim
        self.session = created.json()
        self.path = created.headers["location"].removeprefix(sim.url)

    async def post(self, *records, domain="COMMUNICATION", headers=None, **more):
        app = self.session["externalApplicationId"]
        body = {"externalApplicationId": app, RECORDS[domain]: list(records), **more}
        return await self.sim.client.post(f"{self.path}/report", json=body, headers=headers)

    async def report(self, *records, **options):
        response = await self.post(*records, **options)
        assert response.ok, response


class Consumer:
    """A subscription whose notifications go to a sink."""

    def __init__(self, sim, name, body, response):
        self.sim, self.name, self.body, self.response = sim, name, body, response
        self.path = response.headers.get("location", "").removeprefix(sim.url)

    async def notifications(self):
        await self.sim.clock.advance(0)
        return [request.json() for request in self.sim.sink(self.name).received]

    async def batches(self):
        """For each notification, the entries of its events."""
        return [entries_of(notification) for notification in await self.notifications()]

    async def entries(self):
        return [entry for batch in await self.batches() for entry in batch]

    async def uplinks(self):
        """For each notification, its uplink volumes."""
        return [uplinks_of(batch) for batch in await self.batches()]

    async def change(self, **rules):
        return await self.sim.client.put(self.path, json=self.body | {"eventsRepInfo": rules})


def entries_of(message):
    return [
        entry
        for event in message.get("eventNotifs", ())
        for name, entries in event.items()
        if name not in ("event", "timeStamp")
        for entry in entries
    ]


def uplinks_of(entries):
    return [comm["ulVol"] for entry in entries for comm in entry["comms"]]


class Parties:
    def __init__(self, sim):
        self.sim = sim
        self._consumers = 0

    async def provision(self, *profiles, event="UE_COMM", app=APP, internal=None, **more):
        """A provisioning session with one configuration. Gives the configuration's path."""
        ids = {"internalApplicationId": internal} if internal else {}
        body = provisioning_session(event, app, **ids)
        session = expect(await self.sim.client.post(PROVISIONING, json=body), 201)
        url = f"{session.headers['location']}/configurations"
        created = expect(
            await self.sim.client.post(url, json=configuration(*profiles, **more)), 201
        )
        return created.headers["location"].removeprefix(self.sim.url)

    async def patch(self, path, **changes):
        return await self.sim.client.patch(path, json=changes, headers=MERGE_PATCH)

    async def reporter(self, ue=None, *, app=APP, domains=RECORDS, prefix=""):
        body = {"externalApplicationId": app, "supportedDomains": list(domains)}
        headers = {"3gpp-Sbi-Correlation-Info": ue} if ue else {}
        created = await self.sim.client.post(prefix + REPORTING, json=body, headers=headers)
        return Reporter(self.sim, expect(created, 201))

    async def report(self, ue, *records, **options):
        await (await self.reporter(ue)).report(*records, **options)

    async def subscribe(
        self, event="UE_COMM", *, where=None, agent=None, status=201, top=None, **rules
    ):
        """`where` is the event filter, and `top` holds further attributes of the subscription."""
        self._consumers += 1
        name = f"consumer{self._consumers}"
        body = {
            "eventsSubs": [{"event": event, "eventFilter": where or {}}],
            "eventsRepInfo": rules,
            "notifUri": self.sim.sink(name).url,
            "notifId": name,
            **(top or {}),
        }
        headers = {"user-agent": agent} if agent else {}
        response = await self.sim.client.post(SUBSCRIPTIONS, json=body, headers=headers)
        return Consumer(self.sim, name, body, expect(response, status))
