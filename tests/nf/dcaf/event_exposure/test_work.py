"""What a request costs the writer. It is counted in calls, not timed."""

import math

import pytest

from nfsim.exposure import Subscriptions
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.event_exposure import allowance, streams, tables
from nfsim.nf.dcaf.event_exposure.policy import Policy
from nfsim.nf.dcaf.event_exposure.subscriptions import EventSubscriptions
from nfsim.nf.dcaf.events import Event
from nfsim.nf.dcaf.identity import Ue, canonical_keys
from nfsim.plugin import Transaction
from tests.support.dcaf import (
    ANN,
    BOB,
    CAT,
    DAN,
    FLEET,
    STAFF,
    per_area,
    per_time,
    per_users,
    profile,
    tracking_area,
    traffic,
    with_dcaf,
)

pytestmark = with_dcaf()

SUPI = "imsi-001010000000001"


@pytest.fixture(autouse=True)
def no_time_limit(monkeypatch):
    """Or else a slow machine would take more steps, and so make more calls."""
    monkeypatch.setattr(allowance, "_SECONDS", math.inf)


def calls_of(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def counted(*args, **kwargs):
        calls.append(args)
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, counted)
    return calls


@pytest.mark.parametrize(
    ("users", "where"),
    [
        ({}, {"gpsis": [DAN]}),
        ({}, {"supis": [SUPI]}),
        ({}, {"exterGroupIds": [STAFF]}),
        (per_users("NULL", users=[CAT, DAN]), {"anyUeInd": True}),
        (per_users("SUM", users=[CAT, DAN]), {"gpsis": [CAT, DAN]}),
    ],
)
async def test_a_report_does_not_look_at_subscriptions_for_other_ues(af, monkeypatch, users, where):
    await af.provision(profile(**users))
    await af.subscribe(where=where)
    policies = calls_of(monkeypatch, Policy, "__init__")

    await af.report(ANN, traffic())
    assert not policies

    await af.report(f"{SUPI}; {DAN}", traffic())
    await af.report(CAT, traffic())
    assert policies


async def test_a_subscription_is_found_by_the_ues_that_it_has_now(af):
    path = await af.provision(profile(**per_users("NULL", users=[CAT])))
    consumer = await af.subscribe()
    await af.patch(path, dataAccessProfiles=[profile(**per_users("NULL", groups=[FLEET]))])
    await af.report(ANN, traffic(up=1))
    await af.report(CAT, traffic(up=2))
    consumer.body["eventsSubs"][0]["eventFilter"] = {"gpsis": [BOB]}
    await consumer.change()
    await af.report(ANN, traffic(up=3))
    await af.report(BOB, traffic(up=4))

    assert await consumer.uplinks() == [[1], [4]]


async def test_a_subscription_to_very_many_ues_gets_only_theirs(af):
    await af.provision()
    consumer = await af.subscribe(
        where={"gpsis": [BOB, *(f"msisdn-5{n:05}" for n in range(10_000))]}
    )
    await af.report(ANN, traffic(up=1))
    await af.report(BOB, traffic(up=2))

    assert await consumer.uplinks() == [[2]]


async def test_joining_and_closing_a_bucket_do_not_repeat_work_for_each_record(af, monkeypatch):
    await af.provision(profile(**per_time("SUM", "MAXIMUM", "COUNT")))
    for ue in (ANN, BOB):
        await af.report(ue, *(traffic(up=n) for n in range(100)))
    filtered = calls_of(monkeypatch, Policy, "_keys")
    encoded = calls_of(monkeypatch, tables, "dump_json")
    converted = calls_of(monkeypatch, Event, "numbers")

    consumer = await af.subscribe()
    await af.sim.clock.advance(60)

    assert await consumer.uplinks() == [[4_950, 99, 100] * 2]
    assert len(filtered) == 4  # each UE, when joining and when closing
    assert encoded == [(list(range(1, 201)),)] * 2  # the ids to copy and to remove, and no record
    assert len(converted) == 200  # each record, for all three functions


async def test_a_ue_is_looked_up_in_its_partition_once_in_a_report(af, monkeypatch):
    await af.provision()
    consumer = await af.subscribe(sampRatio=50, partitionCriteria=["SUBPLMN"])
    looked_up = calls_of(monkeypatch, Subscriptions, "in_sample")

    await af.report(ANN, *(traffic(up=n) for n in range(3)))

    assert (len(looked_up), await consumer.uplinks()) == (1, [[0, 1, 2]])


@pytest.mark.parametrize("by_profile", [True, False])
async def test_records_that_differ_only_in_their_place_are_told_apart(af, by_profile):
    inside, outside = tracking_area("0001"), tracking_area("0002")
    await af.provision(profile(**per_area("NULL", areas=[inside]) if by_profile else {}))
    consumer = await af.subscribe(where={} if by_profile else {"locArea": inside})

    places = [inside, outside, inside]
    await af.report(ANN, *(traffic(up=n, location=[place]) for n, place in enumerate(places)))

    assert await consumer.uplinks() == [[0, 2]]


async def test_a_change_of_provisioning_is_read_once_for_all_subscriptions(af, monkeypatch):
    consumers = [await af.subscribe() for _ in range(3)]
    read = calls_of(monkeypatch, streams, "configurations_for_event")

    await af.provision()
    await af.report(ANN, traffic(up=7))

    assert len(read) == 1
    assert [await consumer.uplinks() for consumer in consumers] == [[[7]]] * 3


async def test_a_large_report_and_a_subscription_are_read_off_the_writer(af, monkeypatch):
    await af.provision()
    read = calls_of(monkeypatch, streams, "configurations_for_event")
    chosen = calls_of(monkeypatch, streams, "_choose_profile")
    located = calls_of(monkeypatch, shared_tables, "last_location")

    consumer = await af.subscribe(top={"eventsSubs": [{"event": "UE_COMM", "eventFilter": {}}] * 3})
    await af.report(ANN, *(traffic(up=n) for n in range(250)))

    assert await consumer.uplinks() == [list(range(250))]
    assert (len(read), len(chosen), len(located)) == (1, 1, 250)
    assert not any(isinstance(db, Transaction) for db, *_ in read + located)


async def test_provisioning_that_changes_before_the_write_is_read_again(af, monkeypatch):
    path, authorize = await af.provision(), EventSubscriptions._authorize

    async def restricting(*args):
        await af.patch(path, dataAccessProfiles=[profile(**per_time("SUM"))])
        return await authorize(*args)

    monkeypatch.setattr(EventSubscriptions, "_authorize", restricting)
    consumer = await af.subscribe()
    await af.report(ANN, traffic(up=1), traffic(up=2))
    await af.sim.clock.advance(60)

    assert await consumer.uplinks() == [[3]]


def test_linking_the_many_identities_of_one_ue_takes_linear_work():
    look_ups = []

    class Identity(str):
        def __hash__(self):
            look_ups.append(self)
            return super().__hash__()

    ues = [Ue(SUPI, SUPI, (Identity(f"msisdn-5{n:05}"),)) for n in range(500)]

    assert len(set(canonical_keys(ues).values())) == 1
    assert len(look_ups) < 50 * len(ues)
