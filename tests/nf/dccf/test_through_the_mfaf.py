"""What waits at the MFAF is never lost, and a consumer hears when its producer ends."""

import contextlib

import pytest

from nfsim import Simulator
from tests.nf.dccf.test_lost_answers import configurations
from tests.nf.dccf.test_producers import lab, notify
from tests.support import adrf
from tests.support.adrf import instance
from tests.support.dcaf import expect
from tests.support.dccf import Configured, Consumer, Producer, asking, report, with_producers
from tests.support.nwdaf import at

THROUGH = {"nf": ["dccf", "mfaf"], "dccf": {"mfaf": True}}
by_mfaf = pytest.mark.nf_sim(**with_producers("smf", **THROUGH))
HOURLY = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 3600, "minClubbedNotif": 5}}}
COUNTED = {
    "eventId": {"smfEvent": "PDU_SES_EST"},
    "procInterval": 3600,
    "paramProcInstructs": [
        {"name": "/eventNotifs/0/supi", "values": [adrf.supi(1)], "sumAttrs": ["OCCURRENCES"]}
    ],
}
UPDATES = {"another filter": asking("smf", 2), "a limit": asking("smf", 2, maxReportNbr=9)}
each_update = pytest.mark.parametrize("update", UPDATES.values(), ids=UPDATES)


@contextlib.asynccontextmanager
async def with_a_remote_mfaf(ahead=0):
    async with Simulator(nf="mfaf", clock="manual", clock_start=at(ahead)) as mfaf:
        peers = [{"nf_type": "MFAF", "api_root": mfaf.url}]
        async with Simulator(**with_producers("smf", dccf={"mfaf": True}, peers=peers)) as sim:
            yield sim, mfaf


@each_update
@by_mfaf
async def test_an_update_has_what_waits_sent_to_its_callback(nf_sim, update):
    smf, before = Producer(nf_sim, "smf"), Consumer(nf_sim, "before")
    await before.subscribe(asking("smf", 1), HOURLY)
    await smf.notify(1)
    after = Consumer(nf_sim, "after")

    expect(await nf_sim.client.put(before.path, json=after.request(update)), 200)

    await smf.notify(1, to=0, status=404)
    assert [message["correId"] for message in await after.messages()] == ["after"]
    await smf.notify(2)
    assert (await before.numbers(), await after.numbers(10)) == ([], [1, 2])
    assert len(await configurations(nf_sim)) == (update is UPDATES["another filter"])


@by_mfaf
async def test_an_update_has_an_open_interval_summarised(nf_sim):
    consumer = await Consumer(nf_sim).subscribe(asking("smf", 1), procInstructs=[COUNTED])
    await Producer(nf_sim, "smf").notify(1, 1)

    expect(await consumer.put(UPDATES["a limit"]), 200)

    (message,) = await consumer.messages()
    (summary,) = message["dataAnaNotif"]["dataReports"]
    assert summary["eventReports"][0]["count"] == 2


@by_mfaf
async def test_a_consumer_that_is_down_during_an_update_gets_all_later(nf_sim):
    smf, consumer = Producer(nf_sim, "smf"), await Consumer(nf_sim).subscribe(asking("smf", 1))
    nf_sim.faults.add("problem", status=503, direction="out", nf="mfaf")
    await smf.notify(*range(1, 13))  # more than the outbox takes for one consumer

    expect(await consumer.put(UPDATES["a limit"]), 200)
    await nf_sim.clock.advance(20)
    nf_sim.faults.clear()

    await consumer.sink.wait()
    assert await consumer.numbers() == list(range(1, 13))
    assert await configurations(nf_sim) == []


async def test_a_report_that_overtakes_the_answer_to_an_update_comes_once():
    async with lab(**THROUGH) as (sim, smf):
        consumer = await Consumer(sim).subscribe(asking("smf", 1), HOURLY)
        smf.before_answering = lambda body: notify(sim, body, 2)
        soon = {"reportingOptions": {"notifyPeriod": 10}}

        expect(await consumer.put(asking("smf", 2), formatInstruct=soon), 200)

        assert await consumer.numbers(3600) == [2]


async def test_a_transfer_has_what_waits_sent():
    async with Simulator(**with_producers("smf")) as target:
        peers = [{"nf_type": "DCCF", "api_root": target.url, "instance_id": instance(2)}]
        async with Simulator(**with_producers("smf", peers=peers, **THROUGH)) as sim:
            consumer = await Consumer(sim).subscribe(asking("smf"), HOURLY, suppFeat="40")
            await Producer(sim, "smf").notify(1, 2)

            path = f"/nfsim/v1/dccf/data-subscriptions/{consumer.id}/transfer"
            expect(await sim.client.post(path, json={"targetNfId": instance(2)}), 200)

            assert await consumer.numbers() == [1, 2]
            assert sum("newSubscriptionUri" in each for each in await consumer.messages(10)) == 1
            assert await configurations(sim) == []


async def test_an_mfaf_that_is_down_during_an_update_is_asked_again():
    async with with_a_remote_mfaf() as (sim, mfaf):
        consumer = await Consumer(sim).subscribe(asking("smf", 1), HOURLY)
        await Producer(sim, "smf").notify(1)
        mfaf.faults.add("problem", status=503, nf="mfaf", method="PUT")

        expect(await consumer.put(UPDATES["a limit"]), 200)
        await sim.clock.advance(0)
        assert not consumer.sink.received
        mfaf.faults.clear()

        await consumer.sink.wait()  # the retry comes after a wait in real time
        assert await consumer.numbers() == [1]


async def test_an_mfaf_that_refuses_the_window_sends_at_once_and_is_deconfigured_later():
    async with with_a_remote_mfaf(ahead=10**9) as (sim, mfaf):
        consumer = await Consumer(sim).subscribe(asking("smf", 1), HOURLY)
        await Producer(sim, "smf").notify(1)

        expect(await consumer.put(UPDATES["a limit"]), 200)

        assert len(await configurations(mfaf)) == 1
        assert await consumer.numbers(604_800) == [1]  # dccf.keep_seconds
        assert await configurations(mfaf) == []


async def test_a_producers_request_for_termination_is_passed_on_after_what_waits():
    settings = THROUGH | {"dccf": {"mfaf": True, "source_check": 0.05}}
    async with lab("NWDAF", **settings) as (sim, nwdaf):
        consumers = [await Consumer(sim, name).subscribe(asking("nwdaf"), HOURLY) for name in "ab"]
        (held,) = nwdaf.held.values()
        (last,) = adrf.notifications("nwdaf", report("nwdaf", 1))

        ending = [last | {"termCause": "NWDAF_OVERLOAD"}]
        expect(await sim.client.post(held["notificationURI"], json=ending), 204)

        for each in consumers:
            await each.sink.wait(1)
            assert await each.numbers() == [1]
        await nwdaf.wait_until_it_holds(0)
        for each in consumers:
            assert (await each.messages(3600))[-1]["terminationReq"] is True


@by_mfaf
async def test_a_configuration_ends_with_its_producers_subscription(nf_sim):
    consumer = await Configured(nf_sim).subscribe(HOURLY)
    data = {"dataNotif": adrf.listing("smf", report("smf", 1))}

    last = data | {"notifCorrId": "n", "timeStamp": at(0), "terminationReq": True}
    expect(await nf_sim.client.post(consumer.input["mfafNotifUri"], json=last), 204)

    assert await consumer.numbers() == [1]
    assert await configurations(nf_sim) == []
