"""Nnwdaf_EventsSubscription: its own attributes. Its filters are tried in nwdaf_filters.py."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    GROUP,
    SETTINGS,
    UE1,
    A,
    at,
    fix,
    heard,
    row,
    slice_event,
    subscribe,
    tais,
)

experiments = Experiments("nnwdaf-eventssubscription", **SETTINGS)

WHOLE, EVENT, RULES = "NnwdafEventsSubscription", "EventSubscription", "ReportingInformation"
EVERY_MINUTE = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
IN_A = {"tgtUe": ANY_UE, "networkArea": tais(A)}


async def seconds_of_notifications(sim, *events, **attributes):
    """When notifications arrive within two minutes, in steps of 30 seconds. The load is 50."""
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    await subscribe(sim, *events, **attributes)
    seconds = [0] * len(sim.sink().received)
    for second in range(30, 121, 30):
        sim.sink().clear()
        await sim.clock.advance(30)
        seconds += [second] * len(sim.sink().received)
    return seconds


def _common(name, *trials):
    async def run(sim, value):
        rules = given(**{name: value})
        return await seconds_of_notifications(sim, EVERY_MINUTE, evtReq=rules)

    experiments.add(f"{RULES}.{name} {WHOLE}.evtReq", (ABSENT, [60, 120]), *trials)(run)


_common("notifMethod", ("ONE_TIME", [0]))
_common("repPeriod", (90, [90]))
_common("maxReportNbr", (1, [60]))
_common("monDur", (at(100), [60]))
_common("grpRepTime", (30, [90]))
_common("notifFlag", ("DEACTIVATE", []))


@experiments.add(f"{RULES}.immRep", (False, [60]), (True, []))
async def the_answer_takes_the_only_report(sim, value):
    rules = {"immRep": value, "maxReportNbr": 1}
    return await seconds_of_notifications(sim, EVERY_MINUTE, evtReq=rules)


def _own(name, *trials, holder=EVENT):
    async def run(sim, value):
        attribute = given(**{name: value})
        attribute = attribute if holder == EVENT else {"extraReportReq": attribute}
        event = EVERY_MINUTE | {"loadLevelThreshold": 50} | attribute
        return await seconds_of_notifications(sim, event)

    experiments.add(f"{holder}.{name} {WHOLE}.eventSubscriptions", *trials)(run)


_own("notificationMethod", ("PERIODIC", [60, 120]), ("THRESHOLD", [0]))
_own("repetitionPeriod", (60, [60, 120]), (90, [90]))
_own("event", ("SLICE_LOAD_LEVEL", [60, 120]), ("NO_SUCH_EVENT", []))
_own(
    "timeAnaNeeded",
    (ABSENT, [60, 120]),
    (at(30), [30, 60, 120]),
    holder="EventReportingRequirement",
)


@experiments.add(f"{EVENT}.snssaia", ([{"sst": 1}], [60, 120]), ([{"sst": 2}], []))
async def slices_as_the_file_spells_them(sim, value):
    return await seconds_of_notifications(sim, EVERY_MINUTE | {"anySlice": False, "snssaia": value})


@experiments.add(f"{WHOLE}.supportedFeatures", ("100", [60, 120]), ("1", []))
async def an_event_needs_its_feature(sim, value):
    event = EVERY_MINUTE | {"event": "NSI_LOAD_LEVEL"}
    return await seconds_of_notifications(sim, event, supportedFeatures=value)


@experiments.add(f"{WHOLE}.notificationURI", ("default", [60, 120]), ("other", []))
async def where_notifications_go(sim, value):
    return await seconds_of_notifications(sim, EVERY_MINUTE, notificationURI=sim.sink(value).url)


@experiments.add(f"{WHOLE}.notifCorrId", (ABSENT, None), ("c", "c"))
async def the_id_in_a_notification(sim, value):
    await seconds_of_notifications(sim, EVERY_MINUTE, **given(notifCorrId=value))
    return sim.sink().received[0].json()[0].get("notifCorrId")


async def _sampled(sim, **rules):
    """How many of four UEs, each in a tracking area of its own, are counted."""
    cells = [A | {"tac": f"00000{n}"} for n in range(4)]
    fixes = [fix(0, f"imsi-00101{n:010}", cell, groupId=GROUP) for n, cell in enumerate(cells)]
    await sim.nwdaf.observe("ue-location", fixes)
    event = {"event": "UE_MOBILITY", "tgtUe": {"intGroupIds": [GROUP]}}
    await subscribe(sim, event, evtReq=given(notifMethod="ONE_TIME", **rules))
    return sum(len(each["ueMobs"]) for each in await heard(sim))


@experiments.add(f"{RULES}.sampRatio", (100, 4), (50, 2))
async def a_share_of_one_partition(sim, value):
    return await _sampled(sim, sampRatio=value, partitionCriteria=["SUBPLMN"])


@experiments.add(f"{RULES}.partitionCriteria", (["SUBPLMN"], 1), (["GEOAREA"], 4))
async def at_least_one_of_each_partition(sim, value):
    return await _sampled(sim, sampRatio=25, partitionCriteria=value)


def _threshold(names, observed, event, reached, missed):
    """`reached` and `missed` are attributes of the event, for a figure of 50 in `observed`."""

    async def is_notified(sim, value):
        await sim.nwdaf.observe(observed[0], [row(0, observed[1])])
        await subscribe(sim, event | value)
        return bool(await heard(sim))

    experiments.add(names, (reached, True), (missed, False))(is_notified)


SLICE = "slice-load", {"sst": 1, "load": 50}
_threshold(
    f"{EVENT}.loadLevelThreshold",
    SLICE,
    slice_event(),
    *({"loadLevelThreshold": n} for n in (50, 51)),
)
_threshold(
    f"{EVENT}.matchingDir",
    SLICE,
    slice_event(loadLevelThreshold=60),
    *({"matchingDir": each} for each in ("DESCENDING", "ASCENDING")),
)
_threshold(
    f"{EVENT}.nsiLevelThrds",
    SLICE,
    slice_event(event="NSI_LOAD_LEVEL"),
    *({"nsiLevelThrds": [n]} for n in (50, 51)),
)
for name, column in {
    "nfLoadLevel": "load",
    "nfCpuUsage": "cpu",
    "nfMemoryUsage": "memory",
    "nfStorageUsage": "storage",
}.items():
    _threshold(
        f"ThresholdLevel.{name} {EVENT}.nfLoadLvlThds",
        ("nf-load", {"nfInstanceId": AMF1, "nfType": "AMF", column: 50}),
        {"event": "NF_LOAD", "tgtUe": ANY_UE},
        *({"nfLoadLvlThds": [{name: n}]} for n in (50, 51)),
    )
_threshold(
    f"ThresholdLevel.congLevel {EVENT}.congThresholds",
    ("cell", A | {"prbUsage": 50}),
    {"event": "USER_DATA_CONGESTION"} | IN_A,
    *({"congThresholds": [{"congLevel": n}]} for n in (50, 51)),
)

PERFORMANCE, REQUIREMENT = {"event": "NETWORK_PERFORMANCE"} | IN_A, "NetworkPerfRequirement"
CPU, DISK = ({"nwPerfType": f"GNB_{n}_USAGE", "relativeRatio": 50} for n in ("COMPUTING", "DISK"))
UES = {"nwPerfType": "NUM_OF_UE"}
GNB = "cell", A | {"cpu": 50, "disk": 49}
for name, observed, *requirements in (
    ("nwPerfType", GNB, CPU, DISK),
    ("relativeRatio", GNB, CPU, CPU | {"relativeRatio": 51}),
    (
        "absoluteNum",
        ("ue-location", A | {"supi": UE1}),
        *(UES | {"absoluteNum": n} for n in (1, 2)),
    ),
):
    _threshold(
        f"{REQUIREMENT}.{name} {EVENT}.nwPerfRequs",
        observed,
        PERFORMANCE,
        *({"nwPerfRequs": [each]} for each in requirements),
    )

QOS = {"event": "QOS_SUSTAINABILITY"} | IN_A
_threshold(
    f"{EVENT}.ranUeThrouThds",
    ("cell", A | {"fiveQi": 9, "ueThroughput": "50 Mbps"}),
    QOS | {"qosRequ": {"5qi": 9}},
    *({"ranUeThrouThds": [f"{n} Mbps"]} for n in (50, 49)),
)
HOURLY = {"relFlowNum": 50, "relTimeUnit": "HOUR"}
for name, *levels in (
    ("relFlowRatio", {"relFlowRatio": 50}, {"relFlowRatio": 51}),
    ("relFlowNum", HOURLY, HOURLY | {"relFlowNum": 51}),
    ("relTimeUnit", HOURLY, HOURLY | {"relTimeUnit": "MINUTE"}),
):
    _threshold(
        f"RetainabilityThreshold.{name} {EVENT}.qosFlowRetThds",
        (
            "cell",
            A | {"fiveQi": 1, "flowsDropped": 50, "flowsReleased": 100, "activeSeconds": 3600},
        ),
        QOS | {"qosRequ": {"5qi": 1}},
        *({"qosFlowRetThds": [level]} for level in levels),
    )

LONG = {"excepId": "UNEXPECTED_LONG_LIVE_FLOW", "excepLevel": 50}
for name, other in (("excepLevel", 51), ("excepId", "UNEXPECTED_LARGE_RATE_FLOW")):
    _threshold(
        f"ExceptionInfo.{name} {EVENT}.excepRequs",
        ("ue-traffic", {"supi": UE1, "duration": 30}),  # twice the limit of 15 seconds
        {
            "event": "ABNORMAL_BEHAVIOUR",
            "tgtUe": {"supis": [UE1]},
            "exptUeBehav": {"communicationDurationTime": 10},
        },
        *({"excepRequs": [each]} for each in (LONG, LONG | {name: other})),
    )
