"""Routes that save, restore and delete snapshots."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import BY_NAME
from nfsim.rig.rig import Rig


class SnapshotList(Document):
    snapshots: list[str]


async def get_snapshots(rig: Rig, call: Call) -> Response:
    """Lists the snapshots."""
    return json_response(200, {"snapshots": rig.snapshots.names()})


async def save_snapshot(rig: Rig, call: Call) -> Response:
    """Saves the store with its deadlines, outbox and clock, until nfsim stops."""
    await rig.snapshots.save(call.path["name"])
    return Response(204)


async def restore_snapshot(rig: Rig, call: Call) -> Response:
    """Goes back to a snapshot. Faults, sinks and the journal stay."""
    await rig.snapshots.restore(call.path["name"])
    return Response(204)


async def delete_snapshot(rig: Rig, call: Call) -> Response:
    """Deletes a snapshot."""
    await rig.snapshots.delete(call.path["name"])
    return Response(204)


ROUTES = (
    Route("GET", "/snapshots", "GetSnapshots", get_snapshots, responses={200: SnapshotList}),
    Route(
        "PUT", "/snapshots/{name}", "SaveSnapshot", save_snapshot, responses={204: None}, **BY_NAME
    ),
    Route(
        "DELETE",
        "/snapshots/{name}",
        "DeleteSnapshot",
        delete_snapshot,
        responses={204: None},
        **BY_NAME,
    ),
    Route(
        "POST",
        "/snapshots/{name}/restore",
        "RestoreSnapshot",
        restore_snapshot,
        responses={204: None},
        **BY_NAME,
    ),
)
