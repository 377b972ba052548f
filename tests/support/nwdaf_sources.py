"""Sources that run in the simulator's process and take any subscription, and their consumer."""

import copy

from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure import SOURCES
from nfsim.plugin import Api, Plugin, Response, Route, json_response
from tests.support.adrf import instance, notifications, subscription
from tests.support.adrf import report as usual_report
from tests.support.collection import plugin
from tests.support.nwdaf import at
from tests.support.nwdaf_data import DATA

KINDS = ("af", "amf", "smf", "upf", "nrf")


async def _create(_, call):
    location, answer = call.url("subscriptions", "1"), call.document
    if "subscription" in answer or "reqNfType" in answer:
        answer = answer | {"subscriptionId": location if "subscription" in answer else "1"}
    return json_response(201, answer, {"location": location})


async def _delete(_, call):
    return Response(204)


def _source(kind):
    _, api, _, collection = SOURCES[kind].api.collection.split("/")
    routes = (
        Route("POST", f"/{collection}", "Subscribe", _create, body=dict, responses={201: dict}),
        Route("DELETE", "/subscriptions/{id}", "Unsubscribe", _delete, responses={204: None}),
    )
    attributes = {"name": f"any{kind}", "nf_type": kind.upper(), "apis": (Api(api, api, routes),)}
    return type(f"Any{kind.title()}", (Plugin,), attributes)


_PLUGINS = {kind: _source(kind) for kind in KINDS}


def with_sources(*kinds, nf=(), **nwdaf):
    """The settings of a simulator whose NWDAF collects the usual events from these sources."""
    return {
        "nf": ["nwdaf", *nf, *(_PLUGINS[kind] for kind in kinds)],
        "clock_start": at(0),
        "nwdaf": {"sources": [{"type": kind} for kind in kinds]} | nwdaf,
    }


def changed(document, path, value):
    """A copy with `value` at a path such as "eventList/0/type"."""
    document = node = copy.deepcopy(document)
    *steps, last = path.split("/")
    for step in steps:
        node = node[int(step)] if isinstance(node, list) else node.setdefault(step, {})
    node[last] = value
    return document


def own_form(kind, event=None):
    """A subscription to every report of one event."""
    own = subscription(kind, event=event or ("NF_REGISTERED" if kind == "nrf" else None))
    return own | ({"eventReportingMode": {"trigger": "CONTINUOUS"}} if kind == "upf" else {})


def data_sub(kind, own=None):
    return {"dataSub": {f"{kind}DataSub": own or own_form(kind)}}


def numbered(kind, number, event=None, **more):
    """A report about the UE or NF with this number, of as many seconds ago."""
    if kind == "nrf":
        profile = {"nfInstanceId": instance(number), "nfType": "AMF", "nfStatus": "REGISTERED"}
        found = usual_report(kind, number, event=event or "NF_REGISTERED")
        return found | {"nfProfile": profile | {"fqdn": "nf.example.org"} | more}
    found = usual_report(kind, number, event=event) | {"timeStamp": at(-number)}
    if kind == "af":
        return found | {"ueCommInfos": [found["ueCommInfos"][0] | more]}
    return found | more


def seconds(time):
    return round((parse_time(time) - parse_time(at(0))) / SECOND)


def reports_of(message):
    data = message.get("dataNotification", {})
    sources = (source for source in SOURCES.values() if source.notifications in data)
    return [
        each
        for source in sources
        for notification in data[source.notifications]
        for each in (notification[source.reports] if source.reports else [notification])
    ]


class Consumer:
    def __init__(self, sim, sink="default"):
        self.sim, self.sink = sim, sim.sink(sink)
        self.id = None

    async def post(self, *parts, **more):
        body = {"notificURI": self.sink.url, "notifCorrId": "c"}
        for part in (*parts, more):
            body |= part
        await self.sim.clock.advance(0)
        response = await self.sim.client.post(DATA, json=body)
        await self.sim.clock.advance(0)
        return response

    async def subscribe(self, *parts, **more):
        response = await self.post(*parts, **more)
        assert response.status == 201, response.text
        self.id = response.headers["location"].rpartition("/")[2]
        return response

    def upstream(self, kind, *, own=False):
        """The configured source's subscription, or the one that was made for this consumer."""
        nwdaf = plugin(self.sim)
        upstreams, db = nwdaf.collection.upstreams, nwdaf.ctx.store.read
        prefix = upstreams.used_by(db, self.id) if own else f"{kind}-"
        body = next(upstreams.body_of(u) for u in upstreams.all(db) if u.id.startswith(prefix))
        return body.get("subscription", body)

    async def notify(self, kind, *reports, own=False):
        """Send each report in a notification of its own."""
        await self.sim.clock.advance(0)
        uri = self.upstream(kind, own=own)[SOURCES[kind].api.callback]
        for each in reports:
            response = await self.sim.client.post(uri, json=notifications(kind, each)[0])
            assert response.status == 204, response.text

    async def messages(self, after=0):
        await self.sim.clock.advance(after)
        return [request.json() for request in self.sink.received]

    async def reports(self):
        return [each for message in await self.messages() for each in reports_of(message)]

    async def numbers(self):
        """Those of the reports that have come: how many seconds ago each was, or its NF's."""
        return [
            -seconds(each["timeStamp"]) if "timeStamp" in each else int(each["nfInstanceUri"][-6:])
            for each in await self.reports()
        ]
