"""A DCCF and an MFAF with sources in their process that take any subscription, and consumers."""

from urllib.parse import urlsplit

from nfsim.exposure import SOURCES
from tests.support import adrf
from tests.support.dcaf import expect
from tests.support.nwdaf import at
from tests.support.nwdaf_sources import _source, numbered, own_form, seconds

API = "/ndccf-datamanagement/v1"
DATA, ANALYTICS = f"{API}/data-subscriptions", f"{API}/analytics-subscriptions"
PROFILES = "/ndccf-contextmanagement/v1/data-collection-profiles"
CONFIGURATIONS = "/nmfaf-3dadatamanagement/v1/configurations"

PRODUCERS = {kind: _source(kind) for kind in ("af", "amf", "smf", "upf", "nrf", "nef", "nwdaf")}


def with_producers(*kinds, nf=("dccf",), **more):
    plugins = [PRODUCERS[kind] for kind in kinds]
    return {"nf": [*nf, *plugins], "clock": "manual", "clock_start": at(0)} | more


def asking(kind, who=None, **more):
    """The dataSub or anaSub for a source's usual event. `more` is added to its own form."""
    own = adrf.subscription(kind, who) if who else own_form(kind)
    return adrf.asking(kind, own | more)


def period(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def report(kind, number, event=None, **more):
    """About the UE with this number, of as many seconds ago."""
    if kind == "nwdaf":
        return adrf.report(kind, number, event=event) | {"timeStampGen": at(-number)}
    return numbered(kind, number, event, **more)


def numbers_in(*messages):
    found = adrf.reports_in(*(each.get("dataAnaNotif", each) for each in messages))
    stamps = (each.get("timeStamp") or each.get("timeStampGen") for each in found)
    return [
        -seconds(stamp) if stamp else int(each["nfInstanceUri"][-6:])
        for each, stamp in zip(found, stamps, strict=True)
    ]


class Producer:
    """What a source in the simulator's process has been sent, and its notifications."""

    def __init__(self, sim, kind):
        self.sim, self.kind, self.api = sim, kind, SOURCES[kind].api

    async def requests(self, method="POST"):
        await self.sim.clock.advance(0)
        root = self.api.collection.rpartition("/")[0]
        entries = self.sim.journal.entries(direction="in")
        return [e for e in entries if e.request.method == method and root in e.request.path]

    async def subscriptions(self):
        """The bodies of those that it has accepted."""
        bodies = [each.request.json() for each in await self.requests() if each.status == 201]
        return [body.get("subscription", body) for body in bodies]

    async def notify(self, *reports, to=-1, status=204):
        uri = (await self.subscriptions())[to][self.api.callback]
        for each in reports:
            each = report(self.kind, each) if isinstance(each, int) else each
            body = adrf.notifications(self.kind, each)[0]
            expect(await self.sim.client.post(uri, json=body), status)


class Consumer:
    def __init__(self, sim, name="default"):
        self.sim, self.name, self.sink = sim, name, sim.sink(name)

    def request(self, *parts, **more):
        body = {name: value for part in (*parts, more) for name, value in part.items()}
        kind = "ana" if "anaSub" in body else "data"
        return {f"{kind}NotifUri": self.sink.url, f"{kind}NotifCorrId": self.name} | body

    async def post(self, *parts, **more):
        body = self.request(*parts, **more)
        return await self.sim.client.post(ANALYTICS if "anaSub" in body else DATA, json=body)

    async def subscribe(self, *parts, **more):
        self.answer = expect(await self.post(*parts, **more), 201)
        self.path = urlsplit(self.answer.headers["location"]).path
        self.id = self.path.rpartition("/")[2]
        return self

    async def put(self, *parts, **more):
        return await self.sim.client.put(self.path, json=self.request(*parts, **more))

    async def delete(self):
        expect(await self.sim.client.delete(self.path), 204)

    async def messages(self, after=0):
        await self.sim.clock.advance(after)
        return [request.json() for request in self.sink.received]

    async def numbers(self, after=0):
        return numbers_in(*await self.messages(after))


class Configured(Consumer):
    """A consumer of the MFAF, and the producer that notifies for it."""

    def message(self, **more):
        return {"notificationURI": self.sink.url, "correId": self.name} | more

    async def post(self, *parts, **more):
        own = self.message(**{k: v for part in (*parts, more) for k, v in part.items()})
        return await self.sim.client.post(CONFIGURATIONS, json={"messageConfigurations": [own]})

    @property
    def input(self):
        return self.answer.json()["messageConfigurations"][0]["mfafNotiInfo"]

    async def notify(self, kind, *reports, status=204):
        for each in reports:
            body = adrf.notifications(kind, report(kind, each) if isinstance(each, int) else each)[
                0
            ]
            headers = {"user-agent": "NEF"} if kind == "nef" else {}
            answer = await self.sim.client.post(
                self.input["mfafNotifUri"], json=body, headers=headers
            )
            expect(answer, status)


async def stored(sim, kind):
    """The numbers of the reports that the ADRF has."""
    await sim.clock.advance(0)
    found = await adrf.Adrf(sim).search(kind, own_form(kind), period(-3600, 3600))
    return sorted(numbers_in(found or {}))
