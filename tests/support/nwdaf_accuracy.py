"""Builders for the tests of accuracy, whose forecaster says that the last value stays."""

from tests.support.nwdaf import MINUTE, SETTINGS, heard, slice_event, subscription
from tests.support.nwdaf_data import MODELS

MONITOR = "/nnwdaf-mlmodelmonitor/v1"
AHEAD = {"offsetPeriod": MINUTE}
EACH_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": MINUTE}
SLICES = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
SELDOM = {"notifMethod": "PERIODIC", "repPeriod": 86_400}


def last_value(times, values, start, stop):
    return values[-1]


def settings(**nwdaf):
    return SETTINGS | {"nwdaf": {"forecaster": last_value} | nwdaf}


def checked(**accuReq):
    """An event that predicts the load of each slice in the next minute."""
    return slice_event(extraReportReq=AHEAD, accuReq=accuReq)


async def start(sim, event, load=50, **attributes):
    """Subscribe, and go to the first prediction at 60 s, which is `load`. Returns the path."""
    await sim.nwdaf.observe("slice-load", sst=1, load=load)
    body = subscription(sim, event, **{"evtReq": EACH_MINUTE} | attributes)
    response = await sim.client.post("/nnwdaf-eventssubscription/v1/subscriptions", json=body)
    assert response.status == 201, response
    await sim.clock.advance(MINUTE)
    return response.headers["location"].removeprefix(sim.url)


async def update(sim, path, event, **attributes):
    body = subscription(sim, event, **{"evtReq": EACH_MINUTE} | attributes)
    response = await sim.client.put(path, json=body)
    assert response.status == 200, response
    await sim.clock.advance(0)


async def minutes(sim, *loads):
    """A minute passes for each load, which is observed in its middle."""
    for load in loads:
        await sim.clock.advance(MINUTE / 2)
        await sim.nwdaf.observe("slice-load", sst=1, load=load)
        await sim.clock.advance(MINUTE / 2)


def figures(notification):
    """Its accuracyVal and accuSampleNbr, if it has them."""
    info = notification.get("accuInfo")
    return info and (info["accuracyVal"], info["accuSampleNbr"])


async def heard_figures(sim):
    return list(map(figures, await heard(sim)))


async def provide(sim, event=SLICES, rules=SELDOM, **attributes):
    """Subscribe to a model with ModelProvisionExt. The first is in the answer."""
    body = {"mLEventSubscs": [event], "notifUri": sim.sink("models").url, "suppFeats": "8"}
    body |= {"eventReq": rules | {"immRep": True}} | attributes
    return await sim.client.post(MODELS, json=body)


async def provided(sim, event=SLICES, rules=SELDOM):
    """The id of the first model."""
    response = await provide(sim, event, rules)
    assert response.status == 201, response
    return response.json()["mLEventNotifs"][0]["modelUniqueId"]


async def models_heard(sim):
    """The MLEventNotifs that have come since the last call."""
    await sim.clock.advance(0)
    bodies = [each for request in sim.sink("models").received for each in request.json()]
    sim.sink("models").clear()
    return [notif for each in bodies for notif in each["eventNotifs"]]


def monitoring(sim, *ids, **attributes):
    body = {"modelIds": list(ids), "notificationUri": sim.sink("monitor").url, "notifCorrId": "m"}
    return body | attributes


async def monitor(sim, *ids, **attributes):
    body = monitoring(sim, *ids, **attributes)
    response = await sim.client.post(f"{MONITOR}/subscriptions", json=body)
    await sim.clock.advance(0)
    return response


async def register(sim, model_id, **attributes):
    body = {"modelId": model_id, "consumerSetId": "set1.nwdafset.5gc.mnc001.mcc001"} | attributes
    response = await sim.client.post(f"{MONITOR}/registrations", json=body)
    await sim.clock.advance(0)
    return response


async def monitor_heard(sim):
    """The MLModelMonitorNotifys that have come since the last call."""
    await sim.clock.advance(0)
    bodies = [request.json() for request in sim.sink("monitor").received]
    sim.sink("monitor").clear()
    return bodies


def percentages(bodies):
    return [info["mlModelAcc"] for body in bodies for info in body.get("modelAccuInfos", ())]
