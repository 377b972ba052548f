"""Routes for the simulator as a whole: health and reset."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.guard import HEALTH
from nfsim.rig.rig import Rig


class RunningNf(Document):
    nf_instance_id: str


class Health(Document):
    status: str
    engine: str
    nfs: dict[str, RunningNf]


async def get_health(rig: Rig, call: Call) -> Response:
    """Says that nfsim runs, and names its NFs' instance ids and its HTTP/2 engine."""
    ids = rig.runtime.instance_ids
    nfs = {name: {"nfInstanceId": ids[name]} for name in rig.runtime.selections}
    return json_response(200, {"status": "ok", "engine": rig.engine, "nfs": nfs})


async def reset(rig: Rig, call: Call) -> Response:
    """Returns to the state of the first start."""
    await rig.reset()
    return Response(204)


ROUTES = (
    Route("GET", "/health", HEALTH, get_health, responses={200: Health}),
    Route("POST", "/reset", "Reset", reset, responses={204: None}),
)
