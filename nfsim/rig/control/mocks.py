"""The control API of the mocks."""

import asyncio
from typing import Any

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import Object
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import ANY_MEDIA, BY_ID
from nfsim.rig.mocks.rules import Notification, StubRule
from nfsim.rig.rig import Rig


class MockDocument(Document):
    api: str
    root: str
    version: str
    nf: str
    nf_type: str
    nf_instance_id: str
    operations: list[str]
    callbacks: list[str]


class MockList(Document):
    mocks: list[MockDocument]


class StubInForce(StubRule, frozen=True, kw_only=True):
    id: int
    hits: int
    function: str | None = None
    """The name of the Python function that makes its replies."""


class StubList(Document):
    stubs: list[StubInForce]


class Notified(Document):
    notified: int
    """For how many subscriptions a notification was queued."""


class StoredResource(Document):
    uri: str
    json: Any


class ResourceList(Document):
    resources: list[StoredResource]


def _document(rig: Rig, root: str) -> Object:
    mocked = rig.mocks.get(root)
    nf, api = rig.mocks.nf_of(mocked), mocked.api
    return {
        "api": api.name,
        "root": api.root,
        "version": api.version,
        "nf": nf.name,
        "nfType": nf.nf_type,
        "nfInstanceId": rig.runtime.instance_ids[nf.name],
        "operations": [route.operation for route in api.routes],
        "callbacks": list(api.callbacks),
    }


async def get_mocks(rig: Rig, call: Call) -> Response:
    """Lists the mocks."""
    return json_response(200, {"mocks": [_document(rig, m.api.root) for m in rig.mocks.all()]})


async def get_mock(rig: Rig, call: Call) -> Response:
    """Gives a mock with its NF, operations and callbacks."""
    return json_response(200, _document(rig, call.path["api"]))


async def add_mock(rig: Rig, call: Call) -> Response:
    """Mocks an API: 201, or 200 if it is mocked.

    An unknown name gets 404 with the nearest names.
    """
    if call.request.body.strip() not in (b"", b"{}"):
        raise Problem.incorrect("", "must be empty; add stubs with POST to /mocks/{api}/stubs")
    mocked, is_new = await rig.mocks.add(call.path["api"])
    document = _document(rig, mocked.api.root)
    if is_new:
        return json_response(201, document, {"location": call.url("mocks", call.path["api"])})
    return json_response(200, document)


async def remove_mock(rig: Rig, call: Call) -> Response:
    """Ends a mock, and deletes its stubs and resources."""
    await rig.mocks.remove(call.path["api"])
    return Response(204)


async def get_stubs(rig: Rig, call: Call) -> Response:
    """Lists a mock's stubs, with their hits."""
    stubs = rig.mocks.get(call.path["api"]).stubs.all()
    return await array_response({"stubs": []}, (stub.document() for stub in stubs))


async def add_stub(rig: Rig, call: Call) -> Response:
    """Adds a stub."""
    stubs = rig.mocks.get(call.path["api"]).stubs
    stub = stubs.add(await asyncio.to_thread(stubs.prepare, call.body))
    location = call.url("mocks", call.path["api"], "stubs", str(stub.id))
    return json_response(201, stub.document(), {"location": location})


async def clear_stubs(rig: Rig, call: Call) -> Response:
    """Removes all stubs of a mock."""
    rig.mocks.get(call.path["api"]).stubs.clear()
    return Response(204)


async def remove_stub(rig: Rig, call: Call) -> Response:
    """Removes one stub."""
    rig.mocks.get(call.path["api"]).stubs.remove(int(call.path["id"]))
    return Response(204)


async def notify(rig: Rig, call: Call) -> Response:
    """Sends a notification to the mock's subscribers, and answers how many they are."""
    return json_response(200, {"notified": await rig.mocks.notify(call.path["api"], call.body)})


async def get_resources(rig: Rig, call: Call) -> Response:
    """Lists what consumers have stored at a mock."""
    found = await rig.mocks.resources(call.path["api"])
    items = ({"uri": uri, "json": document} for uri, document in found.items())
    return await array_response({"resources": []}, items)


ROUTES = (
    Route("GET", "/mocks", "GetMocks", get_mocks, responses={200: MockList}),
    Route("GET", "/mocks/{api}", "GetMock", get_mock, responses={200: MockDocument}),
    Route(
        "PUT", "/mocks/{api}", "AddMock", add_mock, responses={200: MockDocument, 201: MockDocument}
    ),
    Route("DELETE", "/mocks/{api}", "RemoveMock", remove_mock, responses={204: None}),
    Route("GET", "/mocks/{api}/stubs", "GetStubs", get_stubs, responses={200: StubList}),
    Route(
        "POST",
        "/mocks/{api}/stubs",
        "AddStub",
        add_stub,
        body=StubRule,
        responses={201: StubInForce},
        **ANY_MEDIA,
    ),
    Route("DELETE", "/mocks/{api}/stubs", "ClearStubs", clear_stubs, responses={204: None}),
    Route(
        "DELETE",
        "/mocks/{api}/stubs/{id}",
        "RemoveStub",
        remove_stub,
        responses={204: None},
        **BY_ID,
    ),
    Route(
        "POST",
        "/mocks/{api}/notify",
        "Notify",
        notify,
        body=Notification,
        responses={200: Notified},
        **ANY_MEDIA,
    ),
    Route(
        "GET",
        "/mocks/{api}/resources",
        "GetResources",
        get_resources,
        responses={200: ResourceList},
    ),
)
