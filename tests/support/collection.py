"""Builders for the tests of what the NWDAF collects, and a producer to collect from."""

import asyncio
import contextlib

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.times import SECOND, parse_time
from tests.support.nwdaf import GROUP, PLMN, SETTINGS, UE1, UE2, A, B, C, at, ncgi, tai
from tests.support.peer import Peer

APP = "com.example.video"
GPSI1, GPSI2, STRANGER = "msisdn-491700000001", "msisdn-491700000002", "msisdn-491700000099"
SLICE = {"sst": 1, "sd": "000001"}
REPORTING = "/3gpp-ndcaf_data-reporting/v1/sessions"
PROVISIONING = "/3gpp-ndcaf_data-reporting-provisioning/v1/sessions"
EVENTS = ("SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM")

# B lies 0.01 degrees, or 1,112 m, north of A.
TABLES = {
    "subscribers": [
        {"supi": UE1, "gpsi": GPSI1, "groups": [GROUP]},
        {"supi": UE2, "gpsi": GPSI2, "ids": ["device-7"]},
    ],
    "cells": [
        {"cell_id": A["cellId"], "tac": A["tac"], "lat": 50, "lon": 8},
        {"cell_id": B["cellId"], "tac": B["tac"], "lat": 50.01, "lon": 8},
        {"cell_id": C["cellId"], "tac": C["tac"]} | PLMN,
    ],
}


def configuration(*consumers):
    profile = {"dataAccessProfileId": "p", "targetEventConsumerTypes": consumers, "parameters": []}
    return {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": [profile]}


def provisioning(event):
    return {"aspId": "asp", "externalApplicationId": APP, "eventId": event}


def seeded(event, *consumers):
    return provisioning(event) | {"configurations": [configuration(*consumers)]}


DCAF = {"seed": [seeded(event) for event in EVENTS]}


async def provision(client, event):
    session = await client.post(PROVISIONING, json=provisioning(event))
    made = await client.post(session.headers["location"] + "/configurations", json=configuration())
    assert made.status == 201, made.text


def window(start, end):
    return {"startTime": at(start), "stopTime": at(end)}


def traffic(start, up, down):
    interval = {"timestamp": at(start + 10), "timeInterval": window(start, start + 10)}
    return interval | {"uplinkVolume": up, "downlinkVolume": down}


def position(seconds, lat=0, lon=0, **attributes):
    estimate = {"shape": "POINT", "point": {"lat": lat, "lon": lon}}
    return {"timestamp": at(seconds), "location": {"locationEstimate": estimate, **attributes}}


def score(start, mos, **ranges):
    info = {
        "serviceExperience": {"mos": mos, **ranges},
        "timeInterval": window(start, start + 10),
        "remoteEndpoint": {"fqdn": "video.example.com"},
    }
    return {"timestamp": at(start + 10), "serviceExperienceInfos": [info]}


async def report(client, ue, **records):
    """One report of a UE to the DCAF, in a session of its own."""
    domains = ["LOCATION", "COMMUNICATION", "SERVICE_EXPERIENCE"]
    session = await client.post(
        REPORTING,
        json={"externalApplicationId": APP, "supportedDomains": domains},
        headers={"3gpp-sbi-correlation-info": ue} if ue else {},
    )
    body = {"externalApplicationId": APP} | records
    sent = await client.post(session.headers["location"] + "/report", json=body)
    assert sent.ok, sent.text


def plugin(sim):
    return sim._rig.runtime.plugins["nwdaf"]


async def observed(sim, kind, columns):
    """The stored rows: the seconds after NOW, then the named columns."""
    await sim.clock.advance(0)
    view = "nwdaf_" + kind.replace("-", "_")
    sql = f"SELECT time, {', '.join(columns.split())} FROM {view} ORDER BY time, id"
    rows = plugin(sim).ctx.store.read.all(sql)
    return [((time - parse_time(at(0))) / SECOND, *rest) for time, *rest in rows]


async def status(client):
    return (await client.get("/nfsim/v1/nwdaf/collection")).json()


async def states(client):
    return [source["state"] for source in (await status(client))["sources"]]


async def unmapped(sim):
    await sim.clock.advance(0)
    rows = (await status(sim.client))["unmapped"]
    return {(row["source"], row["reason"]): row["count"] for row in rows}


async def eventually(ask, expected, timeout=20):
    """For what takes real time: the retries and checks between processes."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            while await ask() != expected:
                await asyncio.sleep(0.02)
    assert await ask() == expected


class Producer(Peer):
    """An AF, AMF, SMF or UPF that keeps subscriptions, and notifies when it is told to."""

    def __init__(self, **options):
        super().__init__(self._answer, **options)
        self.held = {}
        self.first_reports = {}
        """Added to the answer to a new subscription."""
        self.refuses = lambda request: None
        self.rewrite = lambda request, response: response
        """May change each answer, or give another."""

    async def _answer(self, request):
        return self.rewrite(request, self._usual_answer(request))

    def _usual_answer(self, request):
        if request.method != "POST":
            if request.path not in self.held:
                return problem(404)
            if request.method == "GET":
                return json_response(200, self.held[request.path])
            if request.method == "PUT":
                return json_response(200, request.json() | self.first_reports)
            if request.method == "DELETE":
                del self.held[request.path]
            elif "amf" in request.path:
                return json_response(200, self.held[request.path])
            return Response(204)
        if refusal := self.refuses(request):
            return problem(refusal)
        path = f"{request.path}/{len(self.requests)}"
        body = self.held[path] = request.json()
        if "subscription" in body:
            body = body | {"subscriptionId": self.url + path}
        return json_response(201, body | self.first_reports, {"location": self.url + path})

    @property
    def subscriptions(self):
        return [body.get("subscription", body) for body in self.held.values()]

    def calls(self, method):
        return [request for request in self.requests if request.method == method]

    async def notify(self, sim, body, *, key=None, to=-1, expect=204):
        subscription = self.subscriptions[to]
        uri = subscription.get("notifUri") or subscription["eventNotifyUri"]
        headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"} if key else {}
        response = await sim.client.post(uri, json=body, headers=headers)
        assert response.status == expect, response.text
        return response


def problem(code):
    return json_response(code, {"status": code}, {}, "application/problem+json")


def nwdaf(*sources, check=30, **settings):
    """A simulator whose NWDAF has these sources, and the tables above."""
    own = TABLES | {"sources": sources, "source_check": check}
    return Simulator(**SETTINGS | {"delivery": {"first_wait": 0.01}, "nwdaf": own} | settings)


@contextlib.asynccontextmanager
async def collecting(*types, check=30, **keys):
    """A simulator that has subscribed at a new producer of each type, then those producers."""
    async with contextlib.AsyncExitStack() as stack:
        producers = [await stack.enter_async_context(Producer()) for _ in types]
        sources = (
            {"type": name, "api_root": producer.url} | keys
            for name, producer in zip(types, producers, strict=True)
        )
        sim = await stack.enter_async_context(nwdaf(*sources, check=check))
        await sim.clock.advance(0)
        yield sim, *producers


def af_comms(*comms, stamp=0, **ue):
    """A notification of UE_COMM. Each of `comms` is a start and a downlink volume."""
    listed = [
        {"startTime": at(start), "endTime": at(start + 10), "ulVol": 0, "dlVol": volume}
        for start, volume in comms
    ]
    info = {"appId": APP, "comms": listed} | (ue or {"supi": UE1})
    return af_event("UE_COMM", stamp, ueCommInfos=[info])


def af_event(event, stamp=0, **infos):
    return {"notifId": "n", "eventNotifs": [{"event": event, "timeStamp": at(stamp), **infos}]}


def amf_event(event, seconds=0, **attributes):
    head = {"type": event, "state": {"active": True}, "timeStamp": at(seconds)}
    return {"reportList": [head | attributes]}


def amf_location(seconds, cell, **ue):
    location = {"nrLocation": {"tai": tai(cell), "ncgi": ncgi(cell)}}
    return amf_event("LOCATION_REPORT", seconds, location=location, **ue)


def smf_event(event, seconds, supi, **attributes):
    head = {"event": event, "timeStamp": at(seconds), "supi": supi, "pduSeId": 1}
    return {"notifId": "n", "eventNotifs": [head | attributes]}


def usage(start, end, *measurements, **attributes):
    measured = measurements or [{"volumeMeasurement": {"ulVolume": "1.5 kB", "dlVolume": "2 MB"}}]
    item = {
        "eventType": "USER_DATA_USAGE_MEASURES",
        "timeStamp": at(end),
        "userDataUsageMeasurements": measured,
        **({} if start is None else {"startTime": at(start)}),
    }
    address = {} if "ueIpv6Prefix" in attributes else {"ueIpv4Addr": "10.45.0.2"}
    return {"notificationItems": [item | address | attributes]}
