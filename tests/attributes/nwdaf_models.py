"""Nnwdaf_MLModelProvision: its own attributes. Its filters are tried in nwdaf_filters.py."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nwdaf import GROUP, SETTINGS, A, at, fix
from tests.support.nwdaf_data import MODELS, period

experiments = Experiments("nnwdaf-mlmodelprovision", **SETTINGS)

WHOLE, EVENT, RULES = "NwdafMLModelProvSubsc", "MLEventSubscription", "ReportingInformation"
SLICES = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
PERIODIC = {"notifMethod": "PERIODIC", "repPeriod": 60}


async def post(sim, event=SLICES, **attributes):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    body = {"mLEventSubscs": [event], "notifUri": sim.sink().url} | given(**attributes)
    response = await sim.client.post(MODELS, json=body)
    await sim.clock.advance(0)
    return response


def reports(sim):
    bodies = [each for request in sim.sink().received for each in request.json()]
    return [report for each in bodies for report in each["eventNotifs"]]


async def model(sim):
    return (await sim.client.get(reports(sim)[0]["mLFileAddr"]["mLModelUrl"])).json()


async def within_two_minutes(sim, event=SLICES, **attributes):
    await post(sim, event, **attributes)
    await sim.clock.advance(120)
    return len(reports(sim))


def _common(name, value, count, holder="eventReq"):
    async def run(sim, rules):
        return await within_two_minutes(sim, **{holder: rules})

    trials = (PERIODIC, 2), (PERIODIC | {name: value}, count)
    experiments.add(f"{WHOLE}.{holder} {RULES}.{name}", *trials)(run)


_common("notifMethod", "ONE_TIME", 1)
_common("repPeriod", 40, 3)
_common("repPeriod", 30, 4, holder="evtReq")
_common("maxReportNbr", 1, 1)
_common("monDur", at(100), 1)
_common("notifFlag", "DEACTIVATE", 0)


@experiments.add(f"{RULES}.immRep", (False, 1), (True, 0))
async def the_answer_takes_the_first_model(sim, value):
    return await within_two_minutes(sim, eventReq={"immRep": value})


@experiments.add(f"{EVENT}.expiryTime {WHOLE}.mLEventSubscs", (ABSENT, 2), (at(100), 1))
async def reports_until_it_expires(sim, value):
    return await within_two_minutes(sim, SLICES | given(expiryTime=value), eventReq=PERIODIC)


@experiments.add(f"{WHOLE}.notifUri", ("default", 1), ("other", 0))
async def where_notifications_go(sim, value):
    return await within_two_minutes(sim, notifUri=sim.sink(value).url)


@experiments.add(f"{WHOLE}.notifCorreId", (ABSENT, None), ("c", "c"))
async def the_id_in_a_notification(sim, value):
    await post(sim, notifCorreId=value)
    return reports(sim)[0].get("notifCorreId")


@experiments.add(f"{WHOLE}.suppFeats", (ABSENT, None), ("F", "8"))
async def only_the_extension_is_agreed(sim, value):
    return (await post(sim, suppFeats=value)).json().get("suppFeats")


@experiments.add(f"{EVENT}.mLEvent", ("SLICE_LOAD_LEVEL", 201), ("NF_LOAD", 500))
async def only_slices_have_a_model(sim, value):
    return (await post(sim, SLICES | {"mLEvent": value})).status


@experiments.add(f"{EVENT}.mLTargetPeriod TimeWindow.stopTime", (10, 201), (-10, 500))
async def a_period_that_is_over_has_no_model(sim, value):
    return (await post(sim, SLICES | {"mLTargetPeriod": period(-60, value)})).status


@experiments.add("TimeWindow.startTime", (-60, at(0)), (60, at(60)))
async def a_model_is_for_the_rest_of_its_period(sim, value):
    await post(sim, SLICES | {"mLTargetPeriod": period(value, 600)})
    return (await model(sim))["period"]["startTime"]


async def _routes(sim, **rules):
    """For how many of four UEs, each in a tracking area of its own, the model has a route."""
    cells = [A | {"tac": f"00000{n}"} for n in range(4)]
    fixes = [fix(0, f"imsi-00101{n:010}", cell, groupId=GROUP) for n, cell in enumerate(cells)]
    await sim.nwdaf.observe("ue-location", fixes)
    await post(sim, {"mLEvent": "UE_MOBILITY", "mLEventFilter": {}}, eventReq=rules)
    return len((await model(sim))["routes"])


@experiments.add(f"{RULES}.sampRatio", (100, 4), (50, 2))
async def a_share_of_one_partition(sim, value):
    return await _routes(sim, sampRatio=value, partitionCriteria=["SUBPLMN"])


@experiments.add(f"{RULES}.partitionCriteria", (["SUBPLMN"], 1), (["GEOAREA"], 4))
async def at_least_one_of_each_partition(sim, value):
    return await _routes(sim, sampRatio=25, partitionCriteria=value)
