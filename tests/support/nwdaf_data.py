"""Builders for the tests of the NWDAF's data management and model provision."""

from urllib.parse import quote

from tests.support.adrf import Producer, notifications, subscription, supi
from tests.support.nwdaf import at

MODELS = "/nnwdaf-mlmodelprovision/v1/subscriptions"
DATA = "/nnwdaf-datamanagement/v1/subscriptions"


def period(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def session(who, seconds=0, event="PDU_SES_EST", **more):
    """A report of the SMF."""
    return {"event": event, "timeStamp": at(seconds), "supi": supi(who)} | more


def sessions(who=None, event=None, **more):
    """The attribute that asks for such reports."""
    return {"dataSub": {"smfDataSub": subscription("smf", who, event or "PDU_SES_EST") | more}}


def formatted(**options):
    return {"formatInstruct": {"reportingOptions": options}}


def ues_in(message):
    """The numbers of the UEs in a message of SMF reports."""
    listed = message.get("dataNotification", {}).get("smfEventNotifs", ())
    return [int(report["supi"][-6:]) for each in listed for report in each["eventNotifs"]]


async def listed_in(sim, title):
    """The rows of one of the console's tables."""
    return (await sim.client.get(f"/nfsim/v1/listings/nwdaf/{quote(title)}")).json()["rows"]


class Source(Producer):
    """A data source that the test reports for."""

    def uris(self):
        bodies = [request.json() for request in self.requests if request.method == "POST"]
        own = [body.get("subscription", body) for body in bodies]
        return [each.get("notifUri") or each["eventNotifyUri"] for each in own]


class Desk:
    """A consumer of data management, beside the source of its data."""

    def __init__(self, sim, source):
        self.sim, self.client, self.source = sim, sim.client, source

    def body(self, *parts, sink="default", **more):
        merged = {name: value for part in parts for name, value in part.items()} | more
        wish = {} if merged.keys() & {"dataSub", "anaSub"} else sessions()
        return {"notificURI": self.sim.sink(sink).url, "notifCorrId": "c"} | wish | merged

    async def post(self, *parts, **more):
        response = await self.client.post(DATA, json=self.body(*parts, **more))
        await self.sim.clock.advance(0)
        return response

    async def subscribe(self, *parts, **more):
        response = await self.post(*parts, **more)
        assert response.status == 201, response
        return response.headers["location"]

    async def put(self, location, *parts, **more):
        response = await self.client.put(location, json=self.body(*parts, **more))
        assert response.status == 200, response

    async def report(self, *reports, kind="smf", source=None, through=0):
        """Each report in a notification of its own."""
        await self.sim.clock.advance(0)
        for each in reports:
            await self.notify([each], kind, source, through)

    async def notify(self, reports, kind="smf", source=None, through=0):
        uri = (source or self.source).uris()[through]
        response = await self.client.post(uri, json=notifications(kind, *reports)[0])
        assert response.status == 204, response

    async def heard(self, after=0, sink="default"):
        await self.sim.clock.advance(after)
        messages = [request.json() for request in self.sim.sink(sink).received]
        self.sim.sink(sink).clear()
        return messages

    async def ues(self, after=0, sink="default"):
        """For each message that has come."""
        return [ues_in(message) for message in await self.heard(after, sink)]

    async def fetch(self, *messages):
        ids = [each for message in messages for each in message["fetchInstruct"]["fetchCorrIds"]]
        return await self.client.post(messages[0]["fetchInstruct"]["fetchUri"], json=ids)
