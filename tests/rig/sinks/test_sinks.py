import asyncio

import pytest

import nfsim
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


@pytest.mark.parametrize("below", ["/", "/notify", "/a/b%2Fc/", "/behaviour/x", "//x"])
async def test_any_path_below_a_sink_reaches_it(nf_sim, below):
    sink = nf_sim.sink("a")
    sink.fail(500, times=1)
    answers = [await nf_sim.client.post(f"{sink.url}{below}?q=1", json=1) for _ in range(2)]
    assert [answer.status for answer in answers] == [500, 204]
    assert sink.received[0].url == f"{sink.url}{below}?q=1"
    assert sink.received[0].headers["Content-Type"] == "application/json"


async def test_a_wait_in_vain_is_an_assertion_error_and_the_problem_of_http(nf_sim):
    with pytest.raises(nfsim.SinkTimeout) as caught:
        await nf_sim.sink().wait(timeout=0)
    answer = await nf_sim.client.get(f"{nf_sim.sink().url}?count=1&timeout=0")
    assert isinstance(caught.value, AssertionError)
    assert isinstance(caught.value, nfsim.Problem)
    assert (answer.status, answer.json()) == (504, caught.value.document())


async def test_a_field_without_effect_gets_a_warning(nf_sim, caplog):
    nf_sim.sink("a").fail(500, json={})
    assert caplog.messages[0].startswith("sink a: the action fail ignores json")


async def test_the_control_api_answers_whatever_is_accepted(nf_sim):
    assert (await nf_sim.client.get("/nfsim/v1/sinks", headers={"accept": "text/html"})).ok


async def test_a_long_body_is_listed_whole(nf_sim):
    text = '\0"\\é😀' * 120_000
    await nf_sim.client.post(nf_sim.sink().url, parts=[nfsim.Part("a", None, text.encode())])
    (listed,) = (await nf_sim.client.get(nf_sim.sink().url)).json()["requests"]
    assert (listed["parts"][0]["text"], listed["answered"]) == (text, 204)
    assert listed["text"] == nf_sim.sink().received[0].text
