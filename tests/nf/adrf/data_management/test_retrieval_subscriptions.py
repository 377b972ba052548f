"""Retrieval subscriptions."""

import asyncio
import random

import pytest

from nfsim import Simulator
from nfsim.nf.adrf.data_management import batches
from tests.support.adrf import (
    NOW,
    RECORDS,
    RETRIEVALS,
    Adrf,
    asking,
    at,
    listing,
    period,
    record,
    refusal,
    report,
    reports_in,
    subscription,
)

pytestmark = pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW)

AMF = asking("amf")


def settings(**adrf):
    return pytest.mark.nf_sim(adrf=adrf)


def series(numbers):
    return [report("amf", 1, number) for number in numbers]


async def fetched(adrf, *notifications):
    ids = [each for n in notifications for each in n["fetchInstruct"]["fetchCorrIds"]]
    return await adrf.get(fetch_correlation_ids=ids)


async def test_a_subscription_is_created_notified_and_deleted(adrf):
    await adrf.store(record("amf"))
    created = await adrf.client.post(RETRIEVALS, json=adrf.retrieval(AMF, suppFeat="1F"))
    assert (created.status, created.json()) == (201, adrf.retrieval(AMF, suppFeat="F"))
    assert await adrf.notified() == [
        {"notifCorrId": "c", "timeStamp": NOW, "dataNotif": listing("amf", report("amf"))}
    ]
    callback = adrf.sim.sink().received[0].headers["3gpp-sbi-callback"]
    assert callback == "Nadrf_DataManagement_adrfDataRetrievalNotification"
    location = created.headers["location"]
    assert (await adrf.client.delete(location)).status == 204
    assert refusal(await adrf.client.delete(location))[:2] == (404, "SUBSCRIPTION_NOT_FOUND")
    await adrf.store(record("amf"))
    await adrf.sim.clock.advance(4000)
    assert len(await adrf.notified()) == 1


@settings(batch_reports=3)
@pytest.mark.parametrize("who", [None, 1])
async def test_the_replay_is_in_time_order_and_in_bounded_batches(adrf, who):
    times = [time // 2 for time in range(-40, 0)]
    shuffled = random.Random(1).sample(times, len(times))
    for first in range(0, 40, 8):
        await adrf.store(record("amf", *series(shuffled[first : first + 8])))
    await adrf.subscribe(asking("amf", subscription("amf", who)))
    notified = await adrf.notified()
    assert reports_in(*notified) == series(times)
    assert [len(reports_in(each)) for each in notified] == [3] * 13 + [1]


@settings(batch_reports=2)
async def test_storing_during_the_replay_shows_every_report_once(adrf):
    await adrf.store(record("amf", *series(range(0, 200, 2))))

    async def store_all(numbers):
        for number in numbers:
            await adrf.store(record("amf", *series([number])))

    async def subscribe_thrice():
        for name in "abc":
            await adrf.subscribe(AMF, name)

    await asyncio.gather(subscribe_thrice(), *(store_all(range(n, 200, 8)) for n in (1, 3, 5, 7)))
    for name in "abc":
        seen = reports_in(*await adrf.notified(name))
        assert sorted(seen, key=lambda each: each["timeStamp"]) == series(range(200))


@settings(batch_reports=1)
async def test_a_stalled_consumer_holds_the_replay_and_misses_nothing(adrf):
    await adrf.store(record("amf", *series(range(30))))
    sink = adrf.sim.sink()
    sink.stall()
    await adrf.subscribe(AMF)
    await sink.wait(1)
    await adrf.store(record("amf", *series([40, -5])))
    await adrf.remove(asking("amf", suffix="Spec"), period(20, 29))
    assert (await adrf.sim.deliveries.list())["pendingCount"] == 8
    sink.recover()
    assert reports_in(*await adrf.notified()) == series([*range(20), 40, -5])


@settings(batch_reports=1)
async def test_a_refused_notification_is_listed_and_the_rest_follow(adrf):
    await adrf.store(record("amf", *series(range(12))))
    adrf.sim.sink().fail(400, times=9)
    await adrf.subscribe(AMF)
    assert reports_in(*await adrf.notified()) == series(range(12))
    assert (await adrf.sim.deliveries.list())["failedCount"] == 9


async def test_a_match_is_found_behind_many_that_are_not(adrf, monkeypatch):
    monkeypatch.setattr(batches, "_MAX_SKIPPED", 10)
    others = [report("nsacf", 2, -9)] * 45
    await adrf.store(record("nsacf", *others, report("nsacf", 1, -1)))
    await adrf.subscribe(asking("nsacf", subscription("nsacf", 1)))
    assert reports_in(*await adrf.notified()) == [report("nsacf", 1, -1)]
    await adrf.store(record("nsacf", *others, report("nsacf", 1, 1)))
    assert reports_in(*await adrf.notified())[1:] == [report("nsacf", 1, 1)]


async def test_a_new_report_is_noticed_after_the_newest_was_deleted(adrf):
    stored = await adrf.store(record("amf", *series([1])))
    await adrf.subscribe(AMF)
    await adrf.notified()
    await adrf.client.delete(f"{RECORDS}/{stored}")
    await adrf.store(record("amf", *series([2])))
    assert reports_in(*await adrf.notified()) == series([1, 2])


async def test_a_restart_resumes_the_replay_where_it_was(tmp_path):
    config = {"db": tmp_path / "db", "clock": "manual", "clock_start": NOW}
    config |= {"adrf": {"batch_reports": 1}, "delivery": {"first_wait": 60}}
    async with Simulator(["adrf"], **config) as sim:
        await Adrf(sim).store(record("amf", *series(range(20))))
        sim.sink().fail(503)
        await Adrf(sim).subscribe(AMF)
        await sim.clock.advance(0)
    async with Simulator(["adrf"], **config) as sim:
        await Adrf(sim).store(record("amf", *series([-1])))
        assert reports_in(*await Adrf(sim).notified()) == series([*range(20), -1])


@settings(batch_reports=2, fetch_seconds=30)
async def test_consumer_triggered_notifications_are_fetched_until_they_expire(adrf):
    await adrf.store(record("amf", *series([1, 2, 3])))
    await adrf.subscribe(AMF, consTrigNotif=True)
    first, second = await adrf.notified()
    assert first.keys() == {"notifCorrId", "timeStamp", "fetchInstruct"}
    assert first["fetchInstruct"]["fetchUri"] == adrf.sim.url + RECORDS
    assert first["fetchInstruct"]["expiry"] == at(30)
    assert await fetched(adrf, second) == record("amf", *series([3]))
    assert await fetched(adrf, first, second, first) == record("amf", *series([1, 2, 3]))
    await adrf.remove(asking("amf", suffix="Spec"), period(1, 1))
    await adrf.sim.clock.advance(29)
    assert await fetched(adrf, first) == record("amf", *series([2]))
    await adrf.sim.clock.advance(1)
    assert await fetched(adrf, first, second) is None
    assert await adrf.get(fetch_correlation_ids=["unknown"]) is None


@pytest.mark.parametrize("source", ["smf", "nwdaf"])
async def test_fetched_records_of_v17_gain_the_subscription_that_asked(adrf, source):
    await adrf.store(record(source, shape="v17"))
    wanted = subscription(source, 1)
    await adrf.subscribe(asking(source, wanted), consTrigNotif=True)
    assert await fetched(adrf, *await adrf.notified()) == record(source, asked=wanted)


@settings(inline_bytes=500)
async def test_a_large_notification_becomes_a_fetch_instruction(adrf):
    await adrf.subscribe(AMF)
    await adrf.notified()
    await adrf.store(record("amf"))
    await adrf.store(record("amf", *series(range(5))))
    small, large = await adrf.notified()
    assert reports_in(small) == [report("amf")]
    assert reports_in(large) == []
    assert reports_in(await fetched(adrf, large)) == series(range(5))


@settings(batch_reports=2)
async def test_a_past_window_ends_with_its_last_batch(adrf):
    await adrf.store(record("amf", *series([-4, -3, -2, -1])))
    location = await adrf.subscribe(AMF, timePeriod=period(-10, -1))
    notified = await adrf.notified()
    assert [each.get("terminationReq") for each in notified] == [None, True]
    await adrf.store(record("amf", *series([-2])))
    assert await adrf.notified() == notified
    assert (await adrf.client.delete(location)).status == 204


async def test_the_closing_of_a_window_is_announced_once(adrf):
    location = await adrf.subscribe(AMF, timePeriod=period(0, 60))
    await adrf.sim.clock.advance(59)
    assert await adrf.notified() == []
    await adrf.sim.clock.advance(1)
    (last,) = await adrf.notified()
    assert (last["terminationReq"], last["timeStamp"]) == (True, at(60))
    assert await fetched(adrf, last) is None
    await adrf.store(record("amf", *series([30])))
    await adrf.sim.clock.advance(600)
    assert await adrf.notified() == [last]
    assert (await adrf.client.delete(location)).status == 404


@pytest.mark.parametrize(("cause", "on_delete"), [("SUBSCRIPTION_NOT_FOUND", 404), ("OTHER", 204)])
async def test_a_consumer_that_answers_404_gets_no_more(adrf, cause, on_delete):
    adrf.sim.sink().fail(404, cause=cause)
    location = await adrf.subscribe(AMF)
    for _ in range(2):
        await adrf.store(record("amf"))
        assert len(await adrf.notified()) == 1
    assert (await adrf.client.delete(location)).status == on_delete


@settings(release=17, inline_bytes=1)
async def test_release_17_notifies_in_the_old_shape(adrf):
    await adrf.store(record("amf"))
    await adrf.subscribe({"amfDataSub": subscription("amf")})
    await adrf.sim.clock.advance(3600)
    assert await adrf.notified() == [{"notifCorrId": "c"} | listing("amf", report("amf"))]


async def test_dsc_goes_with_its_own_reports_and_only_where_negotiated(adrf):
    await adrf.store(record("amf", *series([1]), dsc="synthetic"))
    await adrf.store(record("amf", *series([2])))
    await adrf.subscribe(AMF, "with", suppFeat="4")
    await adrf.subscribe(AMF, "without", suppFeat="B")
    await adrf.subscribe(AMF, "silent")
    assert [each.get("dsc") for each in await adrf.notified("with")] == ["synthetic", None]
    for sink in ("without", "silent"):
        assert [each.get("dsc") for each in await adrf.notified(sink)] == [None]


async def test_reports_without_a_time_keep_their_notifications(adrf):
    for time in (-2, -1):
        stamped = record("nrf")
        stamped["dataNotif"]["timeStamp"] = at(time)
        await adrf.store(stamped)
    await adrf.subscribe(asking("nrf"))
    assert [each["dataNotif"]["timeStamp"] for each in await adrf.notified()] == [at(-2), at(-1)]


async def test_an_smf_subscription_for_upf_events_gets_the_upfs_reports(adrf):
    wanted = subscription("smf", 1, "UPF_EVENT")
    wanted["eventSubs"][0]["upfEvents"] = [{"type": "USER_DATA_USAGE_MEASURES"}]
    reports = [report("upf"), report("upf", 2), report("upf", event="QOS_MONITORING")]
    await adrf.store(record("upf", *reports))
    await adrf.subscribe(asking("smf", wanted), "with", suppFeat="2")
    await adrf.subscribe(asking("smf", wanted), "without", suppFeat="D")
    assert reports_in(*await adrf.notified("with")) == [report("upf")]
    assert await adrf.notified("without") == []
    assert await adrf.search("smf", wanted) == record("upf")


async def test_bad_subscriptions_are_refused(adrf):
    incorrect = "MANDATORY_IE_INCORRECT"
    for wanted, cause, pointer in (
        ({}, "MANDATORY_IE_MISSING", ""),
        (AMF | {"dataSetId": "a"}, "INVALID_MSG_FORMAT", ""),
        (AMF | {"notificationURI": "mailto:a@b"}, incorrect, "/notificationURI"),
        (AMF | {"timePeriod": period(1, 0)}, incorrect, "/timePeriod"),
        ({"dataSetId": "a", "suppFeat": "B"}, incorrect, "/dataSetId"),
        (asking("upf") | {"suppFeat": ""}, incorrect, "/dataSub/upfDataSub"),
        (asking("gmlc") | {"suppFeat": "7"}, incorrect, "/dataSub/gmlcDataSub"),
    ):
        response = await adrf.client.post(RETRIEVALS, json=adrf.retrieval(wanted))
        assert refusal(response) == (400, cause, pointer), wanted
    await adrf.store(record("amf"))
    assert await adrf.notified() == []
