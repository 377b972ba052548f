"""The NWDAF's subscriptions to analytics and to models."""

from tests.store.recording.messages import (
    ANALYTICS,
    MODELS,
    analytics_subscription,
    at,
    model_subscription,
    observe_loads,
    period,
    slice_event,
)
from tests.store.replay import FIRST_ROOT, NEW_ROOT, values

LOAD = "loadLevelInformation"


async def script(rec, sst, load):
    snssais = {"snssais": [{"sst": sst}]}
    override = {"filter": snssais, "result": {"sliceLoadLevelInfos": [{LOAD: load} | snssais]}}
    await rec.send(204, "PUT", "/nfsim/v1/nwdaf/overrides/SLICE_LOAD_LEVEL", override)


async def analytics(rec):
    await rec.begin("nwdaf", nwdaf={"window": 0})  # each figure is the latest sample
    every_25 = {"notifMethod": "PERIODIC", "repPeriod": 25}
    featured = {"supportedFeatures": "FFFFF", "notifCorrId": "c"}
    in_time = {"timeAnaNeeded": at(20)}
    bodies = {
        "beyond": analytics_subscription("beyond", slice_event(1)) | featured,
        "periodic": analytics_subscription("periodic", slice_event(1), **every_25),
        "counted": analytics_subscription(
            "counted", slice_event(1), slice_event(2), maxReportNbr=2
        ),
        "muted": analytics_subscription("muted", slice_event(3), notifFlag="DEACTIVATE"),
        "guarded": analytics_subscription("guarded", slice_event(3), grpRepTime=30),
        "limited": analytics_subscription("limited", slice_event(1), monDur=at(40)),
        "scripted": analytics_subscription("scripted", slice_event(4)),
        "scripted-muted": analytics_subscription(
            "scripted-muted", slice_event(4), notifFlag="DEACTIVATE"
        ),
        "scripted-periodic": analytics_subscription(
            "scripted-periodic", slice_event(6), **every_25
        ),
        "needed": analytics_subscription("needed", slice_event(7, extraReportReq=in_time)),
        # Its first event is not served, and a row that was loaded ahead will cross the threshold.
        "ahead": analytics_subscription("ahead", {"event": "DISPERSION"}, slice_event(5)),
    }
    await rec.clock(3)
    uris = {name: await rec.create(ANALYTICS, body) for name, body in bodies.items()}
    await rec.clock(5)
    await observe_loads(rec, {1: 91, 3: 93})
    await script(rec, 4, 94)
    await script(rec, 6, 96)
    ahead = [{"sst": 5, "load": 95, "time": at(50)}]
    await rec.send(200, "POST", "/nfsim/v1/nwdaf/observations/slice-load", ahead)
    await rec.clock(10)
    await observe_loads(rec, {3: 13})
    told = {name: [[91]] for name in ("beyond", "counted", "limited")}
    assert rec.heard(LOAD) == told | {"scripted": [[94]]}

    await rec.keep()
    await rec.start()
    await rec.clock(11)
    await observe_loads(rec, {1: 92})
    await script(rec, 4, 95)
    assert rec.heard() == {}  # they were beyond their thresholds already
    await rec.clock(12)
    await observe_loads(rec, {1: 11, 3: 83})
    await script(rec, 4, 14)
    told = {name: [[11]] for name in ("beyond", "counted", "limited")}
    assert rec.heard(LOAD) == told | {"scripted": [[14]]}

    await rec.clock(28)
    assert rec.heard(LOAD, "failNotifyCode", "timeStampGen") == {
        "needed": [["UNSATISFIED_REQUESTED_ANALYTICS_TIME", at(20)]],
        "periodic": [[11, at(28)]],
        "scripted-periodic": [[96, at(28)]],
    }
    await rec.send(204, "DELETE", uris["scripted-periodic"])
    await rec.clock(34)
    await observe_loads(rec, {1: 81, 2: 82})
    assert rec.heard(LOAD) == {"beyond": [[81]], "limited": [[81]], "counted": [[82]]}
    await rec.clock(35)
    assert rec.heard(LOAD) == {"guarded": [[93, 13, 83]]}
    await rec.clock(40)
    await rec.send(404, "DELETE", uris["limited"])
    await observe_loads(rec, {1: 12, 2: 22})
    assert rec.heard(LOAD) == {"beyond": [[12]], "counted": [[22]]}
    await rec.send(404, "DELETE", uris["counted"])

    retrieval = analytics_subscription("muted", slice_event(3), notifFlag="RETRIEVAL")
    await rec.send(200, "PUT", uris["muted"], retrieval)
    active = analytics_subscription("scripted-muted", slice_event(4), notifFlag="ACTIVATE")
    await rec.send(200, "PUT", uris["scripted-muted"], active)
    assert rec.heard(LOAD) == {"muted": [[93, 13, 83]], "scripted-muted": [[94, 14]]}
    await rec.clock(53)
    assert rec.heard(LOAD, "timeStampGen") == {"ahead": [[95, at(50)]], "periodic": [[12, at(53)]]}

    lower = analytics_subscription("beyond", slice_event(1, loadLevelThreshold=10)) | featured
    await rec.send(200, "PUT", uris["beyond"], lower)
    assert rec.heard(LOAD) == {"beyond": [[12]]}
    for name in ("beyond", "periodic", "muted", "guarded"):
        await rec.send(204, "DELETE", uris[name])
    await observe_loads(rec, {1: 1, 3: 3})
    await rec.clock(200)
    assert rec.heard() == {}


async def models(rec):
    await rec.begin("nwdaf", nwdaf={"models": {"retrain_seconds": 20, "keep_seconds": 100}})

    def latest_url(consumer):
        return values(rec.bodies(consumer), "mLModelUrl")[-1]

    async def trained(url):
        """Of a new file only the time is compared, so that the forecaster may improve."""
        return await rec.read(url, "trainedAt")

    await observe_loads(rec, {1: 10, 2: 20, 3: 30})
    every_25 = {"notifMethod": "PERIODIC", "repPeriod": 25}
    bodies = {
        "periodic": model_subscription("periodic", 1, **every_25),
        "repeated": model_subscription("repeated", 3, **every_25),
        "on-change": model_subscription("on-change", 1) | {"suppFeats": "F"},
        "counted": model_subscription("counted", 1, maxReportNbr=3),
        "unchanged": model_subscription("unchanged", 2),
        "limited": model_subscription("limited", 2, monDur=at(60)),
        "muted": model_subscription("muted", 2, notifFlag="DEACTIVATE"),
    }
    bodies["repeated"]["mLEventSubscs"][0]["mLTargetPeriod"] = period(1_000, 2_000)
    await rec.clock(3)
    uris = {name: await rec.create(MODELS, body) for name, body in bodies.items()}
    replaced = latest_url("on-change")
    await rec.clock(25)
    await observe_loads(rec, {1: 30})
    await rec.clock(30)
    await observe_loads(rec, {1: 50})  # its training is due 20 s after the last
    current, limited = latest_url("on-change"), latest_url("limited")
    repeated = latest_url("repeated")
    once = dict.fromkeys(("periodic", "repeated", "unchanged", "limited"), 1)
    assert rec.counts() == once | {"on-change": 2, "counted": 2}

    await rec.keep()
    await rec.start()
    for url, seconds in ((replaced, 3), (current, 25)):
        assert (await rec.send(200, "GET", url))["body"]["trainedAt"] == at(seconds)
    await rec.clock(44)
    assert rec.heard() == {}
    await rec.clock(45)
    assert await trained(latest_url("on-change")) == [at(45)]
    assert rec.counts() == {"counted": 1, "on-change": 1}
    await rec.send(404, "DELETE", uris["counted"])
    await rec.clock(53)
    assert await trained(latest_url("periodic")) == [at(53)]
    assert latest_url("repeated") == repeated.replace(FIRST_ROOT, NEW_ROOT)  # it is unchanged
    assert rec.counts() == {"periodic": 1, "repeated": 1}

    await rec.send(204, "DELETE", uris["repeated"])
    await rec.send(200, "PUT", uris["muted"], model_subscription("muted", 2, notifFlag="RETRIEVAL"))
    assert rec.counts() == {"muted": 1}
    await rec.clock(70)
    await rec.send(404, "DELETE", uris["limited"])
    await observe_loads(rec, {2: 40})
    await rec.send(200, "PUT", uris["on-change"], bodies["on-change"] | {"notifCorreId": "renamed"})
    assert rec.heard("notifCorreId") == {"unchanged": [["unchanged"]], "on-change": [["renamed"]]}

    await rec.clock(78)
    assert rec.counts() == {"periodic": 1}
    await rec.send(204, "DELETE", uris["periodic"])

    # A file goes 100 s after it was replaced, or its subscription ended.
    for url, seconds in ((replaced, 125), (current, 145), (limited, 160)):
        await rec.clock(seconds - 1)
        await rec.send(200, "GET", url, select=[])
        await rec.clock(seconds)
        await rec.send(404, "GET", url)
