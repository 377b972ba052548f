"""Naf_EventExposure: what each honoured attribute of a subscription changes."""

from datetime import datetime

from tests.support.attributes import Experiments
from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    CAT,
    FLEET,
    SETTINGS,
    STAFF,
    START,
    Parties,
    at,
    circle,
    per_time,
    performance,
    profile,
    traffic,
    trip,
)
from tests.support.dcaf_areas import AREA_CASES

experiments = Experiments("naf-eventexposure", **SETTINGS)

SUPI = "imsi-001010000000009"


async def holds_the_place(sim, value):
    af, (area, place) = Parties(sim), value
    await af.provision(event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA", where={"locArea": area})
    await af.report(ANN, performance(location=place, packetLossRate=1), domain="PERFORMANCE")
    return bool(await consumer.entries())


for case in AREA_CASES:
    trials = ((case.holding, case.place), True), ((case.other, case.place), False)
    experiments.add(f"{case.names} EventFilter.locArea", *trials)(holds_the_place)


async def uplinks_of_four_ues(sim, event_filter):
    af = Parties(sim)
    await af.provision()
    consumer = await af.subscribe(where=event_filter)
    for number, ue in enumerate((ANN, BOB, CAT, SUPI), 1):
        await af.report(ue, traffic(up=number))
    return [volume for (volume,) in await consumer.uplinks()]


for name, event_filter, expected in (
    ("gpsis EventsSubs.eventFilter", {"gpsis": [BOB]}, [2]),
    ("supis", {"supis": [SUPI]}, [4]),
    ("interGroupIds", {"interGroupIds": [FLEET]}, [1, 2]),
    ("exterGroupIds", {"exterGroupIds": [STAFF]}, [2, 3]),
    ("anyUeInd", {"gpsis": [ANN], "anyUeInd": True}, [1, 2, 3, 4]),
    ("appIds", {"gpsis": [ANN], "appIds": [f"not-{APP}"]}, []),
):
    trials = ({"gpsis": [ANN]}, [1]), (event_filter, expected)
    experiments.add(f"EventFilter.{name}", *trials)(uplinks_of_four_ues)


async def uplinks_with(sim, attributes):
    af = Parties(sim)
    await af.provision(profile(), profile("counts", **per_time("COUNT")))
    consumer = await af.subscribe(top=attributes)
    await af.report(ANN, traffic(-100, up=7))
    return await consumer.uplinks()


for name, attributes, expected in (
    ("dataAccProfId", {"dataAccProfId": "counts"}, [[1]]),
    ("suppFeat", {"suppFeat": "3"}, []),
    (
        "eventsSubs EventsSubs.event",
        {"eventsSubs": [{"event": "PERF_DATA", "eventFilter": {}}]},
        [],
    ),
):
    experiments.add(f"AfEventExposureSubsc.{name}", ({}, [[7]]), (attributes, expected))(
        uplinks_with
    )


@experiments.add(
    "AfEventExposureSubsc.notifUri AfEventExposureSubsc.notifId",
    (("a", "1"), {"a": ["1"], "b": []}),
    (("b", "2"), {"a": [], "b": ["2"]}),
)
async def ids_by_sink(sim, value):
    af, (sink, correlation) = Parties(sim), value
    await af.provision()
    await af.subscribe(top={"notifUri": sim.sink(sink).url, "notifId": correlation})
    await af.report(ANN, traffic())
    await sim.clock.advance(0)
    return {name: [each.json()["notifId"] for each in sim.sink(name).received] for name in "ab"}


@experiments.add("query.supp-feat", ("F", "7"), ("4", "4"))
async def features_in_common(sim, mask):
    consumer = await Parties(sim).subscribe()
    return (await sim.client.get(f"{consumer.path}?supp-feat={mask}")).json()["suppFeat"]


async def reports(sim, rules):
    """Volume 1 comes before the subscription, and 2, 3 and 4 come ten seconds apart after it."""
    af = Parties(sim)
    await af.provision()
    await af.report(ANN, traffic(up=1))
    if "monDur" in rules:
        rules = {"monDur": at(seconds_passed(sim) + rules["monDur"])}
    consumer = await af.subscribe(**rules)
    for volume in (2, 3, 4):
        await af.report(ANN, traffic(up=volume))
        await sim.clock.advance(10)
    return "eventNotifs" in consumer.response.json(), await consumer.uplinks()


def seconds_passed(sim):
    return (sim.clock.now() - datetime.fromisoformat(START)).total_seconds()


EACH = (False, [[2], [3], [4]])
for name, rules, expected in (
    ("immRep AfEventExposureSubsc.eventsRepInfo", {"immRep": True}, (True, EACH[1])),
    ("notifMethod", {"notifMethod": "ONE_TIME"}, (False, [[2]])),
    ("repPeriod", {"notifMethod": "PERIODIC", "repPeriod": 25}, (False, [[2, 3, 4]])),
    ("maxReportNbr", {"maxReportNbr": 2}, (False, [[2], [3]])),
    ("monDur", {"monDur": 15}, (False, [[2], [3]])),
    ("grpRepTime", {"grpRepTime": 15}, (False, [[2, 3]])),
    ("notifFlag", {"notifFlag": "DEACTIVATE"}, (False, [])),
):
    experiments.add(f"ReportingInformation.{name}", ({}, EACH), (rules, expected))(reports)


@experiments.add("ReportingInformation.sampRatio", (100, True), (1, False))
async def reports_on_ten_ues(sim, ratio):
    af = Parties(sim)
    await af.provision()
    consumer = await af.subscribe(sampRatio=ratio)
    for number in range(10):
        await af.report(f"msisdn-4471000000{number}", traffic())
    return len(await consumer.entries()) == 10


@experiments.add(
    "ReportingInformation.partitionCriteria", (["SUBPLMN"], [[1], [3]]), (["GEOAREA"], [[1]])
)
async def a_quarter_of_two_networks(sim, criteria):
    af = Parties(sim)
    await af.provision()
    consumer = await af.subscribe(sampRatio=25, partitionCriteria=criteria)
    for number, plmn in enumerate(("00101", "00101", "99999", "99999"), 1):
        await af.report(f"imsi-{plmn}{number:010}", traffic(up=number))
    return await consumer.uplinks()


async def trips(sim, wanted):
    """For each entry: the attributes of its trip, and the UEs that it lists."""
    af = Parties(sim)
    await af.provision(event="COLLECTIVE_BEHAVIOUR")
    where = {"collAttrs": [{"type": "COLLECTIVE_ATTRIBUTE", "value": "route"} | wanted]}
    consumer = await af.subscribe("COLLECTIVE_BEHAVIOUR", where=where)
    for ue, to, speed in ((ANN, (52, 1), 50), (BOB, (48, 2), 90)):
        record = trip(to=to, estimatedAverageSpeed=speed, estimatedArrivalTime=at(speed))
        await af.report(ue, record, domain="PLANNED_TRIPS")
    return [(set(e["colAttrib"][0]), e.get("extUeIds")) for e in await consumer.entries()]


ROUTE, ALL = {"route"}, {"route", "ueDest", "avgSpeed", "timeOfArrival"}
FILTER = "CollectiveBehaviourFilter"
for names, wanted, expected in (
    (
        f"EventFilter.collAttrs {FILTER}.value",
        {"value": "avgSpeed"},
        [({"avgSpeed"}, [ANN]), ({"avgSpeed"}, [BOB])],
    ),
    (f"{FILTER}.type", {"type": "DATA_PROCESSING", "value": "ANONYMIZATION"}, [(ALL, None)] * 2),
    (f"{FILTER}.dataProcType", {"dataProcType": "ANONYMIZATION"}, [(ROUTE, None)] * 2),
    (f"{FILTER}.listOfUeInd", {"listOfUeInd": False}, [(ROUTE, None)] * 2),
    *(
        (
            f"PerUeAttribute.{name} {FILTER}.collBehAttr",
            {"collBehAttr": [{name: value}]},
            [(ROUTE | {name}, [BOB])],
        )
        for name, value in {
            "route": "51.0,0;48,2.0",
            "ueDest": circle(48, 2.01),
            "avgSpeed": "0.09 Kbps",
            "timeOfArrival": "2030-01-01T01:01:30+01:00",
        }.items()
    ),
):
    experiments.add(names, ({}, [(ROUTE, [ANN]), (ROUTE, [BOB])]), (wanted, expected))(trips)
