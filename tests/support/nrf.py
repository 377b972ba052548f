"""Builders of NRF messages, and two small NFs that register and call each other."""

import asyncio
import json
from urllib.parse import parse_qsl, urlencode

from nfsim.plugin import Api, Plugin, Response, Route, json_response

INSTANCES = "/nnrf-nfm/v1/nf-instances"
SUBSCRIPTIONS = "/nnrf-nfm/v1/subscriptions"
SEARCH = "/nnrf-disc/v1/nf-instances"
SET = "set1.smfset.5gc.mnc001.mcc001"
HEARTBEAT = {"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}


def uuid(number):
    return f"abcdef00-0000-4000-8000-{number:012}"


def service(name, **changes):
    return {
        "serviceInstanceId": name,
        "serviceName": name,
        "versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.0.0"}],
        "scheme": "http",
        "nfServiceStatus": "REGISTERED",
    } | changes


def profile(number=1, nf_type="SMF", **changes):
    """None removes an attribute."""
    whole = {
        "nfInstanceId": uuid(number),
        "nfType": nf_type,
        "nfStatus": "REGISTERED",
        "ipv4Addresses": ["127.0.0.1"],
        "heartBeatTimer": 600,
    } | changes
    return {name: value for name, value in whole.items() if value is not None}


def at(number):
    return f"{INSTANCES}/{uuid(number)}"


async def register(sim, *args, **changes):
    document = profile(*args, **changes)
    response = await sim.client.put(f"{INSTANCES}/{document['nfInstanceId']}", json=document)
    assert response.ok, response
    return response


def setting(path, value):
    return {"op": "add", "path": path, "value": value}


async def patch(sim, uri, *items, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["content-type"] = "application/json-patch+json"
    return await sim.client.patch(uri, json=list(items), headers=headers)


async def subscribe(sim, sink="default", **fields):
    document = {"nfStatusNotificationUri": sim.sink(sink).url, "reqNfType": "NWDAF"} | fields
    return await sim.client.post(SUBSCRIPTIONS, json=document)


async def heard(sim, sink="default"):
    await sim.clock.advance(0)
    return [request.json() for request in sim.sink(sink).received]


async def search(sim, target="SMF", requester="AMF", **parameters):
    parameters = {name.replace("_", "-"): value for name, value in parameters.items()}
    types = {"target-nf-type": target, "requester-nf-type": requester}
    return await sim.client.get(SEARCH, params=types | parameters)


async def found(sim, *args, **parameters):
    """The numbers of the instances that a search gives."""
    response = await search(sim, *args, **parameters)
    assert response.status == 200, response
    return [int(each["nfInstanceId"][-12:]) for each in response.json()["nfInstances"]]


async def ask_for_token(sim, **changes):
    """As AMF 2, for the service "a" of SMFs."""
    fields = {"grant_type": "client_credentials", "nfInstanceId": uuid(2), "nfType": "AMF"}
    fields |= {"targetNfType": "SMF", "scope": "a"} | changes
    form = urlencode({n: v if isinstance(v, str) else json.dumps(v) for n, v in fields.items()})
    headers = {"content-type": "application/x-www-form-urlencoded"}
    return await sim.client.post("/oauth2/token", content=form, headers=headers)


def blamed(response):
    params = [each["param"] for each in response.json().get("invalidParams", ())]
    return response.status, response.cause, *params


def query_of(request):
    return dict(parse_qsl(request.query))


async def accepting(request):
    """The handler of a scripted NRF that takes every registration."""
    if request.method == "PUT":
        return json_response(201, request.body, {"location": request.url})
    return Response(204)


async def hanging(request):
    await asyncio.Event().wait()


async def _who(nf, call):
    return json_response(200, {"caller": call.caller_type, "root": call.api_root})


class Caller(Plugin):
    name = "caller"
    nf_type = "NEF"

    def handle(self):
        return self

    async def ask(self, **wanted):
        """Find the shop, and call it."""
        (shop,) = await self.ctx.peers.find("SHOP", service="nshop-goods", **wanted)
        return await self.ctx.request("Who", "GET", shop.api_root + "/nshop-goods/v2/who")


class Shop(Plugin):
    name = "shop"
    nf_type = "SHOP"
    apis = (
        Api(
            "nshop-goods",
            "Nshop_Goods",
            (Route("GET", "/who", "Who", _who, scope="nshop-goods:who:read"),),
            version="2.1.0",
            features={1: "One", 5: "Five"},
        ),
        Api("shop-callbacks", "Callbacks", (Route("GET", "/who", "Back", _who),), service=False),
    )

    def __init__(self, ctx):
        super().__init__(ctx)
        self.info = {"goods": 3}

    def handle(self):
        return self

    def profile(self):
        return {"customInfo": self.info}
