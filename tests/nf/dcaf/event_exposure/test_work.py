"""What a request costs the writer. It is counted in calls and SQLite's steps, not timed."""

import pytest

from nfsim.nf.dcaf.event_exposure.policy import Policy
from tests.support.dcaf import (
    ANN,
    BOB,
    CAT,
    DAN,
    FLEET,
    STAFF,
    per_users,
    profile,
    traffic,
    with_dcaf,
)

pytestmark = with_dcaf()

SUPI = "imsi-001010000000001"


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
