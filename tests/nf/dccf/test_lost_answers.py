"""Nothing is left at the MFAF when its answer to the DCCF is lost."""

from nfsim import Simulator
from tests.support.dcaf import expect
from tests.support.dccf import CONFIGURATIONS, Configured, Consumer, asking, with_producers


async def configurations(sim):
    await sim.clock.advance(0)
    listing = await sim.client.get("/nfsim/v1/listings/mfaf/Message%20configurations")
    return listing.json()["rows"]


async def test_a_repeat_under_its_idempotency_key_gets_the_same_configuration():
    async with Simulator(nf="mfaf") as sim:
        body, found = {"messageConfigurations": [Configured(sim).message()]}, []
        for key in "aab":
            headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"}
            answer = expect(await sim.client.post(CONFIGURATIONS, json=body, headers=headers), 201)
            found.append((answer.headers["location"], answer.json()))
        assert found[0] == found[1] != found[2]
        assert len(await configurations(sim)) == 2


async def test_a_configuration_whose_answer_was_lost_is_deleted():
    async with Simulator(nf="mfaf") as mfaf:
        mfaf.faults.add("lose-response", nf="mfaf", times=1)
        peers = [{"nf_type": "MFAF", "api_root": mfaf.url}]
        async with Simulator(**with_producers("smf", dccf={"mfaf": True}, peers=peers)) as sim:
            expect(await Consumer(sim).post(asking("smf")), 504)
            await sim.clock.advance(0)
        assert mfaf.journal.entries(direction="in", method="DELETE", status=204)
        assert await configurations(mfaf) == []
