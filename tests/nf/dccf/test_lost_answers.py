"""Nothing is left at the MFAF or at another DCCF when its answer is lost."""

import asyncio
import contextlib

import pytest

from nfsim import Simulator
from tests.support.adrf import instance
from tests.support.dcaf import expect
from tests.support.dccf import (
    API,
    CONFIGURATIONS,
    Configured,
    Consumer,
    Producer,
    asking,
    with_producers,
)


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


@contextlib.asynccontextmanager
async def two_dccfs(**settings):
    async with Simulator(**with_producers("smf")) as target:
        peers = [{"nf_type": "DCCF", "api_root": target.url, "instance_id": instance(2)}]
        yield with_producers("smf", peers=peers, **settings), target


async def transfer(consumer):
    path = f"/nfsim/v1/dccf/data-subscriptions/{consumer.id}/transfer"
    return await consumer.sim.client.post(path, json={"targetNfId": instance(2)})


async def subscriptions(sim):
    listing = await sim.client.get("/nfsim/v1/listings/dccf/Data%20subscriptions")
    return len(listing.json()["rows"])


async def test_repeats_of_a_transfer_get_the_same_subscription():
    async with Simulator(**with_producers("smf")) as sim:

        async def send(key):
            body, path = Consumer(sim).request(asking("smf")), f"{API}/transfer-data-sub"
            headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"}
            return expect(await sim.client.post(path, json=body, headers=headers), 200).json()

        first, repeat, other = await asyncio.gather(*map(send, "aab"))

        assert first == repeat != other
        assert await subscriptions(sim) == 2


@pytest.mark.parametrize("fault", ["lose-response", "reset"])
async def test_a_transfer_without_an_answer_leaves_the_subscription_only_here(fault):
    async with two_dccfs() as (settings, target), Simulator(**settings) as sim:
        consumer = await Consumer(sim).subscribe(asking("smf"), suppFeat="40")
        target.faults.add(fault, operation="DataManagementTransfer", times=2)

        expect(await transfer(consumer), 504)
        while not target.journal.entries(operation="DeleteDCCFDataSubscription", status=204):
            await asyncio.sleep(0.02)  # the second repeat comes after a wait in real time

        assert (await subscriptions(sim), await subscriptions(target)) == (1, 0)
        await Producer(sim, "smf").notify(1)
        assert await consumer.numbers() == [1]
        expect(await transfer(consumer), 200)
        await sim.clock.advance(0)
        assert (await subscriptions(sim), await subscriptions(target)) == (0, 1)


async def test_a_transfer_that_a_stop_has_cut_short_is_withdrawn_after_the_restart(tmp_path):
    stored = {"db": tmp_path / "nfsim.db", "ephemeral": False, "limits": {"shutdown_seconds": 0}}
    async with two_dccfs(**stored) as (settings, target):
        hold = target.faults.add("hold", when="after", operation="DataManagementTransfer", times=1)
        async with Simulator(**settings) as sim:
            consumer = await Consumer(sim).subscribe(asking("smf"), suppFeat="40")
            transferring = asyncio.create_task(transfer(consumer))
            await target.faults.wait(hold)
        await asyncio.gather(transferring, return_exceptions=True)
        target.faults.release(hold)
        assert await subscriptions(target) == 1

        async with Simulator(**settings) as sim:
            await sim.clock.advance(60)

            assert (await subscriptions(sim), await subscriptions(target)) == (1, 0)


async def test_a_transfer_that_a_delete_overtakes_is_withdrawn():
    async with two_dccfs() as (settings, target), Simulator(**settings) as sim:
        consumer = await Consumer(sim).subscribe(asking("smf"), suppFeat="40")
        hold = target.faults.add("hold", when="after", operation="DataManagementTransfer", times=1)
        transferring = asyncio.create_task(transfer(consumer))
        await target.faults.wait(hold)

        await consumer.delete()
        target.faults.release(hold)

        expect(await transferring, 409)
        await sim.clock.advance(0)
        assert await subscriptions(target) == 0
