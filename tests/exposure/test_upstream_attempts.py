"""An NF may subscribe at once, while the job that would do so is running too."""

import asyncio

from nfsim import Simulator
from nfsim.exposure import UpstreamRequest, UpstreamSubscriptions
from nfsim.plugin import Plugin, json_response
from tests.support.peer import Peer


class Subscriber(Plugin):
    name, nf_type = "subscriber", "AF"

    def __init__(self, ctx):
        super().__init__(ctx)
        self.upstreams = UpstreamSubscriptions(ctx, "things", "/callbacks")


async def test_two_attempts_at_once_make_one_subscription_that_can_call_back():
    may_answer = asyncio.Event()

    async def produce(request):
        await may_answer.wait()
        return json_response(201, request.json(), {"location": "/nthings/v1/subscriptions/1"})

    async with Peer(produce) as producer, Simulator(nf=[Subscriber], clock="manual") as sim:
        nf = sim._rig.runtime.plugins["subscriber"]
        collection = "/nthings/v1/subscriptions"
        request = UpstreamRequest("AMF", collection, {}, ["uri"], api_root=producer.url)
        await nf.ctx.store.write(nf.upstreams.add, "one", request)
        (first,) = await producer.wait()

        second = asyncio.create_task(nf.upstreams.subscribe_now("one"))
        await asyncio.sleep(0)
        await nf.ctx.store.write(lambda tx: None)  # queued behind whatever that has begun
        may_answer.set()
        await second
        await sim.clock.advance(0)

        assert nf.upstreams.called(nf.ctx.store.read, *first.json()["uri"].split("/")[-2:])
        assert len(producer.requests) == 1
