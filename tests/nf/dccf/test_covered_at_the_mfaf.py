"""With an MFAF too, a request that a subscription at a producer covers causes no new one."""

import asyncio

import pytest

from nfsim import Simulator
from tests.nf.dccf.test_lost_answers import configurations
from tests.nf.dccf.test_producers import lab, notify
from tests.nf.dccf.test_sharing import BOTH_EVENTS
from tests.nf.dccf.test_through_the_mfaf import HOURLY, THROUGH, with_a_remote_mfaf
from tests.support import adrf
from tests.support.adrf import supi
from tests.support.dcaf import expect
from tests.support.dccf import Consumer, Producer, asking, report, stored, with_producers

KINDS = ["af", "amf", "smf", "nrf", "nef"]
pytestmark = pytest.mark.nf_sim(
    **with_producers(*KINDS, nf=["dccf", "mfaf", "adrf"], dccf={"mfaf": True})
)
CHECKING = THROUGH | {"dccf": {"mfaf": True, "source_check": 0.05}}
LIMITED = {"maxReportNbr": 9}  # so the DCCF delivers


def every(seconds):
    return {"notifMethod": "PERIODIC", "repPeriod": seconds}


async def subscribed(sim, **requests):
    return [await Consumer(sim, name).subscribe(each) for name, each in requests.items()]


async def senders(consumer):
    return {"MFAF" if "correId" in each else "DCCF" for each in await consumer.messages()}


async def at_the_dccf(sim):
    listing = await sim.client.get("/nfsim/v1/listings/dccf/Data%20subscriptions")
    return listing.json()["rows"]


@pytest.mark.parametrize("kind", KINDS)
async def test_a_narrower_consumer_gets_only_its_own_and_from_the_mfaf(nf_sim, kind):
    both = {"options": {"trigger": "CONTINUOUS"}} if kind == "amf" else {}
    events = {"reqNotifEvents": ["NF_REGISTERED"]} if kind == "nrf" else {}
    producer = Producer(nf_sim, kind)
    everyone, one = await subscribed(
        nf_sim, everyone=asking(kind, **both), one=asking(kind, 2, **both, **events)
    )

    await producer.notify(1, 2, 3)

    assert len(await producer.subscriptions()) == 1
    assert (await everyone.numbers(), await one.numbers()) == ([1, 2, 3], [2])
    assert [each["correId"] for each in await one.messages()] == ["one"]


@pytest.mark.parametrize(
    ("first", "second", "subscriptions", "sender"),
    [
        (asking("smf", **BOTH_EVENTS), asking("smf"), 1, "MFAF"),
        (asking("smf", notifMethod="ON_EVENT_DETECTION"), asking("smf", 2), 1, "MFAF"),
        (asking("smf"), asking("smf", 2, **LIMITED), 1, "DCCF"),
        (asking("smf"), asking("smf", **LIMITED), 1, "DCCF"),
        (asking("smf", **LIMITED), asking("smf"), 1, "MFAF"),
        (asking("smf", **LIMITED), asking("smf", 2), 1, "MFAF"),
        (asking("smf", **every(10)), asking("smf", 2, **every(10)), 1, "MFAF"),
        (asking("smf", **every(10)), asking("smf", 2, **every(5)), 2, "MFAF"),
        (asking("smf", **every(10)), asking("smf", 2), 2, "MFAF"),
        (asking("smf", sampRatio=50), asking("smf", 2, sampRatio=50), 2, "MFAF"),
        (asking("smf", 2), asking("smf"), 2, "MFAF"),
        (asking("smf"), asking("smf", dnn="ims"), 2, "MFAF"),
    ],
)
async def test_what_is_covered(nf_sim, first, second, subscriptions, sender):
    smf = Producer(nf_sim, "smf")
    _, consumer = await subscribed(nf_sim, first=first, second=second)

    await smf.notify(2)

    assert len(await smf.subscriptions()) == subscriptions
    assert (await consumer.numbers(), await senders(consumer)) == ([2], {sender})


async def test_a_period_that_the_producer_does_not_have_is_applied_by_the_dccf(nf_sim):
    _, periodic = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2, **every(10)))

    await Producer(nf_sim, "smf").notify(1, 2)

    assert (await periodic.numbers(9), await periodic.numbers(1)) == ([], [2])


async def test_an_option_that_the_filter_cannot_follow_is_reported(nf_sim):
    await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2, sampRatio=50))

    (entry,) = nf_sim.journal.entries(ignored=True)
    assert [each.pointer for each in entry.ignored] == ["/dataSub/smfDataSub/sampRatio"]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
async def test_all_ends_with_the_last_consumer(nf_sim, order):
    smf = Producer(nf_sim, "smf")
    consumers = await subscribed(
        nf_sim, a=asking("smf"), b=asking("smf", 2), c=asking("smf", 2, **LIMITED)
    )

    for index in order:
        assert await smf.requests("DELETE") == []
        await smf.notify(2)
        await nf_sim.clock.advance(0)
        await consumers[index].delete()

    assert [len(await consumers[index].numbers()) for index in order] == [1, 2, 3]
    assert len(await smf.requests("DELETE")) == 1
    assert (await configurations(nf_sim), await at_the_dccf(nf_sim)) == ([], [])


async def test_an_equal_request_joins_when_only_a_narrower_consumer_is_left(nf_sim):
    smf = Producer(nf_sim, "smf")
    first, one = await subscribed(nf_sim, first=asking("smf"), one=asking("smf", 2))
    await first.delete()

    (later,) = await subscribed(nf_sim, later=asking("smf"))

    await smf.notify(1, 2)
    assert len(await smf.subscriptions()) == 1
    assert (await later.numbers(), await one.numbers()) == ([1, 2], [2])


async def test_narrower_requests_at_the_same_time_get_each_report_once(nf_sim):
    await subscribed(nf_sim, everyone=asking("smf"))
    consumers = await asyncio.gather(
        *(Consumer(nf_sim, f"ue{ue}").subscribe(asking("smf", ue)) for ue in (1, 2, 3))
    )

    await Producer(nf_sim, "smf").notify(1, 2, 3)

    assert [await each.numbers() for each in consumers] == [[1], [2], [3]]
    assert len(await configurations(nf_sim)) == 5  # four consumers and one copy


async def test_a_narrower_consumer_has_its_reports_formatted_and_stored(nf_sim):
    items = [report("af", who)["ueCommInfos"][0] for who in (1, 2)]
    await subscribed(nf_sim, everyone=asking("af"))
    form = {"reportingOptions": {"notifyPeriod": 60}}
    one = await Consumer(nf_sim).subscribe(asking("af", 2), formatInstruct=form, storeInd=True)

    await Producer(nf_sim, "af").notify(1, report("af", 7) | {"ueCommInfos": items})

    assert await stored(nf_sim, "af") == [7]
    assert await one.messages(59) == []
    (got,) = adrf.reports_in(*(each["dataAnaNotif"] for each in await one.messages(1)))
    assert got["ueCommInfos"] == items[1:]


@pytest.mark.parametrize("who", [None, 2])
async def test_a_consumer_that_joins_gets_the_latest_reports_at_once(nf_sim, who):
    smf = Producer(nf_sim, "smf")
    (first,) = await subscribed(nf_sim, first=asking("smf", ImmeRep=True))
    await smf.notify(report("smf", 9, supi=supi(2)), 2)
    await nf_sim.clock.advance(0)

    (second,) = await subscribed(nf_sim, second=asking("smf", who, ImmeRep=True))

    assert second.answer.json()["dataSub"]["smfDataSub"]["eventNotifs"] == [report("smf", 2)]
    assert len(await smf.subscriptions()) == 1
    assert (await first.numbers(), await second.numbers()) == ([9, 2], [])


async def test_an_immediate_report_is_not_taken_from_reports_that_only_the_mfaf_has_seen(nf_sim):
    smf = Producer(nf_sim, "smf")
    await subscribed(nf_sim, first=asking("smf"))
    await smf.notify(2)

    await subscribed(nf_sim, second=asking("smf", ImmeRep=True))

    assert len(await smf.subscriptions()) == 2


async def test_updates_move_a_consumer_between_all_ways_of_delivery(nf_sim):
    smf = Producer(nf_sim, "smf")
    _, consumer = await subscribed(nf_sim, everyone=asking("smf"), moving=asking("smf"))
    updates = [asking("smf", 1), asking("smf", 2), asking("smf", 1, **LIMITED), asking("smf", 2)]

    for update in (*updates, asking("smf")):
        expect(await consumer.put(update), 200)
        await smf.notify(1, 2)
        await nf_sim.clock.advance(0)

    assert await consumer.numbers(10) == [1, 2, 1, 2, 1, 2]
    assert len(await smf.subscriptions()) == 1
    assert (len(await configurations(nf_sim)), len(await at_the_dccf(nf_sim))) == (3, 2)


async def test_an_update_that_stays_narrower_keeps_what_waits(nf_sim):
    await subscribed(nf_sim, everyone=asking("smf"))
    consumer = await Consumer(nf_sim).subscribe(asking("smf", 1), HOURLY)
    await Producer(nf_sim, "smf").notify(1)
    await nf_sim.clock.advance(0)

    soon = {"reportingOptions": {"notifyPeriod": 10}}
    expect(await consumer.put(asking("smf", 2), formatInstruct=soon), 200)

    assert (await consumer.numbers(), await consumer.numbers(10)) == ([], [1])


async def test_what_waits_in_a_filter_is_sent_when_an_update_ends_that(nf_sim):
    _, consumer = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2, **every(60)))
    await Producer(nf_sim, "smf").notify(2)
    assert await consumer.numbers() == []

    expect(await consumer.put(asking("smf")), 200)

    (message,) = await consumer.messages()
    assert (message["dataNotifCorrId"], await consumer.numbers(60)) == ("b", [2])


async def test_each_part_of_a_divided_subscription_is_filtered():
    async with lab(**THROUGH) as (sim, smf):
        smf.refuse = lambda body: 400 if len(body["eventSubs"]) > 1 else None
        released = {"eventSubs": [{"event": "PDU_SES_REL"}], "dnn": "ims"}
        await subscribed(sim, both=asking("smf", dnn="ims", **BOTH_EVENTS))
        (one,) = await subscribed(sim, one=asking("smf", 2, **released))
        made = next(iter(smf.held.values()))

        for each in (report("smf", 2), *(report("smf", ue, "PDU_SES_REL") for ue in (1, 2))):
            (body,) = adrf.notifications("smf", each)
            expect(await sim.client.post(made["notifUri"], json=body), 204)

        (got,) = adrf.reports_in(*(each["dataAnaNotif"] for each in await one.messages()))
        assert (got["event"], got["supi"], len(smf.held)) == ("PDU_SES_REL", supi(2), 2)


async def test_a_producers_request_for_termination_reaches_each_covered_consumer():
    async with lab(**CHECKING) as (sim, smf):
        _, *covered = await subscribed(
            sim, a=asking("smf"), b=asking("smf", 2), c=asking("smf", 2, **LIMITED)
        )
        (held,) = smf.held.values()
        data = {"dataNotif": adrf.listing("smf", report("smf", 2)), "notifCorrId": "n"}

        last = data | {"timeStamp": adrf.at(0), "terminationReq": True}
        expect(await sim.client.post(held["notifUri"], json=last), 204)

        await smf.wait_until_it_holds(0)
        for each in covered:
            assert await each.numbers() == [2]
            assert sum("terminationReq" in message for message in await each.messages()) == 1
        assert await configurations(sim) == []


async def test_without_a_copy_from_the_mfaf_the_dccf_subscribes_for_itself():
    async with with_a_remote_mfaf() as (sim, mfaf):
        smf = Producer(sim, "smf")
        await subscribed(sim, everyone=asking("smf"))
        mfaf.faults.add("problem", status=403, nf="mfaf", method="POST")

        (limited,) = await subscribed(sim, limited=asking("smf", 2, **LIMITED))

        await smf.notify(2)
        assert (len(await smf.subscriptions()), await limited.numbers()) == (2, [2])


async def test_a_refused_configuration_leaves_no_filter():
    async with with_a_remote_mfaf() as (sim, mfaf):
        first, second = await subscribed(sim, a=asking("smf"), b=asking("smf", 1))
        mfaf.faults.add("problem", status=403, nf="mfaf", method="POST")

        expect(await Consumer(sim).post(asking("smf", 2)), 400)

        await first.delete()
        await second.delete()
        assert len(await Producer(sim, "smf").requests("DELETE")) == 1
        assert (await configurations(mfaf), await at_the_dccf(sim)) == ([], [])


async def test_a_callback_for_a_copy_needs_its_secret(nf_sim):
    body = {"correId": "c", "dataAnaNotif": {"dataNotif": adrf.listing("smf", report("smf", 2))}}
    _, one = await subscribed(nf_sim, a=asking("smf"), b=asking("smf", 2))

    expect(await nf_sim.client.post("/dccf-callbacks/v1/data/copies/guess", json=body), 404)

    assert await one.messages() == []


async def test_after_a_restart_on_another_port_the_mfaf_is_told_where_to_send_its_copy(tmp_path):
    async with Simulator(nf="mfaf") as mfaf, lab() as (outside, smf):
        peers = [{"nf_type": "MFAF", "api_root": mfaf.url}, {"nf_type": "SMF", "api_root": smf.url}]
        settings = CHECKING | {
            "nf": "dccf",
            "peers": peers,
            "db": tmp_path / "db",
            "ephemeral": False,
        }
        one = Consumer(outside, "one")
        async with Simulator(**settings) as sim:
            for body in (Consumer(outside).request(asking("smf")), one.request(asking("smf", 2))):
                path = "/ndccf-datamanagement/v1/data-subscriptions"
                expect(await sim.client.post(path, json=body), 201)

        async with Simulator(**settings):
            (held,) = smf.held.values()
            assert await notify(outside, held, 2) == 204

            await one.sink.wait()
            assert await one.numbers() == [2]
