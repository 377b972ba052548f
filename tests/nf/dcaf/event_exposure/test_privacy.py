"""No lifecycle rule of a subscription exposes what its Data Access Profile holds back."""

import pytest

from nfsim import Simulator
from tests.support.dcaf import (
    ANN,
    BOB,
    CAT,
    DAN,
    START,
    Parties,
    at,
    entries_of,
    expect,
    per_time,
    per_users,
    profile,
    traffic,
    uplinks_of,
    with_dcaf,
)

pytestmark = with_dcaf()

MUTED = {"notifFlag": "DEACTIVATE"}

each_way_to_wait = pytest.mark.parametrize(
    "rules",
    [MUTED, {"grpRepTime": 600}, {"notifMethod": "PERIODIC", "repPeriod": 90}],
    ids=["muted", "grouped", "periodic"],
)
each_release = pytest.mark.parametrize("release", ["RETRIEVAL", "ACTIVATE"])


# Open buckets


@each_way_to_wait
async def test_mon_dur_sends_closed_buckets_and_no_open_one(af, rules):
    await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe(**rules, monDur=at(90))
    await af.report(ANN, traffic(0, 1), traffic(1, 2), traffic(70, 40))

    await af.sim.clock.advance(600)

    assert await consumer.uplinks() == [[3]]
    expect(await af.sim.client.get(consumer.path), 404)


@with_dcaf(bucket_grace=30)
async def test_mon_dur_sends_no_bucket_that_is_in_its_grace(af):
    await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe(**MUTED, monDur=at(140))
    await af.report(ANN, traffic(0, 1), traffic(70, 40))

    await af.sim.clock.advance(600)

    assert await consumer.uplinks() == [[1]]


@each_way_to_wait
async def test_an_end_that_is_handled_late_sends_no_bucket_that_was_open_then(tmp_path, rules):
    settings = {"nf": ["dcaf"], "clock": "manual", "db": tmp_path / "db"}
    async with Simulator(**settings, clock_start=START) as sim:
        af = Parties(sim)
        await af.provision(profile(**per_time("SUM")))
        consumer = await af.subscribe(**rules, monDur=at(90))
        await af.report(ANN, traffic(0, 1), traffic(70, 40))

    async with Simulator(**settings, clock_start=at(600)) as consumer.sim:
        assert await consumer.uplinks() == [[1]]
        expect(await consumer.sim.client.get(consumer.path), 404)


@each_release
async def test_a_release_leaves_an_open_bucket_until_it_closes(af, release):
    await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe(**MUTED)
    await af.report(ANN, traffic(0, 1), traffic(70, 40))
    await af.sim.clock.advance(90)

    await consumer.change(notifFlag=release)

    assert await consumer.uplinks() == [[1]]
    await af.report(ANN, traffic(90, 2))
    await af.sim.clock.advance(30)
    await consumer.change(notifFlag=release)
    assert await consumer.uplinks() == [[1], [42]]


async def test_the_report_limit_cuts_between_buckets(af):
    await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe(**MUTED)
    for time, volume in (0, 1), (60, 10), (1, 2), (120, 100), (61, 20):
        await af.report(ANN, traffic(time, volume))
    await af.sim.clock.advance(180)

    await consumer.change(notifFlag="RETRIEVAL", maxReportNbr=2)

    assert await consumer.uplinks() == [[3, 30]]
    expect(await af.sim.client.get(consumer.path), 404)


async def test_the_report_limit_does_not_divide_a_bucket_that_a_new_profile_forms(af):
    path = await af.provision()
    consumer = await af.subscribe(**MUTED)
    for time, volume in (0, 1), (1, 2), (2, 4):
        await af.report(ANN, traffic(time, volume))
        await af.sim.clock.advance(30)
    expect(await af.patch(path, dataAccessProfiles=[profile(**per_time("SUM"))]), 200)

    await consumer.change(notifFlag="RETRIEVAL", maxReportNbr=1)

    assert await consumer.uplinks() == [[7]]


async def test_the_report_limit_keeps_the_records_of_a_data_report_together(af):
    await af.provision()
    consumer = await af.subscribe(**MUTED)
    await af.report(ANN, traffic(0, 1), traffic(1, 2))
    await af.report(ANN, traffic(2, 3))

    wanted = [{"event": "UE_COMM", "eventFilter": {"gpsis": [ANN]}}]
    consumer.body["eventsSubs"] = wanted  # so that the records come under another grant
    await consumer.change(notifFlag="RETRIEVAL", maxReportNbr=1)

    assert await consumer.uplinks() == [[1, 2]]


# User aggregations


@each_way_to_wait
@pytest.mark.parametrize("buckets", [{}, per_time("SUM")], ids=["no-buckets", "buckets"])
async def test_mon_dur_sends_no_aggregate_of_one_ue(af, rules, buckets):
    await af.provision(profile(**buckets, **per_users("SUM")))
    consumer = await af.subscribe(**rules, monDur=at(90))
    await af.report(ANN, traffic(0, 1), traffic(1, 2))

    await af.sim.clock.advance(90)

    assert await consumer.notifications() == []
    expect(await af.sim.client.get(consumer.path), 404)


async def test_mon_dur_sends_the_muted_buckets_that_have_two_ues(af):
    await af.provision(profile(**per_time("SUM"), **per_users("SUM")))
    consumer = await af.subscribe(**MUTED, monDur=at(120))
    await af.report(ANN, traffic(0, 1), traffic(60, 10))
    await af.report(BOB, traffic(60, 20))

    await af.sim.clock.advance(120)

    assert await consumer.uplinks() == [[30]]


@each_release
async def test_a_release_of_one_ue_sends_nothing_counts_nothing_and_loses_nothing(af, release):
    await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe(**MUTED)
    await af.report(ANN, traffic(0, 1))

    await consumer.change(notifFlag=release, maxReportNbr=1)

    assert await consumer.notifications() == []
    await af.report(BOB, traffic(0, 2))
    await consumer.change(notifFlag=release, maxReportNbr=1)
    assert await consumer.uplinks() == [[3]]


async def test_the_report_limit_does_not_cut_an_aggregate_down_to_one_ue(af):
    """Unmuted, the one report would have been the sum of the first two UEs as well."""
    await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe(**MUTED)
    for ue, volume in (ANN, 1), (BOB, 2), (CAT, 4), (DAN, 8):
        await af.report(ue, traffic(0, volume))

    await consumer.change(notifFlag="RETRIEVAL", maxReportNbr=1)

    assert await consumer.uplinks() == [[3]]


# A PUT by another type of consumer


async def take_over(af, consumer, agent):
    """Move a subscription to a new sink, as a consumer of this type. Returns what arrives there."""
    body = consumer.body | {"notifUri": af.sim.sink("new").url, "eventsRepInfo": {}}
    expect(await af.sim.client.put(consumer.path, json=body, headers={"user-agent": agent}), 200)
    await af.report(ANN, traffic(0, 4))
    await af.report(BOB, traffic(0, 8))
    await af.sim.clock.advance(0)
    return [uplinks_of(entries_of(request.json())) for request in af.sim.sink("new").received]


@pytest.mark.parametrize(
    ("agent", "expected"),
    [("NWDAF-2", [[1], [4], [8]]), ("NEF", [[1], [4], [8]]), ("an AF", [[12]])],
)
async def test_unsent_notifications_follow_only_a_consumer_with_the_same_access(
    af, agent, expected, caplog
):
    raw = [profile(name, consumers=[name]) for name in ("NWDAF", "NEF")]
    await af.provision(*raw, profile(**per_users("SUM")))
    consumer = await af.subscribe(agent="NWDAF-1")
    af.sim.sink(consumer.name).fail(503, retry_after=600)
    await af.report(ANN, traffic(0, 1))
    await af.sim.clock.advance(0)

    assert await take_over(af, consumer, agent) == expected
    assert ("loses 1 unsent notifications" in caplog.text) == (agent == "an AF")


async def test_muted_records_come_under_the_profile_of_the_consumer_that_takes_over(af):
    await af.provision(profile("raw", consumers=["NWDAF"]), profile(**per_users("SUM")))
    consumer = await af.subscribe(agent="NWDAF-1", **MUTED)
    await af.report(ANN, traffic(0, 1))

    assert await take_over(af, consumer, "an AF") == [[13]]


async def test_a_refused_takeover_drops_nothing(af):
    await af.provision(profile(consumers=["NWDAF"]))
    consumer = await af.subscribe(agent="NWDAF-1")
    af.sim.sink(consumer.name).fail(503, retry_after=600)
    await af.report(ANN, traffic(0, 1))

    expect(await consumer.change(), 403)

    assert await take_over(af, consumer, "NWDAF-2") == [[1], [4], [8]]
