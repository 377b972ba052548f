"""When data is sent: formatting instructions, and the reporting options inside dataSub."""

from nfsim.exposure import is_sampled
from tests.support.adrf import report, subscription, supi
from tests.support.nwdaf import HOUR, at, refusal
from tests.support.nwdaf_data import formatted, period, session, sessions, ues_in

BY_FETCH = {"formatInstruct": {"consTrigNotif": True}}


async def test_a_period_counts_from_the_subscription_and_skips_when_empty(desk):
    await desk.subscribe(sessions(notifMethod="PERIODIC", repPeriod=5), formatted(notifyPeriod=60))
    await desk.sim.clock.advance(20)
    await desk.report(session(1), session(2))
    assert (await desk.ues(39), await desk.ues(1), await desk.ues(60)) == ([], [[1, 2]], [])
    await desk.report(session(3))
    assert (await desk.ues(59), await desk.ues(1)) == ([], [[3]])


async def test_an_increasing_period(desk):
    await desk.subscribe(formatted(notifyPeriodInc=10))
    for second in range(0, 60, 5):
        await desk.report(session(second))
        await desk.sim.clock.advance(5)
    assert [(m["notifTimestamp"], ues_in(m)) for m in await desk.heard()] == [
        (at(0), [0]),
        (at(10), [5]),
        (at(30), [10, 15, 20, 25]),
        (at(60), [30, 35, 40, 45, 50, 55]),
    ]


async def test_a_window_holds_data_back_and_its_end_ends_the_subscription(desk):
    await desk.subscribe(formatted(notifyWindow=period(10, 20), minClubbedNotif=2))
    await desk.report(session(1), session(2))
    assert (await desk.ues(9), await desk.ues(1)) == ([], [[1, 2]])
    await desk.report(session(3), session(4), session(5))
    assert await desk.ues(9) == [[3, 4]]
    (last,) = await desk.heard(1)
    assert (ues_in(last), last["terminationReq"]) == ([5], "true")


async def test_clubbing_keeps_a_rest_below_the_minimum(desk):
    await desk.subscribe(formatted(notifyPeriod=10, minClubbedNotif=2, maxClubbedNotif=3))
    await desk.report(*map(session, range(7)))
    assert (await desk.ues(10), await desk.ues(10)) == ([[0, 1, 2], [3, 4, 5]], [])
    await desk.report(session(7))
    assert (await desk.ues(9), await desk.ues(1)) == ([], [[6, 7]])


async def test_the_past_is_formatted_too(desk):
    await desk.subscribe(sink="other")
    await desk.report(*(session(n, n - 9) for n in range(5)))
    options = formatted(notifyPeriod=10, minClubbedNotif=2, maxClubbedNotif=2)
    await desk.subscribe(options, timePeriod=period(-9, 0))
    assert (await desk.ues(9), await desk.ues(1)) == ([], [[0, 1], [2, 3], [4]])


async def test_a_period_that_ends_at_a_tick_sends_its_rest_then(desk):
    await desk.subscribe(formatted(notifyPeriod=10), timePeriod=period(0, 10))
    await desk.report(session(1))
    (last,) = await desk.heard(10)
    assert (ues_in(last), last["terminationReq"]) == ([1], "true")


async def test_data_waits_for_an_event_of_another_subscription(desk):
    other = await desk.subscribe(sessions(event="PDU_SES_REL"), sink="other")
    await desk.subscribe(formatted(depEventSubId=other.rpartition("/")[2]))
    await desk.report(session(1), session(2), through=1)
    assert await desk.ues(HOUR) == []
    await desk.report(session(9, event="PDU_SES_REL"))
    assert await desk.ues() == [[1, 2]]


async def test_data_is_fetched_until_it_expires(desk):
    await desk.subscribe(BY_FETCH)
    await desk.subscribe(BY_FETCH, sink="other", notifCorrId="d")
    await desk.report(session(1), session(2))
    first, second = await desk.heard()
    assert first.keys() == {"notifCorrId", "notifTimestamp", "fetchInstruct"}
    assert first["fetchInstruct"]["expiry"] == at(HOUR)
    assert (await desk.fetch(first, (await desk.heard(sink="other"))[0])).status == 400
    await desk.sim.clock.advance(HOUR - 1)
    assert (await desk.fetch(first)).json() == {
        "notifCorrId": "c",
        "notifTimestamp": at(0),
        "dataNotification": {"smfEventNotifs": [{"notifId": "n", "eventNotifs": [session(1)]}]},
    }
    assert ues_in((await desk.fetch(first, second, first)).json()) == [1, 2]
    await desk.sim.clock.advance(1)
    assert (await desk.fetch(first)).status == 404
    empty = await desk.client.post(first["fetchInstruct"]["fetchUri"], json=[])
    assert refusal(empty)[:2] == (400, "INVALID_MSG_FORMAT")


async def test_what_waits_survives_a_restart(start):
    async with start() as desk:
        await desk.subscribe(formatted(notifyPeriod=60))
        await desk.report(session(1))
    async with start() as desk:
        await desk.report(session(2), through=-1)
        assert await desk.ues(60) == [[1, 2]]


async def test_the_oldest_are_dropped_when_too_many_wait(start, caplog):
    async with start(nwdaf={"data": {"max_waiting": 3, "club": 2}}) as desk:
        await desk.subscribe(formatted(notifyPeriod=1))
        await desk.report(*map(session, range(5)))
        assert await desk.ues(1) == [[2, 3], [4]]
    assert caplog.text.count("nwdaf.data.max_waiting") == 1


async def test_muting_retrieval_and_activation(desk):
    location = await desk.subscribe(sessions(notifFlag="DEACTIVATE"))
    assert "notifFlag" not in desk.source.requests[0].json()
    await desk.report(session(1), session(2))
    assert await desk.ues(HOUR) == []
    await desk.put(location, sessions(notifFlag="RETRIEVAL"))
    await desk.report(session(3))
    assert await desk.ues(HOUR) == [[1, 2]]
    await desk.put(location, sessions(notifFlag="ACTIVATE"))
    assert await desk.ues() == [[3]]
    await desk.report(session(4))
    assert await desk.ues() == [[4]]


async def test_the_most_reports_the_guard_time_and_the_expiry(desk):
    await desk.subscribe(sessions(maxReportNbr=2))
    await desk.subscribe(sessions(grpRepTime=5), sink="guarded")
    await desk.subscribe(sessions(notifMethod="PERIODIC", repPeriod=9, expiry=at(7)), sink="ending")
    await desk.report(session(1), session(2), session(3))
    heard = await desk.heard()
    assert [(ues_in(m), m.get("terminationReq")) for m in heard] == [([1], None), ([2], "true")]
    assert (await desk.ues(4, "guarded"), await desk.ues(1, "guarded")) == ([], [[1, 2, 3]])
    assert await desk.heard(1, "ending") == []
    (last,) = await desk.heard(1, "ending")
    assert (ues_in(last), last["terminationReq"]) == ([1, 2, 3], "true")


async def test_a_put_after_the_end_starts_afresh(desk):
    options = formatted(notifyPeriod=9, maxClubbedNotif=1)
    location = await desk.subscribe(sessions(maxReportNbr=1), options)
    await desk.report(session(1), session(2))
    assert await desk.ues(9) == [[1]]
    await desk.put(location, options)
    await desk.report(session(3), through=-1)
    assert (await desk.ues(8), await desk.ues(1)) == ([], [[3]])


async def test_lenient_mode_repairs_the_options(start):
    async with start(validation="lenient") as desk:
        answer = await desk.post(sessions(notifFlag=None, maxReportNbr="1"))
        assert answer.json()["dataSub"] == sessions(maxReportNbr=1)["dataSub"]


async def test_the_smf_keeps_the_period_of_usage_reports_alone(desk):
    rules = {"notifMethod": "PERIODIC", "repPeriod": 30}
    await desk.subscribe(sessions(**rules))
    await desk.subscribe(sessions(event="UPF_EVENT", **rules))
    assert [request.json().get("repPeriod") for request in desk.source.requests] == [None, 30]


async def test_sampling(desk):
    await desk.subscribe(sessions(sampRatio=30))
    await desk.notify([session(n) for n in range(200)])
    (chosen,) = await desk.ues()
    assert chosen == [n for n in range(200) if is_sampled(30, "", supi(n))]
    assert 40 < len(chosen) < 80


async def test_an_immediate_report_has_the_newest_of_each_ue(desk):
    await desk.subscribe(sink="other")
    await desk.report(session(1, -9), session(2, -8), session(1, -7))
    newest = [session(2, -8), session(1, -7)]
    answer = (await desk.post(sessions(ImmeRep=True, notifMethod="ONE_TIME"))).json()
    assert answer["dataSub"]["smfDataSub"]["eventNotifs"] == newest
    answer = (
        await desk.post(sessions(ImmeRep=True), formatted(notifyPeriod=9), suppFeat="4")
    ).json()
    listed = answer["immReport"]["dataNotification"]["smfEventNotifs"]
    assert [each["eventNotifs"] for each in listed] == [newest[:1], newest[1:]]
    await desk.report(session(3))
    assert await desk.ues(9) == [[3]]


async def test_an_immediate_report_of_an_amf_is_a_notification(desk):
    await desk.subscribe(dataSub={"amfDataSub": subscription("amf")}, sink="other")
    await desk.report(report("amf"), kind="amf")
    asked = subscription("amf") | {"options": {"trigger": "ONE_TIME"}}
    asked["eventList"][0]["immediateFlag"] = True
    await desk.subscribe(dataSub={"amfDataSub": asked})
    (message,) = await desk.heard()
    assert message["dataNotification"]["amfEventNotifs"][0]["reportList"] == [report("amf")]
    assert message["terminationReq"] == "true"
