from tests.support.nwdaf import (
    NEXT_HOUR,
    OVERRIDES,
    SUBSCRIPTIONS,
    UE1,
    ask,
    at,
    heard,
    nwdaf_sim,
    subscribe,
    subscription,
)
from tests.support.nwdaf_traffic import CHAT, VIDEO, flow, observe

pytestmark = nwdaf_sim()

EVENT = {"event": "PFD_DETERMINATION", "appIds": ["video"]}
SERVER = ["permit out 6 from 192.0.2.1 443 to any"]


async def suggested(sim):
    infos = [info for each in await heard(sim) for info in each["pfdDetermInfos"]]
    return [pfd for info in infos for pfd in info["suggPfdInfoList"]]


async def once(sim, **attributes):
    await subscribe(sim, EVENT | attributes, evtReq={"notifMethod": "ONE_TIME"})
    return [{k: v for k, v in pfd.items() if k != "pfdId"} for pfd in await suggested(sim)]


async def test_the_confidence_is_the_applications_share_of_the_matching_flows(nf_sim):
    await observe(nf_sim)
    shared = flow(-9, UE1, VIDEO | {"appId": "chat", "domainName": "chat.example"})
    page = flow(-9, UE1, appId="video", url="http://example.com/play?user=1")
    await nf_sim.nwdaf.observe("ue-traffic", [shared, page])

    assert await once(nf_sim) == [
        {"domainNames": ["cdn.example.com"], "pfdConfidence": 100},
        {"ip3TupleList": SERVER, "pfdConfidence": 80},
        {"urls": ["http://example.com/play"], "pfdConfidence": 100},
    ]
    assert [each["pfdConfidence"] for each in await once(nf_sim, dnns=["ims"])] == [100, 100]
    assert await once(nf_sim, snssais=[{"sst": 2}]) == []
    assert len(await once(nf_sim, extraReportReq={"maxObjectNbr": 1})) == 1


async def test_only_other_pfds_are_notified_and_ids_stay(nf_sim):
    await subscribe(nf_sim, EVENT | {"appIds": ["chat"]})
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-9, UE1, CHAT)])
    (first,) = await suggested(nf_sim)
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-8, UE1, CHAT), flow(-8, UE1, CHAT, appId="x")])
    assert await suggested(nf_sim) == []

    await nf_sim.nwdaf.observe("ue-traffic", [flow(-7, UE1, CHAT, remotePort=80)])

    old, new = await suggested(nf_sim)
    assert old["pfdId"] == first["pfdId"] != new["pfdId"]


async def test_it_needs_a_subscription_applications_and_the_past(nf_sim):
    async def post(event):
        return await nf_sim.client.post(SUBSCRIPTIONS, json=subscription(nf_sim, event))

    assert (await ask(nf_sim, "PFD_DETERMINATION", appIds=["video"])).status == 400
    assert (await post({"event": "PFD_DETERMINATION"})).status == 400
    assert (await post(EVENT | {"extraReportReq": NEXT_HOUR})).cause == "PREDICTION_NOT_ALLOWED"


async def test_it_is_scripted_as_a_notification(nf_sim):
    info = {"appId": "video", "suggPfdInfoList": [{"pfdId": "1", "ip3TupleList": SERVER}]}
    result = {"event": "PFD_DETERMINATION", "pfdDetermInfos": [info]}
    await nf_sim.client.put(f"{OVERRIDES}/PFD_DETERMINATION", json={"result": result})

    await subscribe(nf_sim, EVENT)

    assert await heard(nf_sim) == [result | {"timeStampGen": at(0)}]
