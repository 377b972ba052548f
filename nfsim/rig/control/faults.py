"""Routes that add, list and remove fault rules, and release what they hold."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.settings import Count
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import Uinteger
from nfsim.rig import render
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.documents import Document, MessageDocument
from nfsim.rig.control.parameters import ANY_MEDIA, BY_ID
from nfsim.rig.faults import Fault
from nfsim.rig.faults.holds import Hold
from nfsim.rig.faults.rules import FaultRule
from nfsim.rig.rig import Rig
from nfsim.rig.scripts import Wait


class FaultInForce(FaultRule, frozen=True, kw_only=True):
    id: int
    hits: int
    held: int | None = None
    """Of a `hold` rule: how many exchanges it is holding now."""
    warnings: list[str] | None = None


class FaultList(Document):
    faults: list[FaultInForce]


class HeldExchange(Document):
    id: int
    nf: str
    operation: str
    method: str
    url: str
    status: int | None
    request: MessageDocument
    response: MessageDocument | None


class HeldList(Document):
    held: list[HeldExchange]


class Released(Document):
    released: int


def _fault_document(rig: Rig, fault: Fault) -> Object:
    held = {"held": rig.faults._holds.count(fault.id)} if fault._rule.action == "hold" else {}
    return fault._encoded() | held


async def get_faults(rig: Rig, call: Call) -> Response:
    """Lists the fault rules, oldest first."""
    documents = (_fault_document(rig, fault) for fault in rig.faults.rules())
    return await array_response({"faults": []}, documents)


async def get_fault(rig: Rig, call: Call) -> Response:
    """Gives one rule, with its hits and warnings."""
    return json_response(200, _fault_document(rig, rig.faults._find(int(call.path["id"]))))


async def add_fault(rig: Rig, call: Call) -> Response:
    """Adds a fault rule."""
    fault = rig.faults._add(call.body)
    location = call.url("faults", str(fault.id))
    return json_response(201, _fault_document(rig, fault), {"location": location})


async def clear_faults(rig: Rig, call: Call) -> Response:
    """Removes all rules."""
    rig.faults.clear()
    return Response(204)


async def remove_fault(rig: Rig, call: Call) -> Response:
    """Removes a rule. What it delays or holds goes on."""
    rig.faults.remove(int(call.path["id"]))
    return Response(204)


async def get_held(rig: Rig, call: Call) -> Response:
    """Lists what a rule holds. With `count` it waits for so many, or answers 504."""
    fault = rig.faults._find_hold(int(call.path["id"]))
    await rig.faults._wait(fault, call.query.get("count", 0), call.query.get("timeout", 5))
    return await array_response({"held": []}, map(_held_document, rig.faults._holds.of(fault.id)))


def _held_document(hold: Hold) -> Object:
    held = hold.view()
    request, response = held.request, held.response
    return {
        "id": held.id,
        "nf": held.nf,
        "operation": held.operation,
        "method": request.method,
        "url": request.url,
        "status": response and response.status,
        "request": render.message_document(request, encoded=True),
        "response": response and render.message_document(response, encoded=True),
    }


async def release(rig: Rig, call: Call[None]) -> Response:
    """Lets all that a rule holds go on, or the oldest `count`, or the one whose id is `held`."""
    if call.request.body.strip() not in (b"", b"{}"):
        raise Problem.malformed("", "must be empty; count and held are query parameters")
    count = rig.faults.release(int(call.path["id"]), **call.query)
    return json_response(200, {"released": count})


ROUTES = (
    Route("GET", "/faults", "GetFaults", get_faults, responses={200: FaultList}),
    Route(
        "POST",
        "/faults",
        "AddFault",
        add_fault,
        body=FaultRule,
        responses={201: FaultInForce},
        **ANY_MEDIA,
    ),
    Route("DELETE", "/faults", "ClearFaults", clear_faults, responses={204: None}),
    Route("GET", "/faults/{id}", "GetFault", get_fault, responses={200: FaultInForce}, **BY_ID),
    Route("DELETE", "/faults/{id}", "RemoveFault", remove_fault, responses={204: None}, **BY_ID),
    Route(
        "GET",
        "/faults/{id}/held",
        "GetHeld",
        get_held,
        query={"count": Uinteger, "timeout": Wait},
        responses={200: HeldList},
        **BY_ID,
    ),
    Route(
        "POST",
        "/faults/{id}/release",
        "ReleaseHeld",
        release,
        query={"count": Count, "held": Count},
        responses={200: Released},
        **BY_ID,
    ),
)
