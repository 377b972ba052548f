"""The feature AnalyticsAccuracy. The forecaster says that the last load stays."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nwdaf import ask, at, heard
from tests.support.nwdaf_accuracy import (
    AHEAD,
    checked,
    figures,
    heard_figures,
    minutes,
    settings,
    start,
    update,
)

requests = Experiments("nnwdaf-analyticsinfo", **settings())
subscriptions = Experiments("nnwdaf-eventssubscription", **settings())


async def by_request(sim, asked):
    await start(sim, checked())
    await minutes(sim, 50, 90)
    filters = given(anySlice=True, accuReq=asked)
    return figures((await ask(sim, "LOAD_LEVEL_INFORMATION", None, AHEAD, **filters)).json())


async def by_subscription(sim, asked):
    await start(sim, checked(**asked))
    await minutes(sim, 50, 90)
    return (await heard_figures(sim))[-1]


def span(start, stop):
    return {"accuTimeWin": {"startTime": at(start), "stopTime": at(stop)}}


for service, holder, run in (
    (requests, "EventFilter", by_request),
    (subscriptions, "EventSubscription", by_subscription),
):
    service.add(f"{holder}.accuReq AccuracyReq.minNum", ({}, (50, 2)), ({"minNum": 3}, None))(run)
    service.add(
        "AccuracyReq.accuTimeWin TimeWindow.startTime TimeWindow.stopTime",
        (span(0, 600), (50, 2)),
        (span(150, 500), (0, 1)),
    )(run)

subscriptions.add("AccuracyReq.accuPeriod", ({}, (50, 2)), ({"accuPeriod": 600}, None))(
    by_subscription
)


@subscriptions.add("AccuracyReq.accuDevThr", (50, "MEET"), (51, "NOT_MEET"))
async def whether_half_is_enough(sim, value):
    await start(sim, checked(accuDevThr=value))
    await minutes(sim, 50, 90)
    return (await heard(sim))[-1]["accuInfo"]["anaAccuInd"]


async def is_updated(sim, asked):
    rules = {"notifMethod": "PERIODIC", "repPeriod": 600}
    await start(sim, checked(accuDevThr=50, **asked), evtReq=rules)
    await sim.clock.advance(540)
    await minutes(sim, 90)
    return "sliceLoadLevelInfo" in (await heard(sim))[-1]


UPDATED = {"updatedAnaFlg": True}
subscriptions.add("AccuracyReq.updatedAnaFlg", ({}, False), (UPDATED, True))(is_updated)
subscriptions.add(
    "AccuracyReq.correctionInterval", (UPDATED, True), (UPDATED | {"correctionInterval": 9}, False)
)(is_updated)


async def reports_after(sim, *updates):
    path = await start(sim, checked())
    for attributes in updates:
        await update(sim, path, checked() | attributes)
    await heard(sim)
    await minutes(sim, 90)
    return await heard_figures(sim)


@subscriptions.add("EventSubscription.pauseFlg", (False, 1), (True, 0))
async def no_reports_in_a_pause(sim, value):
    return len(await reports_after(sim, {"pauseFlg": value}))


@subscriptions.add("EventSubscription.resumeFlg", (ABSENT, 0), (True, 1))
async def reports_after_a_pause(sim, value):
    return len(await reports_after(sim, {"pauseFlg": True}, given(resumeFlg=value)))


@subscriptions.add(
    "EventSubscription.feedback AnalyticsFeedbackInfo.actionTimes", (0, [(0, 1)]), (60, [None])
)
async def an_action_after_the_prediction(sim, value):
    return await reports_after(sim, {"feedback": {"actionTimes": [at(value)], "impactInd": True}})


@subscriptions.add("AnalyticsFeedbackInfo.impactInd", (False, [(0, 1)]), (True, [None]))
async def an_action_with_an_impact(sim, value):
    return await reports_after(sim, {"feedback": {"actionTimes": [at(60)], "impactInd": value}})
