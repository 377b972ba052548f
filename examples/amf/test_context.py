"""The AMF's use of the UDSF: races, overload and outages. These tests need no OpenAPI files."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from amf import Rejected

from nfsim import Record

SUPI = "imsi-001010000000001"
CONTEXT = {"amData": {}, "sessions": {}}


@pytest.fixture(autouse=True)
def registered_ue(sim):
    sim.udsf.put("amf", "ue-contexts", SUPI, Record(blocks={"context": CONTEXT}))


def change(attribute, value):
    item = {"op": "ADD", "path": f"/{attribute}", "newValue": value}
    return {"notifyItems": [{"resourceId": "am-data", "changes": [item]}]}


def servers(sim):
    """The instance that has answered each read."""
    reads = sim.journal.verify(operation="GetRecord", status=200)
    return [entry.response.headers["Server"].removeprefix("UDSF-") for entry in reads]


def test_no_update_is_lost(sim, amf, other_amf):
    second_write = sim.faults.add("hold", nf="udsf", method="PUT", skip=1, times=1)
    amf.on_data_change(SUPI, change("rfspIndex", 7))

    with ThreadPoolExecutor() as threads:
        slow = threads.submit(amf.on_data_change, SUPI, change("micoAllowed", True))
        sim.faults.wait(second_write)  # it has read the context, and its write is on the way
        other_amf.on_data_change(SUPI, change("rfspIndex", 8))  # this one overtakes it
        sim.faults.release(second_write)
        slow.result()

    context = sim.udsf.get("amf", "ue-contexts", SUPI).blocks["context"].json()
    assert context["amData"] == {"rfspIndex": 8, "micoAllowed": True}
    sim.journal.verify(nf="udsf", status=412, count=1)
    sim.journal.assert_clean(waive=["refused:412"])


def test_retry_after_is_obeyed(sim, amf):
    sim.faults.add("problem", nf="udsf", status=503, retry_after=60, times=2)

    assert amf.read(SUPI)[0] == CONTEXT

    sim.journal.verify(operation="GetRecord", count=3)
    sim.journal.assert_clean()  # a repeat within the minute would be a finding


def test_it_gives_up_after_three_attempts(sim, amf):
    sim.faults.add("problem", nf="udsf", status=503, cause="NF_CONGESTION")

    with pytest.raises(Rejected, match="NF_CONGESTION"):
        amf.read(SUPI)

    sim.journal.verify(operation="GetRecord", count=3)


def test_an_overloaded_instance_is_left_alone(sim, amf):
    amf.read(SUPI)
    (busy,) = servers(sim)
    oci = (
        'Timestamp: "Tue, 04 Feb 2020 08:49:37 GMT"; Period-of-Validity: 75s;'
        f" Overload-Reduction-Metric: 100%; NF-Instance: {busy}"
    )
    sim.faults.add("headers", nf="udsf", times=1, headers={"3gpp-Sbi-Oci": oci})

    amf.read(SUPI)
    amf.read(SUPI)

    assert [server == busy for server in servers(sim)] == [True, True, False]


def test_it_fails_over_within_the_nf_set(sim, amf):
    # The NRF lists equals in any order, and the instance on the simulator's port cannot be stopped.
    for replica in sim.replicas.list("udsf"):
        priority = [{"op": "add", "path": "/priority", "value": 0}]
        assert sim.client.patch(
            f"/nnrf-nfm/v1/nf-instances/{replica.instance_id}", json=priority
        ).ok
    amf.read(SUPI)
    (used,) = (each for each in sim.replicas.list("udsf") if [each.instance_id] == servers(sim))

    sim.replicas.stop(used)

    assert amf.read(SUPI)[0] == CONTEXT
    assert servers(sim)[-1] != used.instance_id
    sim.journal.verify(nf="nrf", query={"target-nf-set-id": used.set_id}, count=1)
