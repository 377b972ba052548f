import asyncio
import socket

import pytest

from nfsim import NfsimError, Problem, Simulator, TransportError
from tests.support.notes import NOTES, Notes
from tests.support.subscription_lab import GONE, Lab, each_api

pytestmark = pytest.mark.nf_sim(nf=[Notes])
NOTE = f"{NOTES}/notes/a"
NOT_DELETED = "subscription-not-deleted"


def summary(sim, **options):
    return [(f.rule, f.operation, f.pointer, f.count) for f in sim.journal.report(**options)]


@pytest.fixture
def closed_port():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield "http://{}:{}/callback".format(*closed.getsockname())


@pytest.mark.nf_sim(validation="lenient", journal={"entries": 1})
async def test_it_is_whole_after_the_journal_has_dropped_entries(nf_sim):
    for _ in range(3):
        await nf_sim.client.put(NOTE, json={"text": [1]})
    await nf_sim.client.put(NOTE, json={"text": "a", "urgent": "true", "txet": 1})
    await nf_sim.client.get(NOTE)
    nf_sim.journal.clear()

    assert summary(nf_sim) == [
        ("refused", "PutNote", "/text", 3),
        ("deviation", "PutNote", "/urgent", 1),
        ("ignored", "PutNote", "/txet", 1),
    ]
    findings = (await nf_sim.client.get("/nfsim/v1/report")).json()["findings"]
    assert [(f["rule"], f["kind"], f["count"], f["entry"]) for f in findings] == [
        ("refused", "400", 3, 1),
        ("deviation", "boolean-as-text", 1, 4),
        ("ignored", "", 1, 4),
    ]
    with pytest.raises(AssertionError, match="refused:400 notes PutNote /text, 3 times: PUT"):
        nf_sim.journal.assert_clean()
    await nf_sim.reset()
    await nf_sim.journal.assert_clean()


async def test_made_up_pointers_are_all_counted_in_bounded_memory(nf_sim):
    for batch in range(12):
        await nf_sim.client.put(NOTE, json={"text": "a"} | {f"x{batch}-{n}": 1 for n in range(90)})
    findings = nf_sim.journal.report()
    assert (len(findings), sum(finding.count for finding in findings)) == (1_001, 12 * 90)


@pytest.mark.nf_sim(journal={"waive": ["refused:404"]})
async def test_waivers(nf_sim):
    await nf_sim.client.get(NOTE)
    await nf_sim.client.put(NOTE, json={})
    await nf_sim.client.put(NOTE, json={"text": "a", "x": 1})

    assert [f.kind for f in nf_sim.journal.report()] == ["400", ""]
    assert summary(nf_sim, waive="refused") == [("ignored", "PutNote", "/x", 1)]
    nf_sim.journal.assert_clean(waive=["refused:PutNote", "ignored"])
    answer = (await nf_sim.client.get("/nfsim/v1/report?waive=ignored,refused")).json()
    assert (answer["findings"], len(answer["waived"])) == ([], 3)
    await nf_sim.client.delete("/nfsim/v1/report")
    nf_sim.journal.assert_clean()


async def test_an_unknown_rule_cannot_be_waived(nf_sim):
    with pytest.raises(Problem, match="did you mean ignored"):
        nf_sim.journal.assert_clean(waive=["ignord"])
    assert (await nf_sim.client.get("/nfsim/v1/report?waive=ignord")).status == 400
    with pytest.raises(NfsimError, match="did you mean ignored"):
        Simulator(journal={"waive": ["ignord"]})


@pytest.mark.logs_errors
async def test_only_what_an_outside_client_is_to_blame_for_counts(nf_sim):
    await nf_sim.client.get("/nfsim/v1/no-such-route")
    await nf_sim.client.get(f"{NOTES}/misbehave/crash")
    await nf_sim.notes.ctx.request("GetNote", "GET", NOTE)
    await nf_sim.client.get(NOTE, headers={"user-agent": nf_sim.notes.ctx.identity})
    await nf_sim.notes.notify(f"{NOTES}/no-such-callback", {})
    await nf_sim.clock.advance(0)
    nf_sim.faults.add("problem", status=403, times=1)
    await nf_sim.client.get(NOTE)
    nf_sim.journal.assert_clean()

    nf_sim.faults.add("delay", seconds=0.001)
    await nf_sim.client.get(NOTE)
    await nf_sim.client.get("/nother/v1/x")
    assert summary(nf_sim) == [("refused", "GetNote", "", 1), ("refused", "", "", 1)]


@pytest.mark.nf_sim(nf=["udsf"])
async def test_the_repeat_of_a_request_whose_answer_a_fault_lost_may_find_it_done(nf_sim):
    timer = "/nudsf-timer/v1/realm/storage/timers/t"
    assert (await nf_sim.client.put(timer, json={"expires": "2100-01-01T00:00:00Z"})).ok
    nf_sim.faults.add("lose-response", times=1)
    with pytest.raises(TransportError):
        await nf_sim.client.delete(timer)
    assert (await nf_sim.client.delete(timer)).status == 404
    nf_sim.journal.assert_clean()
    await nf_sim.client.delete(timer)
    assert [finding.kind for finding in nf_sim.journal.report()] == ["404"]


@pytest.mark.parametrize(("waited", "breaches"), [(0, 1), (59, 1), (60, 0)])
@pytest.mark.parametrize("value", ["60", "Tue, 01 Jan 2030 00:01:00 GMT"])
@pytest.mark.nf_sim(clock_start="2030-01-01T00:00:00Z")
async def test_retry_after(nf_sim, value, waited, breaches):
    nf_sim.faults.add("problem", status=429, headers={"retry-after": value}, times=1)
    await nf_sim.client.put(NOTE, json={"text": "a"})
    await nf_sim.client.put(NOTE, json={"text": "a"}, headers={"user-agent": "SMF-another"})
    await nf_sim.client.get(NOTE)
    await nf_sim.clock.advance(waited)
    await nf_sim.client.put(NOTE, json={"text": "a"})
    assert summary(nf_sim) == [("retry-after", "PutNote", "", 1)] * breaches


async def test_a_wait_in_real_time_obeys_it_under_a_manual_clock(nf_sim):
    nf_sim.faults.add("problem", retry_after=1, times=1)
    await nf_sim.client.put(NOTE, json={"text": "a"})
    await asyncio.sleep(1)
    await nf_sim.client.put(NOTE, json={"text": "a"})
    nf_sim.journal.assert_clean()


async def test_a_notification_counts_once_until_it_is_answered(nf_sim, closed_port):
    sink = nf_sim.sink()
    sink.fail(503, retry_after=600)
    await nf_sim.notes.notify(sink.url, {}, queue="a")
    await nf_sim.notes.notify(closed_port, {}, queue="b")
    await nf_sim.clock.advance(0)
    await nf_sim.deliveries.flush()
    found = sorted((f.rule, f.kind, f.count) for f in nf_sim.journal.report())
    assert found == [("notification-not-answered", kind, 1) for kind in ("", "503")]

    sink.recover()
    await nf_sim.deliveries.flush()
    (finding,) = nf_sim.journal.report()
    assert finding.detail.startswith(f"{closed_port} gave no answer")


@pytest.mark.parametrize("action", ["reset", "problem", "lose-response"])
async def test_a_notification_that_a_fault_has_failed_does_not_count(nf_sim, action):
    nf_sim.faults.add(action, direction="out")
    await nf_sim.notes.notify(nf_sim.sink().url, {})
    await nf_sim.clock.advance(0)
    nf_sim.journal.verify(direction="out")
    nf_sim.journal.assert_clean()


async def test_nor_one_that_nfsim_has_given_up(nf_sim):
    await nf_sim.snapshots.save("empty")
    nf_sim.sink().stall()
    await nf_sim.notes.notify(nf_sim.sink().url, {})
    await nf_sim.sink().wait()
    await nf_sim.snapshots.restore("empty")
    nf_sim.journal.verify(direction="out")
    nf_sim.journal.assert_clean()


def undeleted(sim):
    return sum(finding.count for finding in sim.journal.report() if finding.rule == NOT_DELETED)


@each_api()
async def test_a_subscription_counts_until_it_is_deleted_or_ends(nf_sim, api):
    async with Lab(api, nf_sim, api.settings) as lab:
        await api.prepare(lab.sim)
        lab.sim.journal.clear_report()  # to monitor a model, it has subscribed to one
        await lab.subscribe()
        assert undeleted(lab.sim) == 1
        await lab.sim.snapshots.save("subscribed")
        await lab.delete()
        await lab.sim.snapshots.restore("subscribed")
        assert undeleted(lab.sim) == 0
        await lab.delete()

        await lab.subscribe(expiry=60)
        await lab.sim.clock.advance(60)
        await lab.sim.clock.advance(1)
        assert undeleted(lab.sim) == 0

        lab.sink().fail(**GONE)
        await lab.subscribe()
        await lab.cause(1)
        assert {f.rule for f in lab.sim.journal.report()} <= {"ignored"}

        lab.sink().recover()
        await lab.subscribe()
    assert undeleted(lab.sim) == 1


@pytest.mark.nf_sim(nf=["adrf", "nwdaf"])
async def test_a_storage_subscription_counts_but_not_the_adrfs_own_at_the_nwdaf(nf_sim):
    event = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "loadLevelThreshold": 50}
    event["nfLoadLvlThds"] = [{"nfLoadLevel": event.pop("loadLevelThreshold")}]
    request = {"anaSub": {"eventSubscriptions": [event]}, "targetNfId": nf_sim.instance_id("nwdaf")}
    root = "/nadrf-datamanagement/v1"
    made = await nf_sim.client.post(f"{root}/request-storage-sub", json=request)
    await nf_sim.clock.advance(0)
    nf_sim.journal.verify(operation="CreateNWDAFEventsSubscription", direction="in", status=201)
    assert summary(nf_sim) == [(NOT_DELETED, "CreateADRFStorageSubscription", "", 1)]
    await nf_sim.client.post(f"{root}/request-storage-sub-removal", json=made.json())
    nf_sim.journal.assert_clean()


@pytest.mark.nf_sim(nf=["nrf", Notes])
async def test_a_subscription_is_not_forgotten_among_many_other_resources(nf_sim, monkeypatch):
    monkeypatch.setattr("nfsim.rig.report.subscriptions._BATCH", 3)
    nf_sim.journal.clear_report()
    for _ in range(4):
        request = {"nfStatusNotificationUri": nf_sim.sink().url}
        await nf_sim.client.post("/nnrf-nfm/v1/subscriptions", json=request)
        for _ in range(3):
            await nf_sim.client.post(f"{NOTES}/notes", json={"text": "a"})
    assert summary(nf_sim) == [(NOT_DELETED, "CreateSubscription", "", 4)]
