"""limits.json_values, wherever JSON comes in."""

import gzip
import json
import threading

import pytest

from nfsim import Simulator
from nfsim.client import Record
from nfsim.core.api import pipeline
from nfsim.nf.dcaf.event_exposure import splitting
from tests.support.udsf import RECORD, RECORDS, SETTINGS, TIMERS, at, combine, compare, item, patch

LIMITS = {"json_values": 20}
TIMER = f"{TIMERS}/t"

pytestmark = pytest.mark.nf_sim(**SETTINGS, limits=LIMITS)


def tags(count):
    return {"x": [f"{n:02}" for n in range(count)]}


def timer(values):
    return {"expires": at(60), "metaTags": tags(values - 4)}


def assert_refused(response, status=413):
    assert response.status == status, response
    assert "(limits.json_values)" in response.json()["detail"]


async def test_a_body(nf_sim):
    assert_refused(await nf_sim.client.put(TIMER, json=timer(21)))
    headers = {"content-type": "application/json", "content-encoding": "gzip"}
    zipped = gzip.compress(json.dumps(timer(21)).encode())
    assert_refused(await nf_sim.client.put(TIMER, content=zipped, headers=headers))
    assert (await nf_sim.client.get(TIMER)).status == 404
    assert (await nf_sim.client.put(TIMER, json=timer(20))).status == 201


@pytest.mark.nf_sim(**SETTINGS, limits={})
async def test_the_members_of_one_object(nf_sim):
    members = dict.fromkeys(map(str, range(50_000)), 0)
    assert_refused(await nf_sim.client.put(TIMER, json=timer(5) | {"x": members | {"more": {}}}))
    assert (await nf_sim.client.put(TIMER, json=timer(5) | {"x": [members] * 2})).status == 201


async def test_a_part_counts_only_if_it_is_parsed(nf_sim):
    assert_refused(await nf_sim.client.put(RECORD, record=Record({"tags": tags(18)})))
    assert (await nf_sim.client.put(RECORD, record=Record({}, {"b": [0] * 99}))).status == 201


async def test_a_query_parameter(nf_sim):
    wide = combine("OR", *[compare("a", "b")] * 5)
    assert_refused(await nf_sim.client.get(RECORDS, params={"filter": wide}), 400)


async def test_the_result_of_a_patch(nf_sim):
    await nf_sim.client.put(TIMER, json=timer(19))
    assert (await patch(nf_sim, TIMER, item("add", "/metaTags/x/-", "15"))).ok
    assert_refused(await patch(nf_sim, TIMER, item("add", "/metaTags/x/-", "new")))
    assert (await nf_sim.client.get(TIMER)).json() == timer(20)


async def test_what_is_stored_can_be_read_and_changed_but_cannot_grow(tmp_path):
    settings = SETTINGS | {"db": tmp_path / "db", "ephemeral": False, "clock": "manual"}
    async with Simulator(**settings) as sim:
        await sim.client.put(TIMER, json=timer(50))
        await sim.client.put(RECORD, record=Record({"tags": tags(50)}))
    async with Simulator(**settings, limits=LIMITS) as sim:
        assert Record.of(await sim.client.get(RECORD)).meta == {"tags": tags(50)}
        assert (await patch(sim, TIMER, item("replace", "/expires", at(90)))).ok
        assert_refused(await patch(sim, TIMER, item("add", "/metaTags/x/-", "new")))
        assert (await sim.client.get(TIMER)).json() == timer(50) | {"expires": at(90)}


async def test_only_a_large_body_is_decoded_off_the_loop(nf_sim, monkeypatch):
    decode, on_loop, loop_thread = pipeline.decode, [], threading.current_thread()

    def watched(*arguments):
        on_loop.append(threading.current_thread() is loop_thread)
        decode(*arguments)

    monkeypatch.setattr(pipeline, "decode", watched)
    for size in (10, 300_000):
        assert (await nf_sim.client.put(TIMER, json=timer(5) | {"x": "a" * size})).ok
    assert on_loop == [True, False]


def test_the_dcaf_splits_a_notification_with_too_many():
    bodies = splitting.bodies({"eventNotifs": list(range(8))}, 10**6, 6)
    assert [json.loads(body)["eventNotifs"] for body in bodies] == [[0, 1, 2, 3], [4, 5, 6, 7]]
