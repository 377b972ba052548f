"""Routes that list pending and failed notifications, and send them again."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.settings import Seconds
from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.common import Uinteger
from nfsim.datatypes.times import DateTime
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import BY_ID, Limit
from nfsim.rig.rig import Rig


class DeliveryDocument(Document):
    id: int
    nf: str
    queue: str | None
    callback: str
    uri: str
    created: DateTime
    attempts: int
    error: str | None
    retry_in: float | None
    """The real seconds until its queue's next attempt. It is null unless the queue waits."""


class DeliveryList(Document):
    pending: list[DeliveryDocument]
    pending_count: int
    failed: list[DeliveryDocument]
    failed_count: int


async def get_deliveries(rig: Rig, call: Call) -> Response:
    """Lists the pending and the failed notifications."""
    return json_response(200, await rig.deliveries.list(**call.query))


async def flush_deliveries(rig: Rig, call: Call) -> Response:
    """Tries the notifications that wait for a retry now, and waits for those attempts."""
    await rig.deliveries.flush(**call.query)
    return Response(204)


async def retry_delivery(rig: Rig, call: Call) -> Response:
    """Sends a failed notification again, or ends the wait of a pending one's queue."""
    await rig.deliveries.retry(int(call.path["id"]))
    return Response(204)


ROUTES = (
    Route(
        "GET",
        "/deliveries",
        "GetDeliveries",
        get_deliveries,
        query={"after": Uinteger, "limit": Limit},
        responses={200: DeliveryList},
    ),
    Route(
        "POST",
        "/deliveries/flush",
        "FlushDeliveries",
        flush_deliveries,
        query={"timeout": Seconds},
        responses={204: None},
    ),
    Route(
        "POST",
        "/deliveries/{id}/retry",
        "RetryDelivery",
        retry_delivery,
        responses={204: None},
        **BY_ID,
    ),
)
