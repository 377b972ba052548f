"""Routes for the simulator as a whole: health, its NFs' profiles, and reset."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import Object
from nfsim.rig.control.documents import Document
from nfsim.rig.control.guard import HEALTH
from nfsim.rig.rig import Rig


class RunningNf(Document):
    nf_instance_id: str


class Health(Document):
    status: str
    engine: str
    nfs: dict[str, RunningNf]
    run_id: str
    """It is new at each start, and stays through a reset."""


async def get_health(rig: Rig, call: Call) -> Response:
    """Says that nfsim runs, and names its NFs' instance ids and its HTTP/2 engine."""
    ids = rig.runtime.instance_ids
    nfs = {name: {"nfInstanceId": ids[name]} for name in rig.runtime.selections}
    health = {"status": "ok", "engine": rig.engine, "nfs": nfs, "runId": rig.run_id}
    return json_response(200, health)


async def get_profile(rig: Rig, call: Call) -> Response:
    """Gives what an NF adds to its NFProfile, such as nwdafInfo, and whether it needs a token."""
    plugins = rig.runtime.plugins
    if (plugin := plugins.get(call.path["nf"])) is None:
        raise Problem(404, None, f"that NF is not running; {', '.join(plugins) or 'none'} are")
    needs_token = plugin.ctx.tokens.settings.enabled
    common = {"nfType": plugin.nf_type, "oauth2Required": needs_token}
    return json_response(200, common | plugin.profile())


async def reset(rig: Rig, call: Call) -> Response:
    """Returns to the state of the first start."""
    await rig.reset()
    return Response(204)


ROUTES = (
    Route("GET", "/health", HEALTH, get_health, responses={200: Health}),
    Route("GET", "/profiles/{nf}", "GetProfile", get_profile, responses={200: Object}),
    Route("POST", "/reset", "Reset", reset, responses={204: None}),
)
