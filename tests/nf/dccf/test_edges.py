"""Errors of producers, transfers, and what must not be lost on the way through an MFAF."""

import pytest

from nfsim import Simulator
from nfsim.plugin import json_response
from tests.nf.dccf.test_producers import lab
from tests.support.adrf import instance, refusal, reports_in, supi
from tests.support.dcaf import expect
from tests.support.dccf import (
    API,
    Consumer,
    Producer,
    asking,
    period,
    report,
    stored,
    with_producers,
)
from tests.support.nwdaf import at

TRANSFER = f"{API}/transfer-data-sub"
KINDS, NFS = ("smf", "amf", "nwdaf"), ["dccf", "mfaf", "adrf"]
DIRECT = with_producers(*KINDS, nf=NFS)
BY_MFAF = DIRECT | {"dccf": {"mfaf": True}}
direct, by_mfaf = pytest.mark.nf_sim(**DIRECT), pytest.mark.nf_sim(**BY_MFAF)
CLUBBED = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 10}}}


@pytest.mark.parametrize("status", [429, 500, 503])
async def test_a_producer_that_answers_with_an_error_has_been_reached(status):
    async with lab() as (sim, smf):
        smf.refuse = lambda _: status

        answer = await Consumer(sim).post(asking("smf"))

        assert refusal(answer) == (502, "INBOUND_SERVER_ERROR", None)  # TS 29.500 6.4.2.1


@pytest.mark.nf_sim(**with_producers(nf=["dccf", "nwdaf"]))
async def test_statistics_without_data_cannot_be_served(nf_sim):
    past = {"startTs": at(-99), "endTs": at(-9)}
    event = {"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(1)]}, "extraReportReq": past}

    answer = await Consumer(nf_sim).post(anaSub={"eventSubscriptions": [event]})

    assert refusal(answer) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED", None)
    assert "UNAVAILABLE_DATA" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("status", "told", "expected"),
    [
        (201, "PREDICTION_NOT_ALLOWED", "PREDICTION_NOT_ALLOWED"),
        (400, "BOTH_STAT_PRED_NOT_ALLOWED", "BOTH_STAT_PRED_NOT_ALLOWED"),
        (400, "MANDATORY_IE_INCORRECT", "OTHER"),
    ],
)
async def test_the_failure_code_is_the_nwdafs(status, told, expected):
    async with lab("NWDAF") as (sim, nwdaf):

        async def answer(request):
            if "NF_LOAD" not in str(request.body):
                return await nwdaf.answer(request)
            if status == 201:
                body = request.json() | {
                    "failEventReports": [{"event": "NF_LOAD", "failureCode": told}]
                }
                return json_response(201, body, {"location": f"{nwdaf.url}{request.path}/1"})
            body = {"detail": "this is not about UNAVAILABLE_DATA", "cause": told}
            return json_response(400, body, {"content-type": "application/problem+json"})

        nwdaf.handler = answer
        events = [{"event": "UE_MOBILITY"}, {"event": "NF_LOAD"}]

        consumer = await Consumer(sim).subscribe(anaSub={"eventSubscriptions": events})

        failed = consumer.answer.json()["anaSub"]["failEventReports"]
        assert failed == [{"event": "NF_LOAD", "failureCode": expected}]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
async def test_naming_the_only_producer_causes_no_second_subscription(order):
    async with lab() as (sim, smf):
        for index in order:
            await Consumer(sim).subscribe(asking("smf"), ({}, {"targetNfId": instance(1)})[index])

        assert len(smf.held) == 1


@direct
async def test_an_amf_repeats_the_reference_id_so_it_must_be_equal(nf_sim):
    for reference in (1, 2):
        events = [{"type": "LOCATION_REPORT", "refId": reference}]
        await Consumer(nf_sim).subscribe(asking("amf", eventList=events))

    assert len(await Producer(nf_sim, "amf").subscriptions()) == 2


@direct
async def test_one_adrf_under_two_names_gets_one_record(nf_sim):
    await Consumer(nf_sim).subscribe(asking("smf"), storeInd=True)
    await Consumer(nf_sim).subscribe(asking("smf"), adrfId=nf_sim.instance_id("adrf"))

    await Producer(nf_sim, "smf").notify(1)

    assert await stored(nf_sim, "smf") == [1]


@direct
async def test_the_immediate_report_of_a_transferred_subscription_is_notified(nf_sim):
    await Consumer(nf_sim, "first").subscribe(asking("smf"))
    await Producer(nf_sim, "smf").notify(1)
    consumer = Consumer(nf_sim)

    body = consumer.request(asking("smf", ImmeRep=True, maxReportNbr=1))
    expect(await nf_sim.client.post(TRANSFER, json=body), 200)

    assert await consumer.numbers() == [1]


@direct
async def test_a_subscription_can_be_transferred_during_its_period(nf_sim):
    consumer = Consumer(nf_sim)

    body = consumer.request(asking("smf"), timePeriod=period(-5, 60))
    expect(await nf_sim.client.post(TRANSFER, json=body), 200)

    await Producer(nf_sim, "smf").notify(1)
    assert await consumer.numbers() == [1]


@by_mfaf
async def test_an_update_of_the_filter_keeps_what_waits_at_the_mfaf(nf_sim):
    smf, consumer = Producer(nf_sim, "smf"), Consumer(nf_sim)
    await consumer.subscribe(asking("smf", 1), CLUBBED)
    await smf.notify(1)

    expect(await consumer.put(asking("smf", 2), CLUBBED), 200)

    await smf.notify(2)
    assert await consumer.numbers(30) == [1, 2]


@by_mfaf
async def test_what_a_window_owes_goes_before_the_request_for_termination(nf_sim):
    options = {"notifyWindow": period(0, 20), "minClubbedNotif": 5}
    consumer = await Consumer(nf_sim).subscribe(
        asking("smf"), formatInstruct={"reportingOptions": options}
    )
    await Producer(nf_sim, "smf").notify(1)

    assert (await consumer.messages(30))[-1].get("terminationReq") is True
    assert await consumer.numbers() == [1]


@pytest.mark.parametrize("settings", [DIRECT, BY_MFAF], ids=["direct", "by the MFAF"])
async def test_stored_analytics_are_found_under_the_ue_that_was_asked_for(settings):
    async with Simulator(**settings) as sim:
        await Consumer(sim).subscribe(asking("nwdaf", 1), storeInd=True)
        (event,) = asking("nwdaf", 1)["anaSub"]["eventSubscriptions"]
        sent = {"event": event["event"], "timeStampGen": at(-1)}
        await Producer(sim, "nwdaf").notify(sent)
        await sim.clock.advance(0)

        found = []
        for who in (1, 2):
            past = Consumer(sim, f"past{who}")
            await past.subscribe(asking("nwdaf", who), timePeriod=period(-9, 0))
            found.append(reports_in(*await past.messages()))

        assert found == [[sent], []]


async def test_the_producers_immediate_report_is_stored():
    async with lab("NWDAF", nf=["dccf", "adrf"]) as (sim, nwdaf):

        async def answer(request):
            if request.method != "POST":
                return await nwdaf.answer(request)
            body = request.json() | {"eventNotifications": [report("nwdaf", 1)]}
            return json_response(201, body, {"location": f"{nwdaf.url}{request.path}/1"})

        nwdaf.handler = answer
        once = {"notifMethod": "ONE_TIME", "immRep": True}

        await Consumer(sim).subscribe(asking("nwdaf", evtReq=once), storeInd=True)

        assert await stored(sim, "nwdaf") == [1]


@direct
async def test_a_subscription_can_be_updated_during_its_period(nf_sim):
    consumer = await Consumer(nf_sim).subscribe(asking("smf", 1), timePeriod=period(0, 60))
    await nf_sim.clock.advance(5)

    expect(await consumer.put(asking("smf", 2), timePeriod=period(0, 60)), 200)
    expect(await consumer.put(asking("smf", 2), timePeriod=period(1, 60)), 400)


@direct
async def test_an_amf_reports_each_event_of_a_one_time_subscription(nf_sim):
    events = ("LOCATION_REPORT", "REACHABILITY_REPORT")
    wanted = {"eventList": [{"type": e} for e in events], "options": {"trigger": "ONE_TIME"}}
    consumer = await Consumer(nf_sim).subscribe(asking("amf", 1, **wanted))

    await Producer(nf_sim, "amf").notify(*(report("amf", 1, event) for event in events))

    assert tuple(each["type"] for each in reports_in(*await consumer.messages())) == events


@direct
async def test_one_time_analytics_are_not_made_before_their_period(nf_sim):
    once = asking("nwdaf", evtReq={"notifMethod": "ONE_TIME"})

    answer = await Consumer(nf_sim).post(once, timePeriod=period(100, 200))

    assert refusal(answer) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED", None)


@pytest.mark.nf_sim(**with_producers("nrf"))
async def test_the_nrf_is_asked_once_and_in_the_dccfs_name(nf_sim):
    for number, nf_type in enumerate(("NWDAF", "PCF"), 1):
        requester = {"reqNfInstanceId": instance(number), "reqNfType": nf_type}
        await Consumer(nf_sim).subscribe(asking("nrf", **requester))

    (made,) = await Producer(nf_sim, "nrf").subscriptions()
    assert (made["reqNfInstanceId"], made["reqNfType"]) == (nf_sim.instance_id("dccf"), "DCCF")
