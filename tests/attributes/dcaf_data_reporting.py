"""Ndcaf_DataReporting: what each honoured attribute changes, mostly in a notification."""

from tests.support.attributes import Experiments
from tests.support.dcaf import (
    ANN,
    APP,
    PLMN,
    RECORDS,
    SETTINGS,
    Parties,
    access,
    at,
    circle,
    experience,
    per_time,
    performance,
    position,
    profile,
    specific,
    spot,
    traffic,
    trip,
)
from tests.support.dcaf_areas import AREA_CASES, ELLIPSE, changed

experiments = Experiments("3gpp-ndcaf_data-reporting", **SETTINGS)

EVENTS = {
    "SERVICE_EXPERIENCE": "SVC_EXPERIENCE",
    "LOCATION": "UE_MOBILITY",
    "COMMUNICATION": "UE_COMM",
    "PERFORMANCE": "PERF_DATA",
    "APPLICATION_SPECIFIC": "MS_CONSUMPTION",
    "PLANNED_TRIPS": "COLLECTIVE_BEHAVIOUR",
    "MS_ACCESS_ACTIVITY": "MS_ACCESS_ACTIVITY",
}


def exposed(domain, path, *profiles, where=None):
    """An experiment that reports a record, and gives what the consumer gets at `path`, or None."""

    async def run(sim, record):
        af = Parties(sim)
        await af.provision(*profiles, event=EVENTS[domain])
        consumer = await af.subscribe(EVENTS[domain], where=where)
        await af.report(ANN, record, domain=domain)
        found = await consumer.entries()
        for step in ["0", *path.split("/")]:
            if found:
                found = found[int(step)] if step.isdigit() else found.get(step)
        return None if found == [] else found

    return run


def passes_on(names, domain, record, source, target, *values, shown=None):
    """Each value at `source` in the record appears at `target`, as `shown` if that is given."""
    trials = [
        (changed(record, source, value), expected)
        for value, expected in zip(values, shown or values, strict=True)
    ]
    experiments.add(f"{names} DataReport.{RECORDS[domain]}", *trials)(exposed(domain, target))


def each_passes_on(domain, record, rows):
    for row in rows:
        passes_on(row[0], domain, record, *row[1:])


TIMES, RATES = (at(-9), at(-8)), ("1 Mbps", "2 Mbps")
PERFORMANCE, LOSS = "PerformanceDataRecord", performance(packetLossRate=1)
HIGH = ELLIPSE | {"shape": "POINT_ALTITUDE_UNCERTAINTY", "altitude": 1, "uncertaintyAltitude": 1}

for case in AREA_CASES:
    names = f"{case.names} {PERFORMANCE}.location"
    passes_on(names, "PERFORMANCE", LOSS, "location", "ueLoc", case.holding, case.other)
for name in ("altitude", "uncertaintyAltitude", "confidence"):
    areas = ({"geographicAreas": [HIGH | {name: value}]} for value in (1, 2))
    passes_on(f"GeographicArea.{name}", "PERFORMANCE", LOSS, "location", "ueLoc", *areas)
for name, values in {
    "ipv4Addr": ("10.0.0.1", "10.0.0.2"),
    "ipv6Addr": ("2001:db8::1", "2001:db8::2"),
    "ipv6Prefix": ("2001:db8::/32", "2001:db8::/48"),
}.items():
    names = f"IpAddr.{name} AddrFqdn.ipAddr {PERFORMANCE}.remoteEndpoint"
    servers = ({"ipAddr": {name: value}} for value in values)
    passes_on(names, "PERFORMANCE", LOSS, "remoteEndpoint", "asAddr", *servers)
each_passes_on(
    "PERFORMANCE",
    LOSS,
    [
        (f"{PERFORMANCE}.{name}", name, target, *values)
        for name, target, values in (
            ("timestamp", "timeStamp", TIMES),
            ("packetDelayBudget", "perfData/pdb", (1, 2)),
            ("packetLossRate", "perfData/plr", (1, 2)),
            ("uplinkThroughput", "perfData/thrputUl", RATES),
            ("downlinkThroughput", "perfData/thrputDl", RATES),
            ("downlinkThrougput", "perfData/thrputDl", RATES),
        )
    ],
)
BY_MINUTE = profile(**per_time("MAXIMUM"))
experiments.add(
    f"{PERFORMANCE}.timeInterval",
    (performance(-100, packetLossRate=1), at(-120)),
    (performance(-50, packetLossRate=1), at(-60)),
)(exposed("PERFORMANCE", "timeStamp", BY_MINUTE))

each_passes_on(
    "COMMUNICATION",
    traffic(-10),
    [
        ("CommunicationRecord.uplinkVolume", "uplinkVolume", "comms/0/ulVol", 1, 2),
        ("CommunicationRecord.downlinkVolume", "downlinkVolume", "comms/0/dlVol", 1, 2),
        (
            "CommunicationRecord.timeInterval TimeWindow.stopTime",
            *("timeInterval/stopTime", "comms/0/endTime", *TIMES),
        ),
        ("TimeWindow.startTime", "timeInterval/startTime", "comms/0/startTime", at(-11), at(-10)),
    ],
)
experiments.add(
    "CommunicationRecord.location",
    (traffic(location=[circle(1, 1)]), None),
    (traffic(location=[circle(1, 1), circle(2, 2)]), APP),
)(exposed("COMMUNICATION", "appId", where={"locArea": circle(2, 2)}))

FLOW, INFO = "PerFlowServiceExperienceInfo", "serviceExperienceInfos/0"
each_passes_on(
    "SERVICE_EXPERIENCE",
    experience(-10, 3),
    [
        *(
            (
                f"SvcExperience.{name} {FLOW}.serviceExperience",
                *(f"{INFO}/serviceExperience/{name}", f"svcExpPerFlows/0/svcExprc/{name}", 2, 4),
            )
            for name in ("mos", "upperRange", "lowerRange")
        ),
        (
            f"{FLOW}.timeInterval ServiceExperienceRecord.serviceExperienceInfos",
            *(f"{INFO}/timeInterval/stopTime", "svcExpPerFlows/0/timeIntev/stopTime", *TIMES),
        ),
        (
            f"AddrFqdn.fqdn {FLOW}.remoteEndpoint",
            *(f"{INFO}/remoteEndpoint/fqdn", "appServerIns/fqdn", "a.example", "b.example"),
        ),
    ],
)

each_passes_on(
    "LOCATION",
    position(0, 1, 1),
    [
        ("LocationRecord.timestamp", "timestamp", "ueTrajs/0/ts", *TIMES),
        *(
            (
                f"LocationData.{name} LocationRecord.location",
                *(f"location/{name}", f"ueTrajs/0/locArea/{target}/0", *values),
            )
            for name, target, values in (
                ("locationEstimate", "geographicAreas", (spot(1, 1), spot(2, 2))),
                ("civicAddress", "civicAddresses", ({"A3": "Leeds"}, {"A3": "York"})),
                (
                    "ecgi",
                    "nwAreaInfo/ecgis",
                    [{"plmnId": PLMN, "eutraCellId": n * 7} for n in "12"],
                ),
                ("ncgi", "nwAreaInfo/ncgis", [{"plmnId": PLMN, "nrCellId": n * 9} for n in "12"]),
            )
        ),
    ],
)

STOPS = [{"locationEstimate": spot(lat, 0)} for lat in (1, 2)]
for name, target, values, shown in (
    ("startingPoint", "route", STOPS, ("1,0;52,1", "2,0;52,1")),
    ("destination", "route", STOPS, ("51,0;1,0", "51,0;2,0")),
    ("waypoints", "route", (STOPS[:1], STOPS), ("51,0;1,0;52,1", "51,0;1,0;2,0;52,1")),
    ("estimatedAverageSpeed", "avgSpeed", (1, 2), ("1 bps", "2 bps")),
    ("estimatedArrivalTime", "timeOfArrival", TIMES, TIMES),
    ("EstimatedArrivalTime", "timeOfArrival", TIMES, TIMES),
):
    target = f"colAttrib/0/{target}"
    passes_on(f"TripPlanRecord.{name}", "PLANNED_TRIPS", trip(), name, target, *values, shown=shown)

# A record of the present minute waits for the end of its bucket.
experiments.add("TripPlanRecord.timestamp", (trip(-1), 1), (trip(1), None))(
    exposed("PLANNED_TRIPS", "noOfUes", BY_MINUTE)
)


@experiments.add("ApplicationSpecificRecord.timestamp", (-1, 1), (1, 0))
async def closed_buckets(sim, time):
    af = Parties(sim)
    await af.provision(BY_MINUTE, event="MS_CONSUMPTION")
    consumer = await af.subscribe("MS_CONSUMPTION")
    await af.report(ANN, specific({"n": 1}, time=time), domain="APPLICATION_SPECIFIC")
    return len(await consumer.entries())


passes_on(
    "ApplicationSpecificRecord.recordContainer",
    *("APPLICATION_SPECIFIC", specific([]), "recordContainer", "msConsumps", ["a"], ["b", "c"]),
)


async def events_fed(sim, value):
    af, (record_type, context), consumers, ids = Parties(sim), value, {}, {}
    for event in ("MS_QOE_METRICS", "MS_CONSUMPTION"):
        ids[event] = (await af.provision(event=event)).rpartition("/")[2]
        consumers[event] = await af.subscribe(event)
    record = specific(["a"], record_type) | ({"contextIds": [ids[context]]} if context else {})
    await af.report(ANN, record, domain="APPLICATION_SPECIFIC")
    return [event for event, consumer in consumers.items() if await consumer.entries()]


experiments.add(
    "ApplicationSpecificRecord.recordType",
    (("urn:qoe", None), ["MS_QOE_METRICS"]),
    (("urn:consumption", None), ["MS_CONSUMPTION"]),
)(events_fed)
experiments.add(
    "ApplicationSpecificRecord.contextIds",
    *((("urn:example", event), [event]) for event in ("MS_QOE_METRICS", "MS_CONSUMPTION")),
)(events_fed)

METRICS = ("meanNetworkRoundTripTime", "networkRoundTripTimeVariation", "congestionWindowSize")
ACCESS = access() | {"connectionMetrics": dict.fromkeys(METRICS, 1), "sliceInfo": {"sst": 1}}
MEDIA, TEXTS = "MediaStreamingAccessRecord", ("a", "b")
URLS = ("https://a.example/", "https://b.example/")
ADDRESSES = [{"ipv4Addr": "10.0.0.1", "portNumber": port} for port in (1, 2)]
CELLS = [{"locationIdentifierType": "NCGI", "location": cell} for cell in TEXTS]
for kind, holder, members in (
    (
        MEDIA,
        "",
        {
            "timestamp": TIMES,
            "contextIds": (["a"], ["b"]),
            "mediaStreamHandlerEndpointAddress applicationServerEndpointAddress": ADDRESSES,
            "processingLatency": (1, 2),
            "cacheStatus": ("HIT", "MISS"),
            "sessionId dataNetworkName": TEXTS,
            "location": CELLS,
        },
    ),
    (
        "MediaRequest",
        "requestMessage",
        {
            "method protocolVersion range contentType userAgent userIdentity": TEXTS,
            "url referer": URLS,
            "size bodySize": (1, 2),
        },
    ),
    (
        "MediaResponse",
        "responseMessage",
        {"responseCode size bodySize": (200, 206), "contentType": TEXTS},
    ),
    ("ConnectionMetrics", "connectionMetrics", {" ".join(METRICS): (1, 2)}),
    ("Snssai", "sliceInfo", {"sst": (1, 2), "sd": ("000001", "000002")}),
):
    for several, values in members.items():
        for name in several.split():
            path = f"{holder}/{name}".lstrip("/")
            names = f"{kind}.{name} {MEDIA}.{holder}" if holder else f"{kind}.{name}"
            passes_on(names, "MS_ACCESS_ACTIVITY", ACCESS, path, f"msAccActs/0/{path}", *values)


@experiments.add("DataReport.expedite", (False, []), (True, [[100]]))
async def uplinks_before_the_period_ends(sim, expedite):
    af = Parties(sim)
    await af.provision()
    consumer = await af.subscribe(notifMethod="PERIODIC", repPeriod=60)
    await af.report(ANN, traffic(), expedite=expedite)
    return await consumer.uplinks()


@experiments.add("DataReport.externalApplicationId", (APP, 204), ("chat", 400))
async def status_of_a_report(sim, application):
    af = Parties(sim)
    await af.provision()
    return (
        await (await af.reporter(ANN)).post(traffic(), externalApplicationId=application)
    ).status


async def domains_switched_on(sim, session):
    af = Parties(sim)
    await af.provision()
    conditions = (await af.reporter(ANN, **session)).session["reportingConditions"]
    return [domain for domain in conditions if conditions[domain]]


for name, session in {
    "externalApplicationId": {"app": "chat"},
    "supportedDomains": {"domains": ["LOCATION"]},
}.items():
    experiments.add(f"DataReportingSession.{name}", ({}, ["COMMUNICATION"]), (session, []))(
        domains_switched_on
    )
