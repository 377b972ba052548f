"""Transfers of subscriptions, prevSub, and the context."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nwdaf import AMF2, SETTINGS, UE1, UE2, at, slice_event, subscribe
from tests.support.nwdaf_transfer import (
    CONTEXT,
    SLICE_LOAD,
    SOURCE_ID,
    SOURCE_SET,
    context,
    id_of,
    info,
    loads_in,
    notified,
    offer,
)

# The NWDAF is its own source here: the subscription that is continued is one of its own.
_SETTINGS = SETTINGS | {"nwdaf": {"instance_id": SOURCE_ID, "set_id": SOURCE_SET}}
subscriptions = Experiments("nnwdaf-eventssubscription", **_SETTINGS)
requests = Experiments("nnwdaf-analyticsinfo", **_SETTINGS)

ABOVE_80 = slice_event(loadLevelThreshold=80)
MOBILITY = {"event": "UE_MOBILITY", "tgtUe": {"supis": [UE1]}}
MUTED = {"notifFlag": "DEACTIVATE"}
PLACE = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000001001"}


async def _holding(sim):
    """Return the id of a subscription that holds one report of each of two events."""
    await sim.nwdaf.observe("slice-load", sst=1, load=90)
    await sim.nwdaf.observe("ue-location", supi=UE1, time=at(-10), **PLACE)
    return id_of(await subscribe(sim, ABOVE_80, MOBILITY, evtReq=MUTED))


def _of_ue(supi=UE1, event="UE_MOBILITY"):
    return [{"supi": supi, "anaTypes": [event]}]


def _each_minute():
    return [slice_event(), MOBILITY], {"notifMethod": "PERIODIC", "repPeriod": 60}


async def _events_heard(sim):
    bodies = await notified(sim)
    return sorted(e["event"] for each in bodies for e in each.get("eventNotifications", ()))


async def _by_context(sim, named):
    answer = await context(sim, named)
    pending = answer.json()["contextElems"][0]["pendAnalytics"] if answer.status == 200 else []
    return sorted(each["event"] for each in pending)


async def _by_transfer(sim, named):
    events, rules = _each_minute()
    asked = info(sim, *events, context_id=named, evtReq=rules)
    await offer(sim, asked, headers={"user-agent": f"NWDAF-{SOURCE_ID}"})
    return await _events_heard(sim)


def _selects(names, *trials):
    """Each trial has attributes of an AnalyticsContextIdentifier, and the events that come."""

    def add(service, how, leading):
        async def run(sim, value):
            return await how(sim, {"subscriptionId": await _holding(sim)} | value)

        service.add(f"{names} {leading}", *trials)(run)

    add(requests, _by_context, "query.context-ids ContextIdList.contextIds")
    add(subscriptions, _by_transfer, "SubscriptionTransferInfo.contextId")


_SLICES = {"nfAnaCtxts": [SLICE_LOAD]}
_selects(
    "AnalyticsContextIdentifier.subscriptionId",
    (_SLICES, [SLICE_LOAD]),
    (_SLICES | {"subscriptionId": "another"}, []),
)
_selects(
    "AnalyticsContextIdentifier.nfAnaCtxts",
    (_SLICES, [SLICE_LOAD]),
    ({"nfAnaCtxts": ["UE_MOBILITY"]}, ["UE_MOBILITY"]),
)
_selects(
    "AnalyticsContextIdentifier.ueAnaCtxts UeAnalyticsContextDescriptor.supi",
    ({"ueAnaCtxts": _of_ue()}, ["UE_MOBILITY"]),
    ({"ueAnaCtxts": _of_ue(UE2)}, []),
)
_selects(
    "UeAnalyticsContextDescriptor.anaTypes",
    ({"ueAnaCtxts": _of_ue()}, ["UE_MOBILITY"]),
    ({"ueAnaCtxts": _of_ue(event="UE_COMM")}, []),
)


@requests.add(
    "query.req-context RequestedContext.contexts",
    (["PENDING_ANALYTICS"], True),
    (["HISTORICAL_ANALYTICS"], False),
)
async def has_pending_analytics(sim, value):
    answer = await context(sim, {"subscriptionId": await _holding(sim)} | _SLICES, types=value)
    return "pendAnalytics" in answer.json()["contextElems"][0]


@requests.add("RequestedContext.vendorSpecific-032473", (ABSENT, True), ({}, False))
async def has_reports_as_data(sim, value):
    named = {"subscriptionId": await _holding(sim), "ueAnaCtxts": _of_ue()}
    wanted = given(contexts=["DATA"], **{"vendorSpecific-032473": value})
    params = {"context-ids": {"contextIds": [named]}, "req-context": wanted}
    return "histData" in (await sim.client.get(CONTEXT, params=params)).json()["contextElems"][0]


async def inherited_events(sim, value):
    previous = {"subscriptionId": await _holding(sim), "producerId": SOURCE_ID} | value
    events, rules = _each_minute()
    await subscribe(sim, *events, evtReq=rules, prevSub=given(**previous))
    return await _events_heard(sim)


_BOTH = [SLICE_LOAD, "UE_MOBILITY"]
_BY_SET = {"producerId": ABSENT, "producerSetId": SOURCE_SET}
for _name, *_trials in (
    ("subscriptionId", ({}, _BOTH), ({"subscriptionId": "another"}, [])),
    ("producerId", ({}, _BOTH), ({"producerId": AMF2}, [])),
    ("producerSetId", (_BY_SET, _BOTH), (_BY_SET | {"producerSetId": "set2" + SOURCE_SET[4:]}, [])),
    ("nfAnaEvents", ({}, _BOTH), ({"nfAnaEvents": [SLICE_LOAD]}, [SLICE_LOAD])),
    ("ueAnaEvents", ({}, _BOTH), ({"ueAnaEvents": _of_ue()}, ["UE_MOBILITY"])),
):
    subscriptions.add(f"PrevSubInfo.{_name} NnwdafEventsSubscription.prevSub", *_trials)(
        inherited_events
    )


@subscriptions.add(
    "SubscriptionTransferInfo.transReqType AnalyticsSubscriptionsTransfer.subsTransInfos",
    ("PREPARE", 0),
    ("TRANSFER", 1),
)
async def notifications(sim, value):
    await offer(sim, info(sim, ABOVE_80, step=value))
    return len(await notified(sim))


@subscriptions.add("SubscriptionTransferInfo.nwdafEvSub", (80, [90]), (95, []))
async def loads(sim, value):
    await sim.nwdaf.observe("slice-load", sst=1, load=90)
    await offer(sim, info(sim, slice_event(loadLevelThreshold=value)))
    return loads_in(await notified(sim))


@subscriptions.add("SubscriptionTransferInfo.vendorSpecific-032473", (0, [90]), (1, []))
async def loads_after_earlier_reports(sim, value):
    await sim.nwdaf.observe("slice-load", sst=1, load=90)
    progress = {"vendorSpecific-032473": {"started": at(0), "events": [{"reports": value}]}}
    await offer(sim, info(sim, ABOVE_80, evtReq={"maxReportNbr": 1}) | progress)
    return loads_in(await notified(sim))
