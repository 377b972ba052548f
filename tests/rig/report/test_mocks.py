import pytest

from tests.support import OPENAPI_DIR

pytestmark = [
    pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files"),
    pytest.mark.nf_sim(nf="none"),
]
UE = "/nudm-sdm/v2/imsi-001010000000001"


async def test_a_mocks_subscription_counts_until_it_is_deleted(nf_sim):
    await nf_sim.mock("nudm-sdm")
    subscription = {
        "nfInstanceId": "5a7bd676-ceeb-44bb-95e0-f6a55a328b03",
        "callbackReference": nf_sim.sink().url,
        "monitoredResourceUris": [f"{UE}/am-data"],
    }
    made = await nf_sim.client.post(f"{UE}/sdm-subscriptions", json=subscription)
    (finding,) = nf_sim.journal.report()
    assert (finding.rule, finding.operation) == ("subscription-not-deleted", "Subscribe")
    await nf_sim.client.delete(made.headers["location"])
    nf_sim.journal.assert_clean()


async def test_a_stubs_refusal_does_not_count_but_the_mocks_own_does(nf_sim):
    udm = await nf_sim.mock("nudm-sdm")
    udm.on("GetAmData").reply(status=404, json={"status": 404, "cause": "USER_NOT_FOUND"})
    assert (await nf_sim.client.get(f"{UE}/am-data")).status == 404
    nf_sim.journal.assert_clean()
    await nf_sim.client.post(f"{UE}/sdm-subscriptions", json={})
    assert {(f.rule, f.kind) for f in nf_sim.journal.report()} == {("refused", "400")}


async def test_filters_know_a_mocks_operations_also_once_it_is_gone(nf_sim):
    await nf_sim.mock("nudm-sdm")
    nf_sim.journal.verify(operation="GetAmData", path=f"{UE}/*", count=0)
    with pytest.raises(AssertionError, match="did you mean GetAmData"):
        nf_sim.journal.verify(operation="GetAMData", count=0)
    await nf_sim.client.get(f"{UE}/am-data")
    assert (await nf_sim.client.delete("/nfsim/v1/mocks/nudm-sdm")).ok
    nf_sim.journal.verify(operation="GetAmData", status="5xx", count=0)


NOON, ONE, TWO = (f"2040-01-01T{hour}:00:00Z" for hour in (12, 13, 14))
NF_ID = "5a7bd676-ceeb-44bb-95e0-f6a55a328b03"


def open_subscriptions(sim):
    return {f.nf for f in sim.journal.report() if f.rule == "subscription-not-deleted"}


async def test_a_mocks_subscription_does_not_count_past_its_expiry(nf_sim):
    await nf_sim.mock("nudm-sdm")
    await nf_sim.mock("namf-evts")
    await nf_sim.clock.set(NOON)
    at_udm = {
        "nfInstanceId": NF_ID,
        "callbackReference": nf_sim.sink().url,
        "monitoredResourceUris": [f"{UE}/am-data"],
        "expires": ONE,
    }
    at_amf = {
        "eventList": [{"type": "LOCATION_REPORT"}],
        "eventNotifyUri": nf_sim.sink().url,
        "notifyCorrelationId": "1",
        "nfId": NF_ID,
        "options": {"trigger": "CONTINUOUS", "expiry": ONE},
    }
    made = await nf_sim.client.post(f"{UE}/sdm-subscriptions", json=at_udm)
    await nf_sim.client.post("/namf-evts/v1/subscriptions", json={"subscription": at_amf})
    merge = {"content-type": "application/merge-patch+json"}
    await nf_sim.client.patch(made.headers["location"], json={"expires": TWO}, headers=merge)
    assert open_subscriptions(nf_sim) == {"udm", "amf"}
    await nf_sim.clock.set(ONE)
    assert open_subscriptions(nf_sim) == {"udm"}
    await nf_sim.clock.set(TWO)
    nf_sim.journal.assert_clean()
