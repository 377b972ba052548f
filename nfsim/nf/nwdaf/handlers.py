"""The controls for scripted answers."""

from typing import TYPE_CHECKING

from nfsim.nf.nwdaf import overrides, tables
from nfsim.plugin import Call, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


async def put_override(nf: "Nwdaf", call: Call) -> Response:
    await nf.pin(call.path["event"], call.document, call.body)
    return Response(204)


async def get_overrides(nf: "Nwdaf", call: Call) -> Response:
    pinned = tables.overrides(nf.ctx.store.read, overrides.analytic_named(call.path["event"]).event)
    return json_response(200, {"overrides": [document for _, document in pinned]})


async def delete_overrides(nf: "Nwdaf", call: Call) -> Response:
    selector = overrides.Selector(**call.query) if call.query else None
    await nf.unpin(call.path["event"], selector)
    return Response(204)
