"""Requests and retrieval subscriptions search off the writer, and write in bounded steps."""

import asyncio
import threading
import tracemalloc

import pytest

from nfsim import Problem, Simulator
from nfsim.exposure import ReportFilter
from nfsim.nf.adrf.data_management import (
    removal_tables,
    removals,
    retrieval_subscriptions,
    steps,
    tables,
)
from nfsim.nf.adrf.data_management.record_builder import RecordBuilder
from nfsim.store import scans
from tests.support.adrf import (
    NOW,
    RECORDS,
    Adrf,
    asking,
    record,
    report,
    reports_in,
    subscription,
    supi,
)

SETTINGS = {"nf": ["adrf"], "clock": "manual", "clock_start": NOW}
pytestmark = pytest.mark.nf_sim(**SETTINGS)

UE_1 = asking("amf", subscription("amf", 1), "Spec")
GONE, KEPT = report("amf", 1), report("amf", 2)


@pytest.fixture
def small_steps(monkeypatch):
    monkeypatch.setattr(steps, "STEP_ROWS", 2)


@pytest.fixture
def matched_on(monkeypatch):
    """For each time that a report is matched: whether that was in a scan."""
    calls, matches = [], ReportFilter.matches

    def watched(wanted, report):
        calls.append(threading.current_thread().name.startswith("nfsim-scan"))
        return matches(wanted, report)

    monkeypatch.setattr(ReportFilter, "matches", watched)
    return calls


def after_each_call(monkeypatch, owner, name, action):
    original = getattr(owner, name)

    def wrapped(*arguments):
        result = original(*arguments)
        action(*arguments)
        return result

    monkeypatch.setattr(owner, name, wrapped)


def once_after(monkeypatch, owner, name, request):
    """Have a request answered while a scan pauses after its first call of a function."""
    loop, waiting = asyncio.get_running_loop(), [request]

    def action(*_):
        if waiting:
            asyncio.run_coroutine_threadsafe(waiting.pop()(), loop).result(20)

    after_each_call(monkeypatch, owner, name, action)


async def store_six(adrf):
    """Three records that UE_1 empties, and three that keep a report."""
    return [await adrf.store(record("amf", GONE, other)) for other in [GONE, KEPT] * 3]


async def assert_removed(adrf, ids):
    assert reports_in(await adrf.search("amf")) == [KEPT] * 3
    assert await adrf.search("amf", subscription("amf", 1)) is None
    assert [await adrf.get(store_trans_id=each) for each in ids] == [None, record("amf", KEPT)] * 3


async def test_a_removal_matches_nothing_on_the_writer(adrf, matched_on):
    ids = await store_six(adrf)
    await adrf.remove(UE_1)
    assert set(matched_on) == {True}
    await assert_removed(adrf, ids)


async def test_no_step_of_a_large_removal_shows_a_part_of_it(adrf, small_steps, monkeypatch):
    ids, seen, deleted = await store_six(adrf), [], []
    counts = (
        "SELECT count(*), (SELECT count(*) FROM adrf_current_records) FROM adrf_current_reports"
    )
    for name in ("_stage_and_commit", "_unstage_some"):
        after_each_call(
            monkeypatch, removals.Removals, name, lambda _, tx, *__: seen.append(tx.one(counts))
        )
    after_each_call(monkeypatch, tables, "delete_reports", lambda _, r: deleted.append(len(r)))
    await adrf.remove(UE_1)
    await adrf.sim.clock.advance(0)
    assert seen == sorted(seen, reverse=True)
    assert set(seen) == {(12, 6), (3, 3)}
    assert (max(deleted), sum(deleted)) == (2, 9)
    await assert_removed(adrf, ids)


@pytest.mark.parametrize("count", [1, 20])
async def test_a_removal_takes_what_is_stored_during_its_search(adrf, monkeypatch, count):
    ids = await store_six(adrf)
    late = record("amf", *[GONE] * count)
    once_after(monkeypatch, removals._Search, "next_changes", lambda: adrf.store(late))
    await adrf.remove(UE_1)
    await assert_removed(adrf, ids)


async def test_a_record_that_is_deleted_during_the_search_stays_deleted(adrf, monkeypatch):
    trans_id = await adrf.store(record("amf", GONE, KEPT))
    url = f"{RECORDS}/{trans_id}"
    once_after(monkeypatch, removals._Search, "next_changes", lambda: adrf.client.delete(url))
    await adrf.remove(UE_1)
    assert (await adrf.get(store_trans_id=trans_id), await adrf.search("amf")) == (None, None)


async def test_a_removal_that_ends_before_its_commit_takes_nothing(adrf, small_steps, monkeypatch):
    await store_six(adrf)
    before = await adrf.search("amf")

    def fail(tx, committed):
        if committed:
            raise Problem(503, None, "the commit fails")

    with monkeypatch.context() as patched:
        after_each_call(patched, removal_tables, "set_committed", fail)
        with pytest.raises(AssertionError, match="the commit fails"):
            await adrf.remove(UE_1)
    assert await adrf.search("amf") == before
    await adrf.remove(asking("amf", subscription("amf", 2), "Spec"))
    assert reports_in(await adrf.search("amf")) == [GONE] * 9


async def test_a_committed_removal_holds_until_it_is_applied(tmp_path, small_steps, monkeypatch):
    async def never(*_):
        await asyncio.Event().wait()

    settings = SETTINGS | {"db": tmp_path / "db", "ephemeral": False}
    with monkeypatch.context() as patched:
        patched.setattr(removals.Removals, "_apply_the_rest", never)
        async with Simulator(**settings) as sim:
            ids = await store_six(Adrf(sim))
            await Adrf(sim).remove(UE_1)
            await assert_removed(Adrf(sim), ids)
            assert (await sim.client.delete(f"{RECORDS}/{ids[0]}")).status == 404
    emptied = []
    after_each_call(monkeypatch, tables, "delete_empty_record", lambda _, id: emptied.append(id))
    async with Simulator(**settings) as sim:
        await sim.clock.advance(0)
        await assert_removed(Adrf(sim), ids)
    assert sorted(emptied) == sorted(ids[::2])


async def test_a_large_record_is_gone_at_once_and_purged_in_steps(adrf, small_steps, monkeypatch):
    purge, purged = tables.purge_deleted, []
    monkeypatch.setattr(tables, "purge_deleted", lambda tx: False)
    after_each_call(monkeypatch, tables, "delete_reports", lambda _, r: purged.append(len(r)))
    first = await adrf.store(record("amf", *[GONE] * 5))
    second = await adrf.store(record("amf", *[GONE] * 5))
    assert (await adrf.client.delete(f"{RECORDS}/{second}")).status == 204
    await adrf.store(record("amf", KEPT))
    assert reports_in(await adrf.search("amf")) == [GONE] * 5 + [KEPT]
    monkeypatch.setattr(tables, "purge_deleted", purge)
    await adrf.client.delete(f"{RECORDS}/{first}")
    await adrf.sim.clock.advance(0)
    assert reports_in(await adrf.search("amf")) == [KEPT]
    assert (max(purged), sum(purged)) == (2, 10)


async def test_equal_stored_subscriptions_are_read_once(adrf, monkeypatch):
    for _ in range(10):
        await adrf.store(record("amf", GONE))
    read = []
    after_each_call(monkeypatch, tables, "header_of", lambda _, record_id: read.append(record_id))
    await adrf.remove(UE_1)
    assert (len(read), await adrf.search("amf")) == (1, None)


async def test_an_answer_is_not_held_as_parsed_values(adrf):
    many = KEPT | {"areaList": [{}] * 500}
    for _ in range(20):
        await adrf.store(record("amf", many, dataSetTag={"dataSetId": "s"}))
    nf = adrf.sim._rig.runtime.plugins["adrf"]
    tracemalloc.start()
    try:
        answer = await nf.ctx.store.scan(RecordBuilder("", 10**7).from_data_set, "s")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(answer) > 30_000
    assert peak < 10 * len(answer)


async def test_a_record_costs_only_the_subscriptions_that_it_concerns(adrf, monkeypatch):
    for who in range(1, 20):
        await adrf.subscribe(asking("amf", subscription("amf", who)))
    await adrf.subscribe(asking("smf"))
    await adrf.subscribe({"dataSetId": "other"})
    await adrf.notified()
    read = set()
    subscriptions = retrieval_subscriptions.RetrievalSubscriptions
    after_each_call(monkeypatch, subscriptions, "get", lambda _, __, id: read.add(id))
    await adrf.store(record("amf", KEPT))
    assert reports_in(*await adrf.notified()) == [KEPT]
    assert len(read) == 1


def wide():
    events = [{"type": "LOCATION_REPORT"}, *({"type": f"EVENT_{n}"} for n in range(200))]
    return asking("amf", subscription("amf", 2) | {"eventList": events})


async def test_a_wide_subscription_matches_nothing_on_the_writer(adrf, matched_on):
    await adrf.store(record("amf", *[GONE, KEPT] * 150))
    await adrf.subscribe(wide())
    await adrf.notified()
    await adrf.store(record("amf", GONE, KEPT))
    await adrf.sim.clock.advance(3600)
    notifications = await adrf.notified()
    assert reports_in(*notifications) == [KEPT] * 151
    assert notifications[-1]["terminationReq"] is True
    assert set(matched_on) == {True}


async def test_a_report_that_is_stored_during_a_subscriptions_scan_is_sent(adrf, monkeypatch):
    late = record("amf", KEPT)
    once_after(monkeypatch, retrieval_subscriptions, "next_batches", lambda: adrf.store(late))
    await adrf.subscribe(wide())
    assert reports_in(*await adrf.notified()) == [KEPT]


async def test_a_report_that_is_removed_during_a_subscriptions_scan_is_not(adrf, monkeypatch):
    await adrf.store(record("amf", GONE, KEPT))
    once_after(monkeypatch, retrieval_subscriptions, "next_batches", lambda: adrf.remove(UE_1))
    await adrf.subscribe(asking("amf"))
    assert reports_in(*await adrf.notified()) == [KEPT]


async def test_a_large_record_is_sent_after_the_write_that_stores_it(adrf, monkeypatch):
    await adrf.subscribe(asking("amf"))
    await adrf.notified()
    sent_in_write, subscriptions = [], retrieval_subscriptions.RetrievalSubscriptions
    storing = []
    after_each_call(monkeypatch, tables, "insert_reports", lambda tx, *_: storing.append(tx))
    after_each_call(
        monkeypatch, subscriptions, "send", lambda _, tx, *__: sent_in_write.append(tx in storing)
    )
    await adrf.store(record("amf", *[KEPT] * 1_001))
    assert len(reports_in(*await adrf.notified())) == 1_001
    assert set(sent_in_write) == {False}


def stored_rows(adrf, table="adrf_reports"):
    return adrf.sim._rig.runtime.plugins["adrf"].ctx.store.read.value(
        f"SELECT count(*) FROM {table}"
    )


async def test_a_large_record_is_written_in_steps_and_appears_whole(adrf, small_steps, monkeypatch):
    seen, count = [], "SELECT count(*) FROM adrf_current_reports"
    after_each_call(
        monkeypatch,
        tables,
        "insert_reports",
        lambda tx, *a: seen.append((len(a[-1]), tx.value(count))),
    )
    await adrf.store(record("amf", *[KEPT] * 5))
    assert seen == [(2, 0), (2, 0), (1, 0)]
    assert reports_in(await adrf.search("amf", subscription("amf", 2))) == [KEPT] * 5


async def test_a_small_record_overtakes_a_large_one(adrf, small_steps, monkeypatch):
    await adrf.subscribe(asking("amf"))
    await adrf.notified()
    store = adrf.sim._rig.runtime.plugins["adrf"].ctx.store
    write, meanwhile = store.write_step, []

    async def with_a_request_between(function, *arguments):
        result = await write(function, *arguments)
        if function is tables.insert_reports and not meanwhile:
            await adrf.store(record("amf", GONE))
            meanwhile.extend(reports_in(*await adrf.notified()))
        return result

    monkeypatch.setattr(store, "write_step", with_a_request_between)
    await adrf.store(record("amf", *[KEPT] * 5))
    await adrf.store(record("amf", GONE))
    assert meanwhile == [GONE]
    assert reports_in(*await adrf.notified()) == [GONE, *[KEPT] * 5, GONE]


async def test_a_large_record_that_fails_leaves_nothing(adrf, small_steps, monkeypatch):
    def fail(*_):
        raise Problem(503, None, "the last write fails")

    with monkeypatch.context() as patched:
        after_each_call(patched, tables, "set_last_report_id", fail)
        assert (await adrf.client.post(RECORDS, json=record("amf", *[GONE] * 5))).status == 503
    assert await adrf.search("amf") is None
    await adrf.store(record("amf", KEPT))
    await adrf.store(record("amf", KEPT, KEPT))
    assert reports_in(await adrf.search("amf")) == [KEPT] * 3
    assert (stored_rows(adrf), stored_rows(adrf, "adrf_keys")) == (3, 3)


async def test_a_report_of_very_many_ues_has_one_key_and_is_found_by_each(adrf):
    crowd = GONE | {"ueIdExt": [{"supi": supi(who)} for who in range(3, 6_000)]}
    trans_id = await adrf.store(record("amf", crowd))
    assert stored_rows(adrf, "adrf_keys") == 1
    assert reports_in(await adrf.search("amf", subscription("amf", 77))) == [crowd]
    assert await adrf.search("amf", subscription("amf", 2)) is None
    await adrf.client.delete(f"{RECORDS}/{trans_id}")
    assert stored_rows(adrf, "adrf_keys") == 0


async def test_a_removal_stages_one_large_record_in_steps(adrf, small_steps, monkeypatch):
    trans_id, staged = await adrf.store(record("amf", *[GONE] * 5, KEPT)), []
    after_each_call(
        monkeypatch, removal_tables, "stage", lambda _, c: staged.append(len(c.reports))
    )
    await adrf.remove(UE_1)
    assert staged == [2, 2, 1]
    assert await adrf.get(store_trans_id=trans_id) == record("amf", KEPT)


async def test_the_writer_reads_neither_the_past_nor_a_large_report(adrf, monkeypatch):
    threads, large = [], KEPT | {"subscriptionId": "x" * 50_000}
    after_each_call(
        monkeypatch,
        tables.ReportRow,
        "report",
        lambda _: threads.append(threading.current_thread()),
    )
    await adrf.store(record("amf", *[KEPT] * 900))
    await adrf.subscribe(asking("amf"))
    await adrf.notified()
    await adrf.store(record("amf", large))
    assert reports_in(*await adrf.notified()) == [*[KEPT] * 900, large]
    assert {thread.name.startswith("nfsim-scan") for thread in threads} == {True}


async def test_fetch_instructions_share_a_wide_subscription(adrf):
    await adrf.store(record("amf", *[KEPT] * 500, shape="v17"))
    await adrf.subscribe(wide(), consTrigNotif=True)
    ids = ",".join(each["fetchInstruct"]["fetchCorrIds"][0] for each in await adrf.notified())
    assert stored_rows(adrf, "exposure_fetches WHERE instr(content, 'EVENT_199')") == 1
    fetched = await adrf.get(fetch_correlation_ids=ids)
    assert (fetched["dataSub"], reports_in(fetched)) == ([wide()["dataSub"]], [KEPT] * 500)
    await adrf.sim.clock.advance(600)
    assert stored_rows(adrf, "exposure_fetches") == 0


async def test_an_answer_holds_equal_subscriptions_once_and_unparsed(adrf):
    asked = subscription("amf") | {"excludeSupiList": [supi(9)] * 1_500}
    for _ in range(20):
        await adrf.store(record("amf", KEPT, asked=asked, dataSetTag={"dataSetId": "s"}))
    nf = adrf.sim._rig.runtime.plugins["adrf"]
    tracemalloc.start()
    try:
        answer = await nf.ctx.store.scan(RecordBuilder("", 50_000).from_data_set, "s")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(answer) > 30_000
    assert peak < 10 * len(answer)


async def test_a_search_of_many_stored_events_takes_no_cursor_for_each(adrf, monkeypatch):
    reports = [report("amf", 1, -n, f"EVENT_{n}") for n in range(600)]
    await adrf.store(record("amf", *reports, shape="v17"))
    events = [{"type": f"EVENT_{n}"} for n in range(1, 600)]
    queries = []
    after_each_call(monkeypatch, scans._Scan, "each", lambda *_: queries.append(1))
    await adrf.subscribe(asking("amf", subscription("amf") | {"eventList": events}))
    assert reports_in(*await adrf.notified()) == reports[:0:-1]
    assert len(queries) < 50


async def test_neighbours_with_equal_subjects_are_indexed_once(adrf, monkeypatch):
    reports, indexed = [report("amf", who, time) for who in (1, 2) for time in (-2, -1)], []
    after_each_call(monkeypatch, tables, "_keys_to_store", indexed.append)
    await adrf.store(record("amf", *reports))
    assert len(indexed) == 2
    assert reports_in(await adrf.search("amf", subscription("amf", 2))) == reports[2:]


async def test_a_wide_subscription_is_kept_for_its_longest_fetch_instruction(tmp_path):
    settings = SETTINGS | {"db": tmp_path / "db"}
    async with Simulator(**settings, adrf={"fetch_seconds": 600}) as sim:
        adrf = Adrf(sim)
        await adrf.store(record("amf", KEPT))
        await adrf.subscribe(wide(), consTrigNotif=True)
        (first,) = await adrf.notified()
    async with Simulator(**settings, adrf={"fetch_seconds": 10}) as sim:
        adrf = Adrf(sim)
        await adrf.store(record("amf", KEPT))
        await sim.clock.advance(0)
        await sim.clock.advance(20)
        (fetch_id,) = first["fetchInstruct"]["fetchCorrIds"]
        assert reports_in(await adrf.get(fetch_correlation_ids=fetch_id)) == [KEPT]
