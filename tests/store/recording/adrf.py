"""The ADRF's retrieval subscriptions, and its storage subscriptions at an NWDAF and a DCCF."""

from tests.store.recording.messages import (
    ADRF,
    RECORDS,
    RETRIEVALS,
    Ue,
    af_data,
    at,
    formatted,
    instance,
    observe_loads,
    provision,
    retrieval_subscription,
    session,
    slice_event,
    smf_data,
    smf_notification,
    store_sessions,
)
from tests.store.replay import FIRST_ROOT, OUTSIDE, values

REMOVAL = f"{ADRF}/request-storage-sub-removal"
AT_DATA, AT_EVENTS = "nnwdaf-datamanagement", "nnwdaf-eventssubscription"
AT_DCCF = "ndccf-datamanagement"


async def fetch(rec, status, notification):
    (fetch_id,) = notification["fetchInstruct"]["fetchCorrIds"]
    answer = await rec.send(status, "GET", RECORDS, params={"fetch-correlation-ids": fetch_id})
    return values(answer, "pduSeId")


async def retrieval(rec):
    await rec.begin("adrf", adrf={"batch_reports": 1, "fetch_seconds": 100})
    # They are stored against the order of their times, which a replay has to follow.
    await store_sessions(rec, *(session(n, n - 50) for n in range(11, 0, -1)))
    await store_sessions(rec, session(20, -5, ue=2))
    for name in ("replaying", "following"):
        await rec.consumer(name, 503)
    bodies = {
        "replaying": retrieval_subscription("replaying", -60, 200, ue=1),
        "following": retrieval_subscription("following", -60, 200, ue=3),
        "waiting": retrieval_subscription("waiting", -60, 60, ue=2, suppFeat="4"),
        "fetching": retrieval_subscription("fetching", -60, 200, ue=2, consTrigNotif=True),
        "ended": retrieval_subscription("ended", -60, -1, ue=2),
        "forgotten": retrieval_subscription("forgotten", -60, -1, ue=2),
    }
    uris = {name: await rec.create(RETRIEVALS, body) for name, body in bodies.items()}
    await store_sessions(rec, session(12, -55), *(session(n, 0, ue=3) for n in range(31, 41)))
    await rec.clock(10)
    (instruction,) = rec.bodies("fetching")
    assert values(rec.bodies("ended"), "terminationReq") == [True]
    assert values(rec.bodies("waiting"), "pduSeId") == [20]
    assert await rec.owed() == {"replaying": 8, "following": 8}

    await rec.keep()
    for name in ("replaying", "following"):
        await rec.consumer(name, 204)
    await rec.start()
    assert rec.heard("pduSeId") == {
        "replaying": [[n] for n in range(1, 13)],
        "following": [[n] for n in range(31, 41)],
    }
    assert await fetch(rec, 200, instruction) == [20]
    await rec.send(204, "DELETE", uris["ended"])
    await rec.send(404, "DELETE", uris["ended"])

    await store_sessions(rec, session(13, 10), session(21, 10, ue=2))
    assert await fetch(rec, 200, *rec.bodies("fetching")) == [21]
    assert rec.heard("pduSeId") == {"replaying": [[13]], "waiting": [[21]], "fetching": [[]]}
    await rec.clock(60)
    assert rec.heard("terminationReq") == {"waiting": [[True]]}
    await rec.clock(99)
    assert await fetch(rec, 200, instruction) == [20]
    await rec.clock(100)
    await fetch(rec, 204, instruction)
    await rec.send(404, "DELETE", uris["forgotten"])
    await rec.send(204, "DELETE", uris["waiting"])
    await rec.send(204, "DELETE", uris["following"])
    await rec.clock(200)
    assert rec.heard("terminationReq") == {"replaying": [[True]], "fetching": [[True]]}
    await rec.clock(10)  # it would be good again now, had it not been deleted
    await fetch(rec, 204, instruction)


async def storage(rec):
    dccf = {"nf_type": "DCCF", "api_root": OUTSIDE, "instance_id": instance(7)}
    await rec.begin("adrf,nwdaf,dcaf", peers=[dccf])
    await provision(rec)
    ue = await Ue.connect(rec)
    at_nwdaf = {"targetNfId": rec.sim.instance_id("nwdaf")}
    data = at_nwdaf | {"dataSub": af_data()}
    analytics = at_nwdaf | {"anaSub": {"eventSubscriptions": [slice_event(1)]}}
    remote = {"targetNfId": instance(7), "dataSub": smf_data()}
    references = {}

    async def request(data_set, body):
        tagged = body | {"dataSetTag": {"dataSetId": data_set}}
        answer = await rec.send(
            200, "POST", f"{ADRF}/request-storage-sub", tagged, select=["transRefId"]
        )
        (references[data_set],) = answer["body"]["transRefId"]

    async def remove(data_set, status=204):
        await rec.send(status, "POST", REMOVAL, {"transRefId": references[data_set]})

    async def stored(data_set, attribute):
        return await rec.read(RECORDS, attribute, **{"data-set-id": data_set})

    async def dccf_notifies(status, callback, number):
        content = {"smfEventNotifs": [smf_notification(session(number, 0))]}
        body = {"dataNotifCorrId": "dccf", "timeStamp": at(0), "dataNotif": content}
        headers = {"3gpp-sbi-request-info": f"idempotency-key={number}"}
        await rec.send(status, "POST", callback, body, headers=headers)

    for name, body in (("data", data), ("analytics", analytics), ("remote", remote)):
        await request(f"{name}-1", body)
        await request(f"{name}-2", body)
    callback = rec.callback_uri()
    await request("fetched", data | {"formatInstruct": {"consTrigNotif": True}})
    await request("removed", data | formatted(notifyPeriod=7))
    await request("ended", at_nwdaf | {"dataSub": af_data(maxReportNbr=1)})
    await ue.traffic(1, 0)
    await observe_loads(rec, {1: 81})
    await dccf_notifies(204, callback, 1)
    # Each of these leaves a piece of work undone: a fetch, an unsubscription, a subscription,
    # and the NWDAF's notifications.
    rec.outage(nf="adrf")
    await ue.traffic(2, 0)
    await remove("removed")
    await request("unsubscribed", analytics | {"anaSub": {"eventSubscriptions": [slice_event(2)]}})
    rec.outage(nf="nwdaf")
    await observe_loads(rec, {1: 1})
    assert await stored("data-1", "ulVol") == [1, 2]
    assert await stored("fetched", "ulVol") == [1]
    assert await stored("analytics-1", "loadLevelInformation") == [81]

    await rec.keep()
    await rec.start(FIRST_ROOT)
    assert rec.upstream_calls() == [f"adrf DELETE {AT_DATA} 204", f"adrf POST {AT_EVENTS} 201"]
    assert await stored("fetched", "ulVol") == [1, 2]
    await request("data-3", data)
    await request("analytics-3", analytics)
    await request("remote-3", remote)
    assert rec.upstream_calls() == []

    await rec.clock(400)  # so that the loads so far have left the NWDAF's window
    await ue.traffic(3, 400)
    await observe_loads(rec, {1: 82, 2: 83})
    await dccf_notifies(204, callback, 1)  # a repeat
    await dccf_notifies(204, callback, 2)
    for data_set in ("data-1", "data-2", "fetched"):
        assert await stored(data_set, "ulVol") == [1, 2, 3]
    assert await stored("data-3", "ulVol") == [3]
    assert await stored("ended", "ulVol") == [1]
    assert await stored("analytics-2", "loadLevelInformation") == [41, 81, 82]
    assert await stored("analytics-3", "loadLevelInformation") == [82]
    assert await stored("unsubscribed", "loadLevelInformation") == [83]
    assert await stored("remote-1", "pduSeId") == [1, 2]

    # Only a producer in another process has to be told of a new apiRoot.
    await rec.start()
    new_callback = rec.callback_uri()
    assert rec.upstream_calls() == [f"adrf DELETE {AT_DCCF} 204", f"adrf POST {AT_DCCF} 201"]
    await dccf_notifies(204, new_callback, 3)
    assert await stored("remote-3", "pduSeId") == [2, 3]
    await dccf_notifies(404, callback, 4)

    for name, service in (("data", AT_DATA), ("analytics", AT_EVENTS), ("remote", AT_DCCF)):
        await remove(f"{name}-1")
        await remove(f"{name}-3")
        assert rec.upstream_calls() == []
        await rec.send(204, "POST", REMOVAL, {"dataSetId": f"{name}-2"})
        assert rec.upstream_calls() == [f"adrf DELETE {service} 204"]
    await remove("removed", 404)
    await remove("ended")
    assert rec.upstream_calls() == []
