"""Naf_EventExposure: the subscription, its filters and its reporting rules."""

import pytest

from nfsim import Simulator
from nfsim.nf.dcaf.identity import consumer_type
from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    CAT,
    DAN,
    FLEET,
    STAFF,
    START,
    Parties,
    at,
    circle,
    entries_of,
    expect,
    per_time,
    per_users,
    position,
    profile,
    refusal,
    tracking_area,
    traffic,
    trip,
    uplinks_of,
    with_dcaf,
)

pytestmark = with_dcaf()

IMSI = "imsi-001010000000003"


async def test_create_read_replace_and_delete(af):
    await af.provision()
    consumer = await af.subscribe(where={"gpsis": [ANN]})
    client = af.sim.client
    assert consumer.response.json() == (await client.get(consumer.path)).json() == consumer.body
    wanted = [{"event": "UE_COMM", "eventFilter": {"gpsis": [BOB]}}]
    changed = consumer.body | {"eventsSubs": wanted, "notifUri": af.sim.sink("new").url}
    assert expect(await client.put(consumer.path, json=changed), 200).json() == changed
    await af.report(ANN, traffic(0, 1))
    await af.report(BOB, traffic(0, 2))
    await af.sim.clock.advance(0)
    expect(await client.delete(consumer.path), 204)
    await af.report(BOB, traffic(0, 3))
    assert await consumer.uplinks() == []
    assert [uplinks_of(entries_of(r.json())) for r in af.sim.sink("new").received] == [[2]]
    for method, body in [("GET", None), ("PUT", changed), ("DELETE", None)]:
        response = await client.request(method, consumer.path, json=body)
        assert (response.status, response.cause) == (404, "SUBSCRIPTION_NOT_FOUND")


async def test_features_are_those_in_common(af):
    consumer = await af.subscribe(top={"suppFeat": "1000F"})  # 1 to 4, and 17
    assert consumer.response.json()["suppFeat"] == "10007"
    read = await af.sim.client.get(consumer.path, params={"supp-feat": "C"})
    assert read.json()["suppFeat"] == "4"


@pytest.mark.parametrize(
    ("options", "param"),
    [
        ({"event": "EXCEPTIONS"}, "/eventsSubs/0/event"),
        ({"where": {"ueIpAddr": {"ipv4Addr": "10.0.0.1"}}}, "/eventsSubs/0/eventFilter/ueIpAddr"),
        ({"top": {"notifUri": "mailto:a@example.com"}}, "/notifUri"),
        ({"notifMethod": "PERIODIC"}, "/eventsRepInfo/repPeriod"),
        ({"monDur": at(-1)}, "/eventsRepInfo/monDur"),
    ],
)
async def test_a_bad_subscription_is_refused(af, options, param):
    assert refusal((await af.subscribe(status=400, **options)).response)[2] == param


@pytest.mark.parametrize(
    ("where", "volumes"),
    [
        ({}, [1, 2, 3, 4]),
        ({"anyUeInd": True}, [1, 2, 3, 4]),
        ({"gpsis": [BOB], "anyUeInd": False}, [2]),
        ({"supis": [IMSI]}, [3]),
        ({"interGroupIds": [FLEET]}, [1, 2]),
        ({"exterGroupIds": [STAFF]}, [2, 3]),
        ({"exterGroupIds": ["extgroupid-no@example.com"]}, []),
        ({"locArea": tracking_area("00AB")}, [2]),
        ({"locArea": circle(51, 0)}, [1]),
        ({"gpsis": [BOB], "locArea": circle(51, 0)}, []),
        ({"appIds": ["other"]}, []),
    ],
)
async def test_filters(af, where, volumes):
    await af.provision()
    await af.provision(event="UE_MOBILITY")
    consumer = await af.subscribe(where=where)
    # A record without a place is where its UE last was when the record starts.
    await af.report(
        ANN, position(-9, 9, 9), position(-5, 51.01, 0), position(5, 9, 9), domain="LOCATION"
    )
    await af.report(ANN, traffic(0, 1))
    await af.report(BOB, traffic(0, 2, location=[tracking_area("00ab")]))
    await af.report(f"{IMSI};{CAT}", traffic(0, 3))
    await af.report(None, traffic(0, 4))
    assert uplinks_of(await consumer.entries()) == volumes


@pytest.mark.parametrize(
    ("where", "labels"),
    [({"appIds": [APP]}, [APP]), ({"appIds": ["inner"]}, ["inner"]), ({}, ["inner", "other"])],
)
async def test_an_application_goes_by_the_id_that_was_asked_for(af, where, labels):
    await af.provision(internal="inner")
    await af.provision(app="other")
    consumer = await af.subscribe(where=where)
    for app in (APP, "other"):
        await (await af.reporter(app=app)).report(traffic())
    assert [entry["appId"] for entry in await consumer.entries()] == labels


async def test_a_ue_goes_by_the_identity_that_was_asked_for(af):
    external = "extid-ann@example.com"
    await af.provision()
    await af.provision(event="COLLECTIVE_BEHAVIOUR")
    volumes = await af.subscribe(where={"gpsis": [external]})
    trips = await af.subscribe("COLLECTIVE_BEHAVIOUR", where={"supis": [IMSI]})
    await af.report(f"{ANN};{external}", traffic())
    await af.report(f"{BOB};{IMSI}", trip(), domain="PLANNED_TRIPS")
    assert [entry["gpsi"] for entry in await volumes.entries()] == [external]
    assert [(e.get("ueIds"), e.get("extUeIds")) for e in await trips.entries()] == [([IMSI], None)]


async def test_overlapping_filters_do_not_repeat_a_record_and_events_share_a_notification(af):
    await af.provision()
    await af.provision(event="UE_MOBILITY")
    wanted = [("UE_COMM", {"gpsis": [ANN]}), ("UE_COMM", {}), ("UE_MOBILITY", {})]
    top = {"eventsSubs": [{"event": event, "eventFilter": where} for event, where in wanted]}
    consumer = await af.subscribe(top=top, grpRepTime=1)
    await af.report(ANN, traffic(0, 1))
    await af.report(ANN, position(0, 1, 1), domain="LOCATION")
    await af.sim.clock.advance(1)
    (notification,) = await consumer.notifications()
    assert [event["event"] for event in notification["eventNotifs"]] == ["UE_COMM", "UE_MOBILITY"]
    assert uplinks_of(notification["eventNotifs"][0]["ueCommInfos"]) == [1]


async def play(af, consumer, *steps):
    """Each step is a time and a volume to report then, or None. Gives times and volumes."""
    reporter, now = await af.reporter(ANN), 0
    for time, volume, *expedite in steps:
        await af.sim.clock.advance(time - now)
        now = time
        if volume:
            await reporter.report(traffic(time, volume), expedite=bool(expedite))
    times = [n["eventNotifs"][0]["timeStamp"] for n in await consumer.notifications()]
    return list(zip(times, await consumer.uplinks(), strict=True))


PERIODIC = {"notifMethod": "PERIODIC", "repPeriod": 10}
STEPS = [(1, 1), (4, 2), (10, 3), (37, 4), (100, None)]


@pytest.mark.parametrize(
    ("rules", "expected", "status"),
    [
        ({}, [(1, [1]), (4, [2]), (10, [3]), (37, [4])], 200),
        (PERIODIC, [(10, [1, 2]), (20, [3]), (40, [4])], 200),
        ({"notifMethod": "ONE_TIME"}, [(1, [1])], 404),
        ({"maxReportNbr": 2}, [(1, [1]), (4, [2])], 404),
        (PERIODIC | {"maxReportNbr": 2}, [(10, [1, 2]), (20, [3])], 404),
        ({"monDur": at(10)}, [(1, [1]), (4, [2])], 404),
        (PERIODIC | {"monDur": at(20)}, [(10, [1, 2]), (20, [3])], 404),
        (PERIODIC | {"monDur": at(19)}, [(10, [1, 2])], 404),
        ({"grpRepTime": 5}, [(6, [1, 2]), (15, [3]), (42, [4])], 200),
        ({"grpRepTime": 5, "monDur": at(12)}, [(6, [1, 2]), (12, [3])], 404),
    ],
)
async def test_reporting_rules(af, rules, expected, status):
    await af.provision()
    consumer = await af.subscribe(**rules)
    assert await play(af, consumer, *STEPS) == [(at(time), volumes) for time, volumes in expected]
    expect(await af.sim.client.get(consumer.path), status)


@pytest.mark.parametrize("rules", [PERIODIC, {"grpRepTime": 7}])
async def test_an_expedited_report_does_not_wait(af, rules):
    await af.provision()
    consumer = await af.subscribe(**rules)
    steps = [(1, 1), (2, 2, "expedite"), (3, 3), (20, None)]
    assert await play(af, consumer, *steps) == [(at(2), [1, 2]), (at(10), [3])]


async def test_expedite_does_not_open_a_bucket(af):
    await af.provision(profile(**per_time("SUM")))
    steps = [(1, 1), (2, 2, "expedite"), (100, None)]
    assert await play(af, await af.subscribe(), *steps) == [(at(60), [3])]


async def test_groups_come_in_the_order_of_the_profile(af):
    await af.provision(profile(**per_users("SUM", groups=[FLEET], users=[CAT, DAN])))
    consumer = await af.subscribe(grpRepTime=10)
    for ue, volume in (DAN, 1), (CAT, 2), (BOB, 10), (ANN, 20):
        await af.report(ue, traffic(up=volume))
    await af.sim.clock.advance(10)
    assert await consumer.uplinks() == [[30, 3]]


async def test_a_bucket_that_ends_on_a_tick_goes_with_it(af):
    await af.provision(profile(**per_time("SUM", duration=15)))
    consumer = await af.subscribe(**PERIODIC)
    steps = [(1, 1), (14, 2), (15, 4), (100, None)]
    assert await play(af, consumer, *steps) == [(at(20), [3]), (at(30), [4])]


async def test_a_put_keeps_the_phase_of_the_period_and_what_waits(af):
    await af.provision()
    consumer = await af.subscribe(**PERIODIC, monDur=at(8))
    await af.report(ANN, traffic(0, 1))
    await af.sim.clock.advance(4)
    expect(await consumer.change(**PERIODIC), 200)
    await af.sim.clock.advance(6)
    assert await consumer.uplinks() == [[1]]


async def test_imm_rep_puts_stored_data_in_the_answer_and_counts_as_a_report(af):
    await af.provision()
    await af.report(ANN, traffic(0, 1), traffic(1, 2))
    plain, twice = await af.subscribe(), await af.subscribe(immRep=True, maxReportNbr=2)
    once = await af.subscribe(immRep=True, notifMethod="ONE_TIME")
    answers = [uplinks_of(entries_of(c.response.json())) for c in (plain, twice, once)]
    assert answers == [[], [1, 2], [1, 2]]
    assert "eventNotifs" not in (await af.sim.client.get(twice.path)).json()
    for volume in (3, 4):
        await af.report(ANN, traffic(2, volume))
    assert [await c.uplinks() for c in (plain, twice, once)] == [[[3], [4]], [[3]], []]


async def test_imm_rep_in_a_put_does_not_repeat_what_waits(af):
    await af.provision()
    consumer = await af.subscribe(**PERIODIC)
    await af.report(ANN, traffic(0, 1))
    answer = await consumer.change(**PERIODIC, immRep=True)
    await af.sim.clock.advance(10)
    assert (uplinks_of(entries_of(answer.json())), await consumer.uplinks()) == ([1], [])


@with_dcaf(immediate_records=2)
async def test_imm_rep_in_a_put_does_not_lose_what_it_has_no_room_for(af):
    await af.provision()
    consumer = await af.subscribe(notifFlag="DEACTIVATE")
    await af.report(ANN, *(traffic(n, up=n) for n in (1, 2, 3)))
    answer = await consumer.change(immRep=True, notifFlag="RETRIEVAL")
    assert uplinks_of(entries_of(answer.json())) == [2, 3]
    assert await consumer.uplinks() == [[1]]


async def test_imm_rep_in_a_put_does_not_lose_what_is_held(af):
    await af.provision(profile(**per_time("SUM"), **per_users("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(-120, up=1), traffic(-60, up=2))
    await af.report(BOB, traffic(-120, up=10))
    assert uplinks_of(entries_of((await consumer.change(immRep=True)).json())) == [11]
    await af.report(BOB, traffic(-60, up=20))
    assert await consumer.uplinks() == [[11], [22]]


@pytest.mark.nf_sim(nf=["dcaf"], clock_start=START, limits={"body_bytes": 2_000})
@pytest.mark.parametrize("ues", [[ANN], [ANN, BOB, CAT]])
async def test_a_report_past_the_size_limit_goes_in_parts_and_counts_once(af, ues):
    await af.provision()
    consumer = await af.subscribe(grpRepTime=10, maxReportNbr=2)
    volumes = iter(range(60))
    for ue in ues:
        for _ in range(6 // len(ues)):
            await af.report(ue, *(traffic(up=next(volumes)) for _ in range(10)))
    await af.sim.clock.advance(10)
    entries = await consumer.entries()
    assert uplinks_of(entries) == list(range(60))
    owners = [entry["gpsi"] for entry in entries for _ in entry["comms"]]
    assert owners == [ue for ue in ues for _ in range(60 // len(ues))]
    assert max(len(request.body) for request in af.sim.sink(consumer.name).received) <= 2_000
    expect(await af.sim.client.get(consumer.path), 200)


@with_dcaf(immediate_records=3)
async def test_imm_rep_has_only_whole_and_closed_buckets(af):
    await af.provision(profile("raw", consumers=["NEF"]), profile(**per_time("SUM")))
    times = [-170, -160, -110, -100, 0]
    await af.report(ANN, *(traffic(time, 2**n) for n, time in enumerate(times)))
    raw, summed = await af.subscribe(immRep=True, agent="NEF"), await af.subscribe(immRep=True)
    assert uplinks_of(entries_of(raw.response.json())) == [4, 8, 16]
    assert uplinks_of(entries_of(summed.response.json())) == [12]
    await af.report(ANN, traffic(1, 32))
    await af.sim.clock.advance(60)
    assert await summed.uplinks() == [[48]]  # with what came before the subscription


async def test_samp_ratio_keeps_to_the_same_ues(af):
    await af.provision(client="INDIRECT")
    consumer = await af.subscribe(sampRatio=50, grpRepTime=1)
    reporter = await af.reporter(prefix="/indirect")
    for _ in range(2):
        for n in range(60):
            await reporter.report(
                traffic(), headers={"3gpp-Sbi-Correlation-Info": f"msisdn-9000{n}"}
            )
        await af.sim.clock.advance(1)
    first, second = ([entry["gpsi"] for entry in batch] for batch in await consumer.batches())
    assert first == second
    assert 8 < len(first) < 52  # 5.6 standard deviations


async def test_muting_and_retrieval(af):
    await af.provision()
    consumer = await af.subscribe(notifFlag="DEACTIVATE")
    await af.report(ANN, traffic(0, 1), expedite=True)
    await af.report(ANN, traffic(1, 2))
    assert await consumer.uplinks() == []
    await consumer.change(notifFlag="RETRIEVAL")
    await af.report(ANN, traffic(2, 3))
    assert await consumer.uplinks() == [[1, 2]]
    await consumer.change(notifFlag="ACTIVATE")
    await af.report(ANN, traffic(3, 4))
    assert await consumer.uplinks() == [[1, 2], [3], [4]]


async def test_a_consumer_that_has_forgotten_the_subscription_ends_it(af):
    await af.provision()
    consumer = await af.subscribe()
    af.sim.sink(consumer.name).fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    await af.report(ANN, traffic())
    await af.sim.clock.advance(0)
    expect(await af.sim.client.get(consumer.path), 404)


async def test_a_restart_in_mid_bucket_loses_and_repeats_nothing(tmp_path):
    def simulator():
        return Simulator(nf=["dcaf"], clock="manual", clock_start=START, db=tmp_path / "db")

    async with simulator() as sim:
        af = Parties(sim)
        await af.provision(profile(**per_time("SUM", "COUNT"), **per_users("SUM", "COUNT")))
        consumer, ann, bob = await af.subscribe(), await af.reporter(ANN), await af.reporter(BOB)
        await ann.report(traffic(0, 1), traffic(60, 4))
        await bob.report(traffic(0, 2))
        await sim.clock.advance(90)
        assert await consumer.uplinks() == [[3, 2]]
    async with simulator() as sim:
        consumer.sim = bob.sim = sim
        await bob.report(traffic(90, 8))
        await sim.clock.advance(29)
        assert await consumer.uplinks() == []
        await sim.clock.advance(1)
        assert await consumer.uplinks() == [[12, 2]]
    async with simulator() as sim:
        consumer.sim = sim
        await sim.clock.advance(600)
        assert await consumer.uplinks() == []


@pytest.mark.parametrize(
    ("token", "agent", "expected"),
    [
        (None, "NWDAF-1", "NWDAF"),
        (None, "NEF", "NEF"),
        (None, "curl/8", "EVENT_CONSUMER_AF"),
        (None, "nwdaf-1", "NWDAF"),  # TS 29.500 table 5.2.2.2-1, NOTE 1
        ("AF", "NWDAF-1", "EVENT_CONSUMER_AF"),
        ("NWDAF", "NEF-1", "NWDAF"),
    ],
)
def test_the_token_overrides_the_user_agent(token, agent, expected):
    assert consumer_type(token, agent) == expected
