import asyncio

import pytest

from nfsim import Problem, Record

pytestmark = pytest.mark.nf_sim(nf=[], clock_start="2030-01-01T00:00:00Z")

SINK = "/nfsim/v1/sinks/a"


async def test_it_records_and_decodes_json_and_multipart(nf_sim):
    sink, record = nf_sim.sink("a"), Record({"tags": {"a": ["1"]}}, {"b": b"\xff"})
    await nf_sim.client.post(sink.url + "?id=7", json={"n": 1}, headers={"x-a": "b"})
    await nf_sim.client.post(sink.url, record=record)
    first, second = await sink.wait(count=2)
    assert (first.method, first.query, first.headers["x-a"], first.json()) == (
        "POST",
        "id=7",
        "b",
        {"n": 1},
    )
    assert Record.of(second) == record
    assert nf_sim.sink("other").received == []

    first, second = (await nf_sim.client.get(SINK)).json()["requests"]
    assert (first["time"], first["json"], first["answered"]) == (
        "2030-01-01T00:00:00Z",
        {"n": 1},
        204,
    )
    assert second["parts"][0]["json"] == record.meta
    assert (second["parts"][1]["contentId"], second["parts"][1]["base64"]) == ("b", "/w==")
    await nf_sim.client.delete(SINK)
    assert sink.received == []


async def test_a_wait_that_fails_shows_what_did_arrive(nf_sim):
    await nf_sim.client.post(SINK, json={"only": "this"})
    with pytest.raises(AssertionError, match=r'(?s)got 1 of 2 .*\{"only":"this"\}'):
        await nf_sim.sink("a").wait(count=2, timeout=0.01)
    over_http = await nf_sim.client.get(f"{SINK}?count=2&timeout=0.01")
    assert over_http.status == 504
    assert '{"only":"this"}' in over_http.json()["detail"]


async def test_a_wait_over_http_ends_with_the_arrival(nf_sim):
    waiting = asyncio.create_task(nf_sim.client.get(f"{SINK}?count=1&timeout=60"))
    await nf_sim.client.get("/nfsim/v1/health")
    await nf_sim.client.post(SINK, content="late")
    assert [request["text"] for request in (await waiting).json()["requests"]] == ["late"]


async def test_it_fails_redirects_and_responds_as_told(nf_sim):
    sink = nf_sim.sink("a")
    sink.fail(404, cause="SUBSCRIPTION_NOT_FOUND", times=1)
    assert [(await nf_sim.client.post(SINK)).cause for _ in range(2)] == [
        "SUBSCRIPTION_NOT_FOUND",
        None,
    ]
    sink.redirect("http://127.0.0.1:1/", 308)
    moved = await nf_sim.client.post(SINK)
    assert (moved.status, moved.headers["location"]) == (308, "http://127.0.0.1:1/")
    await nf_sim.client.put(
        f"{SINK}/behaviour", json={"action": "respond", "status": 200, "json": [1]}
    )
    assert (await nf_sim.client.post(SINK)).json() == [1]
    await nf_sim.client.delete(f"{SINK}/behaviour")
    assert (await nf_sim.client.post(SINK)).status == 204
    assert (await nf_sim.client.get("/nfsim/v1/sinks")).json()["sinks"][0]["count"] == 5


async def test_it_stalls_until_it_recovers(nf_sim):
    sink = nf_sim.sink("a")
    sink.stall()
    stalled = asyncio.create_task(nf_sim.client.post(SINK))
    await sink.wait()
    await nf_sim.client.get("/nfsim/v1/health")
    assert not stalled.done()
    sink.recover()
    assert (await stalled).status == 204


@pytest.mark.nf_sim(control={"sinks": 2, "sink_requests": 3})
async def test_sinks_are_bounded(nf_sim):
    for n in range(5):
        await nf_sim.client.post(SINK, json=n)
    listed = (await nf_sim.client.get(SINK)).json()
    assert ([request["json"] for request in listed["requests"]], listed["dropped"]) == (
        [2, 3, 4],
        2,
    )
    assert [(await nf_sim.client.post(SINK + name)).status for name in "bc"] == [204, 409]


@pytest.mark.parametrize("name", ["..", "../a", "a/b", "", "a b", "a" * 101])
async def test_a_name_is_a_plain_word(nf_sim, name):
    with pytest.raises(Problem, match="must match"):
        nf_sim.sink(name)
    with pytest.raises(Problem, match="must match"):
        await nf_sim.snapshots.save(name)
