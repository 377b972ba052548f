"""Builders for the tests of transfers between NWDAFs."""

import contextlib
import json
from urllib.parse import parse_qs

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from tests.support.nwdaf import AMF1, SETTINGS, at, subscription
from tests.support.peer import Peer

TRANSFERS = "/nnwdaf-eventssubscription/v1/transfers"
CONTEXT = "/nnwdaf-analyticsinfo/v1/context"
CONTROL = "/nfsim/v1/nwdaf/transfers"

SOURCE_ID, TARGET_ID = (f"00000000-0000-4000-8000-0000000000{n}" for n in ("51", "52"))
SOURCE_SET = "set1.nwdafset.5gc.mnc001.mcc001"
SLICE_LOAD = "SLICE_LOAD_LEVEL"
OLD = {"subscriptionId": "old", "nfAnaCtxts": [SLICE_LOAD]}
LATEST = {"nwdaf": {"window": 0}}
"""With these settings, a slice's load is its latest sample."""


def info(sim, *events, step="TRANSFER", context_id=OLD, **attributes):
    """A SubscriptionTransferInfo."""
    body = {"transReqType": step, "consumerId": AMF1}
    body |= {"contextId": context_id} if context_id else {}
    return body | {"nwdafEvSub": subscription(sim, *events, **attributes)}


async def offer(sim, *infos, to=None, **options):
    """POST them, or PUT them `to` a prepared transfer."""
    body = {"subsTransInfos": list(infos)}
    return await sim.client.request("PUT" if to else "POST", to or TRANSFERS, json=body, **options)


async def context(sim, *context_ids, types=None, **options):
    params = {"context-ids": {"contextIds": list(context_ids)}}
    params |= {"req-context": {"contexts": types}} if types else {}
    return await sim.client.get(CONTEXT, params=params, **options)


async def notified(sim):
    """The notifications that have come since the last call."""
    await sim.clock.advance(0)
    bodies = [each for request in sim.sink().received for each in request.json()]
    sim.sink().clear()
    return bodies


def loads_in(notifications):
    events = [event for each in notifications for event in each.get("eventNotifications", ())]
    return [event["sliceLoadLevelInfo"]["loadLevelInformation"] for event in events]


def load_report(load, seconds=0):
    """An EventNotification."""
    level = {"loadLevelInformation": load, "snssais": [{"sst": 1}]}
    return {"event": SLICE_LOAD, "timeStampGen": at(seconds), "sliceLoadLevelInfo": level}


def id_of(response):
    return response.headers["location"].rpartition("/")[2]


def ignored_by(sim):
    return [each.pointer for entry in sim.journal.entries() for each in entry.ignored]


def asked_of(source):
    """The context ids that a Peer has been asked for."""
    queries = [parse_qs(request.query)["context-ids"][0] for request in source.requests]
    return [each for query in queries for each in json.loads(query)["contextIds"]]


@contextlib.asynccontextmanager
async def target_of(handler=None, **element):
    """A target NWDAF, and a Peer as its source. That answers with this ContextElement."""

    async def answer(request):
        body = {"contextElems": [{"contextId": OLD} | element]}
        return json_response(200, body) if element else Response(204)

    async with Peer(handler or answer) as source:
        named = {"instance_id": SOURCE_ID, "set_id": SOURCE_SET}
        peers = [{"nf_type": "NWDAF", "api_root": source.url} | named]
        async with Simulator(**SETTINGS | LATEST, peers=peers) as sim:
            yield sim, source
