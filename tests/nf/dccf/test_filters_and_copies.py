"""Failures, races and restarts around the filters and copies of covered requests."""

import asyncio

import pytest

from nfsim import Simulator
from tests.nf.dccf.test_covered_at_the_mfaf import LIMITED, every, subscribed
from tests.nf.dccf.test_lost_answers import configurations
from tests.nf.dccf.test_producers import lab, notify
from tests.nf.dccf.test_through_the_mfaf import with_a_remote_mfaf
from tests.support import adrf
from tests.support.dcaf import expect
from tests.support.dccf import PROFILES, Consumer, Producer, asking, report, stored, with_producers
from tests.support.nwdaf import at

THROUGH = {"nf": ["dccf", "mfaf", "adrf"], "dccf": {"mfaf": True}}
SETTINGS = with_producers("smf", "af", **THROUGH)
pytestmark = pytest.mark.nf_sim(**SETTINGS)


async def test_a_filter_is_no_resource_of_the_api(nf_sim):
    _, one = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2) | {"suppFeat": "40"})
    client, path = nf_sim.client, f"{one.path}-filter"
    control = f"/nfsim/v1/dccf/data-subscriptions/{one.id}-filter/transfer"
    after_it = {"reportingOptions": {"depEventSubId": f"{one.id}-filter"}}

    expect(await client.put(path, json=one.request(asking("smf", 1))), 404)
    expect(await client.delete(path), 404)
    expect(await client.post(control, json={"targetNfId": adrf.instance(2)}), 404)
    expect(await Consumer(nf_sim).post(asking("smf"), formatInstruct=after_it), 400)

    await Producer(nf_sim, "smf").notify(1, 2)
    assert await one.numbers() == [2]


async def test_what_waits_in_a_filter_reaches_our_own_sink_at_another_port(tmp_path):
    settings = SETTINGS | {"db": tmp_path / "db", "ephemeral": False}
    async with Simulator(**settings) as sim:
        _, one = await subscribed(sim, a=asking("smf"), b=asking("smf", 2, **every(60)))
        await Producer(sim, "smf").notify(2)
        assert await one.numbers() == []
        update = one.request(asking("smf", **LIMITED))

    async with Simulator(**settings) as sim:
        expect(await sim.client.put(one.path, json=update), 200)

        assert await Consumer(sim, "b").numbers() == [2]


async def test_what_waits_in_a_filter_is_left_to_be_fetched_if_the_consumer_asks_so(nf_sim):
    form = {"formatInstruct": {"consTrigNotif": True}}
    _, one = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2, **every(60)) | form)
    await Producer(nf_sim, "smf").notify(2)
    await nf_sim.clock.advance(0)

    expect(await one.put(asking("smf", **LIMITED), form), 200)

    assert ["fetchInstruct" in each for each in await one.messages()] == [True]


@pytest.mark.parametrize(
    "requests",
    [
        [asking("af"), asking("af", 2)],
        [asking("af", 2), asking("af", 2)],
        [asking("af"), asking("af", eventsRepInfo=LIMITED)],
        [asking("af", 2), asking("af", eventsRepInfo=LIMITED)],
    ],
)
async def test_a_report_is_stored_once_by_whichever_ways_consumers_get_it(nf_sim, requests):
    await subscribed(nf_sim, everyone=asking("af"))
    for each in requests:
        await Consumer(nf_sim).subscribe(each, storeInd=True)

    await Producer(nf_sim, "af").notify(2)

    assert await stored(nf_sim, "af") == [2]


async def test_a_report_that_overtakes_the_producers_answer_is_stored_once():
    async with lab(**THROUGH) as (sim, smf):

        async def report_at_once(body):
            await notify(sim, body, 1)
            while not sim.journal.entries(operation="CollectDCCFDataFromMFAF", status=204):
                await asyncio.sleep(0.01)

        smf.before_answering = report_at_once

        consumer = await Consumer(sim).subscribe(asking("smf", ImmeRep=True), storeInd=True)

        assert (await consumer.numbers(), await stored(sim, "smf")) == ([1], [1])


@pytest.mark.parametrize("status", [403, 503])
async def test_a_copy_that_was_not_granted_does_not_pass_to_the_new_subscription(status):
    async with with_a_remote_mfaf() as (sim, mfaf):
        await subscribed(sim, everyone=asking("smf"))
        mfaf.faults.add("problem", status=status, nf="mfaf", method="POST", times=1)

        await subscribed(sim, one=asking("smf", 2))
        await sim.clock.advance(120)
        await subscribed(sim, same=asking("smf", 2))

        assert len(await Producer(sim, "smf").subscriptions()) == 2
        assert len(await configurations(mfaf)) == 3


async def test_an_update_that_the_mfaf_does_not_answer_leaves_the_filter_working():
    async with with_a_remote_mfaf() as (sim, mfaf):
        _, one = await subscribed(sim, a=asking("smf"), b=asking("smf", 2))
        mfaf.faults.add("lose-response", nf="mfaf", skip=1, times=1)  # after the copy's check

        expect(await one.put(asking("smf")), 504)
        await sim.clock.advance(0)

        await Producer(sim, "smf").notify(1, 2)
        for each in (mfaf, sim, mfaf):
            await each.clock.advance(0)
        assert await one.numbers() == [2]


async def test_an_update_that_its_producer_refuses_leaves_the_configuration_as_it_was():
    async with lab(**THROUGH) as (sim, smf):
        _, one = await subscribed(sim, a=asking("smf"), b=asking("smf", 2))
        (held,) = smf.held.values()
        other, wide = Consumer(sim, "other"), Consumer(sim).post(asking("smf", dnn="ims"))
        hold = sim.faults.add("hold", direction="out", nf="dccf", path="*/subscriptions", times=1)
        smf.refuse = lambda _: 404
        first = asyncio.create_task(wide)
        await sim.faults.wait(hold)
        update = other.request(asking("smf", 2, dnn="ims"))
        second = asyncio.create_task(sim.client.put(one.path, json=update))
        await asyncio.wait([second], timeout=0.2)  # it waits for the same answer of the producer
        sim.faults.release(hold)

        assert [(await each).status for each in (first, second)] == [400, 400]
        await notify(sim, held, 2)
        assert (await one.numbers(), await other.numbers()) == ([2], [])


async def test_updates_at_the_same_time_leave_the_consumer_with_one_of_them(nf_sim):
    smf = Producer(nf_sim, "smf")
    _, _, consumer = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 1), c=asking("smf"))
    hold = nf_sim.faults.add("hold", when="after", nf="mfaf", method="PUT", skip=1, times=1)
    first = asyncio.create_task(consumer.put(asking("smf"), suppFeat="2"))
    await nf_sim.faults.wait(hold)

    second = asyncio.create_task(consumer.put(asking("smf", 2)))
    await asyncio.wait([second], timeout=0.2)  # it would be done by then if it did not wait
    nf_sim.faults.release(hold)

    assert [(await each).status for each in (first, second)] == [200, 200]
    await smf.notify(1, 2)
    assert await consumer.numbers() == [2]


async def test_options_that_an_adrf_is_not_given_are_applied_by_the_dccf(nf_sim):
    profile = asking("smf") | {"adrfId": nf_sim.instance_id("adrf")}
    expect(await nf_sim.client.post(PROFILES, json=profile), 201)
    periodic, plain = await subscribed(nf_sim, a=asking("smf", **every(10)), b=asking("smf"))
    await nf_sim.clock.advance(0)

    await adrf.Adrf(nf_sim).store(adrf.record("smf", report("smf", 1) | {"timeStamp": at(0)}))

    assert (await plain.numbers(), await periodic.numbers()) == ([0], [])
    assert await periodic.numbers(10) == [0]
