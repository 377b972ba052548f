"""An ADRF or an NWDAF that has registered a profile, and then loses the DCCF's subscription."""

import asyncio
import contextlib

import pytest

from nfsim import Simulator
from nfsim.plugin import Response
from tests.nf.dccf.test_producers import lab
from tests.nf.dccf.test_with_other_nfs import listed
from tests.support import adrf
from tests.support.adrf import instance
from tests.support.dcaf import expect
from tests.support.dccf import PROFILES, Consumer, asking, period, report
from tests.support.nwdaf import at

OFTEN = {"source_check": 0.03}


@contextlib.asynccontextmanager
async def registered(nf_type, wanted):
    async with lab(nf_type, dccf=OFTEN) as (sim, remote):
        profile = wanted | {f"{nf_type.lower()}Id": instance(1)}
        expect(await sim.client.post(PROFILES, json=profile), 201)
        yield sim, remote


async def until(remote, condition):
    while not condition():
        await remote.wait(len(remote.requests) + 1)


async def checks(remote, count):
    """Wait for some more requests, such as those of the checks."""
    await remote.wait(len(remote.requests) + count)


def retrievals(remote):
    """The subscriptions that an ADRF holds for the data, without the DCCF's probes."""
    return [each for each in remote.held.values() if each["timePeriod"]["startTime"] == at(0)]


async def send(sim, uri, attribute, number):
    body = {"notifCorrId": "n", attribute: adrf.listing("smf", report("smf", number))}
    expect(await sim.client.post(uri, json=body), 204)


async def test_a_subscription_that_the_nwdaf_has_lost_is_made_anew():
    async with registered("NWDAF", asking("smf")) as (sim, nwdaf):
        consumer = await Consumer(sim).subscribe(asking("smf"))
        await checks(nwdaf, 2)
        assert {each.method for each in nwdaf.requests[1:]} == {"PUT"}

        nwdaf.held.clear()

        await nwdaf.wait_until_it_holds(1)
        (held,) = nwdaf.held.values()
        await send(sim, held["notificURI"], "dataNotification", 1)
        assert await consumer.numbers() == [1]


async def test_a_check_does_not_start_a_period_at_the_nwdaf_anew():
    periodic = asking("amf", options={"trigger": "PERIODIC", "repPeriod": 60})
    async with registered("NWDAF", periodic) as (sim, nwdaf):
        await Consumer(sim).subscribe(periodic)

        async def without_get(_):
            return Response(405)

        nwdaf.handler = without_get
        await checks(nwdaf, 3)

        assert {each.method for each in nwdaf.requests[1:]} == {"GET"}


@pytest.mark.parametrize("requests_before", [0, 16], ids=["before any check", "after some"])
async def test_a_subscription_that_the_adrf_has_lost_is_made_anew(requests_before):
    async with registered("ADRF", asking("smf")) as (sim, remote):
        consumer = await Consumer(sim).subscribe(asking("smf"))
        await checks(remote, requests_before)

        remote.held.clear()

        await until(remote, lambda: retrievals(remote))
        await checks(remote, 16)
        (held,) = retrievals(remote)
        await send(sim, held["notificationURI"], "dataNotif", 0)
        assert await consumer.numbers() == [0]
        await consumer.delete()
        await remote.wait_until_it_holds(0)


@pytest.mark.parametrize("mfaf", [False, True])
async def test_checks_neither_repeat_nor_lose_what_a_real_adrf_sends_and_survive_its_reset(mfaf):
    async with Simulator(nf="adrf", clock="manual", clock_start=at(0)) as far:
        peers = [{"nf_type": "ADRF", "api_root": far.url, "instance_id": instance(1)}]
        settings = {"clock": "manual", "clock_start": at(-60), "peers": peers}
        async with Simulator(nf="dccf,mfaf", dccf=OFTEN | {"mfaf": mfaf}, **settings) as sim:
            profile = asking("smf") | {"adrfId": instance(1)}
            expect(await sim.client.post(PROFILES, json=profile), 201)
            consumer = await Consumer(sim).subscribe(asking("smf"))

            for count, number in enumerate((1, 3, 2), 1):
                if number == 2:
                    await far.reset()
                await adrf.Adrf(far).store(adrf.record("smf", report("smf", number)))
                await consumer.sink.wait(count)
                deleted = len(far.journal.entries(method="DELETE"))
                await far.journal.verify(method="DELETE", at_least=deleted + 2, timeout=10)

            assert await consumer.numbers() == [1, 3, 2]


async def test_past_data_that_the_adrf_has_lost_still_comes_to_an_end():
    async with lab("ADRF", dccf=OFTEN) as (sim, remote):
        consumer = await Consumer(sim).subscribe(asking("smf"), timePeriod=period(-9, 0))

        def asked():
            return [each for each in remote.held.values() if each["timePeriod"] == period(-9, 0)]

        await checks(remote, 16)
        remote.held.clear()

        await until(remote, asked)
        last = {"notifCorrId": "n", "terminationReq": True}
        expect(await sim.client.post(asked()[0]["notificationURI"], json=last), 204)
        assert (await consumer.messages())[-1]["terminationReq"] is True


async def test_an_adrf_whose_delete_does_not_work_is_not_subscribed_at_again_and_again():
    async with registered("ADRF", asking("smf")) as (sim, remote):
        usual = remote.handler

        async def without_delete(request):
            return Response(404) if request.method == "DELETE" else await usual(request)

        remote.handler = without_delete
        await Consumer(sim).subscribe(asking("smf"))

        async with asyncio.timeout(10):
            while "cannot be checked" not in str(await listed(sim, "Subscriptions at producers")):
                await asyncio.sleep(0.02)

        assert len(retrievals(remote)) == 2  # the first check replaces one that has sent nothing
