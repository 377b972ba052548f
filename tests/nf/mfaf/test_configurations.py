"""Configuring the MFAF, and what it makes of producers' notifications."""

import pytest

from tests.support import adrf
from tests.support.adrf import instance, refusal
from tests.support.dcaf import expect
from tests.support.dccf import CONFIGURATIONS, Configured, numbers_in, report, with_producers

pytestmark = pytest.mark.nf_sim(**with_producers(nf=["mfaf", "adrf"], clock_start=adrf.NOW))


@pytest.mark.parametrize("kind", adrf.EVENTS)
async def test_each_sources_notification_is_passed_on_and_stored(nf_sim, kind):
    consumer = await Configured(nf_sim).subscribe(adrfId=nf_sim.instance_id("adrf"))
    sent = adrf.report(kind)

    await consumer.notify(kind, sent)

    (message,) = await consumer.messages()
    content = message["dataAnaNotif"]
    assert message["correId"] == "default"
    assert content.get("dataNotif", content).items() >= adrf.listing(kind, sent).items()
    (entry,) = nf_sim.journal.entries(direction="in", nf="adrf")
    assert (entry.status, adrf.reports_in(entry.request.json())) == (201, [sent])


async def test_what_comes_without_a_time_gets_that_of_its_arrival(nf_sim):
    consumer = await Configured(nf_sim).subscribe()

    await consumer.notify("nrf", adrf.report("nrf"))
    await consumer.notify("nwdaf", {"event": "NF_LOAD"})

    data, analytics = (each["dataAnaNotif"] for each in await consumer.messages())
    assert data["dataNotif"]["timeStamp"] == adrf.at(0)
    assert adrf.reports_in(analytics) == [{"event": "NF_LOAD", "timeStampGen": adrf.at(0)}]


async def test_data_from_an_adrf_is_fetched_and_passed_on(nf_sim):
    consumer = await Configured(nf_sim).subscribe()
    await adrf.Adrf(nf_sim).store(adrf.record("smf"))
    leading = {
        "notificationURI": consumer.input["mfafNotifUri"],
        "notifCorrId": consumer.input["mfafCorreId"],
    }

    asked = (
        adrf.asking("smf") | leading | {"timePeriod": adrf.period(-99, 0), "consTrigNotif": True}
    )
    expect(await nf_sim.client.post(adrf.RETRIEVALS, json=asked), 201)

    (message,) = await consumer.messages()
    assert adrf.reports_in(message["dataAnaNotif"]) == [adrf.report("smf")]


async def test_fetching(nf_sim):
    consumer = await Configured(nf_sim).subscribe(formatInstruct={"consTrigNotif": True})
    await consumer.notify("smf", 1)
    (message,) = await consumer.messages()
    uri, ids = (message["fetchInstruction"][name] for name in ("fetchUri", "fetchCorrIds"))

    fetched = expect(await nf_sim.client.post(uri, json=ids), 200).json()

    assert fetched == {"dataNotif": adrf.listing("smf", report("smf", 1))}
    expect(await nf_sim.client.post(uri, json=["unknown"]), 404)


async def test_an_update_adds_and_removes_consumers_and_leaves_the_others_alone(nf_sim):
    a, b, c = (Configured(nf_sim, name) for name in "abc")
    periodic = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 10}}}
    await a.subscribe(periodic)
    await a.notify("smf", 1)

    async def configure(*messages):
        body = {"messageConfigurations": list(messages)}
        answer = expect(await nf_sim.client.put(a.path, json=body), 200).json()
        assert all(each["mfafNotiInfo"] == a.input for each in answer["messageConfigurations"])

    await nf_sim.clock.advance(5)
    await configure(b.message(), a.message(**periodic), c.message(**periodic))
    await a.notify("smf", 2)
    await configure(a.message(**periodic), b.message())

    assert [numbers_in(each) for each in await a.messages(5)] == [[1, 2]]
    assert (await b.numbers(), await c.numbers(60)) == ([2], [])
    await a.delete()
    await a.notify("smf", 3, status=404)


@pytest.mark.parametrize(
    ("wrong", "pointer"),
    [
        ({"notificationURI": "nowhere"}, "notificationURI"),
        ({"adrfId": instance(9)}, "adrfId"),
        (
            {"formatInstruct": {"reportingOptions": {"notifyPeriod": 0}}},
            "formatInstruct/reportingOptions/notifyPeriod",
        ),
        (
            {"formatInstruct": {"reportingOptions": {"depEventSubId": "x"}}},
            "formatInstruct/reportingOptions/depEventSubId",
        ),
        (
            {"procInstruct": {"eventId": {"smfEvent": "A"}, "procInterval": 0}},
            "procInstruct/procInterval",
        ),
    ],
)
async def test_a_wrong_entry_is_named_and_nothing_is_stored(nf_sim, wrong, pointer):
    consumer, uri = Configured(nf_sim), f"{nf_sim.url}/mfaf-callbacks/v1/notifications/n"
    right = consumer.message(mfafNotiInfo={"mfafNotifUri": uri, "mfafCorreId": "n"})

    answer = await nf_sim.client.post(
        CONFIGURATIONS, json={"messageConfigurations": [right, right | wrong]}
    )

    assert refusal(answer)[::2] == (400, f"/messageConfigurations/1/{pointer}")
    expect(await nf_sim.client.post(uri, json=adrf.notifications("smf", report("smf", 1))[0]), 404)


@pytest.mark.parametrize("body", [[], {}, 7, [7], {"eventNotifs": 1}, {"reportList": [{}]}])
async def test_a_malformed_notification_is_refused(nf_sim, body):
    consumer = await Configured(nf_sim).subscribe()

    expect(await nf_sim.client.post(consumer.input["mfafNotifUri"], json=body), 400)


async def test_nothing_is_fetched_for_an_unknown_correlation_id(nf_sim):
    instruction = {"fetchUri": nf_sim.sink("fetch").url, "fetchCorrIds": ["1"]}
    body = {"notifCorrId": "unknown", "fetchInstruct": instruction}

    expect(await nf_sim.client.post("/mfaf-callbacks/v1/notifications/unknown", json=body), 404)

    assert nf_sim.sink("fetch").received == []


async def test_a_given_uri_works_for_a_producer_that_sends_no_correlation_id(nf_sim):
    given = {"mfafNotifUri": f"{nf_sim.url}/mfaf-callbacks/v1/notifications/x", "mfafCorreId": "y"}
    consumer = await Configured(nf_sim).subscribe(mfafNotiInfo=given)

    await consumer.notify("nrf", 1)

    assert await consumer.numbers() == [1]
