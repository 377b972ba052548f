"""The DCCF with an ADRF, an NWDAF, an NRF, an MFAF and another DCCF."""

import subprocess
import sys

import pytest

from nfsim import Simulator
from tests.support import ROOT, adrf
from tests.support.adrf import instance, refusal
from tests.support.dcaf import expect
from tests.support.dccf import (
    CONFIGURATIONS,
    PROFILES,
    Consumer,
    Producer,
    asking,
    numbers_in,
    period,
    report,
    stored,
    with_producers,
)
from tests.support.manual import blocks, needs_curl, shell

with_adrf = pytest.mark.nf_sim(**with_producers("smf", "nwdaf", nf=["dccf", "adrf"]))
BY_MFAF = with_producers("smf", "nwdaf", nf=["dccf", "mfaf", "adrf"], dccf={"mfaf": True})
by_mfaf = pytest.mark.nf_sim(**BY_MFAF)
each_kind = pytest.mark.parametrize("kind", ["smf", "nwdaf"])


async def listed(sim, title, nf="dccf"):
    await sim.clock.advance(0)
    path = f"/nfsim/v1/listings/{nf}/{title.replace(' ', '%20')}"
    return expect(await sim.client.get(path), 200).json()["rows"]


@with_adrf
async def test_what_several_consumers_store_is_stored_once(nf_sim):
    await Consumer(nf_sim).subscribe(asking("smf"))
    for who in (1, 2, 2):
        await Consumer(nf_sim).subscribe(asking("smf", who), storeInd=True)

    await Producer(nf_sim, "smf").notify(1, 2, 3)

    assert await stored(nf_sim, "smf") == [1, 2]


@each_kind
@with_adrf
async def test_a_past_period_is_served_from_the_adrf(nf_sim, kind):
    await Consumer(nf_sim, "storing").subscribe(asking(kind), storeInd=True)
    await Producer(nf_sim, kind).notify(2, 50, 1, 3)
    await nf_sim.clock.advance(0)

    past = await Consumer(nf_sim).subscribe(asking(kind), timePeriod=period(-10, 0))

    assert await past.numbers() == [3, 2, 1]
    assert (await past.messages())[-1]["terminationReq"] is True
    assert len(await Producer(nf_sim, kind).subscriptions()) == 1
    assert [row["nfType"] for row in await listed(nf_sim, "Subscriptions at producers")] == [
        kind.upper()
    ]


@each_kind
@with_adrf
async def test_fetching(nf_sim, kind):
    consumer = await Consumer(nf_sim).subscribe(
        asking(kind), formatInstruct={"consTrigNotif": True}
    )
    await Producer(nf_sim, kind).notify(1, 2)
    first, second = (each["fetchInstruct"] for each in await consumer.messages())
    ids = first["fetchCorrIds"] + second["fetchCorrIds"]

    assert numbers_in((await nf_sim.client.post(first["fetchUri"], json=ids)).json()) == [1, 2]

    await nf_sim.clock.advance(3600)
    expect(await nf_sim.client.post(first["fetchUri"], json=ids), 404)


@with_adrf
async def test_what_an_adrf_has_registered_comes_from_there_until_it_deregisters(nf_sim):
    smf, profile = Producer(nf_sim, "smf"), asking("smf") | {"adrfId": nf_sim.instance_id("adrf")}
    registered = expect(await nf_sim.client.post(PROFILES, json=profile), 201)
    consumer = await Consumer(nf_sim).subscribe(asking("smf", 1), storeInd=True)
    await nf_sim.clock.advance(0)

    now = [report("smf", who) | {"timeStamp": period(0, 0)["startTime"]} for who in (1, 2)]
    await adrf.Adrf(nf_sim).store(adrf.record("smf", *now))

    assert await consumer.numbers() == [0]
    assert await stored(nf_sim, "smf") == [0, 0]
    assert await smf.subscriptions() == []
    expect(await nf_sim.client.put(registered.headers["location"], json=profile), 200)
    assert await smf.subscriptions() == []
    expect(await nf_sim.client.delete(registered.headers["location"]), 204)
    await smf.notify(1)
    assert await consumer.numbers() == [0, 1]
    expect(await nf_sim.client.delete(registered.headers["location"]), 404)


@pytest.mark.nf_sim(
    **with_producers("smf", nf=["dccf", "nwdaf"], nwdaf={"sources": [{"type": "smf"}]})
)
async def test_what_an_nwdaf_has_registered_comes_from_there(nf_sim):
    smf, profile = Producer(nf_sim, "smf"), asking("smf") | {"nwdafId": nf_sim.instance_id("nwdaf")}
    expect(await nf_sim.client.post(PROFILES, json=profile), 201)
    before = len(await smf.subscriptions())
    new = await Consumer(nf_sim, "new").subscribe(asking("smf", 2))

    await smf.notify(1, 2)

    past = await Consumer(nf_sim, "past").subscribe(asking("smf"), timePeriod=period(-9, 0))
    assert (await new.numbers(), await past.numbers()) == ([2], [2, 1])
    assert len(await smf.subscriptions()) == before


async def test_a_transfer_moves_the_subscription_with_what_is_left_of_its_limit():
    async with Simulator(**with_producers("smf")) as target:
        peers = [{"nf_type": "DCCF", "api_root": target.url, "instance_id": instance(2)}]
        async with Simulator(**with_producers("smf", peers=peers)) as sim:
            consumer = await Consumer(sim).subscribe(asking("smf", maxReportNbr=2), suppFeat="40")
            unwilling = await Consumer(sim, "other").subscribe(asking("smf"), suppFeat="2")
            await Producer(sim, "smf").notify(1)

            async def transfer(subscription, to):
                path = f"/nfsim/v1/dccf/data-subscriptions/{subscription.id}/transfer"
                return await sim.client.post(path, json={"targetNfId": instance(to)})

            expect(await transfer(unwilling, 2), 409)
            expect(await transfer(consumer, 3), 400)
            moved = expect(await transfer(consumer, 2), 200).json()

            assert moved["newSubscriptionUri"].startswith(target.url)
            assert (await consumer.messages())[-1].items() >= (moved | {"suppFeat": "40"}).items()
            await Producer(sim, "smf").notify(2)
            await Producer(target, "smf").notify(3)
            await target.clock.advance(0)
            assert await consumer.numbers() == [1, 3]
            assert (await consumer.messages())[-1]["terminationReq"] is True
            expect(await sim.client.delete(consumer.path), 404)


async def test_both_register_with_the_nrf_and_the_dccf_finds_producers_and_the_mfaf_there():
    secured = {"oauth2": {"enabled": True}}
    async with Simulator(**with_producers("smf", nf=["nrf", "mfaf"])) as far:
        own = with_producers(dccf={"mfaf": True}, nrf={"uri": far.url})
        async with Simulator(**own) as sim:
            consumer = await Consumer(sim).subscribe(asking("smf"))
            await Producer(far, "smf").notify(1)

            (message,) = await consumer.sink.wait()
            assert numbers_in(message.json()) == [1]
            for nf_type in ("DCCF", "MFAF"):
                query = {"target-nf-type": nf_type, "requester-nf-type": "NWDAF"}
                found = await far.client.get("/nnrf-disc/v1/nf-instances", params=query)
                (profile,) = found.json()["nfInstances"]
                assert "SMF" in profile[f"{nf_type.lower()}Info"]["servingNfTypeList"]
    async with Simulator(["dccf", "mfaf", "nrf"], **secured) as sim:
        fetch = "/nmfaf-3cadatamanagement/v1/mfaf-data-analytics"
        for path in (consumer.path.rpartition("/")[0], PROFILES, CONFIGURATIONS, fetch):
            expect(await sim.client.post(path, json={}), 401)


@each_kind
@by_mfaf
async def test_delivery_through_the_mfaf(nf_sim, kind):
    producer, clubbed = Producer(nf_sim, kind), {"reportingOptions": {"notifyPeriod": 10}}
    first = await Consumer(nf_sim, "a").subscribe(asking(kind), storeInd=True)
    second = await Consumer(nf_sim, "b").subscribe(
        asking(kind), formatInstruct=clubbed, storeInd=True
    )

    await producer.notify(1, 2)

    (made,) = await producer.subscriptions()
    assert made[producer.api.callback].endswith(
        f"/mfaf-callbacks/v1/notifications/{made[producer.api.correlation]}"
    )
    assert (await first.numbers(), await second.numbers()) == ([1, 2], [])
    assert [(m["correId"], numbers_in(m)) for m in await second.messages(10)] == [("b", [1, 2])]
    assert await stored(nf_sim, kind) == [1, 2]
    await first.delete()
    expect(await second.put(asking(kind)), 200)
    await producer.notify(3)
    assert (await first.numbers(), await second.numbers()) == ([1, 2], [1, 2, 3])
    await second.delete()
    assert len(await producer.requests("DELETE")) == len(await producer.requests()) == 1
    assert await listed(nf_sim, "Message configurations", "mfaf") == []


@by_mfaf
async def test_what_an_mfaf_cannot_filter_or_count_is_not_left_to_it(nf_sim):
    smf = Producer(nf_sim, "smf")
    await Consumer(nf_sim, "any").subscribe(asking("smf"))
    one = await Consumer(nf_sim, "one").subscribe(asking("smf", 2))
    limited = await Consumer(nf_sim, "limited").subscribe(asking("smf", maxReportNbr=1))

    await smf.notify(1)
    await nf_sim.clock.advance(0)
    await smf.notify(2, 3)

    assert (await one.numbers(), await limited.numbers()) == ([2], [1])
    assert (await limited.messages())[0]["terminationReq"] is True


@by_mfaf
async def test_a_consumer_that_the_mfaf_has_found_gone_does_not_leave_the_next_in_silence(nf_sim):
    smf, gone = Producer(nf_sim, "smf"), await Consumer(nf_sim, "gone").subscribe(asking("smf"))
    gone.sink.fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    await smf.notify(1)
    await nf_sim.clock.advance(0)

    later = await Consumer(nf_sim).subscribe(asking("smf"))

    await smf.notify(2)
    assert await later.numbers() == [2]
    assert len(await smf.requests("DELETE")) == 1


@pytest.mark.nf_sim(**with_producers("smf", dccf={"mfaf": True}))
async def test_without_an_mfaf_it_cannot_be_served(nf_sim):
    answer = await Consumer(nf_sim).post(asking("smf"))

    assert refusal(answer) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED", None)
    assert await Producer(nf_sim, "smf").requests() == []


@needs_curl
def test_the_examples_of_the_manual(spawn, tmp_path):
    server = spawn("run", "--port", "0", "--ephemeral", "--nf", "dccf,dcaf,mfaf")
    (dccf,), (mfaf,) = (blocks(f"docs/reference/{page}.md", "sh") for page in ("dccf", "mfaf"))

    def run(script):
        return shell(script.replace("7777", str(server.port)), tmp_path)

    assert " 201 " in run(dccf)
    assert '"status"' not in run(mfaf)


@pytest.mark.nf_sim(**with_producers("amf", nf=["dccf", "adrf"]))
async def test_a_subscription_that_moves_to_the_source_has_its_options(nf_sim):
    wanted = asking("amf", options={"trigger": "PERIODIC", "repPeriod": 5})
    profile = wanted | {"adrfId": nf_sim.instance_id("adrf")}
    registered = expect(await nf_sim.client.post(PROFILES, json=profile), 201)
    await Consumer(nf_sim).subscribe(wanted)

    expect(await nf_sim.client.delete(registered.headers["location"]), 204)

    (made,) = await Producer(nf_sim, "amf").subscriptions()
    assert made["options"].items() >= {"trigger": "PERIODIC", "repPeriod": 5}.items()


async def test_delivery_through_the_mfaf_goes_on_at_another_port(tmp_path):
    settings = BY_MFAF | {"db": tmp_path / "nfsim.db", "ephemeral": False}
    async with Simulator(**settings) as sim:
        await Consumer(sim, "before").subscribe(asking("smf"))
        (made,) = await Producer(sim, "smf").subscriptions()

    async with Simulator(**settings) as sim:
        await Consumer(sim, "after").subscribe(asking("smf"))
        (body,) = adrf.notifications("smf", report("smf", 1))
        expect(await sim.client.post("/" + made["notifUri"].split("/", 3)[3], json=body), 204)

        assert [await Consumer(sim, name).numbers() for name in ("before", "after")] == [[1], [1]]
        assert await Producer(sim, "smf").requests() == []


def test_a_start_without_them_imports_neither():
    script = """
import sys
from nfsim import SyncSimulator
with SyncSimulator():
    print([name for name in sys.modules if name.startswith(("nfsim.nf.dccf", "nfsim.nf.mfaf"))])
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "[]\n"
