"""Routes that add, stop, start and remove replicas."""

import msgspec

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import ANY_MEDIA
from nfsim.rig.replicas import Replica
from nfsim.rig.rig import Rig
from nfsim.rig.settings import Port


class NewReplica(msgspec.Struct, forbid_unknown_fields=True):
    nf: str
    port: Port = 0


class ReplicaList(Document):
    replicas: list[Replica]


async def get_replicas(rig: Rig, call: Call) -> Response:
    """Lists the replicas."""
    return json_response(200, {"replicas": rig.replicas.list()})


async def add_replica(rig: Rig, call: Call[NewReplica]) -> Response:
    """Adds a replica of a running or mocked NF."""
    replica = await rig.replicas.add(call.body.nf, call.body.port)
    return json_response(201, replica, {"location": call.url("replicas", replica.instance_id)})


async def get_replica(rig: Rig, call: Call) -> Response:
    """Gives the replica with this instance id."""
    return json_response(200, rig.replicas._member(call.path["id"]).replica)


async def stop_replica(rig: Rig, call: Call) -> Response:
    """Drops a replica's connections, and refuses new ones."""
    await rig.replicas.stop(call.path["id"], **call.query)
    return Response(204)


async def start_replica(rig: Rig, call: Call) -> Response:
    """Has a stopped replica listen on its port again, and register."""
    await rig.replicas.start(call.path["id"])
    return Response(204)


async def remove_replica(rig: Rig, call: Call) -> Response:
    """Deregisters a replica, and frees its port."""
    await rig.replicas.remove(call.path["id"])
    return Response(204)


ROUTES = (
    Route("GET", "/replicas", "GetReplicas", get_replicas, responses={200: ReplicaList}),
    Route(
        "POST",
        "/replicas",
        "AddReplica",
        add_replica,
        body=NewReplica,
        responses={201: Replica},
        **ANY_MEDIA,
    ),
    Route("GET", "/replicas/{id}", "GetReplica", get_replica, responses={200: Replica}),
    Route("DELETE", "/replicas/{id}", "RemoveReplica", remove_replica, responses={204: None}),
    Route(
        "POST",
        "/replicas/{id}/stop",
        "StopReplica",
        stop_replica,
        query={"deregister": bool},
        responses={204: None},
    ),
    Route("POST", "/replicas/{id}/start", "StartReplica", start_replica, responses={204: None}),
)
