"""Random steps of consumers and a producer, checked against a model of who gets what."""

import contextlib
import random
from dataclasses import dataclass, field

import pytest

from nfsim import Simulator
from tests.nf.dccf.test_covered_at_the_mfaf import at_the_dccf
from tests.nf.dccf.test_lost_answers import configurations
from tests.nf.dccf.test_producers import Remote
from tests.nf.dccf.test_with_other_nfs import listed
from tests.support import adrf
from tests.support.dcaf import expect
from tests.support.dccf import DATA, asking, numbers_in, report, stored, with_producers
from tests.support.peer import Peer

STEPS, UES = 60, (1, 2)


@dataclass
class Expected:
    """One consumer."""

    name: str
    path: str = ""
    ue: int | None = None
    left: int | None = None
    """Of its limit."""
    stores: bool = False
    numbers: list = field(default_factory=list)

    def wants(self, ue):
        return self.left != 0 and self.ue in (None, ue)


class Rig:
    def __init__(self, choose, settings, smf, sink):
        self.choose, self.settings, self.smf, self.sink = choose, settings, smf, sink
        self.running = contextlib.AsyncExitStack()
        self.all, self.present, self.stored, self.sent = [], [], [], 0

    async def restart(self):
        await self.running.aclose()
        self.sim = await self.running.enter_async_context(Simulator(**self.settings))

    async def subscribe(self):
        consumer = Expected(f"c{len(self.all)}")
        answer = await self._ask(consumer, self.sim.client.post, DATA, 201)
        consumer.path = f"{DATA}/{answer.headers['location'].rpartition('/')[2]}"
        self.all.append(consumer)
        self.present.append(consumer)

    async def update(self):
        consumer = self.choose(self.present)
        await self._ask(consumer, self.sim.client.put, consumer.path, 200)

    async def _ask(self, consumer, send, path, status):
        consumer.ue, consumer.left = self.choose([None, *UES]), self.choose([None, None, 2])
        # Two subscriptions at the producer would each store a report, so only wide ones store.
        consumer.stores = consumer.ue is None and self.choose([False, True])
        limit = {"maxReportNbr": consumer.left} if consumer.left else {}
        body = asking("smf", consumer.ue, **limit) | {"storeInd": consumer.stores}
        body |= {"dataNotifUri": f"{self.sink.url}/{consumer.name}", "dataNotifCorrId": "c"}
        before, is_covered = set(self.smf.held), bool(self._bringing(consumer.ue))

        answer = expect(await send(path, json=body), status)

        assert len(self.smf.held.keys() - before) == (not is_covered)
        return answer

    async def delete(self):
        consumer = self.choose(self.present)
        expect(await self.sim.client.delete(consumer.path), 204)
        self.present.remove(consumer)

    async def notify(self):
        ue, self.sent = self.choose(UES), self.sent + 1
        (body,) = adrf.notifications("smf", report("smf", self.sent, supi=adrf.supi(ue)))
        for held in self._bringing(ue):
            expect(await self.sim.client.post(held["notifUri"], json=body), 204)
        wanting = [each for each in self.present if each.wants(ue)]
        self.stored += [self.sent] * any(each.stores for each in wanting)
        for each in wanting:
            each.numbers.append(self.sent)
            each.left = each.left and each.left - 1

    def _bringing(self, ue):
        fitting = (None, ue and adrf.supi(ue))
        return [each for each in self.smf.held.values() if each.get("supi") in fitting]

    async def check(self):
        await self.sim.clock.advance(0)
        for each in self.all:
            got = (one.json() for one in self.sink.requests if one.path == f"/{each.name}")
            assert numbers_in(*got) == each.numbers, each


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mfaf", [False, True], ids=["direct", "by the MFAF"])
async def test_each_consumer_gets_its_own_reports_once_and_nothing_is_left(tmp_path, mfaf, seed):
    async with Remote() as smf, Peer() as sink:
        settings = with_producers(
            nf=["dccf", "mfaf", "adrf"],
            dccf={"mfaf": mfaf},
            peers=[{"nf_type": "SMF", "api_root": smf.url}],
            db=tmp_path / "db",
            ephemeral=False,
        )
        rig = Rig(random.Random(seed).choice, settings, smf, sink)
        steps = [rig.subscribe, rig.delete, rig.update, rig.update, *[rig.notify] * 3] * 3
        async with rig.running:
            await rig.restart()
            for _ in range(STEPS):
                await (rig.choose([*steps, rig.restart]) if rig.present else rig.subscribe)()
                await rig.check()
            while rig.present:
                await rig.delete()

            await rig.sim.clock.advance(10)
            await rig.check()
            assert await stored(rig.sim, "smf") == rig.stored
            assert await configurations(rig.sim) == await at_the_dccf(rig.sim) == []
            assert (await listed(rig.sim, "Subscriptions at producers"), smf.held) == ([], {})
