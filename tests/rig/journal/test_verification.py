import asyncio
import gzip

import pytest

from nfsim import Part, Problem, Record, Simulator
from nfsim.core.http.multipart import build_multipart
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes])
JSON = {"content-type": "application/json"}


async def put(sim, name, **note):
    await sim.client.put(f"{NOTES}/notes/{name}", json={"text": name, **note})


async def over_http(sim, **expectation):
    response = await sim.client.post("/nfsim/v1/journal/verify", json=expectation)
    assert response.status == 200, response.text
    return response.json()


@pytest.mark.parametrize(
    ("bounds", "ok"),
    [
        ({}, True),
        ({"count": 2}, True),
        ({"count": 1}, False),
        ({"count": 0}, False),
        ({"at_least": 2}, True),
        ({"at_least": 3}, False),
        ({"at_most": 2}, True),
        ({"at_least": 1, "at_most": 1}, False),
        ({"count": 1, "limit": 2}, True),
        ({"count": 1, "after": 1}, True),
    ],
)
async def test_counts_and_bounds_need_no_await(nf_sim, bounds, ok):
    for name, urgent in (("a", True), ("b", False), ("c", True)):
        await put(nf_sim, name, urgent=urgent)
    wanted = {"operation": "PutNote", "json": {"urgent": True}, **bounds}
    if ok:
        assert nf_sim.journal.verify(**wanted)[-1].id == 3
        assert (await nf_sim.journal.verify(**wanted))[-1].id == 3
    else:
        with pytest.raises(AssertionError, match="and found 2"):
            nf_sim.journal.verify(**wanted)


async def test_a_failure_shows_the_nearest_requests_and_how_they_differ(nf_sim):
    await put(nf_sim, "a", slices=[{"sst": 2}], urgent=True)
    await put(nf_sim, "b", slices=[{"sst": 3}])
    await nf_sim.client.get(f"{NOTES}/notes/a")
    wanted = {"operation": "PutNote", "json": {"slices": [{"sst": 1}], "urgent": True}}

    answer = await over_http(nf_sim, **wanted)

    assert (answer["ok"], answer["matches"]) == (False, 0)
    assert answer["nearMisses"] == [
        {"id": 1, "differences": [{"pointer": "/slices/0/sst", "expected": 1, "got": 2}]},
        {
            "id": 2,
            "differences": [
                {"pointer": "/slices/0/sst", "expected": 1, "got": 3},
                {"pointer": "/urgent", "expected": True, "got": None, "absent": True},
            ],
        },
    ]
    with pytest.raises(AssertionError, match="/urgent: expected true, got nothing") as raised:
        nf_sim.journal.verify(**wanted)
    assert str(raised.value) == answer["message"]
    (miss,) = (await over_http(nf_sim, method="GET", path="*/b", status=200))["nearMisses"]
    assert miss["differences"] == [
        {"pointer": "path", "expected": "*/b", "got": f"{NOTES}/notes/a"}
    ]


async def test_headers_and_the_query(nf_sim):
    headers = {"X-Trace": "7", "authorization": "Bearer secret"}
    query = {"text": "a+b c", "limit": 2, "names": ["x", "y"], "note": {"text": "t", "every": 1}}
    await nf_sim.client.get(f"{NOTES}/notes", params=query, headers=headers)

    nf_sim.journal.verify(headers=headers | {"cookie": None}, query=query, count=1)
    nf_sim.journal.verify(query={"limit": "2", "names": ("y",), "note": {"every": 1}, "all": None})
    answer = await over_http(nf_sim, headers={"Authorization": "Bearer x"}, query={"limit": 3})
    assert answer["nearMisses"][0]["differences"] == [
        {"pointer": "header Authorization", "expected": "Bearer x", "got": "Bearer REDACTED"},
        {"pointer": "query limit", "expected": 3, "got": 2},
    ]


async def test_json_is_found_in_gzip_and_in_the_root_of_a_multipart_body(nf_sim):
    coded = JSON | {"content-encoding": "gzip"}
    await nf_sim.client.put(
        f"{NOTES}/notes/a", content=gzip.compress(b'{"text": "z"}'), headers=coded
    )
    await nf_sim.client.post(f"{NOTES}/parts", record=Record({"n": 1}, {"other": {"n": 2}}))
    parts = [
        Part("n1", "application/octet-stream", b"\0"),
        Part("r", "application/json", b'{"n":3}'),
    ]
    media, body = build_multipart(parts, "related")
    related = {"content-type": f'{media}; start="<r>"'}
    await nf_sim.client.post(f"{NOTES}/echo", content=body, headers=related)

    for entry, subset in enumerate([{"text": "z"}, {"n": 1}, {"n": 3}], 1):
        assert (await over_http(nf_sim, json=subset))["ids"] == [entry]
    nf_sim.journal.verify(json={"n": 2}, count=0)


async def test_an_order_is_that_of_arrival(nf_sim):
    slow = asyncio.create_task(nf_sim.client.get(f"{NOTES}/hold"))
    await nf_sim.notes.holding.wait()
    await put(nf_sim, "a")
    await put(nf_sim, "b")
    nf_sim.notes.proceed.set()
    await slow
    hold, a, b = {"operation": "Hold"}, {"json": {"text": "a"}}, {"path": "*/b"}

    assert [e.id for e in nf_sim.journal.verify(nf="notes", order=[hold, a, b])] == [3, 1, 2]
    with pytest.raises(AssertionError, match="step 2 of the order"):
        nf_sim.journal.verify(order=[a, a])
    (miss,) = (await over_http(nf_sim, order=[b, a]))["nearMisses"]
    assert miss == {
        "id": 1,
        "differences": [{"pointer": "order", "expected": "after entry 2", "got": "before it"}],
    }


async def test_it_waits(nf_sim):
    in_python = asyncio.create_task(nf_sim.journal.verify(method="PUT", count=2, timeout=20))
    by_http = asyncio.create_task(over_http(nf_sim, method="PUT", atLeast=2, timeout=20))
    for_none = asyncio.create_task(over_http(nf_sim, path="*/b", count=0, timeout=20))
    await put(nf_sim, "a")
    assert not (in_python.done() or by_http.done() or for_none.done())
    await put(nf_sim, "b")
    assert [entry.id for entry in await in_python] == (await by_http)["ids"] == [1, 2]
    assert not (await for_none)["ok"]
    with pytest.raises(AssertionError, match=r"within 0\.01 s, and found 2"):
        await nf_sim.journal.verify(count=3, timeout=0.01)


async def test_a_wait_that_is_not_awaited_fails_at_the_reset_or_the_stop():
    sim = Simulator(nf=[Notes])
    await sim.start()
    for end in (sim.reset, sim.stop):
        sim.journal.verify(operation="PutNote", timeout=1)
        with pytest.raises(AssertionError, match=r"never awaited: journal\.verify.*PutNote"):
            await end()


def test_the_blocking_simulator_verifies_and_waits(nf_sim_sync):
    nf_sim_sync.client.put(f"{NOTES}/notes/a", json={"text": "a"})
    nf_sim_sync.notes.notify(nf_sim_sync.sink().url, {"n": 1})
    (entry,) = nf_sim_sync.journal.verify(direction="out", json={"n": 1}, timeout=5)
    assert entry.status == 204
    assert type(nf_sim_sync.journal.verify(method="PUT")) is list
    with pytest.raises(AssertionError):
        nf_sim_sync.journal.verify(method="GET")


@pytest.mark.nf_sim(journal={"entries": 2})
async def test_dropped_entries_fail_only_what_they_could_change(nf_sim):
    for name in "abc":
        await put(nf_sim, name)
    verify = nf_sim.journal.verify
    verify(at_least=2, at_most=3)
    verify(count=2, after=1)
    for unsure in ({"count": 2}, {"count": 3}, {"path": "*/a", "count": 0}):
        with pytest.raises(AssertionError, match="has dropped 1 entries"):
            verify(**unsure)
    nf_sim.journal.clear()
    verify(count=0)


@pytest.mark.nf_sim(journal={"body_bytes": 300})
async def test_a_cut_body_fails_only_what_it_could_change(nf_sim):
    await put(nf_sim, "a", text="x" * 400)
    await nf_sim.client.post(f"{NOTES}/parts", record=Record({"n": 1}, {"large": bytes(400)}))
    nf_sim.journal.verify(operation="PutNote", count=1)
    nf_sim.journal.verify(operation="EchoParts", json={"n": 1}, count=1)
    for count in (0, 1):
        with pytest.raises(AssertionError, match="body of entry 1 was cut off"):
            nf_sim.journal.verify(json={"text": "x" * 400}, count=count)


async def test_a_body_that_was_streamed_or_is_too_large_to_compare_is_not_taken_for_a_miss(nf_sim):
    nf_sim.notes.proceed.set()
    await nf_sim.client.post(f"{NOTES}/count", json=["x" * 200_000])
    with pytest.raises(AssertionError, match="was not read"):
        nf_sim.journal.verify(operation="Count", json=[0], count=0)
    await nf_sim.client.post(f"{NOTES}/echo", json=list(range(3_000)))
    with pytest.raises(AssertionError, match="too many items"):
        nf_sim.journal.verify(operation="Echo", json=list(range(3_000)), count=0)


@pytest.mark.parametrize(
    ("criteria", "hint"),
    [
        ({"nf": "note"}, "did you mean notes?"),
        ({"operation": "PutNotes"}, "did you mean PutNote?"),
        ({"operation": "due", "direction": "out"}, "did you mean Nnotes_Notes_due?"),
        ({"operation": "PutNote", "method": "post"}, "its method is PUT, not POST"),
        ({"operation": "Nnotes_Notes_due", "direction": "in"}, "its direction is out, not in"),
        ({"operation": "PutNote", "path": "/nnotes/v1/signed"}, "is at /nnotes/v1/notes/{name}"),
        ({"path": "/nnotes/v1/signd"}, "did you mean /nnotes/v1/signed?"),
        ({"method": "DELET"}, "did you mean DELETE?"),
        ({"path": "nnotes/*"}, "starts with /"),
        ({"path": "*/notes?text=a"}, "without its query"),
        ({"path": "*/notes/{name}"}, "write * for one"),
        ({"path": "/nfsim/v1/reset"}, "leaves out calls to the control API"),
    ],
)
async def test_a_filter_that_can_never_match_is_warned_of(nf_sim, caplog, criteria, hint):
    assert nf_sim.journal.entries(**criteria) == []
    assert hint in caplog.text
    (warning,) = (await nf_sim.client.get("/nfsim/v1/journal", params=criteria)).json()["warnings"]
    assert hint in warning
    answer = await over_http(nf_sim, **criteria, count=0)
    assert (answer["ok"], answer["warnings"]) == (False, [warning])
    with pytest.raises(AssertionError, match="can never match"):
        nf_sim.journal.verify(**criteria, count=0)


async def test_a_filter_that_only_finds_nothing_is_not(nf_sim, caplog):
    nf_sim.journal.verify(nf="notes", operation="Nnotes_Notes_due", status="5xx", count=0)
    nf_sim.journal.verify(direction="out", operation="Fetch", count=0)
    await nf_sim.notes.fetch_later(nf_sim.sink().url)
    await nf_sim.clock.advance(0)
    nf_sim.journal.clear()
    nf_sim.journal.verify(operation="Fetch", count=0)
    assert "never match" not in caplog.text
    nf_sim.journal.entries(status="40O", direction="inbound")
    assert caplog.text.count("never match") == 2


@pytest.mark.parametrize(
    ("wrong", "pointer"),
    [
        ({"count": -1}, "/count"),
        ({"count": 1, "atMost": 2}, "/count"),
        ({"atLeast": 3, "atMost": 2}, "/atLeast"),
        ({"status": "4x"}, "/status"),
        ({"order": [{}], "count": 1}, "/order"),
        ({"nf": "notes", "order": [{"nf": "notes"}]}, "/order/0/nf"),
    ],
)
async def test_a_wrong_expectation_is_refused(nf_sim, wrong, pointer):
    response = await nf_sim.client.post("/nfsim/v1/journal/verify", json=wrong)
    assert (response.status, response.json()["invalidParams"][0]["param"]) == (400, pointer)


async def test_wrong_arguments_are_no_assertion_errors(nf_sim):
    refused = await nf_sim.client.post("/nfsim/v1/journal/verify", json={"operaton": "PutNote"})
    assert refused.status == 400 and "operaton" in refused.text
    with pytest.raises(TypeError, match="operaton"):
        nf_sim.journal.verify(operaton="PutNote", timeout=1)
    with pytest.raises(Problem, match="/count"):
        nf_sim.journal.verify(count=True)


async def test_a_wait_gives_up_before_its_matches_fill_the_memory(nf_sim, monkeypatch):
    monkeypatch.setattr("nfsim.rig.journal.verification._MAX_KEPT_BYTES", 1)
    await put(nf_sim, "a")
    with pytest.raises(AssertionError, match="waiting ended at 1 bytes"):
        await nf_sim.journal.verify(at_most=5, timeout=600)


async def test_null_is_a_field_that_is_not_set(nf_sim):
    await put(nf_sim, "a")
    assert (await over_http(nf_sim, json=None, headers=None, nf=None, count=1))["ok"]
