import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from nfsim import Simulator
from nfsim.core.api.exchange import Exchange
from nfsim.core.http.messages import Request, Response, TransportError
from nfsim.rig.metrics import Metrics, StoreGauges
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes], clock_start="2030-01-01T00:00:00Z")


def samples(text, name, *labels):
    """The values of one name, by the values of the given labels."""
    return {
        tuple(sample.labels[label] for label in labels): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name == name
    }


async def scraped(sim, name, *labels):
    response = await sim.client.get("/metrics")
    assert response.headers["content-type"] == "text/plain; version=0.0.4; charset=utf-8"
    return samples(response.text, name, *labels)


def exchange(operation="Op", status=200, duration=0.0):
    request = Request("GET", "/")
    return Exchange(
        "out", request, 0, "nf", operation, response=Response(status), duration=duration
    )


async def test_requests_are_counted_by_direction_nf_operation_and_status(nf_sim):
    for name in "ab":
        await nf_sim.client.put(f"{NOTES}/notes/{name}", json={"text": "x"})
        await nf_sim.client.get(f"/nowhere-{name}")
    await nf_sim.client.put(f"{NOTES}/notes/c", json={})
    await nf_sim.notes.notify(nf_sim.sink().url, {})
    await nf_sim.clock.advance(0)
    nf_sim.faults.add("reset", operation="GetNote")
    with pytest.raises(TransportError):
        await nf_sim.client.get(f"{NOTES}/notes/a")
    await nf_sim.client.get("/nfsim/v1/clock")

    labels = ("direction", "nf", "operation", "status")
    assert await scraped(nf_sim, "nfsim_requests_total", *labels) == {
        ("in", "notes", "PutNote", "201"): 2,
        ("in", "notes", "PutNote", "400"): 1,
        ("in", "notes", "GetNote", "none"): 1,
        ("in", "", "", "404"): 2,
        ("out", "notes", "Nnotes_Notes_due", "204"): 1,
    }


def test_latency_buckets_are_cumulative_and_include_their_bound():
    metrics = Metrics()
    for status, duration in ((200, 0.001), (200, 0.0011), (404, 0.3), (200, 11)):
        metrics.observe(exchange(status=status, duration=duration))
    text = metrics.exposition(StoreGauges(0, 0, 0)).decode()
    buckets = samples(text, "nfsim_request_duration_seconds_bucket", "le")
    bounds = ("0.0005", "0.001", "0.0025", "0.25", "0.5", "10.0", "+Inf")
    assert [buckets[bound,] for bound in bounds] == [0, 1, 2, 2, 3, 3, 4]
    assert samples(text, "nfsim_request_duration_seconds_sum") == {(): pytest.approx(11.3021)}
    assert samples(text, "nfsim_request_duration_seconds_count") == {(): 4}


def test_label_sets_are_bounded_and_no_request_is_lost():
    metrics = Metrics()
    for number in (*range(2_100), 0):
        metrics.observe(exchange(f'a "{number}"\n'))
    text = metrics.exposition(StoreGauges(0, 0, 0)).decode()
    counts = samples(text, "nfsim_requests_total", "operation")
    assert (len(counts), counts["other",], counts['a "0"\n',]) == (2_001, 100, 2)


async def test_timer_lateness_is_the_distance_from_the_due_time(nf_sim):
    for name, due in (("late", "2029-12-31T23:59:57Z"), ("punctual", "2030-01-01T00:01:00Z")):
        await nf_sim.client.put(f"{NOTES}/notes/{name}", json={"text": "x", "due": due})
    await nf_sim.clock.advance(60)
    assert await scraped(nf_sim, "nfsim_timer_lateness_seconds_sum") == {(): 3}
    buckets = await scraped(nf_sim, "nfsim_timer_lateness_seconds_bucket", "le")
    assert (buckets["0.0005",], buckets["2.5",], buckets["5.0",]) == (1, 1, 2)


async def test_the_outbox_and_the_failed_list_are_gauged(nf_sim):
    stalled, refusing = nf_sim.sink("stalled"), nf_sim.sink("refusing")
    refusing.fail(403)
    await nf_sim.notes.notify(refusing.url, {}, queue="a")
    await nf_sim.clock.advance(0)
    stalled.stall()
    await nf_sim.notes.notify(stalled.url, 1, 2, 3, queue="b")
    assert await scraped(nf_sim, "nfsim_outbox_depth") == {(): 3}
    assert await scraped(nf_sim, "nfsim_failed_deliveries") == {(): 1}
    stalled.recover()
    await nf_sim.clock.advance(0)
    assert await scraped(nf_sim, "nfsim_outbox_depth") == {(): 0}


async def test_the_store_size_is_that_of_the_file(tmp_path):
    async with Simulator([Notes], db=str(tmp_path / "a.db")) as sim:
        await sim.client.put(f"{NOTES}/notes/a", json={"text": "x" * 500_000})
        size = await scraped(sim, "nfsim_store_bytes")
    assert size == {(): (tmp_path / "a.db").stat().st_size}


async def test_two_simulators_count_apart(nf_sim):
    await nf_sim.client.get(f"{NOTES}/notes/a")
    async with Simulator([Notes]) as other:
        assert await scraped(other, "nfsim_requests_total") == {}


def test_the_library_is_not_loaded_before_a_scrape():
    script = "import sys, nfsim.wiring; print('prometheus_client' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
