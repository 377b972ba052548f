"""What the shared subscriptions to data read for a report, and for a fetch."""

from nfsim.exposure import SOURCES, fetch, split_reports
from tests.support.adrf import notifications
from tests.support.nwdaf_data import session, sessions


async def test_reports_find_only_the_subscriptions_that_may_want_them(desk):
    ids = [(await desk.subscribe(sessions(who))).rpartition("/")[2] for who in (1, 2, 3, None)]
    service = desk.sim._rig.runtime.plugins["nwdaf"].data_management
    reports = split_reports(SOURCES["smf"], notifications("smf", session(2)), 0)
    db = service.ctx.store.read
    assert {each.id for each in service.listening(db, reports)} == {ids[1], ids[3]}
    assert {each.id for each in service.listening(db)} == set(ids)


async def test_a_fetch_of_too_much_is_refused_but_each_part_can_be_had(desk, monkeypatch):
    monkeypatch.setattr(fetch, "_BODIES", 0)
    await desk.subscribe({"formatInstruct": {"consTrigNotif": True}})
    await desk.report(session(1), session(2))
    first, second = await desk.heard()
    refused = await desk.fetch(first, second)
    assert refused.status == 400
    assert "limits.body_bytes" in refused.json()["detail"]
    assert [(await desk.fetch(each)).status for each in (first, second)] == [200, 200]
