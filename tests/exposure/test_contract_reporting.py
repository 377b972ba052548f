"""The rules of every subscription API with ReportingInformation: muting, the limit and monDur."""

import pytest

from tests.support.subscription_apis import Analytics, Has
from tests.support.subscription_lab import each_api

MUTED = {"notifFlag": "DEACTIVATE"}

each_release = pytest.mark.parametrize("release", ["RETRIEVAL", "ACTIVATE"])


# Muting (TS 29.571, NotificationFlag)


@each_api(Has.REPORTING)
async def test_retrieval_releases_and_stays_muted(lab):
    await lab.subscribe(**MUTED)
    await lab.cause(1, 2)
    assert await lab.bodies() == []

    await lab.update(notifFlag="RETRIEVAL")

    assert await lab.received() == lab.stored(1, 2)
    lab.sink().clear()
    await lab.cause(3, 4)
    assert await lab.bodies() == []
    await lab.update(notifFlag="RETRIEVAL")
    assert await lab.received() == lab.stored(3, 4)


@each_api(Has.REPORTING)
async def test_activate_releases_and_goes_on(lab):
    await lab.subscribe(**MUTED)
    await lab.cause(1, 2)

    await lab.update(notifFlag="ACTIVATE")

    assert await lab.received() == lab.stored(1, 2)
    await lab.cause(3, 4)
    assert await lab.received() == [*lab.stored(1, 2), 3, 4]


@each_api(Has.REPORTING)
async def test_an_update_mutes_and_a_second_one_keeps_what_is_stored(lab):
    await lab.subscribe()
    await lab.cause(1)

    for number in (2, 3):
        await lab.update(**MUTED)
        await lab.cause(number)

    assert await lab.received() == [1]
    await lab.update(notifFlag="ACTIVATE")
    assert await lab.received() == [1, *lab.stored(2, 3)]


@pytest.mark.parametrize(
    "rules",
    [
        {"maxReportNbr": 1},
        {"notifMethod": "ONE_TIME"},
        {"notifMethod": "PERIODIC", "repPeriod": 30, "maxReportNbr": 1},
        {"grpRepTime": 30},
    ],
    ids=["limit", "one-time", "periodic", "grouped"],
)
@each_api(Has.REPORTING)
async def test_nothing_leaves_and_nothing_counts_while_muted(lab, rules):
    await lab.subscribe(**MUTED, **rules)

    await lab.cause(1, 2)
    await lab.sim.clock.advance(120)

    assert await lab.bodies() == []
    assert await lab.delete() == 204


@each_api(Has.REPORTING | Has.PRESENT_STATE)
async def test_a_muted_immediate_report_is_in_the_answer_or_waits_for_the_release(lab, api):
    """Muting is about notifications, so an API may put it in the answer (TS 29.520 4.2.2.2.2)."""
    await lab.cause(1)

    answer = await lab.subscribe(**MUTED, immRep=True)

    answered = await api.numbers(lab.sim, answer.json())
    assert await lab.bodies() == []
    await lab.update(notifFlag="RETRIEVAL")
    assert answered + await lab.received() == [1]


@each_api(Has.REPORTING)
async def test_an_update_that_mutes_sends_no_immediate_report_as_a_notification(lab):
    await lab.cause(1)
    await lab.subscribe()

    await lab.update(**MUTED, immRep=True)

    assert await lab.bodies() == []


@each_api(Has.REPORTING)
async def test_a_refused_update_neither_releases_nor_drops_muted_reports(lab):
    await lab.subscribe(**MUTED)
    await lab.cause(1)

    await lab.update_wrongly(notifFlag="ACTIVATE")

    await lab.cause(2)
    assert await lab.bodies() == []
    await lab.update(notifFlag="RETRIEVAL")
    assert await lab.received() == lab.stored(1, 2)


@each_api(Has.REPORTING)
async def test_a_delete_drops_muted_reports(lab):
    await lab.subscribe(**MUTED, expiry=60)
    await lab.cause(1, 2)

    assert await lab.delete() == 204

    await lab.sim.clock.advance(60)
    assert await lab.bodies() == []


@each_api(Has.REPORTING | Has.GROUPING)
async def test_a_delete_drops_reports_that_wait_for_their_group(lab):
    await lab.subscribe(grpRepTime=30, expiry=60)
    await lab.cause(1, 2)

    assert await lab.delete() == 204

    await lab.sim.clock.advance(60)
    assert await lab.bodies() == []


# monDur


async def assert_sent_at_the_end(lab, numbers):
    """Nothing leaves for 59 seconds. After 60, these events have, and the subscription is over."""
    await lab.sim.clock.advance(59)
    assert await lab.bodies() == []
    await lab.sim.clock.advance(1)
    assert await lab.received() == numbers
    await lab.assert_has_ended()


@each_api(Has.REPORTING)
async def test_muted_reports_go_at_mon_dur(lab):
    await lab.subscribe(**MUTED, expiry=60)
    await lab.cause(1, 2)

    await assert_sent_at_the_end(lab, lab.stored(1, 2))


@pytest.mark.parametrize("guard", [60, 600], ids=["due-then", "due-later"])
@each_api(Has.REPORTING | Has.GROUPING)
async def test_reports_that_wait_for_their_group_go_at_mon_dur(lab, guard):
    await lab.subscribe(grpRepTime=guard, expiry=60)
    await lab.cause(1, 2)

    await assert_sent_at_the_end(lab, [1, 2])


@each_api(Has.REPORTING)
async def test_a_periodic_report_that_is_due_at_mon_dur_goes(lab):
    await lab.subscribe(notifMethod="PERIODIC", repPeriod=60, expiry=60)
    await lab.cause(1)

    await assert_sent_at_the_end(lab, [1])


@each_api(Has.REPORTING | Has.HISTORY)
async def test_muted_reports_are_cut_at_the_limit_at_mon_dur(lab):
    await lab.subscribe(**MUTED, maxReportNbr=2, expiry=60)
    await lab.cause(1, 2, 3)

    await assert_sent_at_the_end(lab, [1, 2])


# maxReportNbr


@each_api(Has.REPORTING)
async def test_the_last_report_ends_it(lab):
    await lab.subscribe(maxReportNbr=2)

    await lab.cause(1, 2)

    assert await lab.received() == [1, 2]
    await lab.assert_has_ended()


@each_api(Has.REPORTING)
async def test_the_last_report_is_delivered_through_an_outage(lab, api):
    await lab.subscribe(maxReportNbr=2)
    await lab.owe(1, 2, 3)

    await lab.sim.clock.advance(api.deletable_for)
    assert await lab.delete() == 404

    await lab.recover()
    assert await lab.received() == [1, 2]


@each_api(Has.REPORTING)
async def test_an_update_counts_from_zero(lab):
    await lab.subscribe(maxReportNbr=2)
    await lab.cause(1)

    await lab.update(maxReportNbr=2)

    await lab.cause(2, 3)
    assert await lab.received() == [1, 2, 3]
    await lab.assert_has_ended()


@each_api(Has.REPORTING)
async def test_a_refused_update_keeps_the_count(lab):
    await lab.subscribe(maxReportNbr=2)
    await lab.cause(1)

    await lab.update_wrongly(maxReportNbr=2)

    await lab.cause(2)
    assert await lab.received() == [1, 2]
    await lab.assert_has_ended()


@each_api(Has.REPORTING | Has.PRESENT_STATE)
async def test_an_immediate_report_counts(lab, api):
    await lab.cause(1)

    answer = await lab.subscribe(immRep=True, maxReportNbr=2)

    assert await api.numbers(lab.sim, answer.json()) == [1]
    await lab.cause(2)
    assert await lab.received() == [2]
    await lab.assert_has_ended()


@each_release
@each_api(Has.REPORTING | Has.HISTORY)
async def test_a_released_buffer_is_cut_at_the_limit(lab, release):
    await lab.subscribe(**MUTED, maxReportNbr=2)
    await lab.cause(1, 2, 3)
    assert await lab.bodies() == []

    await lab.update(notifFlag=release, maxReportNbr=2)

    assert await lab.received() == [1, 2]
    await lab.assert_has_ended()


@each_api(Has.REPORTING)
async def test_each_released_report_counts(lab):
    await lab.subscribe(**MUTED)
    await lab.cause(1, 2)
    released = lab.stored(1, 2)

    await lab.update(notifFlag="ACTIVATE", maxReportNbr=len(released) + 1)

    await lab.settle()
    await lab.cause(3)
    assert await lab.received() == [*released, 3]
    await lab.assert_has_ended()


@each_api(Has.REPORTING | Has.HISTORY)
async def test_one_time_reports_the_first_event(lab):
    await lab.subscribe(notifMethod="ONE_TIME")

    await lab.cause(1)

    assert await lab.received() == [1]
    await lab.assert_has_ended()


@each_api(Has.REPORTING, lacking=Has.HISTORY)
async def test_one_time_reports_the_present_state(lab):
    await lab.cause(1)

    await lab.subscribe(notifMethod="ONE_TIME", immRep=False)

    assert await lab.received() == [1]
    await lab.assert_has_ended()


@each_api(Has.REPORTING)
async def test_one_time_releases_one_report(lab):
    await lab.subscribe(**MUTED, notifMethod="ONE_TIME")
    await lab.cause(1, 2)
    assert await lab.bodies() == []

    await lab.update(notifFlag="RETRIEVAL", notifMethod="ONE_TIME")

    assert await lab.received() == lab.stored(1, 2)[:1]
    await lab.assert_has_ended()


@pytest.mark.parametrize("flag", ["ACTIVATE", "DEACTIVATE"])
@pytest.mark.parametrize("api", [Analytics()], ids=str)
async def test_analytics_count_for_each_event_of_a_subscription(lab, api, flag):
    """TS 29.520 4.2.2.2.2: evtReq applies to each event."""
    events = [api.threshold | {"snssais": [{"sst": n}, {"sst": n + 1}]} for n in (1, 3)]
    options = {"more": {"eventSubscriptions": events}, "maxReportNbr": 1}
    await lab.subscribe(notifFlag=flag, **options)

    await lab.cause(1, 2, 3, 4)
    if flag == "DEACTIVATE":
        assert await lab.bodies() == []
        await lab.update(notifFlag="RETRIEVAL", **options)

    assert await lab.received() == [1, 3]
    await lab.assert_has_ended()
