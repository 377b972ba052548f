"""Routes that add, list and remove fault rules."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.parameters import ANY_MEDIA, BY_ID
from nfsim.rig.faults.rules import FaultRule
from nfsim.rig.rig import Rig


async def get_faults(rig: Rig, call: Call) -> Response:
    return await array_response({"faults": []}, (fault._encoded() for fault in rig.faults.rules()))


async def add_fault(rig: Rig, call: Call) -> Response:
    fault = rig.faults._add(call.body)
    return json_response(201, fault._encoded(), {"location": call.url("faults", str(fault.id))})


async def clear_faults(rig: Rig, call: Call) -> Response:
    rig.faults.clear()
    return Response(204)


async def remove_fault(rig: Rig, call: Call) -> Response:
    rig.faults.remove(int(call.path["id"]))
    return Response(204)


ROUTES = (
    Route("GET", "/faults", "GetFaults", get_faults),
    Route("POST", "/faults", "AddFault", add_fault, body=FaultRule, **ANY_MEDIA),
    Route("DELETE", "/faults", "ClearFaults", clear_faults),
    Route("DELETE", "/faults/{id}", "RemoveFault", remove_fault, **BY_ID),
)
