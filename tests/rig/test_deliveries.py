import pytest

from nfsim import Problem
from tests.support.notes import Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes], delivery={"first_wait": 600, "longest_wait": 600})


def oci(uri):
    return (
        'Timestamp: "Tue, 04 Feb 2020 08:49:37 GMT"; Period-of-Validity: 600s;'
        f' Overload-Reduction-Metric: 100%; Callback-Uri: "{uri}"'
    )


@pytest.mark.parametrize("asks", ["nothing", "retry-after", "3gpp-sbi-oci"])
async def test_a_flush_ends_the_wait_for_a_retry(nf_sim, asks):
    sink = nf_sim.sink()
    sink.fail(503, times=1, headers={asks: oci(sink.url) if "oci" in asks else "600"})
    await nf_sim.notes.notify(sink.url, 1, 2)
    await nf_sim.clock.advance(0)

    assert (await nf_sim.client.post("/nfsim/v1/deliveries/flush")).status == 204

    assert [request.json() for request in sink.received] == [1, 1, 2]
    assert (await nf_sim.deliveries.list())["pendingCount"] == 0


async def test_each_flush_is_one_attempt(nf_sim):
    nf_sim.sink().fail(503)
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    await nf_sim.clock.advance(0)
    for attempts in (2, 3):
        await nf_sim.deliveries.flush()
        assert (await nf_sim.deliveries.list())["pending"][0]["attempts"] == attempts


async def test_a_flush_also_repeats_an_attempt_that_fails_meanwhile(nf_sim):
    nf_sim.sink().fail(503, times=1, seconds=0.01)
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    await nf_sim.sink().wait()
    await nf_sim.deliveries.flush()
    assert len(nf_sim.sink().received) == 2


async def test_a_flush_names_what_it_awaits_in_vain(nf_sim):
    nf_sim.sink().stall()
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    with pytest.raises(Problem, match="awaiting a notification from notes"):
        await nf_sim.deliveries.flush(timeout=0.01)


async def test_one_pending_delivery_tells_its_wait_and_is_tried_at_once(nf_sim):
    sinks = [nf_sim.sink(name) for name in "ab"]
    for sink in sinks:
        sink.fail(503, times=1, retry_after=300)
        await nf_sim.notes.notify(sink.url, 1, queue=sink.url)
    await nf_sim.clock.advance(0)
    first, second = (await nf_sim.deliveries.list())["pending"]
    assert 290 < first["retryIn"] <= 600

    await nf_sim.deliveries.retry(first["id"])
    await nf_sim.clock.advance(0)

    assert [len(sink.received) for sink in sinks] == [2, 1]
    assert [row["id"] for row in (await nf_sim.deliveries.list())["pending"]] == [second["id"]]
    with pytest.raises(Problem, match="no failed or pending delivery"):
        await nf_sim.deliveries.retry(first["id"])
