"""The NWDAF's data subscriptions."""

from tests.store.recording.messages import (
    DATA,
    OUTSIDE_SMF,
    RECORDS,
    at,
    data_subscription,
    formatted,
    period,
    session,
    smf_data,
    smf_notification,
    store_sessions,
    uri_of,
)
from tests.store.replay import FIRST_ROOT, values

SETTINGS = OUTSIDE_SMF | {"data": {"fetch_seconds": 100}}
COUNT_BY_MINUTE = {"procInstruct": {"eventId": {"smfEvent": "PDU_SES_EST"}, "procInterval": 60}}


async def fetch(rec, status, notification):
    instruction = notification["fetchInstruct"]
    answer = await rec.send(status, "POST", instruction["fetchUri"], instruction["fetchCorrIds"])
    return values(answer, "pduSeId")


async def new_data(rec):
    await rec.begin("nwdaf,adrf", nwdaf=SETTINGS)
    callback, uris, bodies = rec.callback_uri(), {}, {}

    async def subscribe(name, ue, more=None, **options):
        bodies[name] = data_subscription(name, smf_data(ue=ue, **options), **more or {})
        uris[name] = await rec.create(DATA, bodies[name])

    async def report(number, seconds, *ues):
        for ue in ues:
            await rec.send(204, "POST", callback, smf_notification(session(number, seconds, ue)))

    async def archived():
        search = {"smf-data-sub": smf_data()["smfDataSub"], "time-period": period(0, 100)}
        return await rec.read(RECORDS, "pduSeId", **search)

    # Those for UE 1 hold their data back, and those for UE 2 send it at once.
    await rec.clock(3)
    await subscribe("trigger", 3)
    await subscribe("dependent", 1, formatted(depEventSubId=uris["trigger"].rpartition("/")[2]))
    await subscribe("periodic", 1, formatted(notifyPeriod=25))
    await subscribe("slowing", 4, formatted(notifyPeriodInc=30))
    await subscribe("window", 1, formatted(notifyWindow=period(40, 50)))
    await subscribe("summary", 1, COUNT_BY_MINUTE)
    await subscribe("muted", 1, notifFlag="DEACTIVATE")
    await subscribe("guarded", 1, grpRepTime=20)
    second = {"notifUri": uri_of("second"), "notifCorrId": "2"}
    await subscribe("first", 2, {"suppFeat": "FF", "notifEndpoints": [second]})
    await subscribe("fetching", 2, {"formatInstruct": {"consTrigNotif": True}})
    await subscribe("archived", 2, {"adrfId": rec.sim.instance_id("adrf")})
    await subscribe("counted", 2, maxReportNbr=3)
    await subscribe("limited", 2, expiry=at(70))
    await subscribe("ended", 2, maxReportNbr=1)
    await subscribe("forgotten", 2, maxReportNbr=1)
    await rec.clock(5)
    await report(1, 5, 1, 2, 4)
    rec.outage(path=RECORDS)
    await rec.consumer("second", 503)
    await report(2, 5, 1, 2)
    await rec.clock(10)
    assert await archived() == [1]
    instruction = rec.bodies("fetching")[0]
    at_once = ("first", "second", "archived", "counted", "limited")
    just_one = {name: [[1]] for name in ("slowing", "ended", "forgotten")}
    assert rec.heard("pduSeId") == {n: [[1], [2]] for n in at_once} | just_one | {
        "fetching": [[], []]
    }

    await rec.keep()
    await rec.consumer("second", 204)
    await rec.start(FIRST_ROOT)
    assert rec.heard("pduSeId") == {"second": [[2]]}
    assert await archived() == [1, 2]
    assert await fetch(rec, 200, instruction) == [1]
    await rec.send(204, "DELETE", uris["ended"])
    await report(3, 10, 1, 2, 4)
    assert await archived() == [1, 2, 3]
    assert await fetch(rec, 200, *rec.bodies("fetching")) == [3]
    assert rec.bodies("counted")[0]["terminationReq"] == "true"
    assert rec.heard("pduSeId") == {name: [[3]] for name in at_once} | {"fetching": [[]]}

    await report(4, 10, 3)
    assert rec.heard("pduSeId") == {"trigger": [[4]], "dependent": [[1, 2, 3]]}
    await rec.clock(45)
    assert rec.heard("pduSeId", "notifTimestamp") == {
        "guarded": [[1, 2, 3, at(25)]],
        "periodic": [[1, 2, 3, at(28)]],
        "slowing": [[3, at(35)]],
        "window": [[1, 2, 3, at(40)]],
    }
    retrieval = data_subscription("muted", smf_data(ue=1, notifFlag="RETRIEVAL"))
    await rec.send(200, "PUT", uris["muted"], retrieval)
    assert rec.heard("pduSeId") == {"muted": [[1, 2, 3]]}
    await rec.send(200, "PUT", uris["first"], bodies["first"] | {"notifCorrId": "renamed"})
    for name in ("counted", "fetching", "archived", "guarded", "dependent", "muted"):
        await rec.send(204, "DELETE", uris[name])
    await report(5, 45, 2)
    assert rec.heard("notifCorrId") == {
        "first": [["renamed"]],
        "second": [["2"]],
        "limited": [["limited"]],
    }
    await rec.clock(104)
    assert rec.heard("count", "terminationReq", "notifTimestamp") == {
        "window": [["true", at(50)]],
        "summary": [[3, at(63)]],
        "limited": [["true", at(70)]],
    }
    assert await fetch(rec, 200, instruction) == [1]
    await rec.clock(105)
    await fetch(rec, 404, instruction)
    await rec.send(404, "DELETE", uris["forgotten"])
    await rec.clock(10)  # it would be good again now, had it not been deleted
    await fetch(rec, 404, instruction)
    assert rec.upstream_calls() == []


async def past_data(rec):
    await rec.begin("nwdaf,adrf", nwdaf=SETTINGS, adrf={"batch_reports": 1})
    callback, uris = rec.callback_uri(), {}

    async def subscribe(name, **more):
        past = {"timePeriod": period(-100, -20)} | more
        uris[name] = await rec.create(DATA, data_subscription(name, smf_data(ue=1), **past))

    reports = [session(number, number - 50) for number in range(1, 11)]
    await store_sessions(rec, *reports)
    for report in reports:
        await rec.send(204, "POST", callback, smf_notification(report))
    # More is owed than the outbox takes at once.
    await rec.consumer("owed", 503)
    one_by_one = formatted(notifyPeriod=1, maxClubbedNotif=1)
    await subscribe("owed", **one_by_one)
    await rec.clock(1)
    await subscribe("held", **formatted(notifyPeriod=30))
    # One has had two notifications from the ADRF, which will repeat the second. Another has yet
    # to subscribe there.
    from_adrf = {"adrfId": rec.sim.instance_id("adrf")}
    rec.sim.faults.add("delay", direction="out", nf="adrf", seconds=0.001, times=1)
    rec.sim.faults.add("lose-response", direction="out", nf="adrf")
    await subscribe("retrieving", **from_adrf)
    rec.outage(nf="nwdaf", path="/nadrf-*")
    await subscribe("unsubscribed", **from_adrf)
    assert await rec.owed() == {"owed": 8, "an NF": 8}
    assert rec.heard("pduSeId") == {"owed": [[1]], "retrieving": [[1], [2]]}

    await rec.keep()
    await rec.consumer("owed", 204)
    await rec.start()
    for name in ("owed", "retrieving", "unsubscribed"):
        assert rec.bodies(name)[-1]["terminationReq"] == "true"
    each = [[number] for number in range(1, 11)]
    assert rec.heard("pduSeId") == {"owed": each, "retrieving": each[2:], "unsubscribed": each}
    at_adrf = [call for call in rec.upstream_calls() if "nadrf" in call]
    assert [call.split()[1] for call in at_adrf] == ["DELETE", "DELETE", "POST"]
    await rec.clock(31)
    assert rec.heard("pduSeId") == {"held": [list(range(1, 11))]}
    for uri in uris.values():
        await rec.send(204, "DELETE", uri)
