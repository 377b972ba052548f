"""Routes that list pending and failed notifications, and retry a failed one."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.common import Uinteger
from nfsim.rig.control.parameters import BY_ID, Limit
from nfsim.rig.rig import Rig


async def get_deliveries(rig: Rig, call: Call) -> Response:
    return json_response(200, await rig.deliveries.list(**call.query))


async def retry_delivery(rig: Rig, call: Call) -> Response:
    await rig.deliveries.retry(int(call.path["id"]))
    return Response(204)


ROUTES = (
    Route(
        "GET",
        "/deliveries",
        "GetDeliveries",
        get_deliveries,
        query={"after": Uinteger, "limit": Limit},
    ),
    Route("POST", "/deliveries/{id}/retry", "RetryDelivery", retry_delivery, **BY_ID),
)
