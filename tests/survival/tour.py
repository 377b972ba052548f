"""The tour of tests/support, and then the NFs that the first release did not have."""

from tests.support import adrf, nwdaf
from tests.support import nwdaf_accuracy as accuracy
from tests.support import tour as released
from tests.support.dccf import ANALYTICS, API, CONFIGURATIONS, DATA, PROFILES
from tests.support.workload import created
from tests.survival.coordination import relayed

SETTINGS = released.SETTINGS | {
    "nf": released.SETTINGS["nf"] + ",dccf,mfaf",
    "dccf": {"mfaf": True},
}


async def tour(sim):
    """Gives the GETs, as (path, query), that show what was stored."""
    reads = await released.tour(sim)
    for visit in (_dccf, _mfaf):
        await visit(sim.client, sim.sink().url, sim.instance_id("adrf"))
    await _accuracy(sim)
    await sim.clock.advance(0)
    return reads


async def _create_and_replace(client, url, body):
    assert (await client.put(await created(client, url, body), json=body)).ok


async def _accuracy(sim):
    event = accuracy.checked(accuPeriod=100, accuDevThr=50)
    body = nwdaf.subscription(sim, event, evtReq=accuracy.EACH_MINUTE | {"maxReportNbr": 5})
    path = await created(sim.client, nwdaf.SUBSCRIPTIONS, body)
    model = await accuracy.provided(sim, rules=accuracy.SELDOM | {"maxReportNbr": 5})
    assert (await accuracy.register(sim, model)).ok
    monitoring = accuracy.monitoring(sim, model, accuThreshold=50)
    await _create_and_replace(sim.client, f"{accuracy.MONITOR}/subscriptions", monitoring)
    event["feedback"] = {"actionTimes": [adrf.NOW], "impactInd": True}
    assert (await sim.client.put(path, json=body)).ok


async def _dccf(client, callback, adrf_id):
    for load in relayed():
        await load.prepare(client, callback)
        body = load.request(callback, load.reporting, 1) | {"adrfId": adrf_id}
        body["formatInstruct"] = {"consTrigNotif": True}
        await _create_and_replace(client, DATA, body)
        assert (await load.write(client, 4)).ok
    assert (await client.post(f"{API}/transfer-data-sub", json=body)).ok
    event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}
    asked = {"eventSubscriptions": [event], "notificationURI": adrf.CALLBACK}
    asked["evtReq"] = {"maxReportNbr": 100}
    own = {"anaNotifUri": callback, "anaNotifCorrId": "c"}
    await _create_and_replace(client, ANALYTICS, own | {"anaSub": asked})
    await _create_and_replace(client, PROFILES, adrf.asking("amf") | {"adrfId": adrf_id})


async def _mfaf(client, callback, adrf_id):
    path = "/mfaf-callbacks/v1/notifications/smf"
    message = {
        "notificationURI": callback,
        "correId": "c",
        "mfafNotiInfo": {"mfafNotifUri": client.base_url + path, "mfafCorreId": "smf"},
        "formatInstruct": {"reportingOptions": {"notifyPeriod": 60}},
        "adrfId": adrf_id,
    }
    await _create_and_replace(client, CONFIGURATIONS, {"messageConfigurations": [message]})
    assert (await client.post(path, json=adrf.notifications("smf", adrf.report("smf", 1))[0])).ok
