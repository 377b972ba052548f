"""Consumers share subscriptions at producers, and each gets what it has asked for."""

import asyncio

import pytest

from nfsim.exposure import dividing
from tests.support import adrf
from tests.support.adrf import supi
from tests.support.dcaf import expect
from tests.support.dccf import Consumer, Producer, asking, numbers_in, report, with_producers
from tests.support.nwdaf import GROUP

pytestmark = pytest.mark.nf_sim(**with_producers("af", "amf", "smf", "nrf", "nef", "upf", "nwdaf"))

BOTH_EVENTS = {"eventSubs": [{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}]}


def af(**filters):
    return asking("af", eventsSubs=[{"event": "UE_COMM", "eventFilter": filters}])


@pytest.mark.parametrize("kind", ["af", "amf", "smf", "nrf", "nef", "upf", "nwdaf"])
async def test_equal_requests_share_one_subscription_until_the_last_leaves(nf_sim, kind):
    producer = Producer(nf_sim, kind)
    first, second = await asyncio.gather(
        *(Consumer(nf_sim, n).subscribe(asking(kind)) for n in "ab")
    )
    (made,) = await producer.subscriptions()
    assert adrf.CALLBACK not in str(made)
    assert adrf.NF_ID not in str(made)

    await producer.notify(1)
    assert await first.numbers() == [1]
    await first.delete()
    await producer.notify(2)

    assert (await first.numbers(), await second.numbers()) == ([1], [1, 2])
    name = "anaNotifCorrId" if kind == "nwdaf" else "dataNotifCorrId"
    assert {each[name] for each in await second.messages()} == {"b"}
    assert await producer.requests("DELETE") == []
    await second.delete()
    assert len(await producer.requests("DELETE")) == 1
    await producer.notify(3, status=404)


@pytest.mark.parametrize("kind", ["af", "amf", "smf", "nrf", "nef"])
async def test_one_ue_or_nf_is_covered_by_any(nf_sim, kind):
    events = {"reqNotifEvents": ["NF_REGISTERED"]} if kind == "nrf" else {}
    everyone = await Consumer(nf_sim, "any").subscribe(asking(kind))
    one = await Consumer(nf_sim, "one").subscribe(asking(kind, 2, **events))

    await Producer(nf_sim, kind).notify(1, 2, 3)

    assert len(await Producer(nf_sim, kind).subscriptions()) == 1
    assert (await everyone.numbers(), await one.numbers()) == ([1, 2, 3], [2])


@pytest.mark.parametrize(
    ("first", "second", "subscriptions"),
    [
        (asking("smf", **BOTH_EVENTS), asking("smf", 1), 1),
        (asking("smf"), asking("smf", maxReportNbr=3, notifMethod="PERIODIC", repPeriod=5), 1),
        (asking("smf", dnn="ims"), asking("smf", 1, dnn="ims"), 1),
        (af(supis=[supi(1), supi(2)]), af(supis=[supi(2)]), 1),
        (af(anyUeInd=True, appIds=["a", "b"]), af(supis=[supi(1)], appIds=["b"]), 1),
        (asking("smf"), asking("smf", **BOTH_EVENTS), 2),
        (asking("smf", 1), asking("smf"), 2),
        (asking("smf", groupId=GROUP), asking("smf", 1, groupId=GROUP), 2),
        (asking("smf", 1), asking("smf", 2), 2),
        (asking("smf"), asking("smf", dnn="ims"), 2),
        (asking("smf", dnn="ims"), asking("smf"), 2),
        (af(anyUeInd=True), af(interGroupIds=[GROUP]), 2),
        (af(anyUeInd=True), af(anyUeInd=True, appIds=["a"]), 2),
        (asking("af", dataAccProfId="p"), asking("af", 1, dataAccProfId="p"), 2),
        (asking("nwdaf"), asking("nwdaf", 1), 2),
        (asking("nwdaf"), asking("nwdaf", evtReq={"maxReportNbr": 1}), 1),
        (asking("nwdaf"), asking("nwdaf", evtReq={"notifMethod": "PERIODIC", "repPeriod": 5}), 2),
    ],
)
async def test_what_is_covered(nf_sim, first, second, subscriptions):
    for each in (first, second):
        await Consumer(nf_sim).subscribe(each)

    assert len(nf_sim.journal.entries(direction="out", nf="dccf")) == subscriptions


async def test_a_covered_consumer_gets_only_its_events_and_its_items(nf_sim):
    both = [{"event": e, "eventFilter": {"anyUeInd": True}} for e in ("UE_COMM", "SVC_EXPERIENCE")]
    await Consumer(nf_sim, "all").subscribe(asking("af", eventsSubs=both))
    one = await Consumer(nf_sim).subscribe(asking("af", 2))
    items = [report("af", who)["ueCommInfos"][0] for who in (1, 2)]

    await Producer(nf_sim, "af").notify(
        report("af", 2, "SVC_EXPERIENCE"), report("af", 7) | {"ueCommInfos": items}
    )

    (got,) = adrf.reports_in(*await one.messages())
    assert got["ueCommInfos"] == items[1:]


async def test_a_filter_that_reports_do_not_show_is_left_to_the_source(nf_sim):
    consumers = [await Consumer(nf_sim, d).subscribe(asking("smf", dnn=d)) for d in ("a", "b")]

    for index in (0, 1):
        await Producer(nf_sim, "smf").notify(index + 1, to=index)

    assert [await each.numbers() for each in consumers] == [[1], [2]]


async def test_an_update_moves_to_another_subscription_and_ends_the_old(nf_sim):
    smf, consumer = Producer(nf_sim, "smf"), await Consumer(nf_sim).subscribe(asking("smf", 1))

    expect(await consumer.put(asking("smf", 1, maxReportNbr=5)), 200)
    assert len(await smf.requests()) == 1
    expect(await consumer.put(asking("smf", 2)), 200)

    assert len(await smf.requests("DELETE")) == 1
    await smf.notify(1, to=0, status=404)
    await smf.notify(2, to=1)
    assert await consumer.numbers() == [2]


async def test_a_one_time_subscription_is_not_shared_once_it_has_reported(nf_sim):
    amf = Producer(nf_sim, "amf")
    await Consumer(nf_sim, "a").subscribe(asking("amf"))  # without options, it is one-time
    await amf.notify(1)

    await Consumer(nf_sim, "b").subscribe(asking("amf"))

    assert len(await amf.subscriptions()) == 2


async def test_a_consumer_that_joins_gets_the_latest_reports_at_once(nf_sim):
    smf = Producer(nf_sim, "smf")
    first = await Consumer(nf_sim, "first").subscribe(asking("smf"))
    await smf.notify(report("smf", 9, supi=supi(1)), 2, 1)

    plain = await Consumer(nf_sim).subscribe(asking("smf", ImmeRep=True))
    instructed = await Consumer(nf_sim).subscribe(
        asking("smf", 2, ImmeRep=True), formatInstruct={"consTrigNotif": True}, suppFeat="2"
    )

    assert plain.answer.json()["dataSub"]["smfDataSub"]["eventNotifs"] == [
        report("smf", 2),
        report("smf", 1),
    ]
    assert numbers_in(instructed.answer.json()["immReport"]) == [2]
    assert len(await smf.subscriptions()) == 1
    assert await first.numbers() == [9, 2, 1]


async def test_a_dead_consumer_holds_up_no_other(nf_sim):
    dead, alive = [await Consumer(nf_sim, name).subscribe(asking("smf")) for name in ("x", "y")]
    dead.sink.fail(503, retry_after=600)

    await Producer(nf_sim, "smf").notify(*range(1, 13))

    assert await alive.numbers() == list(range(1, 13))


async def test_a_repeated_notification_is_taken_once(nf_sim):
    consumer = await Consumer(nf_sim).subscribe(asking("smf"))
    (made,) = await Producer(nf_sim, "smf").subscriptions()

    for key, number in (("k", 1), ("k", 1), ("l", 2)):
        headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"}
        (body,) = adrf.notifications("smf", report("smf", number))
        expect(await nf_sim.client.post(made["notifUri"], json=body, headers=headers), 204)

    assert await consumer.numbers() == [1, 2]


async def test_a_large_notification_counts_as_one_report(nf_sim, monkeypatch):
    monkeypatch.setattr(dividing, "PART", 2)
    limited = await Consumer(nf_sim, "limited").subscribe(asking("smf", maxReportNbr=1))
    other = await Consumer(nf_sim).subscribe(asking("smf"))
    (made,) = await Producer(nf_sim, "smf").subscriptions()
    (body,) = adrf.notifications("smf", *(report("smf", n) for n in range(1, 6)))

    expect(await nf_sim.client.post(made["notifUri"], json=body), 204)

    assert await limited.numbers() == await other.numbers() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("body", [[], {}, 7, {"eventNotifs": [{}]}, {"dataNotif": {}}])
async def test_a_malformed_notification_is_refused(nf_sim, body):
    consumer = await Consumer(nf_sim).subscribe(asking("smf"))
    (made,) = await Producer(nf_sim, "smf").subscriptions()

    expect(await nf_sim.client.post(made["notifUri"], json=body), 400)

    assert await consumer.messages() == []


async def test_repeating_a_subscription_does_not_restart_its_period(nf_sim):
    periodic = asking("smf", notifMethod="PERIODIC", repPeriod=60)
    consumer = await Consumer(nf_sim).subscribe(periodic)
    await Producer(nf_sim, "smf").notify(1)
    await nf_sim.clock.advance(30)

    expect(await consumer.put(periodic), 200)

    assert await consumer.numbers(30) == [1]


async def test_a_consumer_is_listed_once_while_it_is_being_replaced(nf_sim):
    consumer = await Consumer(nf_sim).subscribe(asking("smf"))
    counts = set()

    for number in range(10):
        put = asyncio.ensure_future(consumer.put(asking("smf"), dataNotifCorrId=str(number)))
        while not put.done():
            listed = await nf_sim.client.get(
                "/nfsim/v1/listings/dccf/Subscriptions%20at%20producers"
            )
            counts |= {row["consumers"] for row in listed.json()["rows"]}
        expect(put.result(), 200)

    assert counts == {1}


async def test_a_sample_is_taken_of_each_model_of_device_that_an_amf_names(nf_sim):
    options = {"trigger": "CONTINUOUS", "sampRatio": 50, "partitioningCriteria": ["TAC"]}
    consumer = await Consumer(nf_sim).subscribe(asking("amf", options=options))
    peis = (f"imei-3500000{model}1234560" for model in "1211")

    await Producer(nf_sim, "amf").notify(*(report("amf", n, pei=p) for n, p in enumerate(peis, 1)))

    assert await consumer.numbers() == [1, 2, 4]  # the first and third of each model
    assert nf_sim.journal.entries(ignored=True) == []
