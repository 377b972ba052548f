"""Builders for the tests of accuracy, whose forecaster says that the last value stays."""

from tests.support.nwdaf import MINUTE, SETTINGS, heard, slice_event, subscription

MONITOR = "/nnwdaf-mlmodelmonitor/v1"
AHEAD = {"offsetPeriod": MINUTE}
EACH_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": MINUTE}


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
