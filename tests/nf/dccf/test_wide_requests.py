"""Requests that name many UEs."""

import asyncio

import pytest

from tests.support import adrf
from tests.support.dcaf import expect
from tests.support.dccf import Consumer, Producer, asking, report, with_producers

pytestmark = pytest.mark.nf_sim(**with_producers("af"))


def of_ues(numbers):
    events = [{"event": "UE_COMM", "eventFilter": {"supis": list(map(adrf.supi, numbers))}}]
    return asking("af", eventsSubs=events)


async def test_requests_that_come_together_share_one_subscription(nf_sim):
    await asyncio.gather(*(Consumer(nf_sim).subscribe(of_ues(range(1_000))) for _ in range(4)))

    assert len(await Producer(nf_sim, "af").subscriptions()) == 1


async def test_many_reports_on_a_subscription_to_many_ues_all_arrive(nf_sim):
    af = Producer(nf_sim, "af")
    every = await Consumer(nf_sim, "every").subscribe(of_ues(range(1, 5_000)))
    one = await Consumer(nf_sim, "one").subscribe(of_ues([7]))
    (made,) = await af.subscriptions()

    (body,) = adrf.notifications("af", *(report("af", who) for who in range(1, 301)))
    expect(await nf_sim.client.post(made["notifUri"], json=body), 204)

    assert (await every.numbers(), await one.numbers()) == (list(range(1, 301)), [7])
