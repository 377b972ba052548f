"""A UDM, whose subscriptions are below a UE, and a GMLC, whose requests have no URI."""

import pytest

from nfsim import Simulator
from nfsim.plugin import Response, json_response
from tests.nf.dccf.test_producers import NOT_SERVED, lab
from tests.support import OPENAPI_DIR, adrf
from tests.support.adrf import CALLBACK, gpsi, refusal, reports_in, supi
from tests.support.dcaf import expect
from tests.support.dccf import Consumer, asking, numbers_in, report, stored, with_producers

PROVIDE, CANCEL = "/ngmlc-loc/v1/provide-location", "/ngmlc-loc/v1/cancel-location"
TWICE = {"reportingAmount": 2, "reportingInterval": 10}
ENDLESS = TWICE | {"reportingInfiniteInd": True}
TWO_EVENTS = {"1": {"eventType": "LOSS_OF_CONNECTIVITY"}, "2": {"eventType": "ROAMING_STATUS"}}


def as_a_udm(remote, **more):
    async def answer(request):
        if request.method == "PATCH":
            return Response(204 if request.path in remote.held else 404)
        usual = await remote.answer(request)
        if usual.status != 201:
            return usual
        body = {"eeSubscription": request.json()} | more
        return json_response(201, body, {"location": usual.headers["location"]})

    remote.handler = answer


def as_a_gmlc(remote):
    async def answer(request):
        return json_response(200, {}) if request.path == PROVIDE else Response(204)

    remote.handler = answer


async def udm_reports(sim, udm, *numbers):
    (held,) = udm.held.values()
    body = [report("udm", number) for number in numbers]
    expect(await sim.client.post(held["callbackReference"], json=body), 204)


async def gmlc_reports(sim, gmlc, **more):
    uri = gmlc.requests[-1].json()["eventNotificationUri"]
    expect(await sim.client.post(uri, json=adrf.report("gmlc") | more), 204)


@pytest.mark.parametrize("mfaf", [False, True])
@pytest.mark.parametrize(("who", "identity"), [(None, "anyUE"), (1, gpsi(1))])
async def test_consumers_share_a_subscription_at_the_udm(who, identity, mfaf):
    async with lab("UDM", nf=["dccf", "mfaf"], dccf={"mfaf": mfaf}) as (sim, udm):
        as_a_udm(udm)
        first = await Consumer(sim, "a").subscribe(asking("udm", who, secondCallbackRef=CALLBACK))
        second = await Consumer(sim, "b").subscribe(asking("udm", who))

        await udm_reports(sim, udm, 1)

        (made,) = udm.requests
        assert made.path == f"/nudm-ee/v1/{identity}/ee-subscriptions"
        assert CALLBACK not in made.body.decode()
        assert (await first.numbers(), await second.numbers()) == ([1], [1])
        await first.delete()
        await second.delete()
        await udm.wait_until_it_holds(0)


async def test_the_dccf_counts_for_each_consumer_of_a_udm():
    async with lab("UDM") as (sim, udm):
        as_a_udm(udm)
        once = Consumer(sim, "once")
        await once.subscribe(asking("udm", reportingOptions={"maxNumOfReports": 1}))
        other = await Consumer(sim).subscribe(asking("udm"))

        for number in (1, 2):
            await udm_reports(sim, udm, number)

        assert (await once.numbers(), await other.numbers()) == ([1], [1, 2])
        assert (await once.messages())[0]["terminationReq"] is True


async def test_a_udm_repeats_the_reference_id_so_it_must_be_equal():
    async with lab("UDM") as (sim, udm):
        as_a_udm(udm)
        for events in (TWO_EVENTS, {"2": TWO_EVENTS["2"]}, {"7": TWO_EVENTS["2"]}):
            await Consumer(sim).subscribe(asking("udm", monitoringConfigurations=events))

        made = [list(each["monitoringConfigurations"]) for each in udm.held.values()]
        assert made == [["1", "2"], ["7"]]


async def test_a_udms_answer_has_the_immediate_report_and_the_events_that_failed():
    async with lab("UDM") as (sim, udm):
        failed = {"2": TWO_EVENTS["2"] | {"failedCause": "UNSUPPORTED_MONITORING_EVENT_TYPE"}}
        as_a_udm(udm, eventReports=[report("udm", 1)], failedMonitoringConfigs=failed)
        events = TWO_EVENTS | {"1": TWO_EVENTS["1"] | {"immediateFlag": True}}

        consumer = await Consumer(sim).subscribe(asking("udm", 1, monitoringConfigurations=events))

        assert await consumer.numbers() == [1]
        (entry,) = sim.journal.entries(ignored=True)
        assert [each.pointer for each in entry.ignored] == [
            "/dataSub/udmDataSub/monitoringConfigurations/2"
        ]


async def test_a_subscription_that_the_udm_has_lost_is_made_anew():
    async with lab("UDM", dccf={"source_check": 0.05}) as (sim, udm):
        as_a_udm(udm)
        consumer = await Consumer(sim).subscribe(asking("udm"))

        udm.held.clear()

        await udm.wait_until_it_holds(1)
        await udm_reports(sim, udm, 1)
        assert await consumer.numbers() == [1]


async def test_the_adrf_stores_a_udms_reports_through_the_dccf():
    async with lab("UDM", nf=["dccf", "adrf"]) as (sim, udm):
        as_a_udm(udm)
        body = asking("udm") | {"targetNfId": sim.instance_id("dccf")}
        expect(await sim.client.post(f"{adrf.API}/request-storage-sub", json=body), 200)
        await sim.clock.advance(0)

        await udm_reports(sim, udm, 1, 2)

        assert await stored(sim, "udm") == [1, 2]


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files")
async def test_a_mocked_udm_is_a_source():
    async with Simulator(**with_producers(mocks=["nudm-ee"], openapi=OPENAPI_DIR)) as sim:
        consumer, udm = await Consumer(sim).subscribe(asking("udm", 1)), await sim.mock("nudm-ee")

        assert await udm.notify("eventOccurrenceNotification", json=[report("udm", 1)]) == 1

        assert numbers_in(*(each.json() for each in await consumer.sink.wait())) == [1]
        await consumer.delete()
        await sim.clock.advance(0)
        assert await udm.resources() == {}


async def test_consumers_share_a_request_at_the_gmlc_which_the_last_one_cancels():
    async with lab("GMLC") as (sim, gmlc):
        as_a_gmlc(gmlc)
        consumers = [Consumer(sim, name) for name in ("0a", "0b")]
        for each in consumers:
            own = {"periodicEventInfo": ENDLESS, "ldrReference": each.name}
            await each.subscribe(asking("gmlc", 1, **own))

        events = ["ACTIVATION_OF_DEFERRED_LOCATION", "PERIODIC"]
        for event in events:
            await gmlc_reports(sim, gmlc, eventNotifyDataType=event)

        for each in consumers:
            assert [r["eventNotifyDataType"] for r in reports_in(*await each.messages())] == events
            await each.delete()
        made, cancelled = await gmlc.wait(2)
        assert (made.path, cancelled.path) == (PROVIDE, CANCEL)
        assert cancelled.json() == {
            "supi": supi(1),
            "ldrReference": made.json()["ldrReference"],
            "hgmlcCallBackUri": made.json()["eventNotificationUri"],
        }


@pytest.mark.parametrize(
    ("info", "cause", "ends"),
    [
        (TWICE, "NORMAL_TERMINATION", True),
        (ENDLESS, "TERMINATION_BY_UE", True),
        (ENDLESS, "TERMINATION_BY_NETWORK", False),
    ],
)
async def test_a_request_that_the_gmlc_ends_is_made_anew_or_its_consumer_is_told(info, cause, ends):
    async with lab("GMLC", nf=["dccf", "mfaf"], dccf={"mfaf": True}) as (sim, gmlc):
        as_a_gmlc(gmlc)
        consumer = await Consumer(sim).subscribe(asking("gmlc", 1, periodicEventInfo=info))

        await gmlc_reports(sim, gmlc, terminationCause=cause)

        assert (await consumer.messages())[-1].get("terminationReq", False) is ends
        assert [each.path for each in gmlc.requests] == [PROVIDE] * (1 if ends else 2)


async def test_a_location_request_that_is_not_deferred_cannot_be_served():
    async with lab("GMLC") as (sim, gmlc):
        at_once = {"externalClientType": "PLMN_OPERATOR_SERVICES", "supi": supi(1)}

        answer = await Consumer(sim).post(dataSub={"gmlcDataSub": at_once})

        assert (refusal(answer), gmlc.requests) == (NOT_SERVED, [])
        assert "ldrType" in answer.json()["detail"]
