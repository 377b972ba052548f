"""Nnwdaf_MLModelMonitor, and ModelProvisionExt. Unless it is told otherwise, a model is tried each
minute with a forecaster that says that the last load stays.
"""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nwdaf import GROUP, OTHER_GROUP, UE1, UE3, A, at, fix, row, tais
from tests.support.nwdaf_accuracy import (
    EACH_MINUTE,
    SELDOM,
    SLICES,
    checked,
    minutes,
    models_heard,
    monitor,
    monitor_heard,
    percentages,
    provide,
    provided,
    register,
    settings,
    start,
    update,
)

_SETTINGS = settings(accuracy={"trial_seconds": 60}, models={"retrain_seconds": 86_400})
monitors = Experiments("nnwdaf-mlmodelmonitor", **_SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **_SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **_SETTINGS)

SUB, REG, RULES = "MLModelMonitorSub", "MLModelMonitorReg", "ReportingInformation"
GPSI = "msisdn-491700000001"
OTHER_SLICE = {"snssais": [{"sst": 2}]}


async def model_of_slices(sim):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
    return await provided(sim)


async def notifications(sim, attributes):
    """In three minutes, after which the accuracy is 100, 50 and 67 %."""
    model = await model_of_slices(sim)
    await monitor(sim, model, **attributes)
    await minutes(sim, 50, 90, 90)
    return await monitor_heard(sim)


def _reports(names, attributes, expected):
    @monitors.add(names, ({}, [100, 50, 67]), (attributes, expected))
    async def run(sim, value):
        return percentages(await notifications(sim, value))


def _rule(name, expected, **rules):
    names = " ".join(f"{RULES}.{each}" for each in name.split())
    _reports(f"{SUB}.eventReportReq {names}", {"eventReportReq": rules}, expected)


_reports(f"{SUB}.modelIds", {"modelIds": [0]}, [])
_reports(f"{SUB}.accuThreshold", {"accuThreshold": 60}, [50, 67])
_reports(f"{SUB}.mLEventFilter", {"mLEventFilter": OTHER_SLICE}, [])
_rule("notifMethod repPeriod", [50], **EACH_MINUTE | {"repPeriod": 120})
_rule("maxReportNbr", [100], maxReportNbr=1)
_rule("monDur", [100, 50], monDur=at(150))
_rule("notifFlag", [], notifFlag="DEACTIVATE")
_rule("grpRepTime", [100, 50], grpRepTime=90)


@monitors.add(f"{RULES}.immRep", (False, False), (True, True))
async def the_answer_has_the_accuracy(sim, value):
    model = await model_of_slices(sim)
    await start(sim, checked())
    await minutes(sim, 50)
    return "immReport" in (await monitor(sim, model, eventReportReq={"immRep": value})).json()


@monitors.add(f"{SUB}.notificationUri", ("monitor", 3), ("other", 0))
async def where_notifications_go(sim, value):
    return len(await notifications(sim, {"notificationUri": sim.sink(value).url}))


@monitors.add(f"{SUB}.notifCorrId", ("a", "a"), ("b", "b"))
async def the_id_in_a_notification(sim, value):
    return (await notifications(sim, {"notifCorrId": value}))[0]["notifCorrId"]


@monitors.add(f"{SUB}.modelMetric", ("ACCURACY", 201), ("RECALL", 400))
async def there_is_one_metric(sim, value):
    return (await monitor(sim, await model_of_slices(sim), modelMetric=value)).status


for holder, send in ((SUB, monitor), (REG, register)):

    @monitors.add(f"{holder}.mLEvent", ("SLICE_LOAD_LEVEL", 201), ("NF_LOAD", 400))
    async def it_must_be_the_models(sim, value, send=send):
        return (await send(sim, await model_of_slices(sim), mLEvent=value)).status

    @monitors.add(f"{holder}.suppFeat", (ABSENT, None), ("F", "0"))
    async def no_feature_is_agreed(sim, value, send=send):
        return (await send(sim, 1, **given(suppFeat=value))).json().get("suppFeat")


async def retrainings(sim, attributes):
    await register(sim, await model_of_slices(sim), **attributes)
    await minutes(sim, 90)
    return len(await models_heard(sim))


monitors.add(f"{REG}.modelId", ({}, 1), ({"modelId": 0}, 0))(retrainings)
monitors.add(f"{REG}.mLEventFilter", ({}, 1), ({"mLEventFilter": OTHER_SLICE}, 0))(retrainings)


def _target(holder, send, name, event, found, not_found):
    @monitors.add(f"{holder}.tgtUe TargetUeInformation.{name}", (found, 1), (not_found, 0))
    async def a_model_that_is_wrong_for_them_is_retrained(sim, value):
        await sim.nwdaf.observe("ue-location", [fix(-1, UE1, A, gpsi=GPSI, groupId=GROUP)])
        await sim.nwdaf.observe("cell", [row(-1, A, prbUsage=10)])
        asked = {"mLEvent": event, "mLEventFilter": {"networkArea": tais(A)}}
        await send(sim, await provided(sim, asked), tgtUe=value)
        elsewhere = A | {"cellId": "000001002"}
        await sim.nwdaf.observe("cell", [row(1, A, prbUsage=90)])
        await sim.nwdaf.observe("ue-location", [fix(30, UE1, elsewhere, gpsi=GPSI, groupId=GROUP)])
        await sim.clock.advance(60)
        return len(await models_heard(sim))


_CONGESTION, _NOBODY = "USER_DATA_CONGESTION", {"supis": [UE3]}
_target(SUB, monitor, "anyUe", _CONGESTION, {"anyUe": True}, _NOBODY)
_target(SUB, monitor, "gpsis", _CONGESTION, {"gpsis": [GPSI]}, {"gpsis": [f"{GPSI}0"]})
_target(REG, register, "supis", "UE_MOBILITY", {"supis": [UE1]}, _NOBODY)
_target(
    REG,
    register,
    "intGroupIds",
    "UE_MOBILITY",
    {"intGroupIds": [GROUP]},
    {"intGroupIds": [OTHER_GROUP]},
)


@subscriptions.add(
    "AnalyticsFeedbackInfo.usedAnaTypes", (ABSENT, ["SLICE_LOAD_LEVEL"]), (["NF_LOAD"], ["NF_LOAD"])
)
async def the_events_that_are_passed_on(sim, value):
    await monitor(sim, await model_of_slices(sim))
    path = await start(sim, checked())
    await update(
        sim, path, checked() | {"feedback": given(actionTimes=[at(0)], usedAnaTypes=value)}
    )
    return (await monitor_heard(sim))[-1]["anaFeedbacks"][0]["events"]


@models.add(
    "MLEventSubscription.mlEvRepCon MLRepEventCondition.mlAccuracyThreshold", (50, 0), (51, 1)
)
async def half_of_the_trials_are_right(sim, value):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
    await provided(sim, SLICES | {"mlEvRepCon": {"mlAccuracyThreshold": value}}, {})
    await minutes(sim, 50, 90)
    return len(await models_heard(sim))


async def models_named_after_a_fall(sim, asked):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
    event = SLICES | {"mlEvRepCon": {"mlAccuracyThreshold": 60}, "modelProvExt": asked}
    await provided(sim, event, {})
    await minutes(sim, 90)
    return len((await models_heard(sim))[0]["addModelInfo"])


_SEVERAL = {"multModelsInd": True}
models.add("ModelProvisionParamsExt.multModelsInd", ({"multModelsInd": False}, 1), (_SEVERAL, 2))(
    models_named_after_a_fall
)
models.add(
    "ModelProvisionParamsExt.numModels",
    (_SEVERAL | {"numModels": 1}, 1),
    (_SEVERAL | {"numModels": 2}, 2),
)(models_named_after_a_fall)


@models.add("ModelProvisionParamsExt.accuLevels", (["LOW"], 201), (["HIGH"], 500))
async def one_observation_gives_no_confidence(sim, value):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    return (await provide(sim, SLICES | {"modelProvExt": {"accuLevels": value}})).status


@models.add("MLRepEventCondition.modelMetric", ("ACCURACY", 201), ("RECALL", 400))
async def a_model_has_one_metric(sim, value):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    return (await provide(sim, SLICES | {"mlEvRepCon": {"modelMetric": value}}, {})).status


@models.add("MLEventSubscription.timeModelNeeded", (at(86_400), 0), (at(60), 1))
async def the_first_model_does_not_wait_for_a_later_period(sim, value):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    await provide(sim, SLICES | {"timeModelNeeded": value}, eventReq=SELDOM)
    return len(await models_heard(sim))


@models.add(
    "MLEventSubscription.modelProvExt ModelProvisionParamsExt.reqRepRatio", (50, 201), (51, 500)
)
async def half_of_a_group_is_sampled(sim, value):
    await sim.nwdaf.observe("ue-location", [fix(0, UE1, A, groupId=GROUP)])
    event = {"mLEvent": "UE_MOBILITY", "mLEventFilter": {}, "tgtUe": {"intGroupIds": [GROUP]}}
    rules = {"sampRatio": 50, "partitionCriteria": ["SUBPLMN"]}
    return (await provide(sim, event | {"modelProvExt": {"reqRepRatio": value}}, rules)).status
