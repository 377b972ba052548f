"""The DCAF's event subscriptions."""

from tests.store.recording.messages import (
    EXPOSURE,
    Ue,
    access_profile,
    af_subscription,
    at,
    provision,
    uri_of,
)
from tests.store.replay import values

SUMS = {"aggregationFunctions": ["SUM"]}
MERGE_PATCH = {"content-type": "application/merge-patch+json"}


async def subscriptions(rec):
    await rec.begin("dcaf")
    await provision(rec)
    await provision(rec, app="quiet")  # it has no report after the store is kept
    by_minute = access_profile(timeAccessRestrictions={"duration": 60} | SUMS)
    await provision(rec, by_minute, app="buckets")
    over_users = access_profile(userAccessRestrictions={"groupIds": [], "userIds": []} | SUMS)
    await provision(rec, over_users, app="users")
    bodies = {
        "on-event": af_subscription("on-event") | {"suppFeat": "FFFF"},
        "periodic": af_subscription("periodic", notifMethod="PERIODIC", repPeriod=25),
        "quiet": af_subscription("quiet", "quiet", notifMethod="PERIODIC", repPeriod=25),
        "grouped": af_subscription("grouped", grpRepTime=20),
        "muted": af_subscription("muted", notifFlag="DEACTIVATE"),
        "counted": af_subscription("counted", maxReportNbr=3),
        "limited": af_subscription("limited", monDur=at(40)),
        "bucket": af_subscription("bucket", "buckets"),
        "users": af_subscription("users", "users"),
    }
    await rec.clock(3)
    uris = {name: await rec.create(EXPOSURE, body) for name, body in bodies.items()}
    video, buckets = await Ue.connect(rec), await Ue.connect(rec, app="buckets")
    first, second = [await Ue.connect(rec, ue, "users") for ue in (1, 2)]
    await rec.clock(5)
    await video.traffic(1, 5)
    await video.traffic(2, 5)
    await buckets.traffic(100, 5)
    await (await Ue.connect(rec, app="quiet")).traffic(10, 5)
    await first.traffic(1_000, 5)
    await rec.clock(10)
    assert rec.heard("ulVol") == {name: [[1], [2]] for name in ("on-event", "counted", "limited")}

    await rec.keep()
    await rec.start()
    for uri in uris.values():
        await rec.send(200, "GET", uri)
    assert rec.heard() == {}
    await video.traffic(3, 10)
    assert rec.heard("ulVol") == {name: [[3]] for name in ("on-event", "counted", "limited")}
    await rec.send(404, "GET", uris["counted"])
    await buckets.traffic(200, 10)
    await second.traffic(2_000, 10)
    assert rec.heard("ulVol") == {"users": [[3_000]]}

    await rec.clock(25)
    assert rec.heard("ulVol", "timeStamp") == {"grouped": [[1, 2, 3, at(25)]]}
    await rec.clock(30)
    assert rec.heard("ulVol", "timeStamp") == {
        "periodic": [[1, 2, 3, at(28)]],
        "quiet": [[10, at(28)]],
    }
    await rec.send(200, "PUT", uris["muted"], af_subscription("muted", notifFlag="RETRIEVAL"))
    assert rec.heard("ulVol") == {"muted": [[1, 2, 3]]}
    await rec.send(204, "DELETE", uris["grouped"])
    await rec.clock(39)
    await rec.send(200, "GET", uris["limited"], select=[])
    await rec.clock(40)
    await rec.send(404, "GET", uris["limited"])

    await video.traffic(4, 40)
    assert rec.heard("ulVol") == {"on-event": [[4]]}
    await rec.send(200, "PUT", uris["periodic"], bodies["periodic"] | {"notifId": "renamed"})
    await rec.send(200, "PUT", uris["muted"], af_subscription("muted", notifFlag="ACTIVATE"))
    await rec.clock(60)
    assert rec.heard("ulVol", "timeStamp") == {
        "muted": [[4, at(40)]],
        "periodic": [[4, at(53)]],
        "bucket": [[300, at(60)]],
    }
    for name in ("on-event", "periodic", "muted"):
        await rec.send(204, "DELETE", uris[name])
    await video.traffic(5, 60)
    await rec.clock(120)
    assert rec.heard() == {}


async def access(rec):
    """What a subscription may see rests on its consumer's type, sampling and authorization."""
    await rec.begin("dcaf")

    async def reconfigure(uri, **changes):
        await rec.send(200, "PATCH", uri, changes, headers=MERGE_PATCH, select=[])

    downlink_only = access_profile("others", parameters=["dlVol"])
    typed = await provision(rec, access_profile("nwdafs", ["NWDAF"]), downlink_only, app="typed")
    as_nwdaf = {"user-agent": "NWDAF-1"}
    await rec.create(EXPOSURE, af_subscription("typed", "typed"), headers=as_nwdaf)
    await provision(rec, app="sampled")
    await rec.create(EXPOSURE, af_subscription("sampled", "sampled", sampRatio=50))
    admitted = await provision(rec, app="admitted", authorizationURL=uri_of("admits"))
    await rec.create(EXPOSURE, af_subscription("admitted", "admitted"))
    await rec.create(EXPOSURE, af_subscription("undecided", "undecided"))
    await rec.consumer("decides", 503)
    await provision(rec, app="undecided", authorizationURL=uri_of("decides"))
    ues = [await Ue.connect(rec, app=app) for app in ("typed", "admitted", "undecided")]
    population = [await Ue.connect(rec, ue, "sampled") for ue in range(12)]
    for number, ue in enumerate(population):
        await ue.traffic(number, 0)
    sample = values(rec.bodies("sampled"), "ulVol")
    assert 0 < len(sample) < len(population)
    assert list(rec.heard()) == ["admits", "decides", "sampled"]

    await rec.keep()
    await rec.consumer("decides", 204)
    await rec.start()
    assert rec.heard("externalApplicationId") == {"decides": [["undecided"]]}
    for number, ue in enumerate(population):
        await ue.traffic(number, 0)
    assert rec.heard("ulVol") == {"sampled": [[number] for number in sample]}
    # A change of the configuration has each subscription's access worked out again.
    await reconfigure(typed, dataAccessProfiles=[downlink_only, access_profile("new", ["NWDAF"])])
    await reconfigure(admitted, dataAccessProfiles=[access_profile(parameters=["ulVol"])])
    statuses = (200, 200, 204)  # 200 tells of a changed configuration
    for ue, status in zip(ues, statuses, strict=True):
        await ue.traffic(7, 0, status)
    assert rec.heard("ulVol") == {name: [[7]] for name in ("typed", "admitted", "undecided")}
