import pytest

from nfsim import Problem
from tests.support.adrf import record, report

pytestmark = pytest.mark.nf_sim(nf=["adrf"])

RECORDS = "/nadrf-datamanagement/v1/data-store-records"


def test_store_get_and_delete(nf_sim_sync):
    sim, given = nf_sim_sync, record("amf", report("amf"))
    trans_id = sim.adrf.store(given)

    assert sim.journal.entries() == []
    assert sim.client.get(RECORDS, params={"store-trans-id": trans_id}).json() == given
    assert sim.adrf.get(trans_id) == given
    sim.adrf.delete(trans_id)
    assert sim.adrf.get(trans_id) is None
    with pytest.raises(Problem) as caught:
        sim.adrf.delete(trans_id)
    assert caught.value.status == 404


async def test_a_bad_record_gets_the_problem_of_the_api(nf_sim):
    bad = record("amf", report("amf")) | {"dataNotif": 1}
    with pytest.raises(Problem) as caught:
        await nf_sim.adrf.store(bad)
    assert caught.value.document() == (await nf_sim.client.post(RECORDS, json=bad)).json()
