"""A consumer of one subscription, and the simulator that serves it and can be restarted."""

import contextlib
import functools
import importlib.metadata
import socket
from urllib.parse import urlsplit

import pytest

from nfsim import Simulator
from tests.support.adrf import NOW, at
from tests.support.dcaf import expect
from tests.support.subscription_apis import APIS, OTHER_UPDATES, OUTSIDE_APIS, Has

SETTINGS = {
    "clock": "manual",
    "clock_start": NOW,
    # Retries are quick and do not run out, and a stalled request outlasts its test.
    "delivery": {"first_wait": 0.05, "longest_wait": 0.05, "attempts": 10_000, "timeout": 600},
}
LONG = 600
"""Real seconds that no test waits out, for a Retry-After or a stalled answer."""
GONE = {"status": 404, "cause": "SUBSCRIPTION_NOT_FOUND"}

NOTHING = Has(0)


def each_api(needs=NOTHING, *, lacking=NOTHING):
    """Run a test on each API that has all of `needs`, and none of `lacking`."""
    apis = (
        APIS + OUTSIDE_APIS + (OTHER_UPDATES if needs & (Has.UPDATE | Has.MOVE | Has.MASK) else [])
    )
    chosen = [api for api in apis if not needs & api.lacks and lacking in api.lacks]
    assert chosen, "the test would run on no API"
    return pytest.mark.parametrize("api", chosen, ids=str)


each_port = pytest.mark.parametrize("same_port", [True, False], ids=["same-port", "new-port"])


def built_in_apis():
    """The `Api` declarations of the NFs that come with nfsim, by name."""
    entries = importlib.metadata.distribution("nfsim").entry_points.select(group="nfsim.nf")
    return {api.name: api for entry in entries for api in entry.load().apis}


class Lab:
    """`async with Lab(api, peer, settings)` runs `sim`, whose notifications go to `peer`'s sinks.

    The sink of a subscription is "first" unless a test names another. Times are in seconds after
    the clock's start.
    """

    def __init__(self, api, peer, settings):
        self.api = api
        self.peer = peer
        self._settings = SETTINGS | settings
        self._reserved = contextlib.ExitStack()

    async def __aenter__(self):
        await self._start(port=0)
        return self

    async def __aexit__(self, *_):
        with self._reserved:
            await self.sim.stop()

    async def _start(self, port):
        self.sim = Simulator(port=port, **self._settings)
        await self.sim.start()

    @contextlib.asynccontextmanager
    async def stopped(self, *, same_port=False, **settings):
        """Stop the simulator, and after the block start it on its store, with further settings."""
        port = urlsplit(self.sim.url).port
        await self.sim.stop()
        # A bound socket refuses connections, and keeps the old port from being handed out again.
        holder = self._reserved.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", port))
        yield
        if same_port:
            holder.close()
        self._settings |= settings
        await self._start(port if same_port else 0)
        assert (urlsplit(self.sim.url).port == port) == same_port
        await self.settle()

    async def restart(self, **options):
        async with self.stopped(**options):
            pass

    async def settle(self):
        """Wait until each notification has been attempted, or waits behind a retry."""
        await self.sim.clock.advance(0)

    # The consumer's requests

    def request(self, to="first", *, correlation="one", expiry=None, mask=None, more=(), **rules):
        """`rules` are attributes of ReportingInformation, and `more` of the subscription."""
        request = self.api.request(self.sink(to).url, correlation, expiry and at(expiry), **rules)
        features = {} if mask is None else {self.api.mask_attribute: f"{mask:X}"}
        return request | features | dict(more)

    async def subscribe(self, to="first", **options):
        answer = expect(await self.api.create(self.sim, self.request(to, **options)), 201)
        self.path = urlsplit(answer.headers["location"]).path
        await self.settle()
        return answer

    async def update(self, to="first", **options):
        answer = await self.api.update(self.sim, self.path, self.request(to, **options))
        assert answer.status in (200, 204), answer
        return answer

    async def update_wrongly(self, to="first", **options):
        build = functools.partial(self.request, to, **options)
        expect(await self.api.update_wrongly(self.sim, self.path, build), 400)

    async def delete(self):
        """Gives the status."""
        return (await self.api.delete(self.sim, self.path)).status

    # Events and their notifications

    def sink(self, name="first"):
        return self.peer.sink(name)

    async def cause(self, *numbers):
        for number in numbers:
            await self.api.cause(self.sim, number)
            await self.settle()

    async def owe(self, *numbers, **failure):
        """Cause events while the consumer answers 503, which it does until `recover`."""
        self.sink().fail(503, **failure)
        await self.cause(*numbers)
        assert await self.pending(), "nothing is owed"

    async def recover(self, name="first"):
        """Make a sink forget what it has refused, and accept what is still owed."""
        await self.settle()
        self.sink(name).clear()
        if await self.pending():
            await self.sink(name).wait()

    async def pending(self):
        return (await self.sim.deliveries.list())["pendingCount"]

    async def bodies(self, name="first"):
        await self.settle()
        return [self.api.body_of(each) for each in self.sink(name).received]

    async def received(self, name="first"):
        """The events that have reached a sink, once nothing more is on its way."""
        await self.settle()
        return await self._numbers(self.sink(name).received)

    async def wait_for(self, numbers, name="first"):
        """Wait until a sink has just these events. Unlike `received`, it works beside a stall."""
        sink = self.sink(name)
        requests = sink.received
        while len(arrived := await self._numbers(requests)) < len(numbers):
            try:
                requests = await sink.wait(len(requests) + 1)
            except AssertionError:
                break
        assert arrived == numbers, f"sink {name!r} has the events {arrived}, not {numbers}"

    async def _numbers(self, requests):
        return await self.api.numbers(self.sim, [self.api.body_of(each) for each in requests])

    def stored(self, *numbers):
        """What the release of these muted events gives."""
        return list(numbers[-1:] if Has.HISTORY in self.api.lacks else numbers)

    # Checks

    async def assert_has_ended(self):
        """It has run its course: it reports no more, and is gone or has asked for termination."""
        before = await self.bodies()
        await self.cause(99)
        assert await self.bodies() == before, "it goes on reporting"
        if self.api.deletable_for:
            ending = [body.get("terminationReq") in (True, "true") for body in before]
            assert ending == [False] * (len(before) - 1) + [True], f"terminationReq: {ending}"
        status = await self.delete()
        assert status == (204 if self.api.deletable_for else 404), f"a DELETE got {status}"
