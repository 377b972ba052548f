import asyncio

import httpx
import pytest
from h2.errors import ErrorCodes

from nfsim import Problem, Simulator, TransportError
from tests.support.notes import NOTES, Notes
from tests.support.wire import connect

pytestmark = pytest.mark.nf_sim(nf=[Notes], delivery={"first_wait": 0.01})

FAULTS = "/nfsim/v1/faults"
NOTE = f"{NOTES}/notes/a"


async def put(sim):
    return await sim.client.put(NOTE, json={"text": ""})


async def is_stored(sim):
    return (await sim.client.get(NOTE)).status == 200


async def test_a_problem_for_the_next_calls(nf_sim):
    rule = {"action": "problem", "nf": "notes", "status": 429, "retryAfter": 3, "times": 2}
    created = await nf_sim.client.post(FAULTS, json=rule)
    assert created.headers["location"] == f"{nf_sim.url}{FAULTS}/1"
    refused = [await put(nf_sim), await put(nf_sim)]
    assert {(r.status, r.cause, r.headers["retry-after"]) for r in refused} == {
        (429, "NF_CONGESTION_RISK", "3")
    }
    assert not await is_stored(nf_sim)
    assert (await put(nf_sim)).status == 201
    assert (await nf_sim.client.get(FAULTS)).json() == {"faults": [{"id": 1, **rule, "hits": 2}]}
    assert [entry.marks for entry in nf_sim.journal.entries()] == [("fault",)] * 2 + [()] * 2


@pytest.mark.parametrize(
    ("criteria", "applies"),
    [
        ({"operation": "PutNote"}, True),
        ({"operation": "GetNote"}, False),
        ({"method": "put", "path": "*/notes/?"}, True),
        ({"method": "GET"}, False),
        ({"path": "*/notes/b"}, False),
        ({"direction": "out"}, False),
    ],
)
async def test_matching(nf_sim, criteria, applies):
    nf_sim.faults.add("problem", **criteria)
    assert (await put(nf_sim)).status == (503 if applies else 201)


async def test_the_control_api_is_never_struck_and_removes_rules(nf_sim):
    first, second = nf_sim.faults.add("drop"), nf_sim.faults.add("problem", status=500)
    assert (await nf_sim.client.delete(f"{FAULTS}/{first.id}")).status == 204
    assert (await nf_sim.client.delete(f"{FAULTS}/{first.id}")).status == 404
    assert (await put(nf_sim)).cause == "SYSTEM_FAILURE"
    assert (await nf_sim.client.delete(FAULTS)).status == 204
    assert ((await put(nf_sim)).status, second.hits) == (201, 1)


async def test_a_probability_is_repeatable_under_a_seed():
    async def pattern(seed):
        async with Simulator([Notes], seed=seed) as sim:
            sim.faults.add("problem", probability=0.5)
            return [(await sim.client.get(NOTE)).status == 503 for _ in range(60)]

    first = await pattern(1)
    assert first == await pattern(1) != await pattern(2)
    assert 15 < sum(first) < 45


@pytest.mark.usefixtures("engine")
async def test_scripted_responses_and_redirects(nf_sim):
    nf_sim.faults.add("respond", status=200, json={"a": 1}, headers={"ETag": '"x"'}, times=1)
    nf_sim.faults.add("respond", status=200, base64="AP8=", times=1)
    nf_sim.faults.add("redirect", status=308, location="http://127.0.0.1:1/b")
    first, second, third = [await put(nf_sim) for _ in range(3)]
    assert (first.json(), first.headers["etag"], second.body) == ({"a": 1}, '"x"', b"\0\xff")
    assert (third.status, third.headers["location"]) == (308, "http://127.0.0.1:1/b")


@pytest.mark.usefixtures("engine")
async def test_a_delay_holds_its_request_alone(nf_sim):
    fault = nf_sim.faults.add("delay", seconds=600, method="PUT")
    delayed = asyncio.create_task(put(nf_sim))
    while not fault.hits:
        assert not await is_stored(nf_sim)
    assert not await is_stored(nf_sim)
    nf_sim.faults.remove(fault)
    assert (await delayed).status == 201
    nf_sim.faults.add("delay", seconds=0.01)
    assert await is_stored(nf_sim)


@pytest.mark.parametrize(
    ("action", "stored"), [("reset", False), ("drop", False), ("lose-response", True)]
)
@pytest.mark.usefixtures("engine")
async def test_no_response_on_either_protocol(nf_sim, action, stored):
    nf_sim.faults.add(action, method="PUT")
    with pytest.raises(TransportError, match="lost" if action == "drop" else "INTERNAL_ERROR"):
        await put(nf_sim)
    assert await is_stored(nf_sim) is stored
    async with httpx.AsyncClient(trust_env=False, verify=False) as http1:
        with pytest.raises(httpx.TransportError):
            await http1.put(nf_sim.url + NOTE, json={"text": ""})
    assert action.replace("lose-response", "reset") in nf_sim.journal.entries()[-1].error


@pytest.mark.usefixtures("engine")
async def test_reset_takes_an_error_code(nf_sim):
    nf_sim.faults.add("reset", code="ENHANCE_YOUR_CALM")
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", NOTE)
        await wire.until(lambda: wire.resets)
    assert wire.resets == {1: ErrorCodes.ENHANCE_YOUR_CALM}


@pytest.mark.usefixtures("engine")
async def test_goaway_disowns_its_request_and_finishes_earlier_ones(nf_sim):
    nf_sim.faults.add("goaway", operation="GetNote")
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", f"{NOTES}/hold")
        wire.request(3, "GET", NOTE)
        await wire.until(lambda: wire.goaway)
        nf_sim.notes.proceed.set()
        assert (wire.goaway.last_stream_id, await wire.answer(1)) == (1, 204)
        await wire.until(lambda: wire.closed)
    assert 3 not in wire.headers


@pytest.mark.parametrize(
    ("action", "arrivals"),
    [
        ("drop", [2]),
        ("duplicate", [1, 1, 2]),
        ("lose-response", [1, 1, 2]),
        ("reset", [1, 2]),
        ("delay", [1, 2]),
    ],
)
@pytest.mark.usefixtures("engine")
async def test_faults_for_notifications(nf_sim, action, arrivals):
    fault = nf_sim.faults.add(
        action, direction="out", operation="Nnotes_Notes_due", times=1, seconds=0.01
    )
    await nf_sim.notes.notify(nf_sim.sink().url, 1, 2)
    await nf_sim.sink().wait(len(arrivals))
    await nf_sim.clock.advance(0)
    assert ([request.json() for request in nf_sim.sink().received], fault.hits) == (arrivals, 1)


@pytest.mark.parametrize(
    ("rule", "pointer"),
    [
        ({"action": "explode"}, "/action"),
        ({"action": "duplicate"}, "/action"),
        ({"action": "drop", "nf": "udsf"}, "/nf"),
        ({"action": "drop", "operation": "PutNot"}, "/operation"),
        ({"action": "drop", "direction": "out", "operation": "due"}, "/operation"),
        ({"action": "drop", "probability": 2}, "/probability"),
        ({"action": "drop", "time": 1}, ""),
        ({"action": "delay"}, "/seconds"),
        ({"action": "redirect"}, "/location"),
        ({"action": "problem", "status": 200}, "/status"),
        ({"action": "respond", "status": 204, "text": "a"}, "/status"),
        ({"action": "respond", "status": 200, "headers": {"a": "b\r\nc: d"}}, "/headers"),
        ({"action": "reset", "code": "NOPE"}, "/code"),
    ],
)
async def test_a_rule_that_cannot_work_is_refused(nf_sim, rule, pointer):
    refused = await nf_sim.client.post(FAULTS, json=rule)
    assert (refused.status, refused.json()["invalidParams"][0]["param"]) == (400, pointer)
    assert nf_sim.faults.rules() == []


async def test_python_gets_the_same_checks(nf_sim):
    with pytest.raises(Problem, match="did you mean PutNote"):
        nf_sim.faults.add("drop", operation="putnote")
    with pytest.raises(TypeError, match="retryAfter"):
        nf_sim.faults.add("problem", retryAfter=1)
