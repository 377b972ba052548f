"""Storage subscriptions whose target is nfsim's DCCF, which delivers itself or by an MFAF."""

import pytest

from nfsim import Simulator
from tests.support.dcaf import expect
from tests.support.dccf import Producer, asking, stored, with_producers

API = "/nadrf-datamanagement/v1"
FETCHED = {"formatInstruct": {"consTrigNotif": True}}


@pytest.mark.parametrize("instructions", [{}, FETCHED], ids=["notified", "fetched"])
@pytest.mark.parametrize("kind", ["smf", "nwdaf"])
@pytest.mark.parametrize("mfaf", [False, True], ids=["direct", "mfaf"])
async def test_it_stores_what_the_producer_reports_until_the_removal(mfaf, kind, instructions):
    settings = with_producers(kind, nf=("adrf", "dccf", "mfaf"), dccf={"mfaf": mfaf})
    async with Simulator(**settings) as sim:
        dccf = (await sim.client.get("/nfsim/v1/health")).json()["nfs"]["dccf"]["nfInstanceId"]
        body = asking(kind) | {"targetNfId": dccf} | instructions
        reference = expect(await sim.client.post(f"{API}/request-storage-sub", json=body), 200)
        producer = Producer(sim, kind)
        (made,) = await producer.subscriptions()
        assert ("/mfaf-callbacks/" in made[producer.api.callback]) == mfaf
        await producer.notify(1, 2)
        assert await stored(sim, kind) == [1, 2]
        removal = await sim.client.post(f"{API}/request-storage-sub-removal", json=reference.json())
        expect(removal, 204)
        assert len(await producer.requests("DELETE")) == 1
